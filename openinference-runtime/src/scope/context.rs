//! How a context that was kept meets the one that is current when it is used again.

use super::inherited::{Inherited, Slots};
use crate::diagnostics::warn;
use crate::host::thread_context::{self, Guard};
use crate::mask::Policy;
use opentelemetry::Context;
use opentelemetry::trace::{SpanId, TraceContextExt};

/// `outer` with the values of `inner` over its own.
pub(crate) fn layered(outer: &Context, inner: &Inherited) -> Context {
    if inner.is_empty() {
        return outer.clone();
    }
    outer.with_value(Inherited::of(outer).around(inner, Slots::fixed(has_begun(outer))))
}

/// Whether `context` is inside a span of this process.
#[inline]
pub(crate) fn has_begun(context: &Context) -> bool {
    let span = context.span();
    span.span_context().is_valid() && !span.span_context().is_remote()
}

/// The span of this process that `context` is inside of.
#[inline]
pub(crate) fn local_parent(context: &Context) -> Option<SpanId> {
    has_begun(context).then(|| context.span().span_context().span_id())
}

/// Warns if `T`, the result of a `run`, is work that is still to be done, outside.
#[inline]
pub(crate) fn check_not_async<T>(instead: &str) {
    if std::any::type_name::<T>().ends_with("{{closure}}") {
        let problem =
            "`run` gave a future or closure, which will run outside its scope and masking";
        warn("run", format_args!("{problem}; for async code use `.{instead}(..)`"));
    }
}

/// `kept`, also hiding and suppressing what `ambient` does: masking never gets less.
#[inline]
pub(super) fn restricted(kept: &Context, ambient: &Context) -> Context {
    if ambient.is_telemetry_suppressed() {
        return kept.with_telemetry_suppressed();
    }
    hiding_as(kept, Inherited::of(ambient))
}

/// `kept`, also hiding what `around` does.
#[inline]
pub(crate) fn hiding_as(kept: &Context, around: &Inherited) -> Context {
    let Some(policy) = &around.policy else { return kept.clone() };
    let own = Inherited::of(kept);
    if own.policy.as_ref().is_some_and(|own| own.covers(policy)) {
        return kept.clone();
    }
    kept.with_value(own.restricted_by(around))
}

/// Goes back into `kept`, as a stream does for each item. `tighten` is shown the poller's masking.
#[inline]
pub(crate) fn resume(kept: &Context, tighten: impl FnOnce(&Policy)) -> Guard {
    let inside = thread_context::peek(|ambient| {
        let around = Inherited::of(ambient);
        around.policy.as_ref().map(tighten);
        match ambient.is_telemetry_suppressed() {
            true => hiding_as(kept, around).with_telemetry_suppressed(),
            false => hiding_as(kept, around),
        }
    });
    inside.map_or(Guard::NONE, thread_context::attach)
}

/// Goes into `kept`. See [`meeting`].
pub(crate) fn enter(kept: &Context) -> Guard {
    thread_context::peek(|ambient| meeting(kept, ambient))
        .map_or(Guard::NONE, thread_context::attach)
}

/// `kept` with the scopes entered since it was made. Those of another trace only add their masking.
pub(super) fn meeting(kept: &Context, ambient: &Context) -> Context {
    let around = Inherited::of(ambient);
    let trace =
        |context: &Context| has_begun(context).then(|| context.span().span_context().trace_id());
    if ambient.is_telemetry_suppressed()
        || std::ptr::eq(around, Inherited::of(kept))
        || trace(ambient).zip(trace(kept)).is_some_and(|(theirs, own)| theirs != own)
    {
        return restricted(kept, ambient);
    }
    layered(kept, around)
}
