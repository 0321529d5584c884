//! A function call whose arguments come piece by piece, each with its JSON path.

use super::spelling::{is, pick};
use crate::formats::json::{Draft, Json, Room};

/// With the levels above it, this keeps a draft as shallow as a document.
const DEEPEST: usize = 64;

/// Adds a whole call, or a `piece` of one, to `call`.
pub(super) fn add(call: &mut Draft, piece: Json, room: &mut Room) {
    for (name, value) in piece.members().filter(|(_, it)| !it.is_null()) {
        if is(name, "partialArgs") {
            value.items().for_each(|it| _ = add_argument(call, it, room));
        } else if !is(name, "willContinue") && value != "" {
            call.set(name, value, room);
        }
    }
}

fn add_argument(call: &mut Draft, argument: Json, room: &mut Room) -> Option<()> {
    let [path, text, number, flag] =
        pick(argument, ["jsonPath", "stringValue", "numberValue", "boolValue"]);
    let (mut place, mut rest) = (call.member("args", room)?, path.text()?.strip_prefix('$')?);
    for _ in 0..DEEPEST {
        if rest.is_empty() {
            match text.as_str() {
                Some(more) => place.append_text(more, room),
                None => place.assign(number.or(flag), room),
            }
            break;
        }
        (place, rest) = step(place, rest, room)?;
    }
    Some(())
}

/// Follows the `.name`, `['name']` or `[0]` that `path` starts with.
fn step<'d, 'p>(
    place: &'d mut Draft,
    path: &'p str,
    room: &mut Room,
) -> Option<(&'d mut Draft, &'p str)> {
    if let Some(path) = path.strip_prefix('.') {
        let (name, rest) = path.split_at(path.find(['.', '[']).unwrap_or(path.len()));
        return Some((place.member(name, room)?, rest));
    }
    let (inside, rest) = path.strip_prefix('[')?.split_once(']')?;
    let next = match inside.parse::<usize>() {
        Ok(index) if index < place.items().len() => &mut place.items_mut()[index],
        Ok(_) => place.push(Json::default(), room)?,
        Err(_) => place.member(inside.trim_matches(['\'', '"']), room)?,
    };
    Some((next, rest))
}
