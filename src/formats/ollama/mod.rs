//! Attributes from the wire format of Ollama's own API: chat, generate and embed.
//! Needs the feature `ollama`.
//!
//! These take anything that serializes to the API's JSON: the types of `ollama-rs`, a
//! `serde_json::Value`, or the JSON text itself. Fields that they do not know are never an error.
//!
//! ```
//! use openinference::{llm, ollama};
//! use serde_json::{Value, json};
//!
//! #[llm(process_input = ollama::request, process_output = ollama::response)]
//! fn chat(request: &Value) -> Value {
//!     json!({"message": {"role": "assistant", "content": "Hello."}, "done": true})
//! }
//! ```

mod fields;
mod messages;
mod routes;
mod stream;

pub(crate) use routes::ROUTES;

use super::json::{Doc, Json};
use super::model::{Maybe, Usage};
use crate::Attributes;
use crate::attributes::{Embedding, Embeddings, Llm};
use crate::semconv::{LLM_PROVIDER, llm_provider};
use fields::FIELDS;
use serde::Serialize;
use stream::Assembly;

/// The attributes of a request: its JSON, model, parameters, and messages and tools or texts.
///
/// A request with only `model` and `prompt` is valid for both `/api/generate` and the older
/// `/api/embeddings`. It is read as the first unless the model's name holds `embed`;
/// [`embedding_request`] leaves no doubt.
pub fn request(request: &(impl Serialize + ?Sized)) -> Attributes {
    let body = Doc::of(request);
    let [model, input, messages] = body.root().pick(["model", "input", "messages"]);
    let embeds = !input.is_null() || model.text().is_some_and(|it| it.contains("embed"));
    if embeds && messages.is_null() { read_embedding_request(body) } else { read_request(body) }
}

/// The attributes of a request for embeddings.
pub fn embedding_request(request: &(impl Serialize + ?Sized)) -> Attributes {
    read_embedding_request(Doc::of(request))
}

/// The attributes of a whole response: its JSON, model, message or vectors, and token counts.
pub fn response(response: &(impl Serialize + ?Sized)) -> Attributes {
    read_response(Doc::of(response))
}

super::stream::chunks! {
    /// Assembles a streamed response from its chunks, for `accumulate = ollama::Chunks`.
    /// An item may also be a list of chunks.
    Assembly
}

/// What is no parameter. `context` is an earlier conversation, as tokens.
const CONTENT: &[&str] =
    &["model", "messages", "tools", "system", "prompt", "suffix", "images", "context", "input"];

fn read_request(body: Doc) -> Attributes {
    let request = body.root();
    let [model, history, tools] = request.pick(["model", "messages", "tools"]);
    let llm = Llm::new()
        .provider(llm_provider::OLLAMA)
        .maybe(model.text(), Llm::request_model)
        .invocation_parameters(request.without(CONTENT))
        .input_messages(messages::of_prompt(request))
        .input_messages(history.items().map(messages::of_chat))
        .tools(tools.items().map(Json::to_text));
    FIELDS.mark(body.into_input(llm.into()))
}

fn read_embedding_request(body: Doc) -> Attributes {
    let request = body.root();
    let [model, input, prompt] = request.pick(["model", "input", "prompt"]);
    let texts = input.or(prompt).as_str().into_iter().chain(input.items().filter_map(Json::as_str));
    let embeddings = Embeddings::new()
        .maybe(model.text(), Embeddings::model)
        .invocation_parameters(request.without(CONTENT))
        .embeddings(texts.map(Embedding::from_text));
    let flattened = Attributes::from(embeddings).with(LLM_PROVIDER, llm_provider::OLLAMA);
    FIELDS.mark(body.into_input(flattened))
}

fn read_response(body: Doc) -> Attributes {
    let response = body.root();
    let [model, reason, one, batch] =
        response.pick(["model", "done_reason", "embedding", "embeddings"]);
    let flattened: Attributes = if one.is_array() || batch.is_array() {
        let vectors = one.given().into_iter().chain(batch.items());
        Embeddings::new()
            .maybe(model.text(), Embeddings::model)
            .embeddings(vectors.map(|it| it.vector().map(Embedding::new).unwrap_or_default()))
            .into()
    } else {
        Llm::new()
            .maybe(model.text(), Llm::response_model)
            .maybe(reason.text(), Llm::finish_reason)
            .output_messages(messages::of_answer(response))
            .into()
    };
    let counts = response.pick(["prompt_eval_count", "prompt_eval_cached_count", "eval_count"]);
    let [prompt, cache_read, completion] = counts.map(Json::count);
    let usage = Usage { prompt, cache_read, completion, ..Usage::default() };
    FIELDS.mark(body.into_output(flattened + usage.totalled().attributes()))
}
