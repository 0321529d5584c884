//! Assembling a message from its events.

use super::blocks::is_tool_call;
use super::read_response;
use crate::Attributes;
use crate::formats::json::{Doc, Draft, Indexed, Json, Room};
use crate::formats::stream::{Assemble, Stage};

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
    "cost",
];

#[derive(Clone, Debug, Default)]
pub(crate) struct Assembly {
    message: Draft,
    blocks: Indexed<Block>,
    stage: Stage,
}

#[derive(Clone, Debug, Default)]
struct Block {
    fields: Draft,
    /// The JSON of a tool's input, as far as it has come.
    input: String,
}

impl Assemble for Assembly {
    fn read(&mut self, event: Json, room: &mut Room) -> bool {
        let [kind, index, delta] = event.pick(["type", "index", "delta"]);
        let index = index.count().unwrap_or_default();
        match kind.as_str().unwrap_or_default() {
            "content_block_delta" => {
                return self.blocks.at(index, room).is_some_and(|block| block.read(delta, room));
            }
            "content_block_start" => {
                return self.start_block(index, event.get("content_block"), room);
            }
            "message_start" => return self.start(event.get("message"), room),
            "message_delta" => self.update(event, delta, room),
            "message_stop" => self.stage = Stage::Closed,
            _ => {}
        }
        false
    }

    fn stage(&self) -> Stage {
        self.stage
    }

    fn attributes(&mut self) -> Attributes {
        let blocks = std::mem::take(&mut self.blocks).0;
        if !blocks.is_empty() {
            let content = Draft::List(blocks.into_values().map(Block::finish).collect());
            self.message().put("content", content);
        }
        let message = std::mem::take(self).message;
        if message.is_null() { Attributes::new() } else { read_response(message.into_doc()) }
    }
}

impl Assembly {
    fn start(&mut self, message: Json, room: &mut Room) -> bool {
        if !message.is_object() {
            return false;
        }
        self.message.assign(message, room);
        self.blocks.0.clear();
        let blocks = (0..).zip(message.get("content").items());
        blocks.fold(false, |any, (index, block)| self.start_block(index, block, room) | any)
    }

    fn start_block(&mut self, index: u64, block: Json, room: &mut Room) -> bool {
        if block.kind() == "fallback" {
            self.message().copy(block.get("to"), &["model"], room);
        }
        if let Some(new) = self.blocks.at(index, room) {
            new.fields.assign(block, room);
            room.give_back(std::mem::take(&mut new.input).len());
        }
        let texts = block.pick(["text", "thinking", "data"]);
        is_tool_call(block) || texts.iter().any(|it| it.text().is_some())
    }

    fn update(&mut self, event: Json, delta: Json, room: &mut Room) {
        if delta.get("stop_reason").text().is_some() {
            self.stage = self.stage.max(Stage::Finished);
        }
        let message = self.message();
        message.copy(delta, &["stop_reason", "stop_sequence", "stop_details", "container"], room);
        message.copy(event, &["context_management", "input_transformations"], room);
        let Some(usage) = message.member("usage", room) else { return };
        for (name, count) in event.get("usage").members() {
            // Gateways fill in a zero for a count that they gave at the start.
            let is_filler = count.count() == Some(0) && !usage.get(name).is_null();
            if USAGE.contains(&name) && !count.is_null() && !is_filler {
                usage.set(name, count, room);
            }
        }
    }

    fn message(&mut self) -> &mut Draft {
        if self.message.is_null() {
            self.message = Draft::object([("type", "message"), ("role", "assistant")]);
        }
        &mut self.message
    }
}

impl Block {
    fn read(&mut self, delta: Json, room: &mut Room) -> bool {
        let block = &mut self.fields;
        if block.is_null() {
            *block = Draft::object([("type", "text"), ("text", "")]);
        }
        match delta.kind() {
            "text_delta" => return block.append("text", delta.get("text"), room),
            "thinking_delta" => return block.append("thinking", delta.get("thinking"), room),
            "signature_delta" => block.copy(delta, &["signature"], room),
            "compaction_delta" => block.copy(delta, &["content", "encrypted_content"], room),
            "input_json_delta" => {
                room.append(
                    &mut self.input,
                    delta.get("partial_json").as_str().unwrap_or_default(),
                );
            }
            "citations_delta" => {
                if let Some(citations) = block.member("citations", room) {
                    citations.push_raw(delta.get("citation"), room);
                }
            }
            _ => {}
        }
        false
    }

    fn finish(mut self) -> Draft {
        if !self.input.trim().is_empty() {
            let input = parse_beginning(&self.input).map_or(Draft::Text(self.input), Draft::Raw);
            self.fields.put("input", input);
        }
        self.fields
    }
}

/// Parses JSON that may be cut short, as by `max_tokens`, up to its last whole value.
fn parse_beginning(json: &str) -> Option<String> {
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
    let closed =
        |beginning| Doc::adopt(format!("{beginning}{closing}")).root().given().map(Json::to_json);
    closed(json).or_else(|| closed(&json[..whole]))
}
