//! An object that is over the limit, made to fit by cutting only its longest members.

use super::text::Text;
use super::writer::{Subject, Writer};
use crate::credentials::Place;
use crate::mask::Limits;
use crate::mask::text::CUT;

/// A member of the object.
pub(crate) struct Member<'a> {
    /// Needs no escaping.
    pub name: &'a str,
    pub place: Place,
    pub value: &'a dyn Subject,
}

/// The members as a JSON object of at most `limit` bytes, unless their names alone fill that.
///
/// A member that is too long becomes a string with the start of its text. `mask` gets that text
/// first, since a redactor must not find a word cut.
#[cold]
pub(crate) fn fitted(
    members: &[Member<'_>],
    limits: &Limits,
    mask: impl Fn(Text) -> String,
) -> Option<Text> {
    let whole = |member: &Member<'_>| {
        let mut writer = Writer::scratch(limits);
        writer.write(member.value, member.place);
        Some(writer.finish(true)).filter(|it| it.is_json).map(|it| it.text)
    };
    let values: Vec<_> = members.iter().map(whole).collect();
    let syntax = 1 + members.iter().map(|it| it.name.len() + r#""":,"#.len()).sum::<usize>();
    let lengths = values.iter().map(|it| it.as_ref().map_or(usize::MAX, String::len));
    let share = share(lengths.collect(), limits.stated().value.checked_sub(syntax)?);
    let room = share.checked_sub(CUT.len() + 2)?;
    let mut text = String::new();
    for (member, value) in members.iter().zip(values) {
        let value = value.filter(|json| json.len() <= share).unwrap_or_else(|| {
            let text = Writer::text_at(member.value, member.place, limits);
            quoted_start(text.map(&mask).unwrap_or_default(), room)
        });
        text.reserve_exact(member.name.len() + value.len() + 5);
        text.extend([if text.is_empty() { "{\"" } else { ",\"" }, member.name, "\":", &value]);
    }
    Some(Text { text: text + "}", is_json: true })
}

/// The most that a member may take of `room`, once the shorter ones have all that they need.
fn share(mut lengths: Vec<usize>, mut room: usize) -> usize {
    lengths.sort_unstable();
    for (index, length) in lengths.iter().enumerate() {
        let share = room / (lengths.len() - index);
        if *length > share {
            return share;
        }
        room -= length;
    }
    usize::MAX
}

/// A JSON string with as much of `text` as takes `room` bytes once escaped.
fn quoted_start(mut text: String, mut room: usize) -> String {
    let mut json = Vec::with_capacity(room.min(text.len()) + CUT.len() + 2);
    let fits = text.bytes().take_while(|byte| {
        let escaped = match byte {
            b'"' | b'\\' | b'\n' | b'\r' | b'\t' => 2,
            ..b' ' => 6,
            _ => 1,
        };
        room.checked_sub(escaped).map(|left| room = left).is_some()
    });
    let end = text.floor_char_boundary(fits.count());
    if end < text.len() {
        text.replace_range(end.., CUT);
    }
    // Neither step fails for a string.
    let _ = serde_json::to_writer(&mut json, &text);
    String::from_utf8(json).unwrap_or_default()
}
