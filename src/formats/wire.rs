//! Reading JSON whose shape is only a custom: whatever is absent or odd reads as nothing.

use crate::Attributes;
use crate::attributes::{Input, Output};
use openinference_runtime::__internal::REDACTED;
use serde::Serialize;
use serde_json::{Map, Value};

/// A request or response.
pub(crate) struct Body {
    /// The text as it was sent, which keeps the order of its fields and every digit.
    text: Option<String>,
    /// `Null` if the text is not JSON.
    pub json: Value,
}

impl Body {
    /// A string is taken to be JSON already.
    pub fn of(value: &(impl Serialize + ?Sized)) -> Self {
        // By way of text, because `to_value` would turn `0.7_f32` into 0.699999988079071.
        let Ok(text) = serde_json::to_string(value) else { return Value::Null.into() };
        match Self::parse(text) {
            Self { json: Value::String(text), .. } => Self::parse(text),
            body => body,
        }
    }

    pub fn parse(text: String) -> Self {
        Self { json: serde_json::from_str(&text).unwrap_or_default(), text: Some(text) }
    }

    /// Changes the body. `edit` tells whether it did.
    pub fn edit(&mut self, edit: impl FnOnce(&mut Value) -> bool) {
        if edit(&mut self.json) {
            self.text = None;
        }
    }

    pub fn input(&self) -> Input {
        self.text.as_ref().map_or_else(|| Input::json(&self.json), Input::json)
    }

    pub fn output(&self) -> Output {
        self.text.as_ref().map_or_else(|| Output::json(&self.json), Output::json)
    }
}

impl From<Value> for Body {
    fn from(json: Value) -> Self {
        Self { text: None, json }
    }
}

/// Builds a response from the events of its stream.
pub(crate) trait Assemble {
    fn read(&mut self, event: Value);
    /// The attributes of what was read, which is then forgotten.
    fn attributes(&mut self) -> Attributes;
}

pub(crate) trait Lenient {
    /// A string that is not empty.
    fn text(&self) -> Option<&str>;
    /// The items of an array.
    fn items(&self) -> &[Value];
    /// The field `type`.
    fn kind(&self) -> &str;
    /// A whole number, even if it is written as `12.0`.
    fn count(&self) -> Option<u64>;
    /// A copy of an object without some fields.
    fn without(&self, fields: &[&str]) -> Option<Map<String, Value>>;
    /// The items of the array in a field.
    fn items_mut(&mut self, field: &str) -> &mut [Value];
    /// Sets a field, if this is an object. Indexing would panic if it is not.
    fn put(&mut self, field: &str, value: impl Into<Value>);
    /// Adds to the string in a field.
    fn append(&mut self, field: &str, more: &Value);
}

impl Lenient for Value {
    fn text(&self) -> Option<&str> {
        self.as_str().filter(|text| !text.is_empty())
    }

    fn items(&self) -> &[Value] {
        self.as_array().map_or(&[], Vec::as_slice)
    }

    fn kind(&self) -> &str {
        self["type"].as_str().unwrap_or_default()
    }

    fn count(&self) -> Option<u64> {
        let whole = |number: &f64| *number >= 0.0 && number.fract() == 0.0;
        self.as_u64().or_else(|| self.as_f64().filter(whole).map(|number| number as u64))
    }

    fn without(&self, fields: &[&str]) -> Option<Map<String, Value>> {
        let kept = self.as_object()?.iter().filter(|(name, _)| !fields.contains(&name.as_str()));
        Some(kept.map(|(name, value)| (name.clone(), value.clone())).collect())
    }

    fn items_mut(&mut self, field: &str) -> &mut [Value] {
        self.get_mut(field).and_then(Value::as_array_mut).map_or(&mut [], Vec::as_mut_slice)
    }

    fn put(&mut self, field: &str, value: impl Into<Value>) {
        if let Some(object) = self.as_object_mut() {
            object.insert(field.to_owned(), value.into());
        }
    }

    fn append(&mut self, field: &str, more: &Value) {
        let Some(more) = more.text() else { return };
        match self.get_mut(field) {
            Some(Value::String(text)) => text.push_str(more),
            _ => self.put(field, more),
        }
    }
}

/// Calls a builder's setter only with a value that is there.
pub(crate) trait Maybe: Sized {
    fn maybe<T>(self, value: Option<T>, set: impl FnOnce(Self, T) -> Self) -> Self {
        match value {
            Some(value) => set(self, value),
            None => self,
        }
    }
}

impl<T> Maybe for T {}

/// Replaces a credential, and tells whether there was one. A server's own mask is left as it is.
pub(crate) fn redact(secret: &mut Value) -> bool {
    let exposed = secret.text().is_some_and(|text| text != "<redacted>");
    if exposed {
        *secret = REDACTED.into();
    }
    exposed
}
