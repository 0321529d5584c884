//! Applying the settings to one span: first to the attributes that they name, then to the values
//! that hold the same content in another form.

use super::allow_list::AllowList;
use super::fields::Fields;
use super::json::{self, Json, Member};
use super::media::Media;
use super::passages::{Passages, is_passage};
use super::policy::{Hide, Policy};
use super::rules::{self, Action, Source};
use super::side::Side;
use super::text::{self, REDACTED};
use super::{parts, unread};
use crate::model::{Kind, last};
use crate::semconv::{
    EMBEDDING_INVOCATION_PARAMETERS, INPUT_VALUE, LLM_INVOCATION_PARAMETERS, METADATA, OUTPUT_VALUE,
};
use opentelemetry::{Array, KeyValue, StringValue, Value};

/// What the settings hide of the call that a span stands for.
struct Call {
    hide: Hide,
    kind: Kind,
    /// Anything of its request, if only an image.
    request: bool,
    /// More of its request than images, which can be taken out one by one.
    words: bool,
    answer: bool,
}

/// What the rules took from a span, as far as it may be found there again.
#[derive(Default)]
struct Taken {
    from_input: bool,
    from_output: bool,
    passages: Vec<StringValue>,
    urls: Vec<StringValue>,
}

/// Hides what `policy` covers among the attributes of a span of `kind`.
#[inline]
pub(super) fn hide(attributes: &mut Vec<KeyValue>, policy: &Policy, kind: Kind) {
    let longest = policy.limits.base64;
    let has_media = |it: &KeyValue| is_oversized(it, longest) || has_bare_media(it, longest);
    if policy.hide != Hide::NOTHING || attributes.iter().any(has_media) {
        let call = Call::new(policy.hide, kind, attributes);
        let mut taken = take(attributes, policy);
        taken.from_input |= policy.hides_input(kind);
        taken.from_output |= policy.hides_output(kind);
        call.hide_repeats(attributes, &taken);
        let is_read =
            |it: &KeyValue| it.key.as_str() == OUTPUT_VALUE && Fields::of(&it.key).is_some();
        if call.request && attributes.iter().any(is_read) {
            parts::follow_response(attributes);
        }
        hide_media(attributes, policy, &taken.urls);
    }
}

/// Applies the formats' allow-lists to their `metadata`, before it is merged with the user's.
pub(super) fn hide_in_metadata(attributes: &mut [KeyValue], hide: Hide, kind: Kind) {
    let call = Call::new(hide, kind, attributes);
    for KeyValue { key, value, .. } in attributes.iter_mut() {
        if let Some(format) = Fields::of(key).filter(|_| key.as_str() == METADATA) {
            call.trim(METADATA, value, format);
        }
    }
}

/// Hides the attributes that the rules name.
fn take(attributes: &mut Vec<KeyValue>, policy: &Policy) -> Taken {
    let mut taken = Taken::default();
    let errors = rules::error_fields(policy.hide, attributes);
    attributes.retain_mut(|attribute| {
        let key = attribute.key.as_str();
        let rule = rules::find(policy.hide, attribute, &errors);
        if rule.is_some() && key.ends_with(".image.url")
            || is_oversized(attribute, policy.limits.base64)
        {
            taken.urls.extend(shown(&attribute.value).cloned());
        }
        let Some(rule) = rule else { return true };
        taken.from_input |= rule.source == Source::Input;
        taken.from_output |= rule.source == Source::Output;
        if is_passage(key) {
            taken.passages.extend(shown(&attribute.value).cloned());
        }
        attribute.value = REDACTED.into();
        rule.action == Action::Redact
    });
    taken
}

impl Call {
    fn new(hide: Hide, kind: Kind, attributes: &[KeyValue]) -> Self {
        let has = |root| attributes.iter().any(|it| rules::under(it.key.as_str(), root));
        let embeds = kind == Kind::Embedding || has("embedding");
        let reranks = kind == Kind::Reranker || has("reranker");
        let chats = kind == Kind::Llm || !embeds && !reranks;
        let mut words = hide.any(Hide::INPUTS);
        let mut answer = hide.any(Hide::OUTPUTS);
        for (does, request, response) in [
            (chats, Hide::SENT.with(Hide::TOOLS).with(Hide::PARAMETERS), Hide::ANSWERED),
            (embeds, Hide::EMBEDDING_TEXT, Hide::VECTORS),
            (reranks, Hide::ALL_DOCUMENTS, Hide::ALL_DOCUMENTS),
        ] {
            words |= does && hide.any(request);
            answer |= does && hide.any(response);
        }
        Self { hide, kind, request: words || hide.any(Hide::INPUT_IMAGES), words, answer }
    }

    fn hide_repeats(&self, attributes: &mut [KeyValue], taken: &Taken) {
        let passages = Passages(taken.passages.iter().map(StringValue::as_str).collect());
        for KeyValue { key, value, .. } in attributes.iter_mut() {
            let format = Fields::of(key);
            let key = key.as_str();
            let whole = match key {
                INPUT_VALUE => taken.from_input || format.is_some() && self.words,
                OUTPUT_VALUE => taken.from_output || format.is_some() && self.answer,
                _ => {
                    is_passage(key)
                        && shown(value).is_some_and(|it| passages.0.contains(it.as_str()))
                }
            };
            if whole {
                *value = REDACTED.into();
                continue;
            }
            match format {
                Some(format) => self.trim(key, value, format),
                None => self.trim_unread(key, value),
            }
            let is_raw = matches!(key, INPUT_VALUE | OUTPUT_VALUE);
            if is_raw && shown(value).is_some_and(|text| passages.are_in(text.as_str())) {
                *value = REDACTED.into();
            }
        }
    }

    /// Keeps what `format` lists of the value of `key`.
    fn trim(&self, key: &str, value: &mut Value, format: &Fields) {
        let echoes = (!self.hide.any(Hide::PARAMETERS)).then_some(format.parameters);
        let (field, echoes) = match key {
            OUTPUT_VALUE
                if self.request || self.hide.any(Hide::ERRORS) && may_hold_error(value) =>
            {
                (format.response, echoes)
            }
            LLM_INVOCATION_PARAMETERS | EMBEDDING_INVOCATION_PARAMETERS if self.request => {
                (format.parameters, None)
            }
            METADATA if self.request || self.answer => (format.metadata, None),
            _ => return,
        };
        edit(value, |json| AllowList { answer: !self.answer }.apply(json, field, echoes));
    }

    fn trim_unread(&self, key: &str, value: &mut Value) {
        let (covers, trim): (_, fn(&mut Json<'_>, Hide) -> bool) = match key {
            LLM_INVOCATION_PARAMETERS => (unread::IN_PARAMETERS, unread::parameters),
            OUTPUT_VALUE if self.kind == Kind::Llm => (unread::IN_RESPONSE, unread::response),
            METADATA if self.kind == Kind::Llm => (unread::IN_QUOTATIONS, unread::quotations),
            _ => return,
        };
        if self.hide.any(covers) && shown(value).is_some_and(|it| json::has_fields(it.as_str())) {
            edit(value, |json| trim(json, self.hide));
        }
    }
}

/// Whether a response has an error, whose text no format lists, or cannot be read.
fn may_hold_error(response: &Value) -> bool {
    let is_error = |(name, value): &Member<'_>| {
        name == "error" && !value.is_blank() || matches!(value.as_str(), Some("error" | "failed"))
    };
    match Json::parse(&response.as_str()) {
        Some(Json::Object(members)) => members.iter().any(is_error),
        _ => true,
    }
}

/// Changes a value that should be JSON, or hides it whole if it is not.
fn edit(value: &mut Value, change: impl FnOnce(&mut Json<'_>) -> bool) {
    let Some(text) = shown(value) else { return };
    let changed = match Json::parse(text.as_str()) {
        Some(mut json) => change(&mut json).then(|| match json.as_str() {
            Some(REDACTED) => REDACTED.into(),
            _ => json.to_text().into(),
        }),
        None => Some(REDACTED.into()),
    };
    if let Some(changed) = changed {
        *value = changed;
    }
}

fn hide_media(attributes: &mut Vec<KeyValue>, policy: &Policy, urls: &[StringValue]) {
    let (images, longest) = (policy.hide.any(Hide::INPUT_IMAGES), policy.limits.base64);
    for attribute in attributes.iter_mut() {
        let bare = !images && has_bare_media(attribute, longest);
        if !images && !bare && urls.is_empty() {
            continue;
        }
        let media = Media { urls, images, longest, bare };
        let is_raw = matches!(attribute.key.as_str(), INPUT_VALUE | OUTPUT_VALUE);
        let texts = match &mut attribute.value {
            Value::String(text) => std::slice::from_mut(text),
            Value::Array(Array::String(texts)) => texts,
            _ => continue,
        };
        for text in texts {
            if is_raw && media.may_be_in_broken(text.as_str()) {
                *text = REDACTED.into();
            } else if let Some(rest) = media.remove(text.as_str()) {
                *text = rest.into();
            }
        }
    }
    // A value that is hidden whole has no media type.
    for side in [Side::INPUT, Side::OUTPUT].into_iter().filter(|_| policy.hide != Hide::NOTHING) {
        if last(attributes, side.value).is_some_and(|it| it.as_str() == REDACTED) {
            attributes.retain(|attribute| attribute.key.as_str() != side.mime_type);
        }
    }
}

/// Whether this is a data URI over the limit.
#[inline]
fn is_oversized(attribute: &KeyValue, longest: usize) -> bool {
    matches!(&attribute.value, Value::String(url) if url.as_str().len() > longest
        && attribute.key.as_str().ends_with(".url")
        && text::find_data_uri(url.as_str(), longest, 0).is_some())
}

/// Whether this is a provider's body with base64 over the limit, as under a scope's tighter one.
#[inline]
fn has_bare_media(attribute: &KeyValue, longest: usize) -> bool {
    matches!(&attribute.value, Value::String(body) if body.as_str().len() > longest
        && text::has_base64(body.as_str(), longest)
        && Fields::of(&attribute.key).is_some())
}

/// A string with something in it.
fn shown(value: &Value) -> Option<&StringValue> {
    match value {
        Value::String(text) if !text.as_str().is_empty() && text.as_str() != REDACTED => Some(text),
        _ => None,
    }
}
