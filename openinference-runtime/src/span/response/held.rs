//! A call that has returned a response, and waits for the end of its body.

use super::type_names::Returned;
use crate::capture::Text;
use crate::capture::subject::Displayed;
use crate::mask::text::REDACTED;
use crate::mask::{Policy, Side, event};
use crate::model::last;
use crate::scope::watch::Watch;
use crate::span::by_hand::Write;
use crate::span::failure::Failure;
use crate::span::lifecycle::Open;
use opentelemetry::Context;
use opentelemetry::trace::Status;
use std::sync::Arc;
use std::time::SystemTime;

pub(crate) struct Held {
    pub(super) context: Context,
    pub(super) open: Option<Open>,
    pub(super) returned: Returned,
    /// Whether the body is to be its output.
    pub takes_body: bool,
    pub watch: Option<Arc<Watch>>,
    returned_at: Option<SystemTime>,
}

impl Held {
    pub fn new(context: Context, open: Option<Open>, returned: Returned) -> Self {
        let returned_at = open.as_ref().map(|open| open.clock.now());
        Self { context, open, returned, takes_body: false, watch: None, returned_at }
    }

    /// Whether the result that was recorded begins with a status other than `status`.
    pub(super) fn differs_from(&self, status: u16) -> bool {
        let output = self.open.as_ref().and_then(|open| open.captured[1].as_ref());
        let output = output.map_or("", |output| &output.text);
        let own =
            if self.returned == Returned::Status { Some(output) } else { output.strip_prefix('(') };
        own.and_then(|own| own.get(..3)?.parse::<u16>().ok()).is_some_and(|own| own != status)
    }

    pub(super) fn answered(&mut self, status: u16, reason: &str) {
        if let Some(open) = self.open.as_mut().filter(|_| status >= 500) {
            let message = format!("HTTP {status} {reason}");
            open.fail(Failure::of(
                "HttpError",
                &Displayed(message.trim_end()),
                &open.policy().limits,
            ));
        }
    }

    /// Ends the span as of its return: the body is not the call's.
    pub(super) fn pass_over(self) {
        if let Some(open) = self.open.filter(|open| open.shared.keeper().is_none()) {
            open.shared.edit(|by_hand| by_hand.ended = by_hand.ended.or(self.returned_at));
        }
    }

    /// How much of the body the span can take.
    pub(super) fn room(&self, masking: Option<&Policy>) -> usize {
        let Some(open) = self.open.as_ref().filter(|_| self.takes_body) else { return 0 };
        let policy = masking.map_or_else(|| open.policy().clone(), |it| open.policy().and(it));
        if policy.hides_output(open.kind()) { 0 } else { policy.limits.value }
    }

    /// Puts `body` in place of the returned value, under the body's own `masking`.
    pub(super) fn set_output(&mut self, body: Option<&Text>, masking: Option<&Policy>) {
        let Some(open) = self.open.as_mut().filter(|_| self.takes_body) else { return };
        open.captured[1] = body.cloned();
        let Some(masking) = masking.filter(|it| !open.policy().covers(it)) else { return };
        if masking.hides_output(open.kind()) {
            open.captured[1] = None;
            return open.set(Side::OUTPUT.value, REDACTED);
        }
        let mut attributes =
            open.captured[1].take().map_or(Vec::new(), |it| it.on(Side::OUTPUT).into());
        masking.beyond(open.policy()).mask(&mut attributes, open.kind());
        let is_json = last(&attributes, Side::OUTPUT.mime_type)
            .is_some_and(|it| it.as_str() == crate::mask::JSON);
        let text = last(&attributes, Side::OUTPUT.value).map(ToString::to_string);
        open.captured[1] = text.map(|text| Text { text, is_json });
    }

    /// Whether the returned value was recorded as data, and not by `Debug` or its type's name.
    pub(super) fn has_data(&self) -> bool {
        let output = self.open.as_ref().and_then(|open| open.captured[1].as_ref());
        self.returned != Returned::Response || output.is_some_and(|it| it.is_json)
    }

    pub(super) fn fail(&self, failure: Failure, masking: Option<&Policy>) {
        let (Some(open), (status, event)) = (&self.open, failure.into_parts()) else { return };
        open.shared.write(Write::Event(event), masking);
        open.shared.write(Write::Status(status), masking);
    }

    pub(super) fn cancel(&mut self) {
        if let Some(open) = &mut self.open {
            open.event(event::CANCELLED);
            if !open.has_failed() {
                open.status = Status::Unset;
            }
        }
    }
}
