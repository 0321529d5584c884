//! Credentials in text that is written already: JSON, `Debug` output and error messages.
//!
//! One lenient pass serves all three, since each spells a field as a name, a colon and a value.
//! It needs no well-formed text, so a value that was cut is no special case.

use super::edits::Edits;
use super::place::Place;
use super::url::{self, in_url, may_be_url};
use crate::model::REDACTED;
use std::borrow::Cow;
use std::ops::Range;

/// JSON without its credentials, if it has any. It stands at `place`.
pub(crate) fn in_json(json: &str, place: Place) -> Option<String> {
    Scan::new(json, place, Syntax::Json).run()
}

/// What to record in place of a string that stands at `place`, if it has a credential.
pub(crate) fn in_string(text: &str, place: Place, is_cut: bool) -> Option<String> {
    match place {
        Place::Unwatched => None,
        _ if place.hides(text) => Some(REDACTED.to_owned()),
        Place::Encoded => in_encoded(text).or_else(|| in_url(text, is_cut)),
        _ => in_url(text, is_cut),
    }
}

fn in_encoded(text: &str) -> Option<String> {
    let is_object = text.trim_ascii_start().starts_with('{');
    is_object.then(|| Scan::new(text, Place::Plain, Syntax::InnerJson).run())?
}

/// `Debug` output or an error's text without its credentials, if it has any.
pub(crate) fn in_text(text: &str, place: Place, is_cut: bool) -> Option<String> {
    let without_fields = Scan::new(text, place, Syntax::Debug).run();
    let text = without_fields.as_deref().unwrap_or(text);
    let (mut edits, mut at) = (Edits::of(text), 0);
    while let Some(slash) = text[at..].find('/').filter(|_| place != Place::Unwatched) {
        let url = url::extent(text, at + slash);
        at = url.end;
        url::redact(text, url, is_cut && text.len() - at <= 1, &mut edits);
    }
    edits.finish().or(without_fields)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Syntax {
    Json,
    /// JSON inside a string, whose own strings are not opened in turn.
    InnerJson,
    Debug,
}

/// An open bracket.
#[derive(Clone, Copy)]
struct Level {
    place: Place,
    bracket: Bracket,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Bracket {
    Object,
    List,
    /// The one after a type's name, as in `Some(..)`.
    Wrapper,
}

struct Scan<'a> {
    text: &'a str,
    syntax: Syntax,
    at: usize,
    outer: Vec<Level>,
    level: Level,
    /// The place of the next value.
    place: Place,
    /// Whether the next value is a field called `query`.
    is_query: bool,
    edits: Edits<'a>,
}

impl<'a> Scan<'a> {
    fn new(text: &'a str, place: Place, syntax: Syntax) -> Self {
        let (level, edits) = (Level { place, bracket: Bracket::List }, Edits::of(text));
        Self { text, syntax, at: 0, outer: Vec::new(), level, place, is_query: false, edits }
    }

    fn run(mut self) -> Option<String> {
        if self.place == Place::Unwatched {
            return None;
        }
        while let Some(&byte) = self.text.as_bytes().get(self.at) {
            self.at += 1;
            match byte {
                b'"' => self.string(),
                b'{' => self.open(Bracket::Object, self.place),
                b'[' => self.open(Bracket::List, self.place),
                b'}' | b']' | b')' => self.close(),
                b',' => self.next_value(),
                _ if self.syntax != Syntax::Debug => {}
                b'(' if self.place == Place::Plain && !self.is_query => {
                    self.open(Bracket::List, Place::Pair)
                }
                b'(' => self.open(Bracket::List, self.place),
                b'\'' if self.rest().starts_with(b"\"'") => self.at += 2,
                _ if is_in_word(byte) => self.word(),
                _ => {}
            }
        }
        self.edits.finish()
    }

    fn rest(&self) -> &'a [u8] {
        &self.text.as_bytes()[self.at..]
    }

    fn open(&mut self, bracket: Bracket, place: Place) {
        self.outer.push(std::mem::replace(&mut self.level, Level { place, bracket }));
        match bracket {
            Bracket::Wrapper => self.place = place,
            _ => self.next_value(),
        }
    }

    fn close(&mut self) {
        self.level = self.outer.pop().unwrap_or(self.level);
        self.next_value();
    }

    fn next_value(&mut self) {
        self.place = match self.level.bracket {
            Bracket::Object => Place::Plain,
            _ => self.level.place.element(),
        };
        self.is_query = false;
    }

    /// Steps over the colon after a name, if there is one.
    fn colon(&mut self) -> bool {
        let after = match self.rest().trim_ascii_start() {
            [b':', b':' | b'/', ..] => return false,
            [b':', after @ ..] => after,
            _ => return false,
        };
        self.at = self.text.len() - after.len();
        true
    }

    fn field(&mut self, name: &str) {
        self.place = self.level.place.field(name);
        self.is_query = name == "query";
    }

    /// Reads a field's name, a type's name, or a word of free text.
    fn word(&mut self) {
        let start = self.at - 1;
        self.at += self.rest().iter().take_while(|byte| is_in_word(**byte)).count();
        let word = &self.text[start..self.at];
        match self.rest() {
            [b'(', ..] => {
                self.at += 1;
                self.open(Bracket::Wrapper, self.place_inside(word));
            }
            [b' ', b'{' | b'[', ..] | [b'{' | b'[' | b'<', ..] | [b':', b':', ..] => {}
            [b'"', ..] if word == "b" && self.place == Place::Plain => self.place = Place::Encoded,
            [b'"', ..] if word == "b" => {}
            // Inches, not the start of a string.
            [b'"', ..] => self.at += 1,
            _ if self.colon() => self.field(word),
            _ => self.next_value(),
        }
    }

    /// `Some(..)` and newtypes leave the place as it is, but for the types of headers.
    fn place_inside(&self, name: &str) -> Place {
        match name {
            "Authorization" | "Bearer" | "Cookie" => Place::Secret,
            _ if self.place == Place::Auth => self.place.variant(name),
            _ => self.place,
        }
    }

    fn string(&mut self) {
        let start = self.at;
        let (length, is_closed) = string_length(self.rest());
        let raw = &self.text[start..start + length];
        self.at += length + usize::from(is_closed);
        if is_closed && !self.place.is_secret() && self.colon() {
            self.url(start..start + length, false);
            return self.field(&unescaped(raw));
        }
        let content = start..start + length;
        if self.place.hides(raw) {
            self.edits.redact(content);
        } else if self.place == Place::Encoded && self.syntax != Syntax::InnerJson {
            self.encoded(content, !is_closed);
        } else if self.is_query && self.syntax == Syntax::Debug && !raw.contains(' ') {
            url::redact_query(self.text, content, &mut self.edits);
        } else {
            self.url(content, !is_closed);
        }
        let around = self.outer.last_mut().filter(|_| self.level.bracket == Bracket::Wrapper);
        if let Some(pair) =
            [Some(&mut self.level), around].into_iter().flatten().find(|it| it.place == Place::Pair)
        {
            pair.place = Place::pair_with(raw, pair.bracket == Bracket::Object);
        }
        self.next_value();
    }

    fn url(&mut self, content: Range<usize>, is_cut: bool) {
        let raw = &self.text[content.clone()];
        if self.syntax != Syntax::Debug
            && may_spell_url(raw)
            && let Some(url) = in_url(&unescaped(raw), is_cut)
        {
            self.replace(content, &url);
        }
    }

    fn encoded(&mut self, content: Range<usize>, is_cut: bool) {
        match in_encoded(&unescaped(&self.text[content.clone()])) {
            Some(json) => self.replace(content, &json),
            None => self.url(content, is_cut),
        }
    }

    fn replace(&mut self, content: Range<usize>, text: &str) {
        let quoted = serde_json::Value::from(text).to_string();
        self.edits.replace(content, &quoted[1..quoted.len() - 1]);
    }
}

/// [`may_be_url`] for a JSON string's content, in which an escape may stand for a slash.
#[inline]
pub(crate) fn may_spell_url(raw: &str) -> bool {
    let has_escape = || url::starts_near(raw, b'\\');
    (may_be_url(raw) || has_escape()) && !raw.trim_ascii().contains(' ')
}

fn is_in_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'-' || !byte.is_ascii()
}

/// The length of the string's content, and whether a quote ends it. A line's end does too, so
/// that a stray quote in free text does not turn the rest inside out.
fn string_length(bytes: &[u8]) -> (usize, bool) {
    let is_escaped = |at| bytes[..at].iter().rev().take_while(|it| **it == b'\\').count() % 2 == 1;
    let end = memchr::memchr2_iter(b'"', b'\n', bytes).find(|&at| !is_escaped(at));
    end.map_or((bytes.len(), false), |end| (end, bytes[end] == b'"'))
}

/// What a JSON string's content spells. If a cut fell inside its last escape, that is left out.
fn unescaped(raw: &str) -> Cow<'_, str> {
    let Some(last_escape) = raw.rfind('\\') else { return raw.into() };
    let parse = |raw| serde_json::from_str::<String>(&format!("\"{raw}\"")).ok();
    parse(raw).or_else(|| parse(&raw[..last_escape])).map_or(raw.into(), Cow::Owned)
}
