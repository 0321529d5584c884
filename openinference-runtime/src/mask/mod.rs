//! Masking and limits: the one place that everything recorded goes through.
//!
//! In order: the settings hide their part, the user's functions redact, and the limits cut.

mod allow_list;
pub(crate) mod byte_search;
mod config;
mod cut;
mod events;
mod fields;
mod hiding;
mod json;
mod limits;
mod media;
mod parts;
mod passages;
mod policy;
mod redactors;
mod rules;
mod side;
mod stored_json;
pub(crate) mod text;
mod unread;

pub use config::TraceConfig;
pub(crate) use cut::{cut_text, cut_values};
pub use events::event;
pub use fields::{Field, Fields};
pub(crate) use limits::Limits;
pub(crate) use policy::Hide;
pub use policy::Policy;
pub(crate) use side::{JSON, PLAIN, Side};
pub use stored_json::storable_json;

use crate::model::Kind;
use opentelemetry::KeyValue;
use opentelemetry::trace::{Event, Status};
use std::borrow::Cow;
use text::REDACTED;

impl Policy {
    /// Masks the attributes of a span of `kind`, in which each key appears once.
    pub(crate) fn mask(&self, attributes: &mut Vec<KeyValue>, kind: Kind) {
        hiding::hide(attributes, self, kind);
        let redacted = !self.redactors().is_empty();
        if redacted {
            attributes.retain_mut(|KeyValue { key, value, .. }| {
                let given = std::mem::replace(value, REDACTED.into());
                redactors::redact(self, key.as_str(), given).map(|kept| *value = kept).is_some()
            });
        }
        cut::keep_within(attributes, &self.limits.stated(), redacted);
    }

    /// Masks the `metadata` that a format made. Merging it with the user's forgets whose it was.
    #[inline]
    pub(crate) fn mask_before_merging(&self, attributes: &mut [KeyValue], kind: Kind) {
        if self.hides_content() {
            hiding::hide_in_metadata(attributes, self.hide, kind);
        }
    }

    pub(crate) fn mask_event(&self, event: &mut Event) {
        if !self.hides_nothing() {
            events::hide_body(event, self.hide);
            events::hide_name(event, self);
        }
        event.name = clean_name(std::mem::take(&mut event.name));
        self.mask(&mut event.attributes, Kind::Unknown);
    }

    pub(crate) fn mask_status(&self, status: &mut Status) {
        if let Status::Error { description } = status {
            let mut message = vec![KeyValue::new("exception.message", std::mem::take(description))];
            self.mask(&mut message, Kind::Unknown);
            *description = message.pop().map_or(REDACTED.into(), |it| it.value.to_string().into());
        }
    }
}

/// `name` without NUL. For a literal, no code is left of this.
#[inline(always)]
pub(crate) fn clean_name(name: Cow<'static, str>) -> Cow<'static, str> {
    if name.bytes().any(|byte| byte == 0) { name.replace('\0', text::NOT_NUL).into() } else { name }
}
