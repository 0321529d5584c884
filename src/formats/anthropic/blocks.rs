//! Content blocks as messages and their parts.

use crate::attributes::{Message, Part, ToolCall};
use crate::formats::json::{Edit, Json};
use crate::formats::model::{Maybe, data_uri, speaker};

pub(super) fn is_tool_call(block: Json) -> bool {
    matches!(block.kind(), "tool_use" | "server_tool_use" | "mcp_tool_use")
}

pub(super) fn system(system: Json) -> Option<Message> {
    let message = || Message::new("system").maybe(system.text(), Message::content);
    let given = system.text().is_some() || system.has_items();
    given.then(|| with_blocks(message(), system.items(), Nulls::Kept))
}

/// One message for each tool result, then one for the rest.
pub(super) fn input(message: Json) -> impl Iterator<Item = Message> {
    let [role, content] = message.pick(["role", "content"]);
    let is_result = |block: &Json| block.kind() == "tool_result";
    let mut rest = content.items().filter(move |block| !is_result(block)).peekable();
    let has_rest = !content.has_items() || rest.peek().is_some();
    let rest = has_rest.then(|| {
        with_blocks(speaker(role).maybe(content.text(), Message::content), rest, Nulls::Kept)
    });
    content.items().filter(is_result).map(tool_result).chain(rest)
}

pub(super) fn output(response: Json) -> Message {
    with_blocks(speaker(response.get("role")), response.get("content").items(), Nulls::Removed)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Nulls {
    Kept,
    Removed,
}

/// The API fills unused fields with `null`. In a tool's `input`, the model meant it.
pub(super) fn without_nulls(_: Json, name: &str, value: Json) -> Edit {
    match name {
        _ if value.is_null() => Edit::Remove,
        "input" => Edit::Keep,
        _ => Edit::Enter,
    }
}

fn with_blocks<'a>(
    mut message: Message,
    blocks: impl Iterator<Item = Json<'a>>,
    nulls: Nulls,
) -> Message {
    let mut images = Vec::new();
    for block in blocks {
        let part = part(block).unwrap_or_else(|| verbatim(block, nulls));
        message = message.parts([part]).tool_calls(tool_call(block));
        images_inside(block, &mut images);
    }
    message.parts(images)
}

fn tool_result(block: Json) -> Message {
    let content = block.get("content").given().map(|content| {
        content.as_str().map_or_else(|| without_data(content, Nulls::Kept), String::from)
    });
    let mut images = Vec::new();
    images_inside(block, &mut images);
    Message::new("tool")
        .maybe(block.get("tool_use_id").as_str(), Message::tool_call_id)
        .maybe(content, Message::content)
        .parts(images)
}

fn part(block: Json) -> Option<Part> {
    let part = match block.kind() {
        "text" => Part::text(block.get("text").as_str()?),
        "thinking" => Part::reasoning(block.get("thinking").as_str()?),
        "redacted_thinking" => Part::new("reasoning").data(block.get("data").as_str()?),
        "image" => image(block)?,
        "compaction" => {
            (block.get("content").as_str().map_or_else(|| Part::new("text"), Part::text))
                .maybe(block.get("encrypted_content").text(), Part::encrypted_content)
        }
        "fallback" => Part::other("fallback", fallback(block)?),
        _ => Part::tool_use(tool_call(block)?),
    };
    Some(part.maybe(block.get("signature").text(), Part::signature))
}

/// A block with no counterpart, such as a search result, as its JSON.
fn verbatim(block: Json, nulls: Nulls) -> Part {
    Part::other(block.get("type").text().unwrap_or("unknown"), without_data(block, nulls))
}

fn fallback(block: Json) -> Option<String> {
    let (from, to) =
        (block.get("from").get("model").as_str()?, block.get("to").get("model").as_str()?);
    Some(match block.get("trigger").get("category").as_str() {
        Some(category) => format!("{from} -> {to} (refusal: {category})"),
        None => format!("{from} -> {to}"),
    })
}

fn tool_call(block: Json) -> Option<ToolCall> {
    let name = block.get("name").as_str().filter(|_| is_tool_call(block))?;
    let arguments = block.get("input").given().map(Json::to_json);
    Some(ToolCall::new(name).maybe(block.get("id").as_str(), ToolCall::id).arguments(arguments))
}

fn image(block: Json) -> Option<Part> {
    let source = block.get("source");
    Some(Part::image(match source.kind() {
        "base64" => {
            let media_type = source.get("media_type").as_str().unwrap_or("image/png");
            data_uri(media_type, source.get("data").as_str()?)
        }
        _ => source.get("url").as_str()?.to_owned(),
    }))
}

/// The images in a tool result or a document. As parts they are displayed, and masking finds them.
fn images_inside(block: Json, images: &mut Vec<Part>) {
    let [content, source] = block.pick(["content", "source"]);
    for inner in content.items().chain(source.get("content").items()) {
        match inner.kind() {
            "image" => images.extend(image(inner)),
            _ => images_inside(inner, images),
        }
    }
}

/// The JSON without base64 data, which is of no use as text.
fn without_data(value: Json, nulls: Nulls) -> String {
    value.to_json_with(|holder, name, value| match name {
        "data" if holder.kind() == "base64" => Edit::Redact,
        _ if nulls == Nulls::Removed => without_nulls(holder, name, value),
        _ => Edit::Enter,
    })
}
