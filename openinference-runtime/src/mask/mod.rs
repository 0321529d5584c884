//! Masking and limits: the one place that everything recorded goes through.

pub(crate) mod byte_search;
mod config;
mod copies;
mod policy;
mod rules;
pub(crate) mod text;

pub use config::TraceConfig;
pub use policy::Policy;
pub(crate) use policy::{Hide, Limits};

use crate::diagnostics::guarded;
use crate::model::Kind;
use crate::model::last;
use byte_search::has_nul;
use copies::Taken;
use opentelemetry::trace::{Event, Status};
use opentelemetry::{Array, KeyValue, StringValue, Value};
use rules::Action;
use serde::de::IgnoredAny;
use std::borrow::Cow;
use text::REDACTED;

pub(crate) const JSON: &str = "application/json";
pub(crate) const PLAIN: &str = "text/plain";

/// The names of the events that this crate adds.
pub mod event {
    /// An error or a panic.
    pub const EXCEPTION: &str = "exception";
    /// A drop before the end.
    pub const CANCELLED: &str = "cancelled";
    /// The first item of a model's stream.
    pub const FIRST_TOKEN: &str = "First Token Stream Event";
}

/// The keys of a raw value and of its media type.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Side {
    pub value: &'static str,
    pub mime_type: &'static str,
}

impl Side {
    pub const INPUT: Self = Self { value: "input.value", mime_type: "input.mime_type" };
    pub const OUTPUT: Self = Self { value: "output.value", mime_type: "output.mime_type" };
}

impl Policy {
    /// Masks the attributes of a span of `kind`, in which each key appears once.
    pub(crate) fn mask(&self, attributes: &mut Vec<KeyValue>, kind: Kind) {
        self.hide_attributes(attributes, kind);
        let mut doubtful = !self.redactors().is_empty();
        if doubtful {
            attributes.retain_mut(|attribute| self.redact(attribute));
        }
        for attribute in attributes.iter_mut() {
            doubtful |= self.limit(attribute);
        }
        if doubtful {
            relabel(attributes);
        }
    }

    pub(crate) fn mask_event(&self, event: &mut Event) {
        let ours = [event::EXCEPTION, event::CANCELLED, event::FIRST_TOKEN].contains(&&*event.name);
        // A log line turned into an event has its message for a name.
        if self.hide.any(Hide::ALL) && !ours {
            event.name = REDACTED.into();
        }
        self.clean_name(&mut event.name);
        self.mask(&mut event.attributes, Kind::Unknown);
    }

    pub(crate) fn mask_status(&self, status: &mut Status) {
        if let Status::Error { description } = status {
            let mut message = vec![KeyValue::new("exception.message", std::mem::take(description))];
            self.mask(&mut message, Kind::Unknown);
            *description = message.pop().map_or(REDACTED.into(), |it| it.value.to_string().into());
        }
    }

    #[inline]
    pub(crate) fn clean_name(&self, name: &mut Cow<'static, str>) {
        if has_nul(name) {
            *name = name.replace('\0', text::NOT_NUL).into();
        }
    }

    fn hide_attributes(&self, attributes: &mut Vec<KeyValue>, kind: Kind) {
        let oversized = |attribute: &KeyValue| match &attribute.value {
            Value::String(url) if url.as_str().len() > self.limits.base64 => {
                attribute.key.as_str().ends_with(".url")
                    && text::find_data_uri(url.as_str(), self.limits.base64, 0).is_some()
            }
            _ => false,
        };
        if self.hide == Hide::NOTHING && !attributes.iter().any(oversized) {
            return;
        }
        let mut taken = Taken::default();
        attributes.retain_mut(|attribute| {
            match rules::find(self.hide, attribute.key.as_str()) {
                Some(rule) => {
                    taken.note(rule, attribute);
                    attribute.value = REDACTED.into();
                    return rule.action == Action::Redact;
                }
                None if oversized(attribute) => taken.note_image(&attribute.value),
                None => {}
            }
            true
        });
        taken.hide_copies(attributes, self, kind);
    }

    /// Runs the user's functions, and tells whether the attribute stays.
    fn redact(&self, attribute: &mut KeyValue) -> bool {
        for redactor in self.redactors() {
            let value = std::mem::replace(&mut attribute.value, REDACTED.into());
            match guarded(|| redactor(attribute.key.as_str(), value)) {
                Some(Some(value)) => attribute.value = value,
                Some(None) => return false,
                None => {}
            }
        }
        true
    }

    /// Keeps one attribute within the limits, and tells whether its value changed.
    #[inline]
    fn limit(&self, KeyValue { key, value, .. }: &mut KeyValue) -> bool {
        if has_nul(key.as_str()) {
            *key = key.as_str().replace('\0', text::NOT_NUL).into();
        }
        if matches!(value, Value::String(item) if text::is_clean(item.as_str(), &self.limits)) {
            return false;
        }
        let clean = |item: &mut StringValue| match text::clean(item.as_str(), &self.limits) {
            // Cut, these would mean something else.
            Some(cleaned) if cleaned.was_cut && is_label(key.as_str()) => false,
            Some(cleaned) => {
                *item = cleaned.text.into();
                true
            }
            None => false,
        };
        // A number takes eight bytes and a tag on the wire.
        let numbers = (self.limits.value / 8).max(1 << 16);
        match value {
            Value::String(item) => return clean(item),
            Value::Array(Array::String(items)) => items.iter_mut().for_each(|it| _ = clean(it)),
            Value::Array(Array::F64(items)) => items.truncate(numbers),
            Value::Array(Array::I64(items)) => items.truncate(numbers),
            _ => {}
        }
        false
    }
}

fn is_label(key: &str) -> bool {
    key.ends_with(".mime_type") || key.starts_with("openinference.")
}

/// Takes the JSON label off a value that no longer parses.
fn relabel(attributes: &mut [KeyValue]) {
    for side in [Side::INPUT, Side::OUTPUT] {
        let labelled = last(attributes, side.mime_type).is_some_and(|it| it.as_str() == JSON);
        let parses = |value: &Value| serde_json::from_str::<IgnoredAny>(&value.as_str()).is_ok();
        if labelled && !last(attributes, side.value).is_none_or(parses) {
            let labels = attributes.iter_mut().filter(|it| it.key.as_str() == side.mime_type);
            labels.for_each(|label| label.value = PLAIN.into());
        }
    }
}
