//! Contents as messages and their parts.

use super::spelling::{each, get, is, pick, standard_base64};
use crate::attributes::{Message, Part, ToolCall};
use crate::formats::json::Json;
use crate::formats::model::{Maybe, data_uri, media, speaker};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Request,
    Answer,
}

pub(super) fn system(instruction: Json) -> Option<Message> {
    let parts = each(instruction.get("parts"));
    let message = Message::new("system").maybe(instruction.text(), Message::content);
    let given = instruction.text().is_some() || parts.clone().next().is_some();
    given.then(|| with_parts(message, parts, Side::Request))
}

/// One message for the parts that answer no function call, then one for each that does.
pub(super) fn input(content: Json) -> impl Iterator<Item = Message> {
    let [role, parts] = content.pick(["role", "parts"]);
    let results = each(parts).filter_map(|part| get(part, "functionResponse").given());
    let rest = each(parts).filter(|part| get(*part, "functionResponse").is_null());
    let has_rest = rest.clone().next().is_some() || each(parts).next().is_none();
    let message = has_rest.then(|| {
        let message = Message::new(role.text().unwrap_or("user"));
        with_parts(message.maybe(content.text(), Message::content), rest, Side::Request)
    });
    message.into_iter().chain(results.map(function_response))
}

pub(super) fn output(content: Json) -> Message {
    with_parts(speaker(content.get("role")), each(content.get("parts")), Side::Answer)
}

/// The parts that Python leaves out come last, so that the others have the same indices here.
fn with_parts<'a>(
    mut message: Message,
    parts: impl Iterator<Item = Json<'a>>,
    side: Side,
) -> Message {
    let (mut parts, mut is_first, mut last) = (parts.peekable(), true, Vec::new());
    while let Some(part) = parts.next() {
        let is_alone = std::mem::take(&mut is_first) && parts.peek().is_none();
        let [text, thought, signature, call, inline, file] = pick(
            part,
            ["text", "thought", "thoughtSignature", "functionCall", "inlineData", "fileData"],
        );
        let signature = signature.text().map(standard_base64);
        if call.is_object() {
            let call = function_call(call).maybe(signature, ToolCall::reasoning_signature);
            message = message.tool_calls([call]);
        } else if let Some((is_image, part)) = attachment(inline, file) {
            if is_image || side == Side::Answer {
                message = message.parts([part]);
            } else {
                last.push(part);
            }
        } else if let Some(words) = text.as_str().or(part.as_str()) {
            let is_thought = thought.as_bool() == Some(true);
            if words.is_empty() && signature.is_none() && (is_thought || side == Side::Answer) {
                continue;
            }
            message = match signature {
                None if is_alone && !is_thought => message.content(words),
                _ if is_thought => {
                    message.parts([Part::reasoning(words).maybe(signature, Part::signature)])
                }
                _ => message.parts([Part::text(words).maybe(signature, Part::signature)]),
            };
        } else if thought.as_bool() == Some(true) && signature.is_some() {
            message = message.parts([Part::new("reasoning").maybe(signature, Part::signature)]);
        } else {
            last.extend(built_in(part));
        }
    }
    message.parts(last)
}

fn function_call(call: Json) -> ToolCall {
    let [name, id, arguments] = call.pick(["name", "id", "args"]);
    (name.text().map(ToolCall::new).unwrap_or_default())
        .maybe(id.text(), ToolCall::id)
        .arguments(arguments.to_text())
}

fn function_response(result: Json) -> Message {
    let [name, id, response, parts] = result.pick(["name", "id", "response", "parts"]);
    let attached = each(parts).map(|part| pick(part, ["inlineData", "fileData"]));
    Message::new("tool")
        .maybe(name.text(), Message::name)
        .maybe(id.text(), Message::tool_call_id)
        .maybe(response.given().map(Json::to_json), Message::content)
        .parts(attached.filter_map(|[inline, file]| Some(attachment(inline, file)?.1)))
}

/// Media that is sent along or referred to, and whether it is an image.
fn attachment(inline: Json, file: Json) -> Option<(bool, Part)> {
    let [media_type, data, uri] = pick(inline.or(file).given()?, ["mimeType", "data", "fileUri"]);
    let media_type = media_type.text().unwrap_or("application/octet-stream");
    let url = data.text().map(|data| data_uri(media_type, &standard_base64(data)));
    let url = url.or_else(|| uri.text().map(String::from))?;
    Some((media_type.starts_with("image/"), media(media_type, url)))
}

/// What a tool that the server runs was asked, or gave.
fn built_in(part: Json) -> Option<Part> {
    const KINDS: [(&str, &str, &str); 4] = [
        ("executableCode", "executable_code", "code"),
        ("codeExecutionResult", "code_execution_result", "output"),
        ("toolCall", "server_tool_call", ""),
        ("toolResponse", "server_tool_response", ""),
    ];
    part.members().filter(|(_, value)| value.is_object()).find_map(|(name, value)| {
        let (_, kind, text) = KINDS.iter().find(|(camel, ..)| is(name, camel))?;
        let whole = || value.to_json();
        Some(Part::other(*kind, value.get(text).text().map_or_else(whole, String::from)))
    })
}
