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
mod fields;
mod metadata;
mod routes;
mod stream;
mod tools;
mod usage;

pub(crate) use {routes::ROUTES, stream::Assembly};

use super::json::{Doc, Edit, Json};
use super::model::{Maybe, is_exposed};
use crate::Attributes;
use crate::attributes::Llm;
use crate::semconv::{METADATA, llm_provider, llm_system};
use fields::FIELDS;
use serde::Serialize;

/// The attributes of a request: its JSON, model, parameters, messages and tools.
pub fn request(request: &(impl Serialize + ?Sized)) -> Attributes {
    read_request(Doc::of(request), None)
}

/// The attributes of a whole response: its JSON, model, message and token counts.
pub fn response(response: &(impl Serialize + ?Sized)) -> Attributes {
    read_response(Doc::of(response))
}

super::stream::chunks! {
    /// Assembles a streamed message from its events, for `accumulate = anthropic::Chunks`.
    Assembly
}

/// `model` is the one in the path, where the cloud providers have it.
pub(crate) fn read_request(mut body: Doc, model: Option<&str>) -> Attributes {
    body.edit(|request, edit| {
        let tokens = request.get("mcp_servers").items().map(|it| it.get("authorization_token"));
        tokens.filter(|token| is_exposed(*token)).for_each(|token| edit(token, Edit::Redact));
    });
    let request = body.root();
    let [named, system, messages, tools] = request.pick(["model", "system", "messages", "tools"]);
    let all_blocks = Vec::from_iter(messages.items().flat_map(|it| it.get("content").items()));
    let llm = Llm::new()
        .provider(llm_provider::ANTHROPIC)
        .system(llm_system::ANTHROPIC)
        .maybe(model.or(named.text()), Llm::request_model)
        .invocation_parameters(request.without(&["model", "system", "messages", "tools"]))
        .input_messages(blocks::system(system))
        .input_messages(messages.items().flat_map(blocks::input))
        .tools(tools::offered(tools, &all_blocks).into_iter().map(Json::to_text));
    let flattened = Attributes::from(llm).with(METADATA, metadata::of_request(&all_blocks));
    FIELDS.mark(body.into_input(flattened))
}

pub(crate) fn read_response(body: Doc) -> Attributes {
    let response = body.root();
    let llm = Llm::new()
        .maybe(response.get("model").text(), Llm::response_model)
        .maybe(response.get("stop_reason").text(), Llm::finish_reason)
        .output_messages([blocks::output(response)]);
    let flattened = llm + usage::read(response.get("usage"));
    let flattened = flattened.with(METADATA, metadata::of_response(response));
    FIELDS.mark(body.into_output(flattened))
}
