//! Assembling a response from its events.
//!
//! The last event holds the whole response. The others count when the stream stops before it.

use crate::formats::wire::Lenient;
use serde_json::{Value, json};
use std::collections::BTreeMap;

#[derive(Clone, Debug, Default)]
pub(super) struct Assembly {
    /// The latest snapshot.
    response: Option<Value>,
    items: BTreeMap<u64, Value>,
    ended: bool,
}

impl Assembly {
    pub fn read(&mut self, mut event: Value) {
        if let Some(response) = event.get_mut("response").filter(|it| it.is_object()) {
            self.response = Some(response.take());
            let kind = event.kind().trim_start_matches("response.");
            self.ended = matches!(kind, "completed" | "incomplete" | "failed");
            return;
        }
        let index = event["output_index"].count().unwrap_or_default();
        if let Some(item) = event.get_mut("item").filter(|it| it.is_object()) {
            self.items.insert(index, item.take());
            return;
        }
        let (kind, list, part, field) = match event.kind().trim_start_matches("response.") {
            "output_text.delta" => ("message", "content", "output_text", "text"),
            "refusal.delta" => ("message", "content", "refusal", "refusal"),
            "reasoning_text.delta" => ("reasoning", "content", "reasoning_text", "text"),
            "reasoning_summary_text.delta" => ("reasoning", "summary", "summary_text", "text"),
            "function_call_arguments.delta" => ("function_call", "", "", "arguments"),
            "mcp_call_arguments.delta" => ("mcp_call", "", "", "arguments"),
            "custom_tool_call_input.delta" => ("custom_tool_call", "", "", "input"),
            "code_interpreter_call_code.delta" => ("code_interpreter_call", "", "", "code"),
            _ => return,
        };
        let new = || json!({"type": kind, "role": "assistant"});
        let item = self.items.entry(index).or_insert_with(new);
        if list.is_empty() {
            return item.append(field, &event["delta"]);
        }
        if !item[list].is_array() {
            item.put(list, json!([]));
        }
        let Some(Value::Array(parts)) = item.get_mut(list) else { return };
        let place = event["content_index"].count().or(event["summary_index"].count());
        let place = (place.unwrap_or_default() as usize).min(parts.len());
        if place == parts.len() {
            parts.push(json!({"type": part}));
        }
        parts[place].append(field, &event["delta"]);
    }

    /// What was assembled, then what the server reported, which wins where they differ.
    pub fn finish(self) -> impl Iterator<Item = Value> {
        let has_output = self.response.as_ref().is_some_and(|it| !it["output"].items().is_empty());
        let needed = !(self.items.is_empty() || self.ended && has_output);
        let assembled = needed.then(|| {
            // As in Python, an unfinished response leaves the span with the request's model.
            let snapshot = self.response.as_ref().and_then(|it| it.without(&["model"]));
            let mut response = Value::from(snapshot.unwrap_or_default());
            response.put("output", Value::from_iter(self.items.into_values()));
            response
        });
        assembled.into_iter().chain(self.response.filter(|_| self.ended || !needed))
    }
}
