//! Scopes for the spans of a library that enters and leaves them by itself, as `tracing` does.
//!
//! A bridge to OpenTelemetry starts such a span late, and on entry replaces the whole context with
//! the one that the span was made in. An [`Origin`] goes with the span and puts both right.

use super::bridged::{Bridged, hiding_all, writers_masking};
use crate::diagnostics::recording_recursively;
use crate::global::{self, sdk_disabled};
use crate::host::thread_context::{self, Guard};
use crate::mask::Policy;
use crate::scope::context::{hiding_as, layered};
use crate::scope::{Carried, Inherited};
use opentelemetry::Context;
use opentelemetry::trace::{SpanBuilder, SpanId, TraceContextExt};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// In a context, the innermost such span that it is inside of.
#[derive(Clone, Copy)]
struct Within {
    origin: u64,
    span: SpanId,
}

fn within(context: &Context) -> Option<u64> {
    context.get::<Within>().map(|within| within.origin)
}

/// Where another library's span was made. It keeps the scopes of that place.
pub struct Origin {
    id: u64,
    is_gen_ai: bool,
    state: Mutex<State>,
}

struct State {
    home: Carried,
    /// The span that this one's own task enters it from.
    entered_from: Option<Option<u64>>,
    /// The masking of code inside this span that has put the span on other work.
    lent: Option<Policy>,
}

impl Origin {
    /// Whether spans are wanted. One made under `suppress_tracing` is: it is not recorded, but it
    /// carries the suppression to wherever its work is polled.
    pub fn wants_spans() -> bool {
        !sdk_disabled()
    }

    /// Whether an event written now is recorded. Libraries log whole requests below INFO.
    pub fn wants_event(is_below_info: bool) -> bool {
        if !Self::wants_spans() || recording_recursively() {
            return false;
        }
        let here = thread_context::get();
        let hidden = || Inherited::of(&here).policy(&global::get()).hides_content();
        !(here.is_telemetry_suppressed() || is_below_info && hidden())
    }

    /// The origin of a span that is being made. One of a model or agent joins the current trace.
    pub fn here(is_gen_ai: bool) -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        let here = thread_context::get();
        let here = if recording_recursively() { here.with_telemetry_suppressed() } else { here };
        let state = State { home: Carried::new(here), entered_from: None, lent: None };
        Self { id: NEXT.fetch_add(1, Ordering::Relaxed), is_gen_ai, state: Mutex::new(state) }
    }

    /// A number that no other origin has.
    pub fn id(&self) -> u64 {
        self.id
    }

    /// Whether the running code hides more than the span does.
    pub fn has_more_masking_here(&self) -> bool {
        let Some(writer) = writers_masking() else { return false };
        let state = self.state();
        !Inherited::of(&state.home.context).own_policy().is_some_and(|own| own.covers(&writer))
    }

    /// Makes the whole span, if it has not started, hide what the running code does.
    pub fn take_masking_here(&self) {
        if let Some(writer) = writers_masking() {
            let home = &mut self.state().home.context;
            *home = hiding_as(home, &Inherited::hiding(writer));
        }
    }

    /// Starts the span under `parent`, on the tracer that the attributes use.
    pub fn start(&self, builder: SpanBuilder, parent: &Context) -> Bridged {
        let mut state = self.state();
        let home = &mut state.home.context;
        let asked_for = parent.span().span_context().span_id();
        // A framework sees only its own kind of span, and takes one for current that ours are in.
        let skips_ours = home.get::<Within>().is_some_and(|within| within.span == asked_for);
        let is_here = asked_for == home.span().span_context().span_id();
        let parent = if self.is_gen_ai && (asked_for == SpanId::INVALID || skips_ours) {
            home.clone()
        } else {
            if !is_here {
                *home = layered(home, Inherited::of(parent));
            }
            with_scopes(parent, home)
        };
        drop(state);
        Bridged::start(builder, &parent)
    }

    /// Begins an entry into the span, before the bridge changes the context.
    pub fn entering(&self) -> Entry {
        let outside = thread_context::get();
        let mut state = self.state();
        if within(&outside) == Some(self.id) {
            let more = if self.is_gen_ai { None } else { writers_masking() };
            state.lent = [state.lent.take(), more].into_iter().flatten().reduce(|a, b| a.and(&b));
        } else {
            state.home.settle(&outside);
            state.entered_from.get_or_insert(within(&outside));
        }
        Entry { outside }
    }

    /// Completes an entry, after the bridge has made the span current.
    pub fn entered(&self, Entry { outside }: Entry) -> Guard {
        let from = within(&outside);
        if from == Some(self.id) {
            // The span is current already, and the calls and scopes inside it stay so.
            return thread_context::attach(outside);
        }
        let bridged = thread_context::get();
        let span = bridged.span().span_context().span_id();
        let state = self.state();
        let mut inside = with_scopes(&bridged, &state.home.context);
        inside = hiding_as(&inside, Inherited::of(&outside));
        // Another task polls this, so it may be work that was handed over under more masking.
        if let Some(lent) = &state.lent
            && from.is_some()
            && state.entered_from != Some(from)
        {
            inside = hiding_as(&inside, &Inherited::hiding(lent.clone()));
        }
        drop(state);
        if outside.is_telemetry_suppressed() {
            // Frameworks poll one user's call in another's task, which must not cost it its spans.
            inside = match self.is_gen_ai {
                true => hiding_as(&inside, &Inherited::hiding(hiding_all())),
                false => inside.with_telemetry_suppressed(),
            };
        }
        thread_context::attach(inside.with_value(Within { origin: self.id, span }))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// An entry into a span that has begun. See [`Origin::entering`].
pub struct Entry {
    outside: Context,
}

/// `target` with the scopes of `home` in place of its own, but hiding no less.
fn with_scopes(target: &Context, home: &Context) -> Context {
    let (own, scopes) = (Inherited::of(target), Inherited::of(home));
    let target = match std::ptr::eq(own, scopes) {
        true => target.clone(),
        false => target.with_value(scopes.restricted_by(own)),
    };
    if home.is_telemetry_suppressed() { target.with_telemetry_suppressed() } else { target }
}
