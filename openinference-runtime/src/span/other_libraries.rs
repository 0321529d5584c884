//! Scopes and masking for spans that other libraries start, as a span processor applies them.

use super::stand_in::writers_masking;
use super::tokens::{self, Id, Repeated};
use crate::attributes::metadata;
use crate::diagnostics::untraced;
use crate::mask::{Policy, clean_name, cut_text, cut_values};
use crate::model::Kind;
use crate::model::{keep_last, last};
use crate::scope::Inherited;
use crate::semconv::OPENINFERENCE_SPAN_KIND;
use crate::{gen_ai, global};
use opentelemetry::trace::{Event, Link, Span, SpanContext, SpanId, Status};
use opentelemetry::{Context, KeyValue};
use std::borrow::Cow;
use std::cell::Cell;
use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

// Processors are called on the thread that starts or ends a span, so these tell ours from others.
thread_local! {
    static STARTING: Cell<bool> = const { Cell::new(false) };
    static ENDING: Cell<SpanId> = const { Cell::new(SpanId::INVALID) };
    static SEEN: Cell<SpanId> = const { Cell::new(SpanId::INVALID) };
    static COUNTED: Cell<Option<(Id, Option<Repeated>)>> = const { Cell::new(None) };
}

#[inline]
pub(super) fn starting_own<T>(start: impl FnOnce() -> T) -> T {
    struct Restore(bool);
    impl Drop for Restore {
        fn drop(&mut self) {
            STARTING.set(self.0);
        }
    }
    let _restore = Restore(STARTING.replace(true));
    start()
}

#[inline]
pub(super) fn ending_own(span: &SpanContext, end: impl FnOnce()) {
    let outer = ENDING.replace(span.span_id());
    end();
    ENDING.set(outer);
}

/// Whether an [`OtherSpans`] has just seen `span` start.
pub(super) fn was_seen_starting(span: &SpanContext) -> bool {
    SEEN.get() == span.span_id()
}

/// What a span processor does for the spans of other libraries. Ours pass unchanged.
#[derive(Debug, Default)]
pub struct OtherSpans {
    /// The masking of each open span that started inside `using_trace_config`.
    policies: Mutex<HashMap<Id, Policy>>,
    /// Spares the lock in a program that has no such scope.
    has_policies: AtomicBool,
}

impl OtherSpans {
    /// Gives a span that starts under `parent` the values of the scopes there.
    pub fn start(&self, span: &mut impl Span, parent: &Context) {
        if STARTING.get() || !span.is_recording() {
            return;
        }
        let (context, inherited) = (span.span_context(), Inherited::of(parent));
        SEEN.set(context.span_id());
        if let Some(policy) = inherited.own_policy() {
            self.has_policies.store(true, Ordering::Release);
            self.policies().insert((context.trace_id(), context.span_id()), policy.clone());
        }
        span.set_attributes(inherited.attributes());
    }

    /// Completes and masks a span that has ended. `parent` is its parent in this process.
    pub fn end(&self, span: &SpanContext, parent: Option<SpanId>, parts: Parts<'_>) {
        if ENDING.get() != span.span_id() {
            let ids = (span.trace_id(), span.span_id());
            let has_policies = self.has_policies.load(Ordering::Acquire);
            let scoped = has_policies.then(|| self.policies().remove(&ids)).flatten();
            untraced(|| parts.finish(span, parent, scoped));
        }
    }

    fn policies(&self) -> MutexGuard<'_, HashMap<Id, Policy>> {
        self.policies.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Whether `event` is a `tracing` event below INFO, where libraries log whole requests.
pub(super) fn is_debug_log(event: &Event) -> bool {
    let level = event.attributes.iter().find(|attribute| attribute.key.as_str() == "level");
    level.is_some_and(|level| matches!(&*level.value.as_str(), "DEBUG" | "TRACE"))
}

/// The kind that another library's attributes name.
pub(super) fn kind_among(attributes: &[KeyValue]) -> Kind {
    let kind = last(attributes, OPENINFERENCE_SPAN_KIND);
    kind.and_then(|kind| Kind::named(&kind.as_str())).unwrap_or(Kind::Unknown)
}

/// The parts of a finished span that can hold content.
#[derive(Debug)]
pub struct Parts<'a> {
    /// Its name.
    pub name: &'a mut Cow<'static, str>,
    /// Its attributes.
    pub attributes: &'a mut Vec<KeyValue>,
    /// Its events.
    pub events: &'a mut Vec<Event>,
    /// Its links.
    pub links: &'a mut [Link],
    /// Its status.
    pub status: &'a mut Status,
}

impl Parts<'_> {
    /// Cuts every text to `longest` bytes, as the limit on values does.
    pub fn cut(self, longest: usize) {
        cut_text(self.name, longest);
        cut_values(self.attributes, longest);
        for event in self.events {
            cut_text(&mut event.name, longest);
            cut_values(&mut event.attributes, longest);
        }
        self.links.iter_mut().for_each(|link| cut_values(&mut link.attributes, longest));
        if let Status::Error { description } = self.status {
            cut_text(description, longest);
        }
    }

    /// Reads `gen_ai.*`, counts the tokens, and applies the masking of the program, of the scopes
    /// that the span `started` in, and of those that it ends in.
    pub(super) fn finish(
        self,
        span: &SpanContext,
        parent: Option<SpanId>,
        started: Option<Policy>,
    ) {
        let process = global::get();
        let scoped = writers_masking(started.as_ref());
        let policy = scoped.map_or_else(|| process.policy.clone(), |it| process.policy.and(&it));
        let named = kind_among(self.attributes);
        policy.mask_before_merging(self.attributes, named);
        metadata::merge(self.attributes, 0);
        keep_last(self.attributes, |attribute| attribute.key.as_str());
        if policy.hides_content() {
            self.events.retain(|event| !is_debug_log(event));
        }
        gen_ai::read(self.attributes, self.events, self.status, &policy);
        let kind = kind_among(self.attributes);
        count_tokens(span, parent, kind, self.attributes);
        policy.mask(self.attributes, kind);
        *self.name = clean_name(std::mem::take(self.name));
        policy.mask_status(self.status);
        self.events.iter_mut().for_each(|event| policy.mask_event(event));
        self.links.iter_mut().for_each(|link| policy.mask(&mut link.attributes, Kind::Unknown));
    }
}

/// Each of a provider's processors gets a copy of the span in turn, and only the first may count it.
fn count_tokens(span: &SpanContext, parent: Option<SpanId>, kind: Kind, all: &mut Vec<KeyValue>) {
    let ids = (span.trace_id(), span.span_id());
    match COUNTED.get() {
        Some((counted, repeated)) if counted == ids => {
            repeated.iter().for_each(|it| it.drop_from(all))
        }
        _ => COUNTED.set(Some((ids, tokens::count_once(span, parent, kind, all)))),
    }
}
