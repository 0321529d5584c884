//! Content blocks as messages and their parts.

use crate::attributes::{Message, Part, ToolCall};
use crate::formats::wire::{Lenient, Maybe};
use openinference_runtime::__internal::REDACTED;
use serde_json::Value;

pub(super) fn is_tool_call(block: &Value) -> bool {
    matches!(block.kind(), "tool_use" | "server_tool_use" | "mcp_tool_use")
}

pub(super) fn system(system: &Value) -> Option<Message> {
    let given = system.text().is_some() || !system.items().is_empty();
    let message = Message::new("system").maybe(system.text(), Message::content);
    given.then(|| with_blocks(message, system.items().iter().collect()))
}

/// One message for each tool result, then one for the rest.
pub(super) fn input(message: &Value) -> Vec<Message> {
    let content = &message["content"];
    let (results, rest): (Vec<_>, Vec<_>) =
        content.items().iter().partition(|block| block.kind() == "tool_result");
    let mut messages: Vec<_> = results.into_iter().map(tool_result).collect();
    if messages.is_empty() || !rest.is_empty() {
        messages.push(with_blocks(speaker(message).maybe(content.text(), Message::content), rest));
    }
    messages
}

pub(super) fn output(response: &Value) -> Message {
    let blocks: Vec<_> = response["content"].items().iter().map(without_nulls).collect();
    with_blocks(speaker(response), blocks.iter().collect())
}

/// The API fills unused fields with `null`. In a tool's `input`, the model meant it.
pub(super) fn without_nulls(value: &Value) -> Value {
    match value {
        Value::Array(items) => items.iter().map(without_nulls).collect(),
        Value::Object(fields) => (fields.iter().filter(|(_, value)| !value.is_null()))
            .map(|(name, it)| (name, if name == "input" { it.clone() } else { without_nulls(it) }))
            .collect(),
        _ => value.clone(),
    }
}

fn speaker(message: &Value) -> Message {
    message["role"].text().map(Message::new).unwrap_or_default()
}

fn with_blocks(message: Message, blocks: Vec<&Value>) -> Message {
    message
        .parts(blocks.iter().map(|block| part(block).unwrap_or_else(|| verbatim(block))))
        .parts(blocks.iter().flat_map(|block| images_inside(block)))
        .tool_calls(blocks.iter().filter_map(|block| tool_call(block)))
}

fn tool_result(block: &Value) -> Message {
    let content = match &block["content"] {
        Value::Null => None,
        Value::String(text) => Some(text.clone()),
        blocks => Some(without_data(blocks).to_string()),
    };
    Message::new("tool")
        .maybe(block["tool_use_id"].as_str(), Message::tool_call_id)
        .maybe(content, Message::content)
        .parts(images_inside(block))
}

fn part(block: &Value) -> Option<Part> {
    let part = match block.kind() {
        "text" => Part::text(block["text"].as_str()?),
        "thinking" => Part::reasoning(block["thinking"].as_str()?),
        "redacted_thinking" => Part::new("reasoning").data(block["data"].as_str()?),
        "image" => image(block)?,
        "compaction" => (block["content"].as_str().map_or_else(|| Part::new("text"), Part::text))
            .maybe(block["encrypted_content"].text(), Part::encrypted_content),
        "fallback" => Part::other("fallback", fallback(block)?),
        _ => Part::tool_use(tool_call(block)?),
    };
    Some(part.maybe(block["signature"].text(), Part::signature))
}

/// A block with no counterpart, such as a search result, as its JSON.
fn verbatim(block: &Value) -> Part {
    Part::other(block["type"].text().unwrap_or("unknown"), without_data(block).to_string())
}

fn fallback(block: &Value) -> Option<String> {
    let (from, to) = (block["from"]["model"].as_str()?, block["to"]["model"].as_str()?);
    Some(match block["trigger"]["category"].as_str() {
        Some(category) => format!("{from} -> {to} (refusal: {category})"),
        None => format!("{from} -> {to}"),
    })
}

fn tool_call(block: &Value) -> Option<ToolCall> {
    let name = block["name"].as_str().filter(|_| is_tool_call(block))?;
    let arguments = block.get("input").map(Value::to_string);
    Some(ToolCall::new(name).maybe(block["id"].as_str(), ToolCall::id).arguments(arguments))
}

fn image(block: &Value) -> Option<Part> {
    let source = &block["source"];
    Some(Part::image(match source.kind() {
        "base64" => {
            let media_type = source["media_type"].as_str().unwrap_or("image/png");
            format!("data:{media_type};base64,{}", source["data"].as_str()?)
        }
        _ => source["url"].as_str()?.to_owned(),
    }))
}

/// The images in a tool result or a document. As parts they are displayed, and masking finds them.
fn images_inside(block: &Value) -> Vec<Part> {
    let inner = block["content"].items().iter().chain(block["source"]["content"].items());
    let images = inner.flat_map(|inner| match inner.kind() {
        "image" => Vec::from_iter(image(inner)),
        _ => images_inside(inner),
    });
    images.collect()
}

/// A copy without base64 data, which is of no use as text.
fn without_data(value: &Value) -> Value {
    let field = |name: &str, value: &Value| match value.as_object() {
        Some(source) if name == "source" && value.kind() == "base64" => (source.iter())
            .map(|(name, value)| match name.as_str() {
                "type" | "media_type" => (name, value.clone()),
                _ => (name, REDACTED.into()),
            })
            .collect(),
        _ => without_data(value),
    };
    match value {
        Value::Array(items) => items.iter().map(without_data).collect(),
        Value::Object(fields) => fields.iter().map(|(name, it)| (name, field(name, it))).collect(),
        _ => value.clone(),
    }
}
