//! Flattened messages as the JSON lists of `gen_ai`. As in Python, reasoning is left out.

use super::json::{self, Object};
use super::source::Source;
use super::table;
use crate::model::Attributes;
use crate::semconv as ours;
use opentelemetry::{KeyValue, StringValue, Value};

const TOOL_CALL: &str = "tool_call";

pub(super) fn all(span: &Source<'_>, new: &mut Attributes) {
    let answers = span.list(ours::LLM_OUTPUT_MESSAGES);
    let calls_tool = answers.iter().any(|it| it.under(ours::MESSAGE_TOOL_CALLS).next().is_some());
    let reason = match span.text(ours::LLM_FINISH_REASON).map(str::to_lowercase) {
        Some(reason) if !matches!(&*reason, "tool_calls" | "function_call") => Some(reason),
        reason => (reason.is_some() || calls_tool).then(|| TOOL_CALL.to_owned()),
    };

    let mut sent: Vec<_> = span.list(ours::LLM_INPUT_MESSAGES).iter().filter_map(message).collect();
    if sent.is_empty() {
        sent = plain(span, ours::LLM_PROMPTS, ours::PROMPT_TEXT, "user");
    }
    let mut answered: Vec<_> = answers.iter().filter_map(message).collect();
    if answered.is_empty() {
        answered = plain(span, ours::LLM_CHOICES, ours::COMPLETION_TEXT, "assistant");
    }
    let list = |messages: Vec<Object>, reason: Option<&str>| {
        let messages = messages.into_iter().map(|it| it.text("finish_reason", reason).end());
        json::list(&messages.collect::<Vec<_>>())
    };
    new.set(table::INPUT_MESSAGES, list(sent, None));
    new.set(table::OUTPUT_MESSAGES, list(answered, reason.as_deref()));
    let reasons = reason.map(|reason| Value::Array(vec![StringValue::from(reason)].into()));
    new.extend(reasons.map(|reasons| KeyValue::new(table::FINISH_REASONS, reasons)));
}

/// The prompts or choices of a text completion, as messages.
fn plain(span: &Source<'_>, list: &str, field: &str, role: &str) -> Vec<Object> {
    let items = span.list(list);
    items.iter().filter_map(|item| with_parts(role, &[text(item.text(field)?)])).collect()
}

fn with_parts(role: &str, parts: &[String]) -> Option<Object> {
    Some(Object::default().text("role", role).json("parts", &*json::list(parts)?))
}

fn message(message: &Source<'_>) -> Option<Object> {
    let role = message.text(ours::MESSAGE_ROLE)?.to_lowercase();
    let role = match role.as_str() {
        "agent" => "assistant",
        "function" => "tool",
        role => role,
    };
    let content = message.text(ours::MESSAGE_CONTENT);
    let contents = message.list(ours::MESSAGE_CONTENTS);
    let mut parts: Vec<_> = contents.iter().filter_map(part).collect();
    if let Some(id) = message.text(ours::MESSAGE_TOOL_CALL_ID).filter(|_| role == "tool") {
        let result = typed("tool_call_response").text("id", id);
        let result = match (content, &*contents) {
            (Some(_), _) => result.either("response", content),
            (None, [only]) if only.get(ours::MESSAGE_CONTENT_TEXT).is_some() => {
                result.text("response", only.text(ours::MESSAGE_CONTENT_TEXT))
            }
            (None, _) => result.json("response", json::list(&parts).as_deref().unwrap_or("[]")),
        };
        parts = vec![result.end()];
    } else {
        let first = content.map(text).filter(|first| !parts.contains(first));
        parts.splice(..0, first);
        parts.extend(message.list(ours::MESSAGE_TOOL_CALLS).iter().filter_map(tool_call));
    }
    Some(with_parts(role, &parts)?.text("name", message.text(ours::MESSAGE_NAME)))
}

fn typed(kind: &str) -> Object {
    Object::default().text("type", kind)
}

fn text(content: &str) -> String {
    typed("text").text("content", content).end()
}

fn part(part: &Source<'_>) -> Option<String> {
    let kind = part.text(ours::MESSAGE_CONTENT_TYPE)?;
    if kind == "text" {
        return part.text(ours::MESSAGE_CONTENT_TEXT).map(text);
    }
    let url = part.text(&format!("message_content.{kind}.{kind}.url"))?;
    let media = match url.strip_prefix("data:").and_then(|rest| rest.split_once(";base64,")) {
        Some((mime_type, data)) => typed("blob").text("mime_type", mime_type).text("content", data),
        None => typed("uri").text("uri", url),
    };
    Some(media.text("modality", kind).end())
}

fn tool_call(call: &Source<'_>) -> Option<String> {
    let call = typed(TOOL_CALL)
        .text("name", call.text(ours::TOOL_CALL_FUNCTION_NAME)?)
        .either("arguments", call.text(ours::TOOL_CALL_FUNCTION_ARGUMENTS_JSON))
        .text("id", call.text(ours::TOOL_CALL_ID));
    Some(call.end())
}
