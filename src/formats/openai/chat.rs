//! Chat Completions, and the text Completions before it.

use crate::attributes::{Llm, Message, Part, TokenCount, ToolCall};
use crate::formats::wire::{Lenient, Maybe};
use serde_json::{Value, json};

pub(super) fn request(request: &Value) -> Llm {
    Llm::new()
        .maybe(request["model"].text(), Llm::request_model)
        .invocation_parameters(request.without(&["messages", "tools", "functions"]))
        .input_messages(request["messages"].items().iter().map(message))
        .tools(request["tools"].items())
        .tools(request["functions"].items())
}

pub(super) fn completion_request(request: &Value) -> Llm {
    let prompt = &request["prompt"];
    Llm::new()
        .maybe(request["model"].text(), Llm::request_model)
        .invocation_parameters(request.without(&["prompt"]))
        .prompts(std::iter::once(prompt).chain(prompt.items()).filter_map(Value::as_str))
}

pub(super) fn response(response: &Value) -> Llm {
    let choices = by_index(response["choices"].items());
    let finish_reason = choices.first().and_then(|first| first["finish_reason"].as_str());
    let llm = Llm::new()
        .maybe(response["model"].text(), Llm::response_model)
        .maybe(finish_reason, Llm::finish_reason)
        .token_count(token_count(&response["usage"]));
    if choices.iter().any(|choice| choice["text"].is_string() && choice["message"].is_null()) {
        llm.choices(choices.iter().map(|choice| choice["text"].as_str().unwrap_or_default()))
    } else {
        llm.output_messages(choices.iter().map(|choice| answer(&choice["message"])))
    }
}

/// Each item at the place that its `index` names, with `Null` in the gaps.
pub(super) fn by_index(items: &[Value]) -> Vec<&Value> {
    /// An index further out is nonsense, and must not size the list.
    const GAPS: usize = 2048;
    let mut placed = Vec::with_capacity(items.len());
    for item in items {
        let index = item["index"].count().and_then(|index| usize::try_from(index).ok());
        let free = |index: &usize| placed.get(*index).is_none_or(|it: &&Value| it.is_null());
        let index = index.filter(|index| *index < items.len() + GAPS).filter(free);
        let index = index.unwrap_or(placed.len());
        placed.resize(placed.len().max(index + 1), &Value::Null);
        placed[index] = item;
    }
    placed
}

pub(super) fn token_count(usage: &Value) -> TokenCount {
    let prompt = &usage["prompt_tokens_details"];
    let completion = &usage["completion_tokens_details"];
    TokenCount::new()
        .prompt(usage["prompt_tokens"].count())
        .completion(usage["completion_tokens"].count())
        .total(usage["total_tokens"].count())
        .cache_read(prompt["cached_tokens"].count())
        .cache_write(prompt["cache_write_tokens"].count())
        .prompt_audio(prompt["audio_tokens"].count())
        .reasoning(completion["reasoning_tokens"].count())
        .completion_audio(completion["audio_tokens"].count())
}

/// OpenAI answers with a string. Other servers give parts, or a structured answer already parsed.
fn answer(answer: &Value) -> Message {
    let content = Some(&answer["content"]).filter(|it| it.is_object() || !it.items().is_empty());
    message(answer).maybe(content.map(Value::to_string), Message::content)
}

fn message(message: &Value) -> Message {
    let content = &message["content"];
    let (text, parts) = match content.items() {
        parts if parts.iter().all(Value::is_object) => (content.text().map(String::from), parts),
        _ => (Some(content.to_string()), &[][..]),
    };
    let text = text.or_else(|| message["refusal"].text().map(String::from));
    // OpenAI has no such fields; DeepSeek, vLLM, Ollama and others do.
    let reasoning = message["reasoning_content"].text().or(message["reasoning"].text());
    let spoken = message["audio"]["transcript"].text();
    let function_call = Some(&message["function_call"]).filter(|call| call.is_object());
    (message["role"].text().map(Message::new).unwrap_or_default())
        .maybe(text, Message::content)
        .maybe(message["name"].text(), Message::name)
        .maybe(message["tool_call_id"].text(), Message::tool_call_id)
        .maybe(function_call.map(function), Message::function_call)
        .parts(parts.iter().map(part))
        .parts(reasoning.map(Part::reasoning))
        .parts(spoken.map(|transcript| Part::new("audio").transcript(transcript)))
        .tool_calls(message["tool_calls"].items().iter().map(tool_call))
}

fn part(part: &Value) -> Part {
    let read = match part.kind() {
        "text" => part["text"].text().map(Part::text),
        "refusal" => part["refusal"].text().map(Part::text),
        "thinking" => thinking(&part["thinking"]),
        "image_url" => {
            Some(url(&part["image_url"]).map_or_else(|| Part::new("image"), Part::image))
        }
        "video_url" => url(&part["video_url"]).map(Part::video),
        "input_audio" => audio(&part["input_audio"]),
        "file" => Some(file(&part["file"])),
        _ => None,
    };
    read.unwrap_or_else(|| unread(part))
}

/// A part of which only the type is known. It keeps the parts after it in their places.
pub(super) fn unread(part: &Value) -> Part {
    Part::new(part["type"].text().unwrap_or("unknown"))
}

/// Mistral's reasoning, which is a list of texts.
fn thinking(pieces: &Value) -> Option<Part> {
    let text: String = pieces.items().iter().filter_map(|piece| piece["text"].text()).collect();
    (!text.is_empty()).then(|| Part::reasoning(text))
}

fn url(holder: &Value) -> Option<&str> {
    holder.text().or(holder["url"].text())
}

pub(super) fn audio(audio: &Value) -> Option<Part> {
    let mime_type = match audio["format"].text()? {
        "mp3" => "audio/mpeg".to_owned(),
        format => format!("audio/{format}"),
    };
    let url = format!("data:{mime_type};base64,{}", audio["data"].text()?);
    Some(Part::audio(url).mime_type(mime_type))
}

pub(super) fn file(file: &Value) -> Part {
    let data = file["file_data"].text().filter(|data| data.starts_with("data:"));
    (file["file_url"].text().or(data).map_or_else(|| Part::new("document"), Part::document))
        .maybe(file["filename"].text(), Part::name)
        .maybe(file["file_id"].text(), Part::id)
}

fn tool_call(call: &Value) -> ToolCall {
    let read = match &call["custom"] {
        Value::Null => function(&call["function"]),
        custom => named(custom).arguments(json!({"input": custom["input"]})),
    };
    let signature = call["extra_content"]["google"]["thought_signature"].text();
    read.maybe(call["id"].as_str(), ToolCall::id).maybe(signature, ToolCall::reasoning_signature)
}

fn function(function: &Value) -> ToolCall {
    named(function).arguments(Some(&function["arguments"]).filter(|arguments| *arguments != ""))
}

pub(super) fn named(call: &Value) -> ToolCall {
    call["name"].text().map(ToolCall::new).unwrap_or_default()
}
