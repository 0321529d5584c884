//! A stream of either API, which its events tell apart.

use super::{chat, chat_stream, read_response, read_response_with, responses_stream};
use crate::Attributes;
use crate::formats::json::{Json, Room};
use crate::formats::stream::{Assemble, Stage};

#[derive(Clone, Debug, Default)]
pub(crate) struct Assembly {
    chat: chat_stream::Assembly,
    responses: responses_stream::Assembly,
}

impl Assemble for Assembly {
    fn read(&mut self, event: Json, room: &mut Room) -> bool {
        let [kind, choices, usage, groq] = event.pick(["type", "choices", "usage", "x_groq"]);
        if let Some(kind) = kind.as_str().and_then(|kind| kind.strip_prefix("response.")) {
            return self.responses.read(kind, event, room);
        }
        (choices.is_array() || usage.is_object() || groq.is_object()) && self.chat.read(event, room)
    }

    fn stage(&self) -> Stage {
        self.chat.stage().max(self.responses.stage())
    }

    fn attributes(&mut self) -> Attributes {
        let Self { chat, responses } = std::mem::take(self);
        let chat = chat.finish().map(|body| read_response_with(body, chat::streamed_answer));
        chat.into_iter().chain(responses.finish().map(read_response)).collect()
    }
}
