//! JSON as masking edits it: fields keep their order and their repeats, and numbers their digits.

use super::text::REDACTED;
use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde::ser::{Serialize, Serializer};
use serde_json::value::RawValue;
use std::borrow::Cow;
use std::fmt;

/// Deeper than capture goes by default, and shallow enough for any thread's stack.
const DEPTH: usize = 160;

pub(super) type Member<'a> = (Cow<'a, str>, Json<'a>);

pub(super) enum Json<'a> {
    Object(Vec<Member<'a>>),
    Array(Vec<Json<'a>>),
    String(Cow<'a, str>),
    /// A list that holds no string and no object, such as a vector. It is not taken apart.
    Numbers(&'a RawValue),
    /// A number, a flag or `null`.
    Scalar(&'a RawValue),
}

impl<'a> Json<'a> {
    pub const REDACTED: Self = Self::String(Cow::Borrowed(REDACTED));

    pub fn parse(text: &'a str) -> Option<Self> {
        Self::of(serde_json::from_str(unpadded(text)).ok()?, DEPTH)
    }

    fn of(raw: &'a RawValue, depth: usize) -> Option<Self> {
        let text = raw.get();
        let inner = |raw| Self::of(raw, depth.checked_sub(1)?);
        Some(match text.as_bytes().first()? {
            b'{' => {
                let Members(members) = serde_json::from_str(text).ok()?;
                let members =
                    members.into_iter().map(|(name, it)| Some((string(name)?, inner(it)?)));
                Self::Object(members.collect::<Option<_>>()?)
            }
            b'[' if memchr::memchr2(b'"', b'{', text.as_bytes()).is_none() => Self::Numbers(raw),
            b'[' => {
                let items: Vec<&RawValue> = serde_json::from_str(text).ok()?;
                Self::Array(items.into_iter().map(inner).collect::<Option<_>>()?)
            }
            b'"' => Self::String(string(raw)?),
            _ => Self::Scalar(raw),
        })
    }

    pub fn as_str(&self) -> Option<&str> {
        if let Self::String(text) = self { Some(text) } else { None }
    }

    /// Whether this holds nothing: `null`, `[]` or `{}`.
    pub fn is_blank(&self) -> bool {
        match self {
            Self::Scalar(raw) => raw.get() == "null",
            Self::Numbers(raw) => raw.get()[1..].trim_start() == "]",
            Self::Object(members) => members.is_empty(),
            _ => false,
        }
    }

    /// Hides this, and tells whether that changed it.
    pub fn redact(&mut self) -> bool {
        let shown = !self.is_blank() && self.as_str() != Some(REDACTED);
        if shown {
            *self = Self::REDACTED;
        }
        shown
    }

    /// Passes each item or field's value to `edit`, which tells whether it changed anything.
    pub fn edit_children(&mut self, mut edit: impl FnMut(&mut Self) -> bool) -> bool {
        match self {
            Self::Object(members) => {
                members.iter_mut().fold(false, |any, it| any | edit(&mut it.1))
            }
            Self::Array(items) => items.iter_mut().fold(false, |any, item| any | edit(item)),
            _ => false,
        }
    }

    /// Whether `test` holds for this or for anything inside it.
    pub fn any(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self)
            || match self {
                Self::Object(members) => members.iter().any(|(_, value)| value.any(test)),
                Self::Array(items) => items.iter().any(|item| item.any(test)),
                _ => false,
            }
    }

    pub fn to_text(&self) -> String {
        serde_json::to_string(self).unwrap_or_else(|_| REDACTED.to_owned())
    }
}

/// Whether `text` begins as an object or a list of them does, whether or not it parses.
pub(super) fn has_fields(text: &str) -> bool {
    let inside = unpadded(text).trim_start_matches(|c: char| c == '[' || c.is_whitespace());
    inside.starts_with('{') && inside.contains('"')
}

fn unpadded(text: &str) -> &str {
    text.trim_start_matches(|c: char| c == '\u{feff}' || c.is_whitespace())
}

fn string(raw: &RawValue) -> Option<Cow<'_, str>> {
    let quoted = raw.get();
    if quoted.contains('\\') {
        serde_json::from_str(quoted).ok().map(Cow::Owned)
    } else {
        quoted.get(1..quoted.len() - 1).map(Cow::Borrowed)
    }
}

/// An object's fields, still as text. A map would drop a repeated name, and with it the need to hide.
struct Members<'a>(Vec<(&'a RawValue, &'a RawValue)>);

impl<'a> Deserialize<'a> for Members<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'a> Visitor<'a> for Members<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}

impl Serialize for Json<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Object(members) => serializer.collect_map(members.iter().map(|(k, v)| (k, v))),
            Self::Array(items) => serializer.collect_seq(items),
            Self::String(text) => serializer.serialize_str(text),
            Self::Numbers(raw) | Self::Scalar(raw) => raw.serialize(serializer),
        }
    }
}
