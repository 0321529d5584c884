//! Documents and embedded text, which pass between a function's input and its output.

use super::json::{self, Json};
use foldhash::HashSet;

/// Shorter ones count only as a whole string: they turn up in other text by chance.
const SHORT: usize = 8;

pub(super) fn is_passage(key: &str) -> bool {
    [".document.content", ".document.metadata", ".embedding.text"].iter().any(|e| key.ends_with(e))
}

/// The passages that were hidden as attributes of one span.
pub(super) struct Passages<'a>(pub HashSet<&'a str>);

impl Passages<'_> {
    /// Whether a raw value holds any of them, or is broken and so might.
    pub fn are_in(&self, value: &str) -> bool {
        if self.0.is_empty() {
            return false;
        }
        let Some(json) = Json::parse(value) else {
            let broken = json::has_fields(value) || value.trim_start().starts_with("[\"");
            // `Debug` output quotes a string much as JSON does.
            let quoted = |passage: &&str| value.contains(&format!("{passage:?}"));
            return broken || self.are_in_text(value) || self.0.iter().any(quoted);
        };
        let has_metadata = self.0.iter().any(|passage| passage.starts_with('{'));
        self.0.contains(value)
            || json.any(&|part| match part {
                Json::String(text) => self.are_in_text(text),
                Json::Object(_) => has_metadata && self.0.contains(part.to_text().as_str()),
                _ => false,
            })
    }

    fn are_in_text(&self, text: &str) -> bool {
        let inside = |it: &&str| (SHORT + 1..text.len()).contains(&it.len()) && text.contains(it);
        self.0.contains(text) || self.0.iter().any(inside)
    }
}
