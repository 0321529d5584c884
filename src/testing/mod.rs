//! Run code and look at the spans that it made, with no global set-up.
//! Needs the feature `testing`.
//!
//! Each capture has a provider of its own, so tests that run side by side do not see each other's
//! spans. Work on another thread or task is captured if the scope is taken along, with
//! [`Scope::current`](crate::Scope::current) or
//! [`in_current_scope`](crate::FutureScopeExt::in_current_scope).
//!
//! ```
//! use openinference::{Kind, chain, testing};
//!
//! #[chain]
//! fn shout(text: &str) -> String {
//!     text.to_uppercase()
//! }
//!
//! let (answer, spans) = testing::capture(|| shout("hi"));
//! assert_eq!(answer, "HI");
//! assert_eq!(spans.named("shout").kind(), Some(Kind::Chain));
//! assert_eq!(spans.named("shout").text("output.value"), Some("HI"));
//! ```

mod recorded;

pub use recorded::{RecordedSpan, Spans};

use crate::{FutureScopeExt, Scope, ScopeProcessor};
use openinference_runtime::__internal::Ambient;
use opentelemetry::Context;
use opentelemetry_sdk::Resource;
use opentelemetry_sdk::error::OTelSdkResult;
use opentelemetry_sdk::trace::{
    Sampler, SdkTracerProvider, Span, SpanData, SpanLimits, SpanProcessor,
};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// Runs `work` outside any span, and returns its result and the spans that ended meanwhile.
pub fn capture<T>(work: impl FnOnce() -> T) -> (T, Spans) {
    let (scope, ended) = start();
    let result = scope.run(work);
    (result, ended.take())
}

/// Awaits `work` outside any span, and returns its output and the spans that ended meanwhile.
///
/// A traced function that is not `async` starts its span when it is called, so call it inside an
/// `async` block.
pub async fn capture_async<T>(work: impl Future<Output = T>) -> (T, Spans) {
    let (scope, ended) = start();
    let output = work.in_scope(scope).await;
    (output, ended.take())
}

fn start() -> (Scope, Ended) {
    let ended = Ended::default();
    let most = 10_000;
    let limits = SpanLimits { max_attributes_per_span: most, ..SpanLimits::default() };
    let provider = SdkTracerProvider::builder()
        .with_resource(Resource::builder_empty().build())
        .with_sampler(Sampler::ParentBased(Box::new(Sampler::AlwaysOn)))
        .with_span_limits(limits)
        .with_span_processor(ScopeProcessor::new(ended.clone()))
        .build();
    (Ambient::isolated(&provider), ended)
}

#[derive(Clone, Debug, Default)]
struct Ended(Arc<Mutex<Vec<SpanData>>>);

impl Ended {
    fn list(&self) -> MutexGuard<'_, Vec<SpanData>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn take(&self) -> Spans {
        Spans::new(std::mem::take(&mut self.list()))
    }
}

impl SpanProcessor for Ended {
    fn on_start(&self, _: &mut Span, _: &Context) {}

    fn on_end(&self, span: SpanData) {
        self.list().push(span);
    }

    fn force_flush(&self) -> OTelSdkResult {
        Ok(())
    }

    fn shutdown_with_timeout(&self, _: Duration) -> OTelSdkResult {
        Ok(())
    }
}
