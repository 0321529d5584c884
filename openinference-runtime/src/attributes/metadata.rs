//! Keeps `metadata` one JSON object, which is the only form that Phoenix takes.

use crate::capture::subject::Serialized;
use crate::capture::{Text, Writer};
use crate::global;
use crate::mask::{Limits, storable_json};
use crate::semconv::METADATA;
use opentelemetry::{Array, KeyValue, Value};
use serde::Serialize;
use serde_json::{Map, Value as Json};

/// How far past the limit on a value an object is read. The limit then falls on its long members,
/// and not on those that come last.
const HEADROOM: usize = 24 << 20;

/// `value` as a JSON object that Phoenix can store, or `None` if it is empty.
pub(crate) fn object(value: &impl Serialize) -> Option<String> {
    let limits = global::get().policy.limits;
    let limits = Limits { value: limits.value.saturating_add(HEADROOM), ..limits };
    let Text { text, .. } = Writer::json(&Serialized(value), &limits);
    let object = match text.as_bytes().first() {
        Some(b'{') => storable_json(&text)?.into_owned(),
        Some(b'"') => {
            let string = serde_json::from_str(&text).unwrap_or_else(|_| text[1..].to_owned());
            Json::Object(fields(&string)).to_string()
        }
        _ => Json::Object(fields(&text)).to_string(),
    };
    (object != "{}").then_some(object)
}

/// Folds every `metadata` and `metadata.x` into one attribute. Later fields win.
pub(crate) fn merge(attributes: &mut Vec<KeyValue>, inherited: usize) {
    let is_part = |attribute: &KeyValue| field_name(attribute.key.as_str()).is_some();
    if !attributes[inherited..].iter().any(is_part) {
        return;
    }
    let mut all = Map::new();
    for KeyValue { key, value, .. } in attributes.extract_if(.., |attribute| is_part(attribute)) {
        match (field_name(key.as_str()), value) {
            (Some(""), Value::String(text)) => all.extend(fields(text.as_str())),
            (Some("") | None, value) => drop(all.insert("value".to_owned(), to_json(value))),
            (Some(name), value) => drop(all.insert(name.to_owned(), to_json(value))),
        }
    }
    if !all.is_empty() {
        attributes.push(KeyValue::new(METADATA, Json::Object(all).to_string()));
    }
}

#[inline]
fn field_name(key: &str) -> Option<&str> {
    let rest = key.strip_prefix(METADATA)?;
    if rest.is_empty() { Some(rest) } else { rest.strip_prefix('.') }
}

/// The fields of `text` if it is a JSON object, or else `text` as the field `value`.
fn fields(text: &str) -> Map<String, Json> {
    let value = match storable_json(text).and_then(|json| serde_json::from_str(&json).ok()) {
        Some(Json::Object(fields)) => return fields,
        Some(Json::Null) => return Map::new(),
        Some(Json::Array(items)) if items.is_empty() => return Map::new(),
        None if text.is_empty() => return Map::new(),
        value => value.unwrap_or_else(|| text.into()),
    };
    Map::from_iter([("value".to_owned(), value)])
}

fn to_json(value: Value) -> Json {
    match value {
        Value::Bool(value) => value.into(),
        Value::I64(value) => value.into(),
        Value::F64(value) => value.into(),
        Value::Array(Array::Bool(items)) => items.into(),
        Value::Array(Array::I64(items)) => items.into(),
        Value::Array(Array::F64(items)) => items.into(),
        Value::Array(Array::String(items)) => items.iter().map(|item| item.as_str()).collect(),
        other => other.as_str().into(),
    }
}
