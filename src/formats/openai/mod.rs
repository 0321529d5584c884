//! Attributes from OpenAI's wire formats: Chat Completions, Responses, Embeddings and Completions.
//! Needs the feature `openai`.
//!
//! These take anything that serializes to the API's JSON: a client crate's types, a
//! `serde_json::Value`, or the JSON text itself. Fields and events that they do not know are
//! never an error, so they serve OpenAI-compatible servers too.
//!
//! ```
//! use openinference::{llm, openai};
//! use serde_json::{Value, json};
//!
//! #[llm(process_input = openai::request, process_output = openai::response)]
//! fn chat(request: &Value) -> Value {
//!     json!({"choices": [{"index": 0, "message": {"role": "assistant", "content": "Hello."}}]})
//! }
//! ```

mod chat;
mod chat_stream;
mod embeddings;
mod items;
mod responses;
mod responses_stream;
mod tools;

use super::wire::{Assemble, Body, Lenient};
use crate::semconv::{LLM_SYSTEM, llm_system};
use crate::{Accumulator, Attributes};
use serde::Serialize;
use serde_json::Value;

/// The attributes of a request: its JSON, model, parameters, messages and tools.
///
/// A request with only `model` and a string `input` is valid for both Responses and Embeddings.
/// It is read as Responses unless the model's name holds `embed`; [`embedding_request`] leaves no doubt.
pub fn request(request: &(impl Serialize + ?Sized)) -> Attributes {
    let body = Body::of(request);
    Api::of_request(&body.json).request(body)
}

/// The attributes of a request to the Embeddings API.
pub fn embedding_request(request: &(impl Serialize + ?Sized)) -> Attributes {
    Api::Embeddings.request(Body::of(request))
}

/// The attributes of a whole response: its JSON, model, messages or vectors, and token counts.
pub fn response(response: &(impl Serialize + ?Sized)) -> Attributes {
    read_response(Body::of(response))
}

/// Assembles a streamed response from its chunks or events, for `accumulate = openai::Chunks`.
///
/// It keeps the answer so far, not the chunks.
#[derive(Clone, Debug, Default)]
pub struct Chunks {
    chat: chat_stream::Assembly,
    responses: responses_stream::Assembly,
}

impl Assemble for Chunks {
    fn read(&mut self, chunk: Value) {
        if chunk.kind().starts_with("response.") {
            self.responses.read(chunk);
        } else if chunk["choices"].is_array() || chunk["usage"].is_object() {
            self.chat.read(chunk);
        }
    }

    fn attributes(&mut self) -> Attributes {
        let Self { chat, responses } = std::mem::take(self);
        let bodies = chat.finish().into_iter().chain(responses.finish());
        bodies.map(|json| read_response(json.into())).collect()
    }
}

impl<T: Serialize> Accumulator<T> for Chunks {
    fn push(&mut self, chunk: &T) {
        self.read(Body::of(chunk).json);
    }

    fn finish(mut self) -> Attributes {
        self.attributes()
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Api {
    Chat,
    Completions,
    Responses,
    Embeddings,
}

impl Api {
    fn of_request(request: &Value) -> Self {
        if !request["messages"].is_null() {
            Self::Chat
        } else if request["prompt"].is_string() || request["prompt"].is_array() {
            Self::Completions
        } else if embeddings::is_request(request) {
            Self::Embeddings
        } else {
            Self::Responses
        }
    }

    pub fn request(self, mut body: Body) -> Attributes {
        body.edit(|json| tools::redact_credentials(json) | items::drop_images(json, "input"));
        let flattened: Attributes = match self {
            Self::Chat => chat::request(&body.json).into(),
            Self::Completions => chat::completion_request(&body.json).into(),
            Self::Responses => responses::request(&body.json),
            Self::Embeddings => embeddings::request(&body.json).into(),
        };
        Attributes::new().with(LLM_SYSTEM, llm_system::OPENAI) + body.input() + flattened
    }
}

pub(crate) fn read_response(mut body: Body) -> Attributes {
    body.edit(tools::redact_credentials);
    let json = &body.json;
    let flattened = if json["object"] == "response" || json["output"].is_array() {
        responses::response(json)
    } else if json["data"].is_array() {
        embeddings::response(json)
    } else {
        chat::response(json).into()
    };
    // Generated images are attributes of their own, where the size limit applies to each.
    body.edit(|json| items::drop_images(json, "output"));
    body.output() + flattened
}
