//! Attributes from the wire format of Anthropic's Messages API.
//! Needs the feature `anthropic`.
//!
//! These take anything that serializes to the API's JSON: a client crate's types, a
//! `serde_json::Value`, or the JSON text itself. Fields and events that they do not know are
//! never an error.
//!
//! ```
//! use openinference::{anthropic, llm};
//! use serde_json::{Value, json};
//!
//! #[llm(process_input = anthropic::request, process_output = anthropic::response)]
//! fn create(request: &Value) -> Value {
//!     json!({"role": "assistant", "content": [{"type": "text", "text": "Hello."}]})
//! }
//! ```

mod blocks;
mod metadata;
mod stream;
mod tools;

use super::wire::{Assemble, Body, Lenient, Maybe, redact};
use crate::attributes::{Llm, TokenCount};
use crate::semconv::{METADATA, llm_provider, llm_system};
use crate::{Accumulator, Attributes};
use serde::Serialize;
use serde_json::Value;

/// The attributes of a request: its JSON, model, parameters, messages and tools.
pub fn request(request: &(impl Serialize + ?Sized)) -> Attributes {
    read_request(Body::of(request))
}

/// The attributes of a whole response: its JSON, model, message and token counts.
pub fn response(response: &(impl Serialize + ?Sized)) -> Attributes {
    read_response(Body::of(response))
}

/// Assembles a streamed message from its events, for `accumulate = anthropic::Chunks`.
///
/// It keeps the answer so far, not the events.
#[derive(Clone, Debug, Default)]
pub struct Chunks(stream::Assembly);

impl Assemble for Chunks {
    fn read(&mut self, event: Value) {
        self.0.read(event);
    }

    fn attributes(&mut self) -> Attributes {
        let message = std::mem::take(&mut self.0).finish();
        message.map(|message| read_response(message.into())).unwrap_or_default()
    }
}

impl<T: Serialize> Accumulator<T> for Chunks {
    fn push(&mut self, event: &T) {
        self.read(Body::of(event).json);
    }

    fn finish(mut self) -> Attributes {
        self.attributes()
    }
}

pub(crate) fn read_request(mut body: Body) -> Attributes {
    body.edit(|json| {
        let servers = json.items_mut("mcp_servers").iter_mut();
        let tokens = servers.filter_map(|server| server.get_mut("authorization_token"));
        tokens.fold(false, |found, token| redact(token) | found)
    });
    let request = &body.json;
    let messages = request["messages"].items();
    let parameters = request.without(&["model", "system", "messages", "tools"]);
    let llm = Llm::new()
        .provider(llm_provider::ANTHROPIC)
        .system(llm_system::ANTHROPIC)
        .maybe(request["model"].text(), Llm::request_model)
        .invocation_parameters(parameters)
        .input_messages(blocks::system(&request["system"]))
        .input_messages(messages.iter().flat_map(blocks::input))
        .tools(tools::offered(request["tools"].items(), messages));
    (body.input() + llm).with(METADATA, metadata::of_request(messages))
}

pub(crate) fn read_response(body: Body) -> Attributes {
    let response = &body.json;
    let llm = Llm::new()
        .maybe(response["model"].text(), Llm::response_model)
        .maybe(response["stop_reason"].text(), Llm::finish_reason)
        .token_count(token_count(&response["usage"]))
        .output_messages([blocks::output(response)]);
    (body.output() + llm).with(METADATA, metadata::of_response(response))
}

/// Anthropic leaves cached tokens out of `input_tokens`; OpenInference counts them in the prompt.
fn token_count(usage: &Value) -> TokenCount {
    let used = |count: &Value| count.count().filter(|count| *count > 0);
    let read = used(&usage["cache_read_input_tokens"]);
    let written = used(&usage["cache_creation_input_tokens"]);
    let sum = |counts: &[Option<u64>]| counts.iter().flatten().copied().reduce(u64::saturating_add);
    let prompt = sum(&[usage["input_tokens"].count(), read, written]);
    let completion = usage["output_tokens"].count();
    TokenCount::new()
        .prompt(prompt)
        .completion(completion)
        .total(sum(&[prompt, completion]))
        .cache_read(read)
        .cache_write(written)
        .reasoning(used(&usage["output_tokens_details"]["thinking_tokens"]))
}
