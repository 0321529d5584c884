//! Scopes and masking for the spans that other libraries start.

use openinference_runtime::__internal::other_spans::{OtherSpans, Parts, untraced};
use opentelemetry::Context;
use opentelemetry::trace::SpanId;
use opentelemetry_sdk::Resource;
use opentelemetry_sdk::error::OTelSdkResult;
use opentelemetry_sdk::trace::{Span, SpanData, SpanProcessor};
use std::time::Duration;

/// A span processor that gives other libraries' spans the current scope's attributes, and masks
/// them before `inner` sees them end. One with `gen_ai.*` attributes also gets OpenInference's.
///
/// Needs the feature `register` or `testing`.
///
/// `register()` installs one. In a provider of your own, put it around each processor that
/// exports. Spans from this crate's attributes need none: they are masked on any provider.
///
/// ```
/// use opentelemetry_sdk::trace::{SdkTracerProvider, SpanProcessor};
///
/// fn provider(exporting: impl SpanProcessor + 'static) -> SdkTracerProvider {
///     let masked = openinference::ScopeProcessor::new(exporting);
///     SdkTracerProvider::builder().with_span_processor(masked).build()
/// }
/// ```
#[derive(Debug)]
pub struct ScopeProcessor<P> {
    inner: P,
    others: OtherSpans,
}

impl<P> ScopeProcessor<P> {
    /// Wraps `inner`.
    pub fn new(inner: P) -> Self {
        Self { inner, others: OtherSpans::default() }
    }
}

impl<P: SpanProcessor> SpanProcessor for ScopeProcessor<P> {
    fn on_start(&self, span: &mut Span, parent: &Context) {
        self.others.start(span, parent);
        untraced(|| self.inner.on_start(span, parent));
    }

    fn on_end(&self, mut span: SpanData) {
        let is_local = span.parent_span_id != SpanId::INVALID && !span.parent_span_is_remote;
        let parts = Parts {
            name: &mut span.name,
            attributes: &mut span.attributes,
            events: &mut span.events.events,
            links: &mut span.links.links,
            status: &mut span.status,
        };
        self.others.end(&span.span_context, is_local.then_some(span.parent_span_id), parts);
        untraced(|| self.inner.on_end(span));
    }

    fn force_flush(&self) -> OTelSdkResult {
        self.inner.force_flush()
    }

    fn shutdown_with_timeout(&self, timeout: Duration) -> OTelSdkResult {
        self.inner.shutdown_with_timeout(timeout)
    }

    fn set_resource(&mut self, resource: &Resource) {
        self.inner.set_resource(resource);
    }
}
