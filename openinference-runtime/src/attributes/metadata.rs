//! Keeps `metadata` one JSON object, which is the only form that Phoenix takes.

use crate::capture::Text;
use crate::semconv::METADATA;
use opentelemetry::{Array, KeyValue, Value};
use serde_json::{Map, Value as Json, json};

/// `value` as a JSON object, or `None` if it is empty.
pub(crate) fn object(Text { text, is_json }: Text) -> Option<String> {
    let object = match text.as_bytes().first() {
        _ if !is_json => json!({ "value": text }).to_string(),
        Some(b'{') => quote_huge_integers(text),
        Some(b'"') => {
            Json::Object(fields(&serde_json::from_str::<String>(&text).ok()?)).to_string()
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
        // An escaped NUL would come back to life when Phoenix parses the object.
        let mut all = Json::Object(all);
        replace_nul(&mut all);
        attributes.push(KeyValue::new(METADATA, all.to_string()));
    }
}

#[inline]
fn field_name(key: &str) -> Option<&str> {
    let rest = key.strip_prefix(METADATA)?;
    if rest.is_empty() { Some(rest) } else { rest.strip_prefix('.') }
}

/// The fields of `text` if it is a JSON object, or else `text` as the field `value`.
fn fields(text: &str) -> Map<String, Json> {
    let json = quote_huge_integers(text.to_owned());
    let value = match serde_json::from_str(&json) {
        Ok(Json::Object(fields)) => return fields,
        Ok(Json::Null) => return Map::new(),
        Ok(Json::Array(items)) if items.is_empty() => return Map::new(),
        Err(_) if text.is_empty() => return Map::new(),
        // Parsed again in its place, where it may be too deep for a parser.
        Ok(_) => serde_json::from_str(&format!(r#"{{"value":{json}}}"#)).ok(),
        Err(_) => None,
    };
    value.unwrap_or_else(|| Map::from_iter([("value".to_owned(), text.into())]))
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

fn replace_nul(value: &mut Json) {
    let clean = |text: &str| text.replace('\0', crate::mask::text::NOT_NUL);
    match value {
        Json::String(text) => *text = clean(text),
        Json::Array(items) => items.iter_mut().for_each(replace_nul),
        Json::Object(fields) => {
            *fields = std::mem::take(fields).into_iter().map(|(k, v)| (clean(&k), v)).collect();
            fields.values_mut().for_each(replace_nul);
        }
        _ => {}
    }
}

/// Phoenix cannot store an integer wider than 64 bits, and drops the span that has one.
fn quote_huge_integers(mut json: String) -> String {
    let (mut in_string, mut escaped, mut number) = (false, false, None);
    let mut huge = Vec::new();
    for (at, byte) in json.bytes().chain([b' ']).enumerate() {
        if in_string {
            in_string = escaped || byte != b'"';
            escaped = !escaped && byte == b'\\';
        } else if byte.is_ascii_digit()
            || byte == b'-'
            || number.is_some() && b"+.eE".contains(&byte)
        {
            number.get_or_insert(at);
        } else {
            in_string = byte == b'"';
            huge.extend(number.take().map(|from| from..at).filter(|it| is_huge(&json[it.clone()])));
        }
    }
    if !huge.is_empty() {
        let (mut quoted, mut from) = (String::new(), 0);
        for digits in huge {
            quoted.extend([&json[from..digits.start], "\"", &json[digits.clone()], "\""]);
            from = digits.end;
        }
        json = quoted + &json[from..];
    }
    json
}

fn is_huge(number: &str) -> bool {
    number.len() > 18
        && !number.contains(['.', 'e', 'E'])
        && number.parse::<i64>().is_err()
        && number.parse::<u64>().is_err()
}
