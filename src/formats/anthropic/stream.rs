//! Assembling a message from its events.

use crate::formats::wire::Lenient;
use serde_json::{Value, json};
use std::collections::BTreeMap;

/// The counts that `message_delta` updates. They are totals, not increments.
const USAGE: &[&str] = &[
    "input_tokens",
    "output_tokens",
    "cache_creation_input_tokens",
    "cache_read_input_tokens",
    "server_tool_use",
    "output_tokens_details",
    "iterations",
    "fallback_credit",
];

#[derive(Clone, Debug, Default)]
pub(super) struct Assembly {
    message: Option<Value>,
    blocks: BTreeMap<u64, Block>,
}

#[derive(Clone, Debug)]
struct Block {
    fields: Value,
    /// The JSON of a tool's input, as far as it has come.
    input: String,
}

impl Assembly {
    pub fn read(&mut self, event: Value) {
        let index = event["index"].count().unwrap_or_default();
        match event.kind() {
            "message_start" if event["message"].is_object() => {
                self.blocks =
                    (0..).zip(event["message"]["content"].items().iter().map(Block::new)).collect();
                self.message = Some(event["message"].clone());
            }
            "content_block_start" => {
                let block = &event["content_block"];
                if block.kind() == "fallback" {
                    copy(&block["to"], &["model"], self.message());
                }
                self.blocks.insert(index, Block::new(block));
            }
            "content_block_delta" => {
                let text = || Block::new(&json!({"type": "text", "text": ""}));
                self.blocks.entry(index).or_insert_with(text).read(&event["delta"]);
            }
            "message_delta" => {
                let message = self.message();
                let ending = ["stop_reason", "stop_sequence", "stop_details", "container"];
                copy(&event["delta"], &ending, message);
                copy(&event, &["context_management", "input_transformations"], message);
                let mut usage = message["usage"].without(&[]).unwrap_or_default().into();
                copy(&event["usage"], USAGE, &mut usage);
                message.put("usage", usage);
            }
            _ => {}
        }
    }

    fn message(&mut self) -> &mut Value {
        self.message.get_or_insert_with(|| json!({"type": "message", "role": "assistant"}))
    }

    pub fn finish(mut self) -> Option<Value> {
        if !self.blocks.is_empty() {
            let blocks = std::mem::take(&mut self.blocks).into_values().map(Block::finish);
            self.message().put("content", Value::from_iter(blocks));
        }
        self.message
    }
}

impl Block {
    fn new(fields: &Value) -> Self {
        Self { fields: fields.clone(), input: String::new() }
    }

    fn read(&mut self, delta: &Value) {
        let block = &mut self.fields;
        match delta.kind() {
            "text_delta" => block.append("text", &delta["text"]),
            "thinking_delta" => block.append("thinking", &delta["thinking"]),
            "signature_delta" => copy(delta, &["signature"], block),
            "compaction_delta" => copy(delta, &["content", "encrypted_content"], block),
            "input_json_delta" => self.input += delta["partial_json"].as_str().unwrap_or_default(),
            "citations_delta" => match block.get_mut("citations") {
                Some(Value::Array(citations)) => citations.push(delta["citation"].clone()),
                _ => block.put("citations", vec![delta["citation"].clone()]),
            },
            _ => {}
        }
    }

    fn finish(mut self) -> Value {
        if !self.input.trim().is_empty() {
            self.fields.put("input", parse_beginning(&self.input).unwrap_or(self.input.into()));
        }
        self.fields
    }
}

fn copy(from: &Value, fields: &[&str], to: &mut Value) {
    for field in fields.iter().filter(|field| !from[field].is_null()) {
        to.put(field, from[field].clone());
    }
}

/// Parses JSON that may be cut short, as by `max_tokens`, up to its last whole value.
fn parse_beginning(json: &str) -> Option<Value> {
    let (mut open, mut whole) = (Vec::new(), 0);
    let (mut quoted, mut escaped) = (false, false);
    for (at, byte) in json.bytes().enumerate() {
        match byte {
            _ if escaped => escaped = false,
            b'"' => quoted = !quoted,
            _ if quoted => escaped = byte == b'\\',
            b',' => whole = at,
            b'{' | b'[' => {
                open.push(if byte == b'{' { '}' } else { ']' });
                whole = at + 1;
            }
            b'}' | b']' => {
                open.pop();
                whole = at + 1;
            }
            _ => {}
        }
    }
    let closing: String = open.into_iter().rev().collect();
    let closed = |beginning| serde_json::from_str(&format!("{beginning}{closing}")).ok();
    closed(json).or_else(|| closed(&json[..whole]))
}
