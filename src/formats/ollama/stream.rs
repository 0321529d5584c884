//! Assembling a response from its lines.

use super::read_response;
use crate::Attributes;
use crate::formats::json::{Draft, Json, Room};
use crate::formats::stream::{Assemble, Stage};

#[derive(Clone, Debug, Default)]
pub(super) struct Assembly {
    response: Draft,
    stage: Stage,
}

impl Assemble for Assembly {
    fn read(&mut self, chunk: Json, room: &mut Room) -> bool {
        if chunk.get("done").as_bool() == Some(true) {
            self.stage = Stage::Closed;
            self.forget_repeated(chunk.get("message"), room);
        }
        add(&mut self.response, chunk, room)
    }

    fn stage(&self) -> Stage {
        self.stage
    }

    fn attributes(&mut self) -> Attributes {
        let response = std::mem::take(self).response;
        if response.is_null() { Attributes::new() } else { read_response(response.into_doc()) }
    }
}

impl Assembly {
    /// With a history, the last item of `ollama-rs` holds the whole text again. Its items are told
    /// from the server's lines by `tool_calls`, which they have even when it is empty.
    #[cold]
    fn forget_repeated(&mut self, last: Json, room: &mut Room) {
        let [text, calls] = last.pick(["content", "tool_calls"]);
        let so_far = self.response.get("message").get("content").text();
        let repeats = so_far.zip(text.text()).is_some_and(|(old, new)| new.starts_with(old));
        if repeats
            && calls.is_array()
            && let Some(message) = self.response.member("message", room)
        {
            message.set("content", Json::default(), room);
        }
    }
}

/// Adds a chunk, or its message, and tells whether that has any of the answer.
fn add(draft: &mut Draft, piece: Json, room: &mut Room) -> bool {
    let mut has_token = false;
    for (name, value) in piece.members().filter(|(_, it)| !it.is_null()) {
        let Some(member) = draft.member(name, room) else { continue };
        match name {
            "message" => has_token |= add(member, value, room),
            "content" | "thinking" | "response" => {
                member.append_text(value.as_str().unwrap_or_default(), room);
                has_token |= value.text().is_some();
            }
            "image" => member.append_media(value.as_str().unwrap_or_default(), room),
            "tool_calls" | "logprobs" | "context" => {
                value.items().for_each(|item| _ = member.push_raw(item, room));
                has_token |= name == "tool_calls" && value.has_items();
            }
            _ => member.assign(value, room),
        }
    }
    has_token
}
