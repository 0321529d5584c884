//! JSON that is taken apart and put together as text, so that key order and every digit stay.

use serde_json::value::RawValue;
use std::borrow::Cow;
use std::collections::BTreeMap;

/// A valid JSON value.
#[derive(Clone, Copy)]
pub(super) struct Json<'a>(&'a RawValue);

impl<'a> Json<'a> {
    pub fn parse(text: &'a str) -> Option<Self> {
        serde_json::from_str(text).ok().map(Self)
    }

    /// `text`, if it is an object or a list.
    pub fn structure(text: &'a str) -> Option<Self> {
        text.trim_start().starts_with(['{', '[']).then(|| Self::parse(text)).flatten()
    }

    pub fn raw(self) -> &'a str {
        self.0.get()
    }

    pub fn is_list(self) -> bool {
        self.raw().starts_with('[')
    }

    pub fn string(self) -> Option<String> {
        serde_json::from_str(self.raw()).ok()
    }

    /// A string's text, and anything else as JSON.
    pub fn text(self) -> String {
        self.string().unwrap_or_else(|| self.raw().to_owned())
    }

    /// The items of a list. Anything else is a list of one.
    pub fn items(self) -> impl Iterator<Item = Self> {
        let items: Vec<&RawValue> = serde_json::from_str(self.raw()).unwrap_or(vec![self.0]);
        items.into_iter().map(Self)
    }

    /// The fields of an object. Anything else has none.
    pub fn fields(self) -> Fields<'a> {
        Fields(serde_json::from_str(self.raw()).unwrap_or_default())
    }
}

#[derive(Default)]
pub(super) struct Fields<'a>(BTreeMap<String, &'a RawValue>);

impl<'a> Fields<'a> {
    pub fn of(text: Option<&'a str>) -> Self {
        Self(text.and_then(|text| serde_json::from_str(text).ok()).unwrap_or_default())
    }

    /// The field `name`, unless it is null.
    pub fn get(&self, name: &str) -> Option<Json<'a>> {
        self.0.get(name).filter(|value| value.get() != "null").copied().map(Json)
    }

    pub fn first_of(&self, names: &[&str]) -> Option<Json<'a>> {
        names.iter().find_map(|name| self.get(name))
    }

    pub fn text(&self, name: &str) -> Option<String> {
        self.get(name).map(Json::text)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, Json<'a>)> {
        self.0.iter().map(|(name, value)| (name.as_str(), Json(value)))
    }
}

/// An object that is being written. A value of `None` is left out.
#[derive(Default)]
pub(super) struct Object(String);

impl Object {
    pub fn json<'v>(mut self, name: &str, json: impl Into<Option<&'v str>>) -> Self {
        if let Some(json) = json.into() {
            let separator = if self.0.is_empty() { "{" } else { "," };
            self.0.extend([separator, &quoted(name), ":", json]);
        }
        self
    }

    pub fn text<'v>(self, name: &str, text: impl Into<Option<&'v str>>) -> Self {
        self.json(name, text.into().map(quoted).as_deref())
    }

    /// A field whose text may spell an object or a list.
    pub fn either(self, name: &str, text: Option<&str>) -> Self {
        self.json(name, text.map(structure_or_string).as_deref())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn end(self) -> String {
        if self.is_empty() { "{}".to_owned() } else { self.0 + "}" }
    }
}

/// The list of `items`, each of which is JSON, unless there are none.
pub(super) fn list(items: &[String]) -> Option<String> {
    (!items.is_empty()).then(|| format!("[{}]", items.join(",")))
}

pub(super) fn quoted(text: &str) -> String {
    serde_json::to_string(text).unwrap_or_default()
}

fn structure_or_string(text: &str) -> Cow<'_, str> {
    Json::structure(text).map_or_else(|| quoted(text).into(), |json| json.raw().into())
}
