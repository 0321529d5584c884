//! How a span ends: everything is merged, masked, and handed to the provider.
//!
//! While a share is left, the owner waits in the shares' [`Keeper`](super::stand_in::Keeper), and
//! ends when the last of them drops that.

use super::by_hand::{ByHand, Report};
use super::lifecycle::{Open, SPARE, Stake};
use super::{order, other_libraries, tokens};
use crate::attributes::metadata;
use crate::diagnostics::{untraced, warn};
use crate::gen_ai;
use crate::host::thread_context;
use crate::mask::{Side, clean_name, event};
use crate::model::{Kind, keep_last, last};
use crate::scope::Inherited;
use opentelemetry::global::BoxedSpan;
use opentelemetry::trace::{Span as _, Status};
use opentelemetry::{KeyValue, Value};
use std::mem::{replace, take};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

/// A list of up to this many attributes is kept, emptied, for the thread's next span.
const KEPT: usize = 256;

impl Drop for Open {
    fn drop(&mut self) {
        if untraced(|| catch_unwind(AssertUnwindSafe(|| self.leave()))).is_err() {
            warn("provider", "a span may be lost: a span processor panicked as it ended");
        }
    }
}

impl Open {
    #[inline]
    fn leave(&mut self) {
        // A scope masks every span that ends under it, however late it came.
        thread_context::peek(|ambient| self.tighten(Inherited::of(ambient).own_policy()));
        if matches!(self.stake, Stake::Owner(_)) && self.shared.is_edited() && self.wait() {
            return;
        }
        match take(&mut self.stake) {
            Stake::Owner(span) => self.end(span),
            Stake::Share { _keeper, is_output } => self.report(is_output),
            Stake::Gone => {}
        }
    }

    /// Leaves the span with its shares, and tells whether it has any.
    #[cold]
    fn wait(&mut self) -> bool {
        let Some(keeper) = self.shared.keeper() else { return false };
        let emptied = Self::new(Stake::Gone, self.clock, Arc::clone(&self.shared), None);
        keeper.hold(Box::new(replace(self, emptied)));
        true
    }

    /// Gives the owner what this share has recorded, under the share's own masking.
    #[cold]
    fn report(&mut self, is_output: bool) {
        self.settle();
        let (attributes, events) = (take(&mut self.attributes), take(&mut self.events));
        let mut report = Report { attributes, events, status: take(&mut self.status), is_output };
        if let Some(policy) = self.tightened.as_ref().map(|it| it.beyond(&self.shared.policy)) {
            keep_last(&mut report.attributes, |attribute| attribute.key.as_str());
            policy.mask(&mut report.attributes, self.kind());
            report.events.iter_mut().for_each(|event| policy.mask_event(event));
            policy.mask_status(&mut report.status);
        }
        self.shared.edit(|by_hand| by_hand.shares.add(report));
    }

    /// Takes in what the shares recorded. A hook's output wins over theirs.
    fn merge(&mut self, mut shares: Report) {
        if shares.is_output {
            self.captured[1] = None;
        }
        self.settle();
        if last(&self.attributes, Side::OUTPUT.value).is_some() {
            let Side { value, mime_type } = Side::OUTPUT;
            shares.attributes.retain(|it| ![value, mime_type].contains(&it.key.as_str()));
        }
        self.attributes.append(&mut shares.attributes);
        // A stream that is both recorded and returned tells everything twice.
        shares.events.retain(|new| {
            !self.events.iter().any(|own| own.name == new.name && own.attributes == new.attributes)
        });
        self.events.append(&mut shares.events);
        if !self.has_failed() {
            let is_cancelled = self.events.iter().any(|it| it.name == event::CANCELLED);
            self.status = match shares.status {
                error @ Status::Error { .. } => error,
                _ if is_cancelled => Status::Unset,
                Status::Ok => Status::Ok,
                Status::Unset => take(&mut self.status),
            };
        }
    }

    #[inline]
    fn end(&mut self, mut span: BoxedSpan) {
        let edits = self.shared.close();
        let ended = edits.as_ref().and_then(|edits| edits.by_hand.ended);
        if edits.is_some() || !self.is_ready() {
            self.prepare(&mut span, edits.map_or_else(ByHand::default, |edits| edits.by_hand));
        } else {
            tokens::pass_on(&self.shared.context, self.parent);
        }
        if self.attributes.capacity() > 0 {
            let mut attributes = take(&mut self.attributes);
            attributes.drain(..).for_each(|attribute| span.set_attribute(attribute));
            if attributes.capacity() <= KEPT {
                let _ = SPARE.try_with(|spare| spare.set(attributes));
            }
        }
        let [input, output] = &mut self.captured;
        for (text, side) in [(input, Side::INPUT), (output, Side::OUTPUT)] {
            if let Some(text) = text.take() {
                let mime_type = text.mime_type();
                span.set_attribute(KeyValue::new(side.value, text.text));
                span.set_attribute(KeyValue::new(side.mime_type, mime_type));
            }
        }
        span.set_status(take(&mut self.status));
        let ended = ended.unwrap_or_else(|| self.clock.now());
        other_libraries::ending_own(&self.shared.context, || span.end_with_timestamp(ended));
    }

    /// Whether masking would change nothing, as for most calls.
    #[inline]
    fn is_ready(&self) -> bool {
        let limits = &self.policy().limits;
        let longest = limits.value.min(limits.base64);
        let fits = |attribute: &KeyValue| match &attribute.value {
            Value::String(text) => text.as_str().len() <= longest,
            _ => false,
        };
        self.tidy
            && self.events.is_empty()
            && self.policy().hides_nothing()
            && !self.policy().adds_gen_ai()
            && self.attributes.iter().all(fits)
            && self.captured.iter().flatten().all(|it| it.text.len() <= longest)
    }

    /// Merges in what was set by hand, masks everything, and hands over all but the attributes
    /// and the status.
    fn prepare(&mut self, span: &mut BoxedSpan, mut by_hand: ByHand) {
        self.merge(take(&mut by_hand.shares));
        let (policy, kind) = (&self.shared.policy, self.shared.kind);
        let policy = self.tightened.as_deref().unwrap_or(policy);
        by_hand.mask_for_writers(policy, kind);
        let ByHand { content: mut by_hand, name, .. } = by_hand;
        for side in [Side::INPUT, Side::OUTPUT] {
            if last(&by_hand.attributes, side.value).is_some() {
                self.attributes.retain(|attribute| attribute.key.as_str() != side.mime_type);
            }
        }
        self.attributes.append(&mut by_hand.attributes);
        policy.mask_before_merging(&mut self.attributes, kind);
        metadata::merge(&mut self.attributes, self.inherited);
        keep_last(&mut self.attributes, |attribute| attribute.key.as_str());
        order::leave_out_kind(&mut self.attributes, kind);
        tokens::count_once(&self.shared.context, self.parent, kind, &mut self.attributes);
        policy.mask(&mut self.attributes, kind);
        if policy.adds_gen_ai() {
            gen_ai::write(&mut self.attributes, kind, policy);
        }
        order::most_important_first(&mut self.attributes);

        if matches!(by_hand.status, Status::Error { .. })
            || !self.has_failed() && by_hand.status == Status::Ok
        {
            self.status = by_hand.status;
        }
        policy.mask_status(&mut self.status);
        for mut event in order::events(take(&mut self.events), by_hand.events) {
            policy.mask_event(&mut event);
            span.add_event_with_timestamp(event.name, event.timestamp, event.attributes);
        }
        for mut link in by_hand.links {
            policy.mask(&mut link.attributes, Kind::Unknown);
            span.add_link(link.span_context, link.attributes);
        }
        if let Some(name) = name {
            span.update_name(clean_name(name));
        }
    }
}
