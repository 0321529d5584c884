//! The Responses API.

use super::{items, tools};
use crate::Attributes;
use crate::attributes::{Llm, Message, Output, TokenCount};
use crate::formats::wire::{Lenient, Maybe};
use crate::semconv::{LLM_INPUT_MESSAGES, LLM_OUTPUT_MESSAGES};
use serde_json::Value;

pub(super) fn request(request: &Value) -> Attributes {
    let input = &request["input"];
    // The first place is for the instructions, whether or not there are any.
    let instructions = request["instructions"].as_str().map(Message::system).unwrap_or_default();
    Llm::new()
        .maybe(request["model"].text(), Llm::request_model)
        .invocation_parameters(request.without(&["input", "instructions", "tools"]))
        .input_messages([instructions])
        .input_messages(input.as_str().map(Message::user))
        .input_messages(input.items().iter().map(items::message))
        .tools(request["tools"].items())
        + items::computer_calls(LLM_INPUT_MESSAGES, (1..).zip(input.items()))
}

pub(super) fn response(response: &Value) -> Attributes {
    let output = response["output"].items();
    let images = output.iter().filter_map(|item| image(item, response));
    Llm::new()
        .maybe(response["model"].text(), Llm::response_model)
        .maybe(finish_reason(response), Llm::finish_reason)
        .token_count(token_count(&response["usage"]))
        .output_messages(output.iter().map(items::message))
        .tools(response["tools"].items().iter().map(tools::in_full))
        + items::computer_calls(LLM_OUTPUT_MESSAGES, (0..).zip(output))
        + Output::default().images(images)
}

/// In the words of Chat Completions, where it has one.
fn finish_reason(response: &Value) -> Option<&str> {
    match (response["incomplete_details"]["reason"].text(), response["status"].text()) {
        (Some("max_output_tokens"), _) => Some("length"),
        (Some(reason), _) => Some(reason),
        (None, Some("completed")) => Some("stop"),
        (None, Some("failed")) => Some("error"),
        (None, status) => status.filter(|status| ["cancelled", "incomplete"].contains(status)),
    }
}

fn token_count(usage: &Value) -> TokenCount {
    TokenCount::new()
        .prompt(usage["input_tokens"].count())
        .completion(usage["output_tokens"].count())
        .total(usage["total_tokens"].count())
        .cache_read(usage["input_tokens_details"]["cached_tokens"].count())
        .cache_write(usage["input_tokens_details"]["cache_write_tokens"].count())
        .reasoning(usage["output_tokens_details"]["reasoning_tokens"].count())
}

fn image(item: &Value, response: &Value) -> Option<String> {
    let data = item["result"].as_str().filter(|_| item.kind() == items::GENERATED_IMAGE)?;
    if data.starts_with("data:image/") {
        return Some(data.to_owned());
    }
    let mut holders = std::iter::once(item).chain(response["tools"].items());
    let format = holders.find_map(|it| it["output_format"].text()).map(str::to_ascii_lowercase);
    let format = match format.as_deref() {
        Some("jpg" | "jpeg") => "jpeg",
        Some(format @ ("webp" | "gif")) => format,
        _ => "png",
    };
    Some(format!("data:image/{format};base64,{data}"))
}
