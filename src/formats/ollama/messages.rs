//! A chat's messages, and a prompt and its answer as messages too.

use crate::attributes::{Message, Part, ToolCall};
use crate::formats::json::Json;
use crate::formats::model::{Maybe, data_uri, speaker};

pub(super) fn of_chat(message: Json) -> Message {
    let [role, content, thinking, images, calls, tool, call_id] = message.pick([
        "role",
        "content",
        "thinking",
        "images",
        "tool_calls",
        "tool_name",
        "tool_call_id",
    ]);
    speaker(role)
        .maybe(content.text(), Message::content)
        .maybe(tool.text(), Message::name)
        .maybe(call_id.text(), Message::tool_call_id)
        .parts(thinking.text().map(Part::reasoning))
        .parts(images.items().filter_map(image))
        .tool_calls(calls.items().map(tool_call))
}

/// Those of a request to `/api/generate`.
pub(super) fn of_prompt(request: Json) -> impl Iterator<Item = Message> {
    let [system, prompt, images] = request.pick(["system", "prompt", "images"]);
    let asked = (prompt.text().is_some() || images.has_items()).then(|| {
        let message = Message::new("user").maybe(prompt.text(), Message::content);
        message.parts(images.items().filter_map(image))
    });
    system.text().map(Message::system).into_iter().chain(asked)
}

pub(super) fn of_answer(response: Json) -> Option<Message> {
    let [message, text, thinking, drawn, calls] =
        response.pick(["message", "response", "thinking", "image", "tool_calls"]);
    if message.is_object() {
        return Some(of_chat(message));
    }
    text.or(thinking).or(drawn).is_string().then(|| {
        Message::new("assistant")
            .maybe(text.text(), Message::content)
            .parts(thinking.text().map(Part::reasoning))
            .parts(image(drawn))
            .tool_calls(calls.items().map(tool_call))
    })
}

/// Ollama names no media type, so it is told from the first bytes.
fn image(data: Json) -> Option<Part> {
    const SIGNATURES: [(&str, &str); 3] =
        [("/9j/", "image/jpeg"), ("R0lGOD", "image/gif"), ("UklGR", "image/webp")];
    let data = data.text()?;
    let known = SIGNATURES.iter().find(|(start, _)| data.starts_with(start));
    let media_type = known.map_or("image/png", |(_, media_type)| media_type);
    Some(Part::image(if data.starts_with("data:") {
        data.into()
    } else {
        data_uri(media_type, data)
    }))
}

fn tool_call(call: Json) -> ToolCall {
    let [name, arguments] = call.get("function").pick(["name", "arguments"]);
    (name.text().map(ToolCall::new).unwrap_or_default())
        .maybe(call.get("id").text(), ToolCall::id)
        .arguments(arguments.to_text())
}
