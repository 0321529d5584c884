//! Masking and limits: the one place that everything recorded goes through.

pub(crate) mod byte_search;
mod config;
mod copies;
mod limit;
mod policy;
mod rules;
mod side;
mod stored_json;
pub(crate) mod text;

pub use config::TraceConfig;
pub(crate) use limit::{cut_text, cut_values};
pub use policy::Policy;
pub(crate) use policy::{Hide, Limits};
pub(crate) use side::{JSON, PLAIN, Side};
pub use stored_json::storable_json;

use crate::diagnostics::guarded;
use crate::model::Kind;
use byte_search::has_nul;
use copies::Taken;
use limit::keep_within;
use opentelemetry::trace::{Event, Status};
use opentelemetry::{KeyValue, Value};
use rules::Action;
use std::borrow::Cow;
use text::REDACTED;

/// The names of the events that this crate adds.
pub mod event {
    /// An error or a panic.
    pub const EXCEPTION: &str = "exception";
    /// A drop before the end.
    pub const CANCELLED: &str = "cancelled";
    /// The first item of a model's stream.
    pub const FIRST_TOKEN: &str = "First Token Stream Event";
}

impl Policy {
    /// Masks the attributes of a span of `kind`, in which each key appears once.
    pub(crate) fn mask(&self, attributes: &mut Vec<KeyValue>, kind: Kind) {
        self.hide_attributes(attributes, kind);
        let redacted = !self.redactors().is_empty();
        if redacted {
            attributes.retain_mut(|attribute| self.redact(attribute));
        }
        keep_within(attributes, &self.limits.stated(), redacted);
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
}
