//! The input and output items of the Responses API, each as one message.

use super::chat::{audio, file, named, unread};
use crate::attributes::{Message, Part, ToolCall};
use crate::formats::wire::{Lenient, Maybe};
use crate::{Attributes, semconv};
use serde_json::{Value, json};

pub(super) const GENERATED_IMAGE: &str = "image_generation_call";

pub(super) fn message(item: &Value) -> Message {
    match item.kind() {
        "" | "message" => (item["role"].text().map(Message::new).unwrap_or_default())
            .maybe(item["content"].as_str(), Message::content)
            .parts(item["content"].items().iter().map(part)),
        "reasoning" => Message::new("assistant").parts([reasoning(item)]),
        GENERATED_IMAGE => Message::default(),
        kind if kind.ends_with("_call") => Message::new("assistant").tool_calls([call(item)]),
        kind if kind.ends_with("_call_output") => result(item),
        _ => Message::default(),
    }
}

fn part(part: &Value) -> Part {
    let read = match part.kind() {
        "input_text" | "output_text" | "text" => part["text"].as_str().map(Part::text),
        "refusal" => part["refusal"].as_str().map(Part::text),
        "input_image" => part["image_url"].text().map(Part::image),
        "input_audio" => audio(&part["input_audio"]),
        "input_file" => Some(file(part)),
        _ => None,
    };
    read.unwrap_or_else(|| unread(part))
}

fn reasoning(item: &Value) -> Part {
    // Open-weight models give the reasoning itself in place of a summary.
    let text = ["summary", "content"].into_iter().find_map(|field| {
        let texts: Vec<_> =
            item[field].items().iter().filter_map(|it| it["text"].as_str()).collect();
        (!texts.is_empty()).then(|| texts.join("\n"))
    });
    (text.map_or_else(|| Part::new("reasoning"), Part::reasoning))
        .maybe(item["encrypted_content"].as_str(), Part::encrypted_content)
}

fn call(item: &Value) -> ToolCall {
    let wrapped =
        |field: &str| item.get(field).filter(|it| !it.is_null()).map(|it| json!({field: it}));
    let call = match item.kind() {
        "function_call" | "mcp_call" => {
            named(item).arguments(Some(&item["arguments"]).filter(|arguments| *arguments != "{}"))
        }
        "custom_tool_call" => named(item).arguments(wrapped("input")),
        kind => {
            let fields = ["code", "action", "actions", "operation", "queries", "arguments"];
            ToolCall::new(kind).arguments(fields.into_iter().find_map(wrapped))
        }
    };
    call.maybe(item["call_id"].as_str().or(item["id"].as_str()), ToolCall::id)
}

fn result(item: &Value) -> Message {
    let output = &item["output"];
    let content = match output {
        Value::String(text) => Some(text.clone()),
        Value::Null => None,
        _ if output.kind() == "computer_screenshot" => None,
        _ => Some(output.to_string()),
    };
    // As parts, images are displayed, and masking finds them.
    let images = std::iter::once(output).chain(output.items());
    Message::new("tool")
        .maybe(item["call_id"].as_str(), Message::tool_call_id)
        .maybe(content, Message::content)
        .parts(images.filter_map(|it| it["image_url"].text()).map(Part::image))
}

/// Two more keys for each computer call, in the place where the Python instrumentor has them.
pub(super) fn computer_calls<'a>(
    list: &str,
    items: impl Iterator<Item = (usize, &'a Value)>,
) -> Attributes {
    let calls = items.filter(|(_, item)| item.kind() == "computer_call");
    let keys = calls.map(|(index, item)| {
        let key = |field| format!("{list}.{index}.{}.0.{field}", semconv::MESSAGE_TOOL_CALLS);
        Attributes::new()
            .with(key(semconv::MESSAGE_ROLE), "tool")
            .with(key(semconv::MESSAGE_TOOL_CALL_ID), item["call_id"].as_str())
    });
    keys.collect()
}

/// Takes the data of generated images out of a list of items, and tells whether there was any.
pub(super) fn drop_images(body: &mut Value, list: &str) -> bool {
    let images = body.items_mut(list).iter_mut().filter(|item| item.kind() == GENERATED_IMAGE);
    images.filter_map(|item| item.as_object_mut()?.remove("result")).count() > 0
}
