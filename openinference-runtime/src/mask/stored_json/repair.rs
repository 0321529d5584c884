//! Replaces what Phoenix cannot store, and leaves every other byte as it is.

use super::tokens::{Token, Tokens};
use crate::mask::text::{CUT, NOT_NUL};
use std::borrow::Cow;
use std::ops::Range;

/// Phoenix stores 254 levels and `serde_json` reads 128, both with those around the value.
const DEEPEST: usize = 100;

/// The result is JSON if `text` was, to Python or before it was cut.
pub(super) fn all(text: &str) -> Cow<'_, str> {
    match text.strip_suffix(CUT).filter(|start| start.starts_with(['{', '['])) {
        Some(start) => values(&closed(start)).into_owned().into(),
        None => values(text),
    }
}

/// A copy of `text` that is only made once something is replaced.
struct Edited<'a> {
    text: &'a str,
    done: String,
    upto: usize,
}

impl Edited<'_> {
    fn replace(&mut self, place: Range<usize>, with: &str) {
        self.done.extend([&self.text[self.upto..place.start], with]);
        self.upto = place.end;
    }

    fn quote(&mut self, place: Range<usize>) {
        let string = serde_json::Value::from(&self.text[place.clone()]);
        self.replace(place, &string.to_string());
    }

    fn mend_escapes(&mut self, string: Range<usize>) {
        let bytes = &self.text.as_bytes()[..string.end];
        let unit = |at: usize| {
            let digits = bytes.get(at..at + 6)?.strip_prefix(b"\\u")?;
            digits
                .iter()
                .try_fold(0, |unit, &byte| Some(unit << 4 | char::from(byte).to_digit(16)?))
        };
        let mut at = string.start;
        while let Some(step) = bytes.get(at..).and_then(|rest| memchr::memchr(b'\\', rest)) {
            at += step;
            at += match unit(at) {
                Some(0xd800..0xdc00) if matches!(unit(at + 6), Some(0xdc00..0xe000)) => 12,
                Some(0 | 0xd800..0xe000) => {
                    self.replace(at..at + 6, NOT_NUL);
                    6
                }
                _ => 2,
            };
        }
    }
}

fn values(text: &str) -> Cow<'_, str> {
    let mut edited = Edited { text, done: String::new(), upto: 0 };
    let (mut tokens, mut depth) = (Tokens::of(text), 0_usize);
    while let Some((token, place)) = tokens.next() {
        match token {
            Token::Open if depth == DEEPEST => edited.quote(place.start..tokens.skip_container()),
            Token::Open => depth += 1,
            Token::Close => depth = depth.saturating_sub(1),
            Token::String => edited.mend_escapes(place),
            Token::Word if is_out_of_range(&text[place.clone()]) => edited.quote(place),
            _ => {}
        }
    }
    match edited.upto {
        0 => text.into(),
        upto => (edited.done + &text[upto..]).into(),
    }
}

fn is_out_of_range(word: &str) -> bool {
    let unsigned = word.strip_prefix('-').unwrap_or(word);
    if unsigned.bytes().all(|byte| byte.is_ascii_digit()) {
        // With a leading zero it is no number, but perhaps an id.
        let is_long = word.len() > 18 && !unsigned.starts_with('0');
        return is_long && word.parse::<i64>().is_err() && word.parse::<u64>().is_err();
    }
    let overflows = || word.parse::<f64>().is_ok_and(f64::is_infinite);
    matches!(word, "NaN" | "Infinity" | "-Infinity")
        || unsigned.starts_with(|c: char| c.is_ascii_digit()) && overflows()
}

/// The start of a document, ended after its last whole value or inside its last string.
fn closed(start: &str) -> String {
    let (mut closers, mut whole, mut last, mut ending) = (Vec::new(), 0, Token::Comma, "");
    for (token, place) in Tokens::of(start) {
        let is_value = last == Token::Colon || closers.last() != Some(&'}');
        match token {
            Token::Open => closers.push(if start[place.clone()] == *"{" { '}' } else { ']' }),
            Token::Close => _ = closers.pop(),
            _ => {}
        }
        match token {
            Token::Open | Token::Close => whole = place.end,
            Token::String if is_value => whole = place.end,
            Token::Word if place.end < start.len() => whole = place.end,
            Token::Unfinished if is_value => {
                whole = place.start + without_last_escape(&start[place]).len();
                ending = CUT;
            }
            _ => {}
        }
        last = token;
    }
    let mut json = [&start[..whole], ending, if ending.is_empty() { "" } else { "\"" }].concat();
    json.extend(closers.into_iter().rev());
    json
}

/// `string` without an escape near its end, which may be only half there.
fn without_last_escape(string: &str) -> &str {
    match string.rfind('\\') {
        Some(at) if string.len() - at < 6 => string[..at].trim_end_matches('\\'),
        _ => string,
    }
}
