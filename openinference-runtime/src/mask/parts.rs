//! The parts of an answer that a format could only record as their JSON.
//!
//! Such a part is a copy of a piece of the response, so it may keep no more than that did.

use super::json::{self, Json};
use super::text::REDACTED;
use crate::model::last;
use crate::semconv::{LLM_OUTPUT_MESSAGES, OUTPUT_VALUE};
use foldhash::HashSet;
use opentelemetry::KeyValue;

/// Takes from each such part the names and strings that `output.value` no longer has.
pub(super) fn follow_response(attributes: &mut [KeyValue]) {
    let is_json = |text: &KeyValue| {
        let key = text.key.as_str();
        let Some(part) = key.strip_suffix(".message_content.text") else { return false };
        key.starts_with(LLM_OUTPUT_MESSAGES) && json::has_fields(&text.value.as_str()) && {
            let kind = last(attributes, &format!("{part}.message_content.type"));
            kind.is_some_and(|kind| !matches!(&*kind.as_str(), "text" | "reasoning"))
        }
    };
    let parts: Vec<_> = (0..attributes.len()).filter(|at| is_json(&attributes[*at])).collect();
    let Some(response) = last(attributes, OUTPUT_VALUE).filter(|_| !parts.is_empty()) else {
        return;
    };
    let response = response.to_string();
    let (response, mut kept) = (Json::parse(&response), HashSet::default());
    response.iter().for_each(|response| words(response, &mut kept));
    for at in parts {
        let text = attributes[at].value.to_string();
        match Json::parse(&text).map(|mut part| keep_only(&mut part, &kept).then_some(part)) {
            Some(None) => {}
            Some(Some(part)) => attributes[at].value = part.to_text().into(),
            None => attributes[at].value = REDACTED.into(),
        }
    }
}

fn words<'a>(json: &'a Json<'_>, found: &mut HashSet<&'a str>) {
    match json {
        Json::String(text) => found.extend([&**text]),
        Json::Array(items) => items.iter().for_each(|item| words(item, found)),
        Json::Object(members) => members.iter().for_each(|(name, value)| {
            found.insert(name);
            words(value, found);
        }),
        Json::Numbers(numbers) => found.extend([numbers.get()]),
        Json::Scalar(_) => {}
    }
}

fn keep_only(json: &mut Json<'_>, kept: &HashSet<&str>) -> bool {
    let mut removed = false;
    match json {
        Json::String(text) if !kept.contains(&**text) => return json.redact(),
        Json::Numbers(numbers) if !kept.contains(numbers.get()) => return json.redact(),
        Json::Object(members) => {
            removed = members.extract_if(.., |it| !kept.contains(&*it.0)).count() > 0
        }
        _ => {}
    }
    removed | json.edit_children(|child| keep_only(child, kept))
}
