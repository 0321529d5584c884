//! Credentials in text that did not come through the writer, such as an HTTP body.

use crate::credentials::{self, Place};
use crate::global;

/// Redacts credentials. It gives `None` if there is none, or if they are recorded.
#[derive(Debug)]
pub struct Credentials;

impl Credentials {
    /// In JSON, which may be cut, or be several values in a row. All other bytes stay.
    pub fn in_json(json: &str) -> Option<String> {
        credentials::in_json(json, place())
    }

    /// The same for text that may be JSON or prose. Prose is left as it is.
    pub(crate) fn if_json(text: &str) -> Option<String> {
        let start = text.trim_start_matches(|it: char| it.is_whitespace() || it == '\u{feff}');
        start.starts_with(['{', '[', '"']).then(|| Self::in_json(text))?
    }

    /// Whether [`in_json`](Self::in_json) could find one under a key that is spelt so.
    #[inline]
    pub fn may_follow(key: &str) -> bool {
        Place::Plain.field(key) != Place::Plain
            || key.bytes().any(|byte| byte == b'\\' || byte == b'/')
    }

    /// Whether it could find one in a string that is spelt so, under any other key.
    #[inline]
    pub fn may_be_in(string: &str) -> bool {
        credentials::may_spell_url(string)
    }
}

fn place() -> Place {
    Place::root(global::get().policy.limits.record_credentials)
}
