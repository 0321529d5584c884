//! Assembling a response of Converse from the events of ConverseStream.

use crate::formats::json::{Doc, Draft, Indexed, Json, Room};
use crate::formats::stream::Stage;

#[derive(Clone, Debug, Default)]
pub(super) struct Assembly {
    response: Draft,
    role: Draft,
    blocks: Indexed<Block>,
    stage: Stage,
}

#[derive(Clone, Debug, Default)]
struct Block {
    fields: Draft,
    citations: Draft,
    /// The JSON of a tool's input, as far as it has come.
    input: String,
}

impl Assembly {
    /// Tells whether the event has any of the answer, or gives `None` if it is not one of Converse.
    pub fn read(&mut self, kind: &str, event: Json, room: &mut Room) -> Option<bool> {
        match kind {
            "contentBlockDelta" | "contentBlockStart" => {
                let [index, delta, start] = event.pick(["contentBlockIndex", "delta", "start"]);
                let block = self.blocks.at(index.count().unwrap_or_default(), room);
                return Some(block.is_some_and(|block| block.read(delta.or(start), room)));
            }
            "contentBlockStop" => {}
            "messageStart" => self.role.assign(event.get("role"), room),
            "messageStop" => {
                self.response.copy(event, &["stopReason", "additionalModelResponseFields"], room);
                self.stage = Stage::Finished;
            }
            "metadata" => {
                let kept = ["usage", "metrics", "trace", "performanceConfig", "serviceTier"];
                self.response.copy(event, &kept, room);
                if self.stage == Stage::Finished {
                    self.stage = Stage::Closed;
                }
            }
            _ => return None,
        }
        Some(false)
    }

    pub fn stage(&self) -> Stage {
        self.stage
    }

    /// The response, unless no event has come.
    pub fn finish(self) -> Option<Doc> {
        let Self { mut response, role, blocks, .. } = self;
        if response.is_null() && role.is_null() && blocks.0.is_empty() {
            return None;
        }
        let mut message = Draft::object([("role", role.text().unwrap_or("assistant"))]);
        let blocks = blocks.0.into_values().map(Block::finish).filter(|block| !block.is_null());
        message.put("content", Draft::List(blocks.collect()));
        response.put("output", holding("message", message));
        Some(response.into_doc())
    }
}

impl Block {
    /// Takes the block's start, or a delta.
    fn read(&mut self, piece: Json, room: &mut Room) -> bool {
        let mut has_token = false;
        for (kind, value) in piece.members().filter(|(_, it)| !it.is_null() && *it != "") {
            if kind == "citation" {
                self.citations.push_raw(value, room);
                continue;
            }
            let Some(block) = self.fields.member(kind, room) else { continue };
            has_token |= match kind {
                "text" => {
                    block.append_text(value.as_str().unwrap_or_default(), room);
                    value.is_string()
                }
                "reasoningContent" => add_reasoning(block, value, room),
                "toolUse" => {
                    block.copy(value, &["toolUseId", "name", "type"], room);
                    room.append(&mut self.input, value.get("input").as_str().unwrap_or_default());
                    true
                }
                _ => add_other(block, value, room).is_some(),
            };
        }
        has_token
    }

    fn finish(mut self) -> Draft {
        let mut call = self.fields.remove("toolUse");
        if !call.is_null() {
            // A tool without parameters gets no input, and `max_tokens` may cut one short.
            let json = if self.input.trim().is_empty() { "{}" } else { &self.input };
            let parsed = Doc::parse(json.as_bytes()).root().given().map(Json::to_json);
            call.put("input", parsed.map_or(Draft::Text(self.input), Draft::Raw));
            self.fields.put("toolUse", call);
        }
        if !self.citations.is_null() {
            self.fields.put("citationsContent", holding("citations", self.citations));
        }
        self.fields
    }
}

fn holding(name: &str, value: Draft) -> Draft {
    Draft::Object(vec![(name.into(), value)])
}

fn add_reasoning(block: &mut Draft, delta: Json, room: &mut Room) -> bool {
    let [text, signature, redacted] = delta.pick(["text", "signature", "redactedContent"]);
    if block.append("redactedContent", redacted, room) {
        return true;
    }
    block.member("reasoningText", room).is_some_and(|shown| {
        shown.append("signature", signature, room);
        shown.append("text", text, room)
    })
}

/// An image that the model makes, or the result of a tool that the server runs.
fn add_other(block: &mut Draft, piece: Json, room: &mut Room) -> Option<()> {
    for item in piece.items() {
        block.member("content", room)?.push_raw(item, room);
    }
    for (name, value) in piece.members() {
        let member = block.member(name, room)?;
        match value.get("bytes").text() {
            Some(more) => member.member("bytes", room)?.append_media(more, room),
            None => member.assign(value, room),
        }
    }
    Some(())
}
