//! The messages of a `gen_ai` span, in each form that the convention has had: one JSON list, an
//! event for each message, or attributes with an index.

use super::json::{Fields, Json, Object};
use super::source::Source;
use super::table;
use crate::attributes::{Llm, Message, Part, ToolCall};
use crate::model::{Attributes, Kind, last};
use crate::semconv::LLM_FINISH_REASON;
use opentelemetry::trace::Event;
use opentelemetry::{Array, Value};
use std::borrow::Cow;

/// `tracing` names an event by its message, so there the real name is a field.
pub(super) fn event_name(event: &Event) -> Cow<'_, str> {
    last(&event.attributes, "event.name").map_or(Cow::Borrowed(&*event.name), Value::as_str)
}

pub(super) fn all(span: &Source<'_>, events: &[&Event], kind: Kind) -> Attributes {
    let mut sent = Conversation::new("user");
    sent.read(span, table::INPUT_MESSAGES, table::PROMPT, kind);
    let mut answered = Conversation::new("assistant");
    answered.read(span, table::OUTPUT_MESSAGES, table::COMPLETION, kind);

    let (has_sent, has_answered) = (!sent.messages.is_empty(), !answered.messages.is_empty());
    for event in events {
        let name = event_name(event);
        let role = name.strip_prefix("gen_ai.").and_then(|rest| rest.strip_suffix(".message"));
        if role.is_some() && !has_sent {
            sent.add(&Fields::of(Some(&body(event))), role);
        } else if name == "gen_ai.choice" && !has_answered {
            let choice = body(event);
            let choice = Fields::of(Some(&choice));
            answered.finish_reason = answered.finish_reason.or(choice.text("finish_reason"));
            answered.add(&choice.get("message").map_or(choice, Json::fields), None);
        }
    }

    // An agent's span names its instructions too, but has no conversation.
    let instructions = span.text("gen_ai.system_instructions");
    let instructions = instructions.filter(|_| kind == Kind::Llm || !sent.messages.is_empty());
    let first = instructions.and_then(|instructions| sent.instructions(instructions));
    let reason = finish_reason(span).or(answered.finish_reason).filter(|it| it != "unknown");
    let messages = Llm::new().input_messages(first.into_iter().chain(sent.messages));
    Attributes::from(messages.output_messages(answered.messages)).with(LLM_FINISH_REASON, reason)
}

fn finish_reason(span: &Source<'_>) -> Option<String> {
    match span.get(table::FINISH_REASONS)? {
        Value::Array(Array::String(reasons)) => reasons.first().map(ToString::to_string),
        reasons => match Json::structure(&reasons.as_str()) {
            Some(list) => list.items().next().map(Json::text),
            None => Some(reasons.to_string()),
        },
    }
}

/// An event's body: one attribute of JSON, or an attribute for each field.
fn body(event: &Event) -> String {
    if let Some(body) = last(&event.attributes, "gen_ai.event.content") {
        return body.to_string();
    }
    object(event.attributes.iter().map(|it| (it.key.as_str(), &it.value))).end()
}

fn object<'a>(fields: impl Iterator<Item = (&'a str, &'a Value)>) -> Object {
    fields.fold(Object::default(), |object, (name, value)| match name {
        "message" | "tool_calls" | "parts" => object.either(name, Some(&value.as_str())),
        _ => object.text(name, &*value.as_str()),
    })
}

struct Conversation {
    usual_role: &'static str,
    messages: Vec<Message>,
    /// The text of its system messages.
    system: String,
    finish_reason: Option<String>,
}

impl Conversation {
    fn new(usual_role: &'static str) -> Self {
        Self { usual_role, messages: Vec::new(), system: String::new(), finish_reason: None }
    }

    fn read(&mut self, span: &Source<'_>, key: &str, older_key: &str, kind: Kind) {
        let older = span.text(older_key).filter(|_| kind == Kind::Llm);
        if let Some(list) = span.text(key).or(older).and_then(Json::structure) {
            let is_message = |it: &Fields<'_>| it.first_of(&["role", "parts"]).is_some();
            list.items().map(Json::fields).filter(is_message).for_each(|it| self.add(&it, None));
        }
        if !self.messages.is_empty() {
            return;
        }
        for message in span.list(older_key) {
            let calls = message.list("tool_calls");
            let calls: Vec<_> = calls.iter().map(|call| object(call.under("")).end()).collect();
            let calls = super::json::list(&calls);
            let message = object(message.under("")).json("tool_calls", calls.as_deref()).end();
            self.add(&Fields::of(Some(&message)), None);
        }
    }

    /// The instructions as a message, unless the conversation has them already.
    fn instructions(&self, instructions: &str) -> Option<Message> {
        let mut content = Content::default();
        match Json::structure(instructions).filter(|it| it.is_list()) {
            Some(parts) => parts.items().for_each(|part| content.add(part)),
            None => content.add_text(instructions.to_owned()),
        }
        let is_known = content.texts.iter().all(|text| self.system.contains(text));
        (!is_known).then(|| content.into_message(Message::new("system")))
    }

    fn add(&mut self, message: &Fields<'_>, role: Option<&str>) {
        let own_role = message.text("role");
        let role = own_role.as_deref().or(role).unwrap_or(self.usual_role);
        let mut content = Content::default();
        if let Some(parts) = message.first_of(&["parts", "content"]) {
            parts.items().for_each(|part| content.add(part));
        }
        let calls = message.get("tool_calls").into_iter().flat_map(Json::items);
        content.calls.extend(calls.map(|call| tool_call(&call.fields())));
        if matches!(role, "system" | "developer") {
            self.system.extend(content.texts.iter().map(String::as_str));
        }
        self.finish_reason = self.finish_reason.take().or(message.text("finish_reason"));

        let only_results = content.parts.is_empty() && content.calls.is_empty();
        let has_results = !content.results.is_empty();
        self.messages.append(&mut content.results);
        if has_results && only_results {
            return;
        }
        let mut read = Message::new(role);
        if let Some(name) = message.text("name") {
            read = read.name(name);
        }
        if let Some(id) = message.first_of(&["tool_call_id", "id"]).filter(|_| role == "tool") {
            read = read.tool_call_id(id.text());
        }
        self.messages.push(content.into_message(read));
    }
}

/// The parts of one message, sorted by where OpenInference keeps them.
#[derive(Default)]
struct Content {
    parts: Vec<Part>,
    texts: Vec<String>,
    calls: Vec<ToolCall>,
    /// Each result of a tool is a message of its own.
    results: Vec<Message>,
}

impl Content {
    fn add_text(&mut self, text: String) {
        self.parts.push(Part::text(text.clone()));
        self.texts.push(text);
    }

    fn add(&mut self, part: Json<'_>) {
        let fields = part.fields();
        let Some(kind) = fields.text("type") else { return self.add_text(part.text()) };
        let text = fields.first_of(&["content", "text"]).map(Json::text);
        match (kind.as_str(), text) {
            ("text", text) => self.add_text(text.unwrap_or_default()),
            ("tool_call", _) => self.calls.push(tool_call(&fields)),
            ("tool_call_response", _) => {
                let result = fields.first_of(&["response", "result"]).map(Json::text);
                let message = Message::new("tool").content(result.unwrap_or_default());
                self.results
                    .push(fields.text("id").into_iter().fold(message, Message::tool_call_id));
            }
            ("blob", Some(data)) => {
                let mime_type = fields.text("mime_type");
                let mime_type = mime_type.as_deref().unwrap_or("application/octet-stream");
                self.parts.push(media(&fields, format!("data:{mime_type};base64,{data}")));
            }
            ("uri", _) => self.parts.extend(fields.text("uri").map(|uri| media(&fields, uri))),
            (_, Some(text)) => self.parts.push(Part::other(kind, text)),
            (_, None) => self.parts.push(Part::new(kind)),
        }
    }

    fn into_message(mut self, message: Message) -> Message {
        let message = match (self.parts.len(), self.texts.pop()) {
            (1, Some(text)) => message.content(text),
            _ => message.parts(self.parts),
        };
        message.tool_calls(self.calls)
    }
}

fn media(part: &Fields<'_>, url: String) -> Part {
    let modality = part.first_of(&["modality", "mime_type"]).map(Json::text);
    match modality.as_deref().and_then(|modality| modality.split('/').next()) {
        // What is not known to be something else is hidden as an image is.
        Some("image") | None => Part::image(url),
        Some("audio") => Part::audio(url),
        Some("video") => Part::video(url),
        Some(_) => Part::document(url),
    }
}

fn tool_call(call: &Fields<'_>) -> ToolCall {
    let nested = call.get("function").map(Json::fields);
    let function = nested.as_ref().unwrap_or(call);
    let read = ToolCall::new(function.text("name").unwrap_or_default());
    call.text("id").into_iter().fold(read.arguments(function.text("arguments")), ToolCall::id)
}
