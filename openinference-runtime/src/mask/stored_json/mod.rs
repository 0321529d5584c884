//! JSON that Phoenix parses as it takes a span in.
//!
//! It answers 200 first, and then drops the span if the result holds something that it cannot store.

mod fit;
mod repair;
mod tokens;

use super::{Limits, text};
use opentelemetry::{KeyValue, Value};
use std::borrow::Cow;

/// `json` as Phoenix can store it, or `None` if it is not JSON even to Python.
///
/// A number that is too large or not finite, and a container that is too deep, become strings. NUL
/// and half a surrogate pair become U+FFFD. JSON that ends in the mark of a cut is closed.
pub fn storable_json(json: &str) -> Option<Cow<'_, str>> {
    let safe = repair::all(json);
    is_json(&safe).then_some(safe)
}

/// If Phoenix parses this attribute, makes it storable, and fits it to `limits` as valid JSON.
#[inline]
pub(crate) fn keep_storable(attribute: &mut KeyValue, limits: &Limits) {
    if is_parsed(attribute.key.as_str())
        && let Value::String(json) = &attribute.value
        && let Some(safe) = rewrite(json.as_str(), limits)
    {
        attribute.value = safe.into();
    }
}

/// Phoenix goes by the key's last characters, with or without a dot before them.
#[inline]
fn is_parsed(key: &str) -> bool {
    const GEN_AI: [&str; 7] = [
        "input.messages",
        "output.messages",
        "retrieval.documents",
        "system_instructions",
        "tool.call.arguments",
        "tool.call.result",
        "tool.definitions",
    ];
    key.ends_with("metadata")
        || key.ends_with("tool.parameters")
        || key.ends_with("llm.prompt_template.variables")
        || key.strip_prefix("gen_ai.").is_some_and(|rest| GEN_AI.contains(&rest))
}

fn rewrite(json: &str, limits: &Limits) -> Option<String> {
    // First, so that an image takes no room from the other members.
    let cleaned = text::clean(json, &Limits { value: usize::MAX, ..*limits });
    let safe = repair::all(cleaned.as_ref().map_or(json, |cleaned| &cleaned.text));
    if safe.len() <= limits.value {
        return (safe != json && is_json(&safe)).then(|| safe.into_owned());
    }
    is_json(&safe).then(|| fit::within(&safe, limits.value))
}

fn is_json(text: &str) -> bool {
    serde_json::from_str::<serde::de::IgnoredAny>(text).is_ok()
}
