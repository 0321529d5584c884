//! Where in a value a string stands, which decides whether it is a credential.
//!
//! The serializer and the reader of finished text both step through a value with this.

use super::names::{self, Meaning};

/// What a JSON Schema says of a property, which may well be called `secrets`.
const SCHEMA_KEYWORDS: &str =
    "$comment $id $ref const default description enum examples format pattern required title type";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Plain,
    /// Credentials are recorded, here and below.
    Unwatched,
    /// A string is a credential, and so is each in a list.
    Secret,
    /// The same, and so is each in a map.
    Secrets,
    /// At any depth, `key` and `token` are credentials.
    Auth,
    /// A list's elements are pairs.
    Pairs,
    /// `[name, value]` or `{name, value}`.
    Pair,
    /// A pair whose name has turned out to be a credential's.
    SecretPair,
    /// A string may hold a JSON object.
    Encoded,
}

impl Place {
    /// The place of a whole value.
    #[inline]
    pub fn root(record_credentials: bool) -> Self {
        if record_credentials { Self::Unwatched } else { Self::Plain }
    }

    /// The place of the field `name` in an object that stands here.
    #[inline(always)]
    pub fn field(self, name: &str) -> Self {
        match (self, names::meaning(name)) {
            (Self::Plain, Meaning::Nothing) => Self::Plain,
            (_, meaning) => self.named_field(name, meaning),
        }
    }

    fn named_field(self, name: &str, meaning: Meaning) -> Self {
        match (self, meaning) {
            (Self::Unwatched, _) => self,
            (_, Meaning::Credentials) => Self::Secrets,
            (_, Meaning::Credential) | (Self::Secret | Self::Auth, Meaning::Key) => Self::Secret,
            (Self::Secrets, _) if !names::is_one_of(name, SCHEMA_KEYWORDS) => Self::Secret,
            (Self::Secret | Self::SecretPair, _) if names::is_one_of(name, "value") => Self::Secret,
            (Self::Secret | Self::Auth, _) | (_, Meaning::Auth) => Self::Auth,
            (_, Meaning::Pairs) => Self::Pairs,
            (_, Meaning::Encoded) => Self::Encoded,
            _ => Self::Plain,
        }
    }

    /// The place of what the variant `name` holds, in an enum that stands here.
    pub fn variant(self, name: &str) -> Self {
        if self.is_secret() { self } else { self.field(name) }
    }

    /// The place of an element of a list that stands here.
    #[inline]
    pub fn element(self) -> Self {
        match self {
            Self::Secrets | Self::SecretPair => Self::Secret,
            Self::Pairs => Self::Pair,
            Self::Pair => Self::Plain,
            other => other,
        }
    }

    /// What a pair becomes with the string `text` in it. In a list only the first is the name.
    pub fn pair_with(text: &str, is_object: bool) -> Self {
        let is_name = text.bytes().all(|it| it.is_ascii_alphanumeric() || b"-_".contains(&it));
        match is_name && names::is_credential(text) {
            true => Self::SecretPair,
            false if is_object => Self::Pair,
            false => Self::Plain,
        }
    }

    #[inline]
    pub fn is_secret(self) -> bool {
        matches!(self, Self::Secret | Self::Secrets)
    }

    /// Whether `text` is a credential here. An empty one is none, nor is a server's own mask.
    pub fn hides(self, text: &str) -> bool {
        self.is_secret() && !matches!(text, "" | "<redacted>")
    }
}
