//! Assembling a completion from its chunks.

use crate::formats::wire::Lenient;
use serde_json::{Map, Value};
use std::collections::BTreeMap;

/// The fields that arrive in pieces. Any other string replaces the one before it.
const PIECES: &[&str] =
    &["content", "refusal", "reasoning", "reasoning_content", "arguments", "input", "text"];

#[derive(Clone, Debug, Default)]
pub(super) struct Assembly {
    fields: Value,
    choices: BTreeMap<u64, Choice>,
}

#[derive(Clone, Debug, Default)]
struct Choice {
    fields: Value,
    /// By index. Some servers give every call the same index or none, hence the lists.
    tool_calls: BTreeMap<u64, Vec<Value>>,
}

impl Assembly {
    pub fn read(&mut self, mut chunk: Value) {
        for choice in into_items(take(&mut chunk, "choices")).filter(Value::is_object) {
            let index = choice["index"].count().unwrap_or_default();
            self.choices.entry(index).or_default().read(choice);
        }
        // Some servers repeat a whole list, such as the citations so far, in every chunk.
        for (name, new) in chunk.as_object().into_iter().flatten() {
            if let (Some(Value::Array(old)), Value::Array(new)) = (self.fields.get_mut(name), new)
                && new.starts_with(old)
            {
                old.clear();
            }
        }
        merge(&mut self.fields, chunk);
    }

    pub fn finish(mut self) -> Option<Value> {
        if !self.choices.is_empty() {
            self.fields
                .put("choices", Value::from_iter(self.choices.into_values().map(Choice::finish)));
        }
        Some(self.fields).filter(Value::is_object)
    }
}

impl Choice {
    fn read(&mut self, mut choice: Value) {
        let mut delta = take(&mut choice, "delta");
        if delta.is_null() {
            delta = take(&mut choice, "message");
        }
        into_items(take(&mut delta, "tool_calls")).for_each(|call| self.read_call(call));
        choice.put("message", delta);
        merge(&mut self.fields, choice);
    }

    fn read_call(&mut self, piece: Value) {
        let last = self.tool_calls.keys().next_back().copied();
        let index = piece["index"].count().or(last).unwrap_or_default();
        let calls = self.tool_calls.entry(index).or_default();
        let is_named = |call: &Value| call["function"]["name"].text().is_some();
        let is_another = |call: &Value| {
            let new_id = piece["id"].text().is_some() && piece["id"] != call["id"];
            let anonymous = piece["id"].text().is_none() && piece["index"].is_null();
            is_named(call) && is_named(&piece) && (new_id || anonymous)
        };
        if calls.last().is_none_or(is_another) {
            calls.push(Value::Null);
        }
        if let Some(call) = calls.last_mut() {
            merge(call, piece);
        }
    }

    fn finish(mut self) -> Value {
        if !self.tool_calls.is_empty() {
            let calls = Value::from_iter(self.tool_calls.into_values().flatten());
            let mut message = Value::Object(Map::new());
            merge(&mut message, take(&mut self.fields, "message"));
            message.put("tool_calls", calls);
            self.fields.put("message", message);
        }
        self.fields
    }
}

/// Adds the fields of `new` to `all`: pieces and lists grow, and the rest is replaced.
fn merge(all: &mut Value, new: Value) {
    let Value::Object(new) = new else { return };
    if !all.is_object() {
        *all = Map::new().into();
    }
    for (name, value) in new {
        let name = name.as_str();
        match (all.get_mut(name), value) {
            (_, Value::Null) => {}
            (_, piece @ Value::String(_)) if PIECES.contains(&name) => all.append(name, &piece),
            (Some(Value::String(_)), _) if PIECES.contains(&name) => {}
            (Some(_), value) if value == "" && ["id", "name", "model", "role"].contains(&name) => {}
            (Some(Value::Array(old)), Value::Array(more)) => old.extend(more),
            (Some(old), value @ Value::Object(_)) => merge(old, value),
            (None, Value::Object(mut fields)) => {
                let is_piece = |name: &str| PIECES.contains(&name);
                fields.retain(|name, it| !(it.is_null() || is_piece(name) && *it == ""));
                if !fields.is_empty() {
                    all.put(name, fields);
                }
            }
            (_, value) => all.put(name, value),
        }
    }
}

fn take(object: &mut Value, field: &str) -> Value {
    object.get_mut(field).map(Value::take).unwrap_or_default()
}

fn into_items(array: Value) -> impl Iterator<Item = Value> {
    match array {
        Value::Array(items) => items.into_iter(),
        _ => Vec::new().into_iter(),
    }
}
