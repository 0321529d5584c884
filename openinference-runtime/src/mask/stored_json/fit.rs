//! Shortens valid JSON so that it stays valid. Short members stay whole, and the long ones share
//! the room that is left.

use super::tokens::{Token, Tokens};
use crate::mask::text::CUT;

/// The least room that a member is cut to: enough for the mark in any container.
const LEAST: usize = CUT.len() + 10;

/// `json` in at most `room` bytes, if that is two or more.
pub(super) fn within(json: &str, room: usize) -> String {
    let mut out = String::new();
    write(json.trim_ascii(), room, &mut out);
    out
}

fn write(value: &str, room: usize, out: &mut String) {
    match value.as_bytes().first() {
        _ if value.len() <= room => out.push_str(value),
        Some(b'{') => container(value, ["{", "}"], &format!("\"{CUT}\":true"), room, out),
        Some(b'[') => container(value, ["[", "]"], &format!("\"{CUT}\""), room, out),
        _ => string(&serde_json::from_str(value).unwrap_or_else(|_| value.to_owned()), room, out),
    }
}

fn string(text: &str, room: usize, out: &mut String) {
    let Some(mut left) = room.checked_sub(CUT.len() + 2) else { return out.push_str("\"\"") };
    let overflows = |&(_, c): &(usize, char)| {
        let size = match c {
            '"' | '\\' | '\n' | '\r' | '\t' => 2,
            ..' ' => 6,
            _ => c.len_utf8(),
        };
        left.checked_sub(size).map(|rest| left = rest).is_none()
    };
    let kept = match text.char_indices().find(overflows) {
        Some((end, _)) => [&text[..end], CUT].concat(),
        None => text.to_owned(),
    };
    out.push_str(&serde_json::Value::from(kept).to_string());
}

/// `mark` is the member that stands for those with no room at all.
fn container(json: &str, [open, close]: [&str; 2], mark: &str, room: usize, out: &mut String) {
    // Each member pays for a comma, and the last one's pays for a bracket.
    let mut room = room.saturating_sub(1);
    let is_crowded = members(json).map(|member| member.least()).sum::<usize>() > room;
    let is_marked = is_crowded && room > mark.len();
    room -= if is_marked { mark.len() + 1 } else { 0 };
    let share = fair_share(kept(json, room), room);

    let start = out.len();
    for Member { key, value } in kept(json, room) {
        out.extend([if out.len() == start { open } else { "," }, key]);
        write(value, share, out);
    }
    if is_marked {
        out.extend([if out.len() == start { open } else { "," }, mark]);
    }
    out.extend([if out.len() == start { open } else { "" }, close]);
}

/// The members that have room at their shortest. An array keeps its start, with no gaps.
fn kept(json: &str, mut room: usize) -> impl Iterator<Item = Member<'_>> {
    members(json).filter(move |member| {
        let left = room.checked_sub(member.least());
        room = left.unwrap_or(if member.key.is_empty() { 0 } else { room });
        left.is_some()
    })
}

/// The greatest length to cut values to so that all fit in `room`.
fn fair_share<'a>(members: impl Iterator<Item = Member<'a>>, mut room: usize) -> usize {
    let mut excesses = Vec::new();
    for member in members {
        room -= member.least();
        excesses.extend(member.value.len().checked_sub(LEAST));
    }
    excesses.sort_unstable_by(|a, b| b.cmp(a));
    while let Some(&smallest) = excesses.last() {
        let each = room / excesses.len();
        if smallest > each {
            return LEAST + each;
        }
        room -= smallest;
        excesses.pop();
    }
    usize::MAX
}

struct Member<'a> {
    /// With its colon. Empty in an array.
    key: &'a str,
    value: &'a str,
}

impl Member<'_> {
    fn least(&self) -> usize {
        self.key.len() + self.value.len().min(LEAST) + 1
    }
}

fn members(json: &str) -> impl Iterator<Item = Member<'_>> {
    let mut tokens = Tokens::of(json);
    tokens.next();
    std::iter::from_fn(move || {
        let (mut token, mut place) = tokens.find(|(token, _)| *token != Token::Comma)?;
        let mut key = "";
        if json.starts_with('{') {
            key = &json[place.start..tokens.next()?.1.end];
            (token, place) = tokens.next()?;
        }
        match token {
            Token::Close => return None,
            Token::Open => place.end = tokens.skip_container(),
            _ => {}
        }
        Some(Member { key, value: &json[place] })
    })
}
