//! The span and scopes around the running code, for an integration that takes them elsewhere.

use super::{Inherited, Scope};
use crate::global;
use crate::host::thread_context;
use crate::mask::Hide;
use opentelemetry::trace::{SpanContext, TraceContextExt, Tracer, TracerProvider};
use opentelemetry::{Context, Value};
use std::sync::Arc;

/// Where a call is made. Unlike [`Scope::current`], this does not count as taking its masking along.
pub struct Ambient(Context);

impl Ambient {
    /// Where the running code is.
    pub fn here() -> Self {
        Self(thread_context::get())
    }

    /// The scope that goes back here.
    pub fn into_scope(self) -> Scope {
        Scope::inside(self.0)
    }

    /// The current span.
    pub fn span_context(&self) -> SpanContext {
        self.0.span().span_context().clone()
    }

    /// The value that the scopes give the attribute `key`.
    pub fn value(&self, key: &str) -> Option<&Value> {
        Inherited::of(&self.0).value(key)
    }

    /// Whether a setting is on, of the scopes or of the process.
    pub fn hides_anything(&self) -> bool {
        Inherited::of(&self.0).policy(&global::get()).hide != Hide::NOTHING
    }

    /// The masking of the scopes, if they have any, without their span and values.
    ///
    /// A test's provider goes along too, so that the test sees those spans.
    pub fn masking(&self) -> Option<Scope> {
        let Inherited { policy, tracer, .. } = Inherited::of(&self.0);
        let own =
            Inherited { policy: policy.clone(), tracer: tracer.clone(), ..Inherited::default() };
        (!own.is_empty()).then(|| Scope { own, ..Scope::new() })
    }

    /// A scope that changes only the parent, to a span in another process.
    pub fn under(remote: SpanContext) -> Scope {
        Scope { remote: Some(Arc::new(remote)), ..Scope::new() }
    }

    /// A scope outside every span, whose spans go to `provider`.
    pub fn isolated<P>(provider: &P) -> Scope
    where
        P: TracerProvider<Tracer: Tracer<Span: Send + Sync + 'static> + Send + Sync + 'static>,
    {
        let own = Inherited { tracer: Some(global::tracer_of(provider)), ..Inherited::default() };
        Scope { own, ..Scope::inside(Context::new()) }
    }
}
