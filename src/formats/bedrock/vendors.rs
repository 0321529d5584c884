//! Which format a body is in. InvokeModel takes each vendor's own, and only its shape tells: the
//! model may be an ARN that names no vendor.

use super::{converse, embeddings, prompts};
use crate::Attributes;
use crate::attributes::Llm;
use crate::formats::json::{Doc, Json};
use crate::formats::model::Maybe;
use crate::formats::route::has_any;
use crate::formats::{anthropic, openai};
use crate::semconv::{LLM_PROVIDER, LLM_SYSTEM, llm_provider};

pub(super) fn request(body: Doc, model: Option<&str>) -> Attributes {
    let request = body.root();
    let has_messages = request.get("messages").is_array();
    let read = if has_messages && has_any(request, &["anthropic_version"]) {
        anthropic::read_request(body, model)
    } else if is_converse(request) {
        converse::request(body, model)
    } else if has_messages {
        // Many vendors copy OpenAI's format, so it does not tell whose the model is.
        let read = openai::Api::Chat.request(body).into_iter();
        Attributes::from_iter(read.filter(|it| it.key.as_str() != LLM_SYSTEM))
            + Llm::new().maybe(model, Llm::request_model)
    } else if model.is_some_and(embeddings::is_model) {
        embeddings::request(body, model)
    } else {
        prompts::request(body, model)
    };
    read.with(LLM_PROVIDER, llm_provider::AWS)
}

/// Amazon's Nova models take this on InvokeModel too. Its blocks have no `type`.
fn is_converse(request: Json) -> bool {
    let block = request.get("messages").first().get("content").first();
    has_any(request, &["inferenceConfig", "toolConfig", "promptVariables"])
        || block.is_object() && block.kind().is_empty()
}

pub(super) fn response(body: Doc) -> Attributes {
    let [output, content, choices] = body.root().pick(["output", "content", "choices"]);
    if output.is_object() {
        converse::response(body)
    } else if content.is_array() {
        anthropic::read_response(body)
    } else if choices.is_array() {
        openai::read_response(body)
    } else if has_any(body.root(), &["embedding", "embeddings"]) {
        embeddings::response(body)
    } else {
        prompts::response(body)
    }
}
