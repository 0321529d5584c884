//! Converse's content blocks as messages and their parts. A block is an object whose one key is its type.

use crate::attributes::{Message, Part, ToolCall};
use crate::formats::json::Json;
use crate::formats::model::{Maybe, data_uri, media, speaker};

pub(super) fn system(blocks: Json) -> Option<Message> {
    let Sorted { parts, last, .. } = Sorted::of(blocks);
    (!parts.is_empty() || !last.is_empty()).then(|| Message::new("system").parts(parts).parts(last))
}

/// One message for the blocks that answer no tool call, and one for each that does.
pub(super) fn messages(message: Json) -> impl Iterator<Item = Message> {
    let [role, content] = message.pick(["role", "content"]);
    let Sorted { parts, calls, last, results, is_cited } = Sorted::of(content);
    let is_first = !parts.is_empty() || !calls.is_empty() || results.is_empty();
    let own = (is_first || !last.is_empty()).then(|| {
        let message = (speaker(role).maybe(content.text(), Message::content))
            .maybe(is_cited.then(|| with_citations(content)), Message::content);
        message.parts(parts).parts(last).tool_calls(calls)
    });
    let (before, after) = if is_first { (own, None) } else { (None, own) };
    before.into_iter().chain(results).chain(after)
}

/// The text with its cited passages. Python's parts leave those out, and ours keep Python's
/// indices, so only this can be read in order.
fn with_citations(blocks: Json) -> String {
    let text = |block: Json| {
        let [text, cited] = block.pick(["text", "citationsContent"]);
        text.as_str().map_or_else(|| texts(cited.get("content"), ""), String::from)
    };
    blocks.items().map(text).collect()
}

#[derive(Default)]
struct Sorted {
    parts: Vec<Part>,
    calls: Vec<ToolCall>,
    /// The parts that Python leaves out. They come last, so that the others have the same indices here.
    last: Vec<Part>,
    results: Vec<Message>,
    is_cited: bool,
}

impl Sorted {
    fn of(blocks: Json) -> Self {
        let mut all = Self::default();
        for (kind, value) in blocks.items().flat_map(Json::members).filter(|it| !it.1.is_null()) {
            match kind {
                "text" => all.parts.extend(value.as_str().map(Part::text)),
                "citationsContent" => all.is_cited |= value.get("content").has_items(),
                "reasoningContent" => all.parts.extend(reasoning(value)),
                "image" if value.get("source").get("bytes").is_string() => {
                    all.parts.extend(attachment(kind, value));
                }
                "toolUse" => all.calls.push(tool_call(value)),
                "toolResult" => all.results.push(tool_result(value)),
                "guardContent" => all.last.extend(guarded(value)),
                _ => all.last.extend(attachment(kind, value)),
            }
        }
        all
    }
}

fn reasoning(block: Json) -> Option<Part> {
    let [shown, redacted] = block.pick(["reasoningText", "redactedContent"]);
    let [text, signature] = shown.pick(["text", "signature"]);
    if shown.is_object() {
        let part = Part::reasoning(text.as_str().unwrap_or_default());
        return Some(part.maybe(signature.as_str(), Part::signature));
    }
    Some(Part::new("reasoning").data(redacted.text()?))
}

fn guarded(block: Json) -> Option<Part> {
    let text = block.get("text").get("text").as_str();
    text.map(Part::text).or_else(|| attachment("image", block.get("image")))
}

fn tool_call(call: Json) -> ToolCall {
    let [name, id, input] = call.pick(["name", "toolUseId", "input"]);
    (name.text().map(ToolCall::new).unwrap_or_default())
        .maybe(id.text(), ToolCall::id)
        .arguments(input.to_text())
}

fn tool_result(result: Json) -> Message {
    let [id, content] = result.pick(["toolUseId", "content"]);
    let has_text = content.items().any(|it| !it.get("text").or(it.get("json")).is_null());
    let attached = content.items().flat_map(Json::members);
    Message::new("tool")
        .maybe(id.text(), Message::tool_call_id)
        .maybe(has_text.then(|| texts(content, "\n\n")), Message::content)
        .parts(attached.filter_map(|(kind, value)| attachment(kind, value)))
}

/// The text and the JSON among `blocks`.
fn texts(blocks: Json, separator: &str) -> String {
    let text = |block: Json| match block.pick(["text", "json"]) {
        [text, _] if text.is_string() => text.as_str().map(String::from),
        [_, json] => json.given().map(Json::to_json),
    };
    Vec::from_iter(blocks.items().filter_map(text)).join(separator)
}

/// Media, a document or a search result.
fn attachment(kind: &str, block: Json) -> Option<Part> {
    let [format, source, name, title] = block.pick(["format", "source", "name", "title"]);
    let [bytes, stored, text, passages] = source.pick(["bytes", "s3Location", "text", "content"]);
    let passages = passages.or(block.get("content"));
    let media_type = media_type(kind, format.text().unwrap_or_default())?;
    let url = bytes.text().map(|data| data_uri(&media_type, data));
    let part = match url.or_else(|| stored.get("uri").text().map(String::from)) {
        Some(url) => media(&media_type, url),
        None if passages.has_items() => Part::document_text(texts(passages, "\n\n")),
        None => Part::document_text(text.as_str()?),
    };
    Some(part.maybe(name.or(title).text(), Part::name))
}

/// A block names its format by a file's extension.
fn media_type(kind: &str, format: &str) -> Option<String> {
    Some(match (kind, format) {
        ("audio", "mp3") => "audio/mpeg".into(),
        ("video", "mov") => "video/quicktime".into(),
        ("video", "three_gp") => "video/3gpp".into(),
        ("image" | "audio" | "video", _) => format!("{kind}/{format}"),
        ("document", "pdf") => "application/pdf".into(),
        ("document", "csv" | "html") => format!("text/{format}"),
        ("document", "md") => "text/markdown".into(),
        ("document", "txt") => "text/plain".into(),
        ("document" | "searchResult", _) => "application/octet-stream".into(),
        _ => return None,
    })
}
