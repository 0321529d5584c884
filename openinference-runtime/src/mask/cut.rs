//! The one place that cuts a value, and takes the JSON label off what no longer parses.

use super::byte_search::has_nul;
use super::limits::Limits;
use super::side::{JSON, PLAIN, Side};
use super::text;
use crate::model::last;
use opentelemetry::{Array, KeyValue, StringValue, Value};
use serde::de::IgnoredAny;
use std::borrow::Cow;

/// Keeps every value within `limits`. `changed` tells that one may have stopped being JSON already.
pub(super) fn keep_within(attributes: &mut [KeyValue], limits: &Limits, mut changed: bool) {
    for attribute in attributes.iter_mut() {
        super::stored_json::keep_storable(attribute, limits);
        changed |= limit(attribute, limits);
    }
    if changed {
        relabel(attributes);
    }
}

/// Cuts each string to `longest` bytes.
pub(crate) fn cut_values(attributes: &mut [KeyValue], longest: usize) {
    keep_within(attributes, &Limits { value: longest, ..Limits::NONE }, false);
}

/// Cuts a name or a description to `longest` bytes.
pub(crate) fn cut_text(text: &mut Cow<'static, str>, longest: usize) {
    if text.len() > longest {
        text::cut(text.to_mut(), longest);
    }
}

/// Keeps one attribute within the limits, and tells whether its value changed.
#[inline]
fn limit(KeyValue { key, value, .. }: &mut KeyValue, limits: &Limits) -> bool {
    if has_nul(key.as_str()) {
        *key = key.as_str().replace('\0', text::NOT_NUL).into();
    }
    if matches!(value, Value::String(item) if text::is_clean(item.as_str(), limits)) {
        return false;
    }
    let clean = |item: &mut StringValue| match text::clean(item.as_str(), limits) {
        // Cut, these would mean something else.
        Some(cleaned) if cleaned.was_cut && is_label(key.as_str()) => false,
        Some(cleaned) => {
            *item = cleaned.text.into();
            true
        }
        None => false,
    };
    // A number takes eight bytes and a tag on the wire.
    let numbers = (limits.value / 8).max(1 << 16);
    match value {
        Value::String(item) => return clean(item),
        Value::Array(Array::String(items)) => items.iter_mut().for_each(|it| _ = clean(it)),
        Value::Array(Array::F64(items)) => items.truncate(numbers),
        Value::Array(Array::I64(items)) => items.truncate(numbers),
        _ => {}
    }
    false
}

fn is_label(key: &str) -> bool {
    key.ends_with(".mime_type") || key.starts_with("openinference.")
}

/// Takes the JSON label off a value that no longer parses.
fn relabel(attributes: &mut [KeyValue]) {
    for side in [Side::INPUT, Side::OUTPUT] {
        let labelled = last(attributes, side.mime_type).is_some_and(|it| it.as_str() == JSON);
        let parses = |value: &Value| serde_json::from_str::<IgnoredAny>(&value.as_str()).is_ok();
        if labelled && !last(attributes, side.value).is_none_or(parses) {
            let labels = attributes.iter_mut().filter(|it| it.key.as_str() == side.mime_type);
            labels.for_each(|label| label.value = PLAIN.into());
        }
    }
}
