//! Hiding the other copies of hidden content on the same span.

use super::policy::{Hide, Policy};
use super::rules::{Rule, Source};
use super::text::REDACTED;
use crate::model::Kind;
use foldhash::HashSet;
use opentelemetry::{KeyValue, StringValue, Value};

/// Request fields that some APIs repeat in the response, or that end up among the parameters.
const ECHOES: &[(Hide, &[&str])] = &[
    (
        Hide::SENT,
        &["instructions", "system", "messages", "input", "prompt", "prediction", "suffix"],
    ),
    (Hide::TOOLS, &["tools", "functions"]),
    (
        Hide::PARAMETERS,
        &[
            "temperature",
            "top_p",
            "max_output_tokens",
            "tool_choice",
            "reasoning",
            "text",
            "metadata",
            "user",
            "safety_identifier",
            "prompt_cache_key",
        ],
    ),
];

/// Fields of Anthropic's responses that quote the request or belong to the answer, at any depth.
const QUOTATIONS: &[(Hide, &[&str])] = &[
    (Hide::SENT, &["cited_text", "document_title"]),
    (Hide::ANSWERED, &["citations", "stop_details"]),
];

/// What the rules took from one span, as far as it may be found there again.
#[derive(Default)]
pub(super) struct Taken {
    from_input: bool,
    from_output: bool,
    /// Documents and embedded text, which pass from a function's input to its output.
    passages: Vec<StringValue>,
    /// Images, which are cut out of the values that hold them.
    images: Vec<StringValue>,
}

impl Taken {
    pub fn note(&mut self, rule: &Rule, attribute: &KeyValue) {
        self.from_input |= rule.source == Source::Input;
        self.from_output |= rule.source == Source::Output;
        let key = attribute.key.as_str();
        if key.ends_with(".image.url") {
            self.note_image(&attribute.value);
        } else if is_passage(key) {
            self.passages.extend(text(&attribute.value).cloned());
        }
    }

    pub fn note_image(&mut self, url: &Value) {
        self.images.extend(text(url).cloned());
    }

    /// Hides what is left of it in `attributes`.
    pub fn hide_copies(mut self, attributes: &mut Vec<KeyValue>, policy: &Policy, kind: Kind) {
        let passages: HashSet<&str> = self.passages.iter().map(StringValue::as_str).collect();
        self.from_input |= policy.hides_input(kind);
        self.from_output |= policy.hides_output(kind);
        let mut stale_mime_types = Vec::new();
        for KeyValue { key, value, .. } in attributes.iter_mut() {
            let (hidden, mime_type) = match key.as_str() {
                "input.value" => (self.from_input, "input.mime_type"),
                "output.value" => (self.from_output, "output.mime_type"),
                "llm.invocation_parameters" => {
                    hide_echoes(value, policy.hide);
                    continue;
                }
                "metadata" if kind == Kind::Llm => {
                    hide_quotations(value, policy.hide);
                    continue;
                }
                // A tool's result is recorded as JSON, with any image that it holds.
                key if key.ends_with(".message.content") || key.ends_with("_content.text") => {
                    self.cut_out_images(value);
                    continue;
                }
                key => {
                    let same = |text: &StringValue| passages.contains(text.as_str());
                    if is_passage(key) && text(value).is_some_and(same) {
                        *value = REDACTED.into();
                    }
                    continue;
                }
            };
            if hidden || self.quotes_a_passage(value) {
                *value = REDACTED.into();
                stale_mime_types.push(mime_type);
                continue;
            }
            self.cut_out_images(value);
            if kind == Kind::Llm && mime_type == "output.mime_type" {
                hide_echoes(value, policy.hide);
                hide_quotations(value, policy.hide);
            }
        }
        attributes.retain(|attribute| !stale_mime_types.contains(&attribute.key.as_str()));
    }

    fn quotes_a_passage(&self, value: &Value) -> bool {
        let Some(value) = text(value).map(StringValue::as_str) else { return false };
        self.passages.iter().map(StringValue::as_str).any(|passage| {
            // In JSON the passage is a whole string, or for metadata an object.
            let quoted = serde_json::to_string(passage).unwrap_or_default();
            value.contains(&quoted)
                || value == passage
                || passage.len() > 8 && value.contains(passage)
        })
    }

    fn cut_out_images(&self, value: &mut Value) {
        for url in self.images.iter().map(StringValue::as_str) {
            // Some APIs send the digits apart from the media type.
            let digits = url.split_once(";base64,").map(|(_, digits)| digits);
            for image in [Some(url), digits].into_iter().flatten().filter(|it| !it.is_empty()) {
                if let Some(holder) = text(value).filter(|it| it.as_str().contains(image)) {
                    *value = holder.as_str().replace(image, REDACTED).into();
                }
            }
        }
    }
}

fn is_passage(key: &str) -> bool {
    [".document.content", ".document.metadata", ".embedding.text"].iter().any(|e| key.ends_with(e))
}

fn text(value: &Value) -> Option<&StringValue> {
    match value {
        Value::String(text) if !text.as_str().is_empty() && text.as_str() != REDACTED => Some(text),
        _ => None,
    }
}

fn hide_echoes(value: &mut Value, hide: Hide) {
    let Some(json) = text(value).map(StringValue::as_str).filter(|json| json.starts_with('{'))
    else {
        return;
    };
    // Only the Responses API repeats parameters; elsewhere a field such as `text` is the answer.
    let is_response = json.contains("\"object\":\"response\"");
    let hide = if is_response { hide } else { hide.without(Hide::PARAMETERS) };
    let hidden = ECHOES.iter().filter(|(when, _)| hide.any(*when)).flat_map(|(_, names)| *names);
    let named: Vec<_> = hidden.filter(|name| json.contains(&format!("\"{name}\""))).collect();
    if named.is_empty() {
        return;
    }
    let Ok(mut object) = serde_json::from_str::<serde_json::Value>(json) else {
        // Cut at the limit, so there is no telling where the field ends.
        *value = REDACTED.into();
        return;
    };
    let mut changed = false;
    for name in named {
        if let Some(field) = object.get_mut(*name).filter(|field| !field.is_null()) {
            *field = REDACTED.into();
            changed = true;
        }
    }
    // The result of a search for tools repeats their definitions.
    let items = object.get_mut("output").and_then(serde_json::Value::as_array_mut);
    for item in items.into_iter().flatten().filter(|_| hide.any(Hide::TOOLS)) {
        if let Some(tools) = item.get_mut("tools") {
            *tools = REDACTED.into();
            changed = true;
        }
    }
    if changed {
        *value = object.to_string().into();
    }
}

fn hide_quotations(value: &mut Value, hide: Hide) {
    fn redact(json: &mut serde_json::Value, names: &[&str]) {
        json.as_array_mut().into_iter().flatten().for_each(|item| redact(item, names));
        for (name, field) in json.as_object_mut().into_iter().flatten() {
            if names.contains(&name.as_str()) {
                *field = REDACTED.into();
            }
            redact(field, names);
        }
    }

    let Some(json) = text(value).map(StringValue::as_str) else { return };
    let hidden = QUOTATIONS.iter().filter(|(when, _)| hide.any(*when)).flat_map(|(_, it)| *it);
    let named: Vec<_> = hidden.copied().filter(|it| json.contains(&format!("\"{it}\""))).collect();
    if !named.is_empty() {
        let mut json = serde_json::from_str(json).ok();
        json.iter_mut().for_each(|json| redact(json, &named));
        *value = json.map_or(REDACTED.into(), |json| json.to_string().into());
    }
}
