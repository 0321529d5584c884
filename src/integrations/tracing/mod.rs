//! One trace for `tracing`'s spans and ours, through `tracing-opentelemetry`.
//! Needs the feature `tracing`.

mod scopes;

use openinference_runtime::__internal::{current_context, sdk_disabled, start_span, with_scope_of};
use opentelemetry::Context;
use opentelemetry::global::BoxedSpan;
use opentelemetry::trace::{SpanBuilder, Tracer};
use tracing::subscriber::Interest;
use tracing::{Metadata, Subscriber};
use tracing_subscriber::Layer;
use tracing_subscriber::filter::dynamic_filter_fn;
use tracing_subscriber::registry::LookupSpan;

/// Crates that carry exports. Any exporter's use of them would make more spans to export, and
/// their logs hold the headers and bodies that masking is to keep in the process.
const TRANSPORTS: [&str; 7] =
    ["h2", "hyper", "hyper_util", "opentelemetry", "rustls", "ureq", "ureq_proto"];

/// A layer that records `tracing`'s spans in the same traces as the attributes' spans.
///
/// Either kind of span is the parent of whatever starts inside it, and scopes hold across both.
/// The layer finds its provider as the attributes do, so it may be installed before `register()`.
/// Use it in place of `tracing_opentelemetry::layer()`, not beside it.
///
/// It takes every level. Choose with [`Layer::with_filter`]:
///
/// ```
/// use tracing_subscriber::{filter::LevelFilter, prelude::*};
///
/// tracing_subscriber::registry()
///     .with(openinference::tracing::layer().with_filter(LevelFilter::INFO))
///     .init();
/// ```
pub fn layer<S>() -> impl Layer<S> + Send + Sync
where
    S: Subscriber + for<'span> LookupSpan<'span> + Send + Sync,
{
    let wanted = dynamic_filter_fn(|metadata, _| {
        // In this order: OpenTelemetry logs while its context is borrowed.
        !is_transport(metadata) && !sdk_disabled() && !current_context().is_telemetry_suppressed()
    })
    .with_callsite_filter(|metadata| {
        if is_transport(metadata) { Interest::never() } else { Interest::sometimes() }
    });
    let bridge = tracing_opentelemetry::layer().with_tracer(AttributesTracer);
    scopes::Remember.and_then(bridge).and_then(scopes::Restore).with_filter(wanted)
}

fn is_transport(metadata: &Metadata<'_>) -> bool {
    let name = metadata.target().split("::").next().unwrap_or_default();
    TRANSPORTS.contains(&name)
        || name.starts_with("opentelemetry_")
        || name.starts_with("opentelemetry-")
}

/// Whichever tracer the attributes use at the time.
struct AttributesTracer;

impl Tracer for AttributesTracer {
    type Span = BoxedSpan;

    fn build_with_context(&self, builder: SpanBuilder, parent: &Context) -> BoxedSpan {
        // A span with an explicit parent, or none, was made without the scope around it.
        let around = with_scope_of(parent.clone(), &current_context());
        start_span(builder, &with_scope_of(around, parent))
    }
}
