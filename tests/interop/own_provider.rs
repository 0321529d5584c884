//! The `tracing` layer on providers of the user's own.

use openinference::ScopeProcessor;
use opentelemetry::Context;
use opentelemetry_sdk::Resource;
use opentelemetry_sdk::error::OTelSdkResult;
use opentelemetry_sdk::trace::{SdkTracerProvider, Span, SpanData, SpanProcessor};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tracing_subscriber::prelude::*;

#[derive(Clone, Debug, Default)]
struct Ended(Arc<Mutex<Vec<SpanData>>>);

impl SpanProcessor for Ended {
    fn on_start(&self, _: &mut Span, _: &Context) {}

    fn on_end(&self, span: SpanData) {
        self.0.lock().unwrap().push(span);
    }

    fn force_flush(&self) -> OTelSdkResult {
        Ok(())
    }

    fn shutdown_with_timeout(&self, _: Duration) -> OTelSdkResult {
        Ok(())
    }

    fn set_resource(&mut self, _: &Resource) {}
}

/// The spans that one processor saw.
#[derive(Debug)]
pub struct Seen(pub Vec<SpanData>);

impl Seen {
    #[track_caller]
    pub fn named(&self, name: &str) -> &SpanData {
        self.0.iter().find(|span| span.name == name).unwrap()
    }

    /// The attribute as text. It fails on a key that is there twice.
    #[track_caller]
    pub fn get(&self, name: &str, key: &str) -> Option<String> {
        let mut found = self.named(name).attributes.iter().filter(|it| it.key.as_str() == key);
        let first = found.next().map(|it| it.value.to_string());
        assert_eq!(found.next(), None);
        first
    }
}

/// Runs `work` under the layer: on a provider with no `ScopeProcessor`, then on one with two.
///
/// It sets the program's provider, so call it in a child process.
pub fn on_each_provider(work: impl Fn()) -> [Seen; 3] {
    let ended: [Ended; 3] = Default::default();
    let bare = SdkTracerProvider::builder().with_span_processor(ended[0].clone());
    let scoped = SdkTracerProvider::builder()
        .with_span_processor(ScopeProcessor::new(ended[1].clone()))
        .with_span_processor(ScopeProcessor::new(ended[2].clone()));
    for provider in [bare, scoped] {
        openinference::set_tracer_provider(provider.build());
        let subscriber = tracing_subscriber::registry().with(openinference::tracing::layer());
        tracing::subscriber::with_default(subscriber, &work);
    }
    ended.map(|ended| Seen(std::mem::take(&mut ended.0.lock().unwrap())))
}
