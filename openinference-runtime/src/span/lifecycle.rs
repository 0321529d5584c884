//! A span from its start to its end, as its one owner holds it.

use super::by_hand::ByHand;
use super::clock::Clock;
use super::failure::Failure;
use super::stand_in::{Handle, Shared};
use super::{order, other_libraries, tokens};
use crate::attributes::metadata;
use crate::capture::Text;
use crate::diagnostics::{untraced, warn};
use crate::host::thread_context;
use crate::mask::{Policy, Side};
use crate::model::Kind;
use crate::model::{Attributes, keep_last, last};
use crate::scope::Inherited;
use crate::scope::context::local_parent;
use crate::semconv::OPENINFERENCE_SPAN_KIND;
use crate::{gen_ai, global};
use opentelemetry::global::BoxedSpan;
use opentelemetry::trace::{Event, Span as _, SpanBuilder, SpanContext, SpanId, Status, TraceContextExt};
use opentelemetry::{Context, KeyValue, Value};
use std::borrow::Cow;
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

/// Room for the kind, an input, an output and a few scope values.
const USUAL: usize = 8;

/// A list of up to this many attributes is kept, emptied, for the thread's next span.
const KEPT: usize = 256;

thread_local!(static SPARE: Cell<Vec<KeyValue>> = const { Cell::new(Vec::new()) });

/// A recorded span. Dropping it ends it.
pub struct Open {
    span: BoxedSpan,
    clock: Clock,
    pub(super) shared: Arc<Shared>,
    /// What the scopes gave, then what the attribute recorded.
    attributes: Vec<KeyValue>,
    inherited: usize,
    /// The captured input and output. They join `attributes` only if more is set after them.
    captured: [Option<Text>; 2],
    /// Masking that came after the start, together with that in `shared`.
    tightened: Option<Box<Policy>>,
    /// Its parent, if that is in this process.
    pub(crate) parent: Option<SpanId>,
    /// Whether only scopes and capture have set anything, so that there is no repeat and no NUL.
    tidy: bool,
    events: Vec<Event>,
    pub(crate) status: Status,
}

/// Starts a span under `parent`.
///
/// Gives the context to run inside it, unless that is still `parent`. A span that is recorded is
/// put in `open`, which spares a copy.
#[inline]
pub(crate) fn start(
    kind: Kind,
    mut name: Cow<'static, str>,
    parent: &Context,
    open: &mut Option<Open>,
) -> Option<Context> {
    if !thread_context::usable() {
        warn("exit", format_args!("`{name}` has no span: its thread is exiting"));
        return None;
    }
    let process = global::get();
    let inherited = Inherited::of(parent);
    process.policy.clean_name(&mut name);
    let tracked = (!inherited.trackers.is_empty()).then(|| name.clone());
    let mut attributes = Vec::with_capacity(USUAL);
    if !process.policy.gen_ai_only() && !inherited.own_policy().is_some_and(Policy::gen_ai_only) {
        attributes.push(KeyValue::new(OPENINFERENCE_SPAN_KIND, kind.as_str()));
    }
    let start_time = opentelemetry::time::now();
    let builder = SpanBuilder {
        name,
        attributes: Some(attributes),
        start_time: Some(start_time),
        ..SpanBuilder::default()
    };
    let clock = Clock::starting_at(start_time);
    let start = || other_libraries::starting_own(|| inherited.start(&process, builder, parent));
    let Ok(span) = untraced(|| catch_unwind(AssertUnwindSafe(start))) else {
        warn("provider", "a span is lost: a sampler or span processor panicked as it started");
        return None;
    };
    let context = span.span_context();
    if !span.is_recording() {
        // Children must learn that their parent was sampled out.
        let is_new = context.is_valid() && context != parent.span().span_context();
        return is_new.then(|| sampled_out(context, parent));
    }
    if let Some(name) = tracked {
        inherited.trackers.iter().for_each(|tracker| tracker.note(&name, kind, context));
    }
    let shared = Shared::new(context.clone(), kind, inherited.policy(&process));
    let inside = parent.with_span(Handle(Arc::clone(&shared)));
    let open = open.insert(Open {
        span,
        clock,
        shared,
        attributes: Vec::new(),
        inherited: 0,
        captured: [None, None],
        tightened: None,
        parent: local_parent(parent),
        tidy: true,
        events: Vec::new(),
        status: Status::Unset,
    });
    if !inherited.is_nothing() {
        open.attributes = SPARE.try_with(Cell::take).unwrap_or_default();
        inherited.attributes().for_each(|attribute| open.attributes.push(attribute));
        open.inherited = open.attributes.len();
    }
    Some(inside)
}

/// `parent` inside a span that is not recorded. The SDK gives that no flags, but "the trace id is
/// random" must be passed on.
fn sampled_out(span: &SpanContext, parent: &Context) -> Context {
    let flags = span.trace_flags() | parent.span().span_context().trace_flags().with_sampled(false);
    let (trace, state) = (span.trace_id(), span.trace_state().clone());
    let span = SpanContext::new(trace, span.span_id(), flags, span.is_remote(), state);
    parent.with_remote_span_context(span)
}

impl Open {
    #[inline]
    pub(crate) fn policy(&self) -> &Policy {
        self.tightened.as_deref().unwrap_or(&self.shared.policy)
    }

    /// Takes the values and the masking of scopes that came after the start.
    pub(crate) fn adopt(&mut self, scopes: &Inherited) {
        let values: Vec<_> = scopes.attributes().collect();
        let old = std::mem::replace(&mut self.inherited, values.len());
        self.attributes.splice(..old, values);
        self.tightened = scopes.own_policy().map(|more| Box::new(self.policy().and(more)));
    }

    #[inline]
    pub(crate) fn kind(&self) -> Kind {
        self.shared.kind
    }

    /// Records the captured input or output. Each side is captured at most once.
    #[inline]
    pub(crate) fn captured(&mut self, side: Side, text: Text) {
        self.captured[usize::from(side == Side::OUTPUT)] = Some(text);
    }

    /// `attributes`, with all that is set so far.
    fn all(&mut self) -> &mut Vec<KeyValue> {
        if self.attributes.capacity() == 0 {
            self.attributes = SPARE.try_with(Cell::take).unwrap_or_default();
        }
        self.tidy = false;
        for (text, side) in self.captured.iter_mut().zip([Side::INPUT, Side::OUTPUT]) {
            if let Some(text) = text.take() {
                self.attributes.extend(text.on(side));
            }
        }
        &mut self.attributes
    }

    pub(crate) fn set(&mut self, key: impl Into<opentelemetry::Key>, value: impl Into<Value>) {
        self.all().push(KeyValue::new(key, value));
    }

    pub(crate) fn extend(&mut self, mut attributes: Attributes) {
        self.all().append(&mut attributes.entries);
    }

    pub(crate) fn get(&self, key: &str) -> Option<&Value> {
        last(&self.attributes, key)
    }

    /// Makes the captured values visible to [`get`](Self::get).
    pub(crate) fn settle(&mut self) {
        self.all();
    }

    pub(crate) fn event(&mut self, name: &'static str) {
        self.event_at(name, self.clock.now());
    }

    pub(crate) fn event_at(&mut self, name: &'static str, time: std::time::SystemTime) {
        self.events.push(Event::new(name, time, Vec::new(), 0));
    }

    pub(crate) fn has_failed(&self) -> bool {
        matches!(self.status, Status::Error { .. })
    }

    /// How many events the attribute itself has added.
    pub(crate) fn events(&self) -> usize {
        self.events.len()
    }

    #[cold]
    pub(crate) fn fail(&mut self, failure: Failure) {
        let (status, event) = failure.into_parts();
        if !self.has_failed() {
            self.status = status;
        }
        self.events.push(event);
    }

    #[inline]
    fn end(&mut self) {
        let by_hand = self.shared.close();
        let ended = by_hand.as_ref().and_then(|by_hand| by_hand.ended);
        if by_hand.is_some() || !self.is_ready() {
            self.prepare(by_hand.map_or_else(ByHand::default, |by_hand| *by_hand));
        } else {
            tokens::pass_on(&self.shared.context, self.parent);
        }
        for attribute in self.attributes.drain(..) {
            self.span.set_attribute(attribute);
        }
        let [input, output] = &mut self.captured;
        for (text, side) in [(input, Side::INPUT), (output, Side::OUTPUT)] {
            if let Some(text) = text.take() {
                let mime_type = text.mime_type();
                self.span.set_attribute(KeyValue::new(side.value, text.text));
                self.span.set_attribute(KeyValue::new(side.mime_type, mime_type));
            }
        }
        if (1..=KEPT).contains(&self.attributes.capacity()) {
            let _ = SPARE.try_with(|spare| spare.set(std::mem::take(&mut self.attributes)));
        }
        self.span.set_status(std::mem::take(&mut self.status));
        let ended = ended.unwrap_or_else(|| self.clock.now());
        other_libraries::ending_own(&self.shared.context, || self.span.end_with_timestamp(ended));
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
    fn prepare(&mut self, mut by_hand: ByHand) {
        self.settle();
        let Shared { policy, kind, .. } = &*self.shared;
        let policy = self.tightened.as_deref().unwrap_or(policy);
        by_hand.mask_for_writers(policy, *kind);
        let ByHand { content: mut by_hand, name, .. } = by_hand;
        for side in [Side::INPUT, Side::OUTPUT] {
            if last(&by_hand.attributes, side.value).is_some() {
                self.attributes.retain(|attribute| attribute.key.as_str() != side.mime_type);
            }
        }
        self.attributes.append(&mut by_hand.attributes);
        policy.mask_before_merging(&mut self.attributes, *kind);
        metadata::merge(&mut self.attributes, self.inherited);
        keep_last(&mut self.attributes, |attribute| attribute.key.as_str());
        order::leave_out_kind(&mut self.attributes, *kind);
        tokens::count_once(&self.shared.context, self.parent, *kind, &mut self.attributes);
        policy.mask(&mut self.attributes, *kind);
        if policy.adds_gen_ai() {
            gen_ai::write(&mut self.attributes, *kind, policy);
        }
        order::most_important_first(&mut self.attributes);

        if matches!(by_hand.status, Status::Error { .. })
            || !self.has_failed() && by_hand.status == Status::Ok
        {
            self.status = by_hand.status;
        }
        policy.mask_status(&mut self.status);
        for mut event in order::events(std::mem::take(&mut self.events), by_hand.events) {
            policy.mask_event(&mut event);
            self.span.add_event_with_timestamp(event.name, event.timestamp, event.attributes);
        }
        for mut link in by_hand.links {
            policy.mask(&mut link.attributes, Kind::Unknown);
            self.span.add_link(link.span_context, link.attributes);
        }
        if let Some(mut name) = name {
            policy.clean_name(&mut name);
            self.span.update_name(name);
        }
    }
}

impl Drop for Open {
    fn drop(&mut self) {
        if untraced(|| catch_unwind(AssertUnwindSafe(|| self.end()))).is_err() {
            warn("provider", "a span may be lost: a span processor panicked as it ended");
        }
    }
}
