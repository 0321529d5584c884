//! A span from its start, as its owner holds it.

use super::clock::Clock;
use super::failure::Failure;
use super::other_libraries;
use super::stand_in::{Handle, Keeper, Shared};
use crate::capture::Text;
use crate::diagnostics::{untraced, warn};
use crate::global;
use crate::host::thread_context;
use crate::mask::{Policy, Side};
use crate::model::{Attributes, Kind, last};
use crate::scope::Inherited;
use crate::scope::context::local_parent;
use crate::semconv::OPENINFERENCE_SPAN_KIND;
use opentelemetry::global::BoxedSpan;
use opentelemetry::trace::{
    Event, Span as _, SpanBuilder, SpanContext, SpanId, Status, TraceContextExt,
};
use opentelemetry::{Context, KeyValue, Value};
use std::borrow::Cow;
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

/// Room for the kind, an input, an output and a few scope values.
const USUAL: usize = 8;

thread_local!(pub(super) static SPARE: Cell<Vec<KeyValue>> = const { Cell::new(Vec::new()) });

/// A recorded span, or a share in its ending. The span ends when all of these are dropped.
pub struct Open {
    pub(super) stake: Stake,
    pub(super) clock: Clock,
    pub(super) shared: Arc<Shared>,
    /// What the scopes gave, then what the attribute recorded.
    pub(super) attributes: Vec<KeyValue>,
    pub(super) inherited: usize,
    /// The captured input and output. They join `attributes` only if more is set after them.
    pub(super) captured: [Option<Text>; 2],
    /// Masking that came after the start, together with that in `shared`.
    pub(super) tightened: Option<Box<Policy>>,
    /// Its parent, if that is in this process.
    pub(crate) parent: Option<SpanId>,
    /// Whether only scopes and capture have set anything, so that there is no repeat and no NUL.
    pub(super) tidy: bool,
    pub(super) events: Vec<Event>,
    pub(crate) status: Status,
}

#[derive(Default)]
pub(super) enum Stake {
    Owner(BoxedSpan),
    /// What a share records joins the owner's. With `is_output`, in place of the returned value.
    Share {
        _keeper: Arc<Keeper>,
        is_output: bool,
    },
    #[default]
    Gone,
}

/// Starts a span under `parent`. Its `name` has no NUL.
///
/// Gives the context to run inside it, unless that is still `parent`. A span that is recorded is
/// put in `open`, which spares a copy.
#[inline]
pub(crate) fn start(
    kind: Kind,
    name: Cow<'static, str>,
    parent: &Context,
    open: &mut Option<Open>,
) -> Option<Context> {
    if !thread_context::usable() {
        warn("exit", format_args!("`{name}` has no span: its thread is exiting"));
        return None;
    }
    let process = global::get();
    let inherited = Inherited::of(parent);
    let tracked = (!inherited.trackers.is_empty()).then(|| name.clone());
    let mut attributes = Vec::with_capacity(USUAL);
    if !process.policy.gen_ai_only() && !inherited.own_policy().is_some_and(Policy::gen_ai_only) {
        attributes.push(KeyValue::new(OPENINFERENCE_SPAN_KIND, kind.as_str()));
    }
    let clock = Clock::start();
    let builder = SpanBuilder {
        name,
        attributes: Some(attributes),
        start_time: Some(clock.start),
        ..SpanBuilder::default()
    };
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
    let open = open.insert(Open::new(Stake::Owner(span), clock, shared, local_parent(parent)));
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
    pub(super) fn new(
        stake: Stake,
        clock: Clock,
        shared: Arc<Shared>,
        parent: Option<SpanId>,
    ) -> Self {
        Self {
            stake,
            clock,
            shared,
            attributes: Vec::new(),
            inherited: 0,
            captured: [None, None],
            tightened: None,
            parent,
            tidy: true,
            events: Vec::new(),
            status: Status::Unset,
        }
    }

    /// A share in the ending of the span that `context` is inside of, if that is an open one of ours.
    pub(crate) fn share(context: &Context, is_output: bool) -> Option<Self> {
        let shared = Shared::active_in(context).filter(|_| !context.is_telemetry_suppressed())?;
        let stake = Stake::Share { _keeper: shared.keep()?, is_output };
        // The trace has begun, whatever the span's parent is.
        let parent = Some(shared.context.span_id());
        let mut share = Self::new(stake, Clock::start(), shared, parent);
        share.tighten(Inherited::of(context).own_policy());
        Some(share)
    }

    /// Also hides what `more` hides.
    #[inline]
    pub(crate) fn tighten(&mut self, more: Option<&Policy>) {
        if let Some(more) = more.filter(|more| !self.policy().covers(more)) {
            self.tightened = Some(Box::new(self.policy().and(more)));
        }
    }

    /// Says that the function's attribute has `skip_output`.
    pub(crate) fn skip_output(&self) {
        self.shared.skip_output();
    }

    pub(crate) fn skips_output(&self) -> bool {
        self.shared.skips_output()
    }

    #[inline]
    pub(crate) fn policy(&self) -> &Policy {
        self.tightened.as_deref().unwrap_or(&self.shared.policy)
    }

    /// Takes the values and the masking of scopes that came after the start.
    pub(crate) fn adopt(&mut self, scopes: &Inherited) {
        let values: Vec<_> = scopes.attributes().collect();
        let old = std::mem::replace(&mut self.inherited, values.len());
        self.attributes.splice(..old, values);
        self.tighten(scopes.own_policy());
    }

    #[inline]
    pub(crate) fn kind(&self) -> Kind {
        self.shared.kind
    }

    /// Records the captured input or output. Each side is captured at most once.
    #[inline(always)]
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
}
