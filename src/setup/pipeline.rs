//! Hands each span to the exporter, the console and the program's own processors.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, PoisonError, RwLock};
use std::time::{Duration, Instant};

use openinference_runtime::__internal::{warn, warn_now};
use opentelemetry::Context;
use opentelemetry::trace::Span as _;
use opentelemetry_sdk::Resource;
use opentelemetry_sdk::error::{OTelSdkError, OTelSdkResult};
use opentelemetry_sdk::trace::{Span, SpanData, SpanProcessor};

use super::provider::Project;
use crate::error::{Error, ErrorKind};
use crate::export::{Export, Stats, is_exporter_thread};
use crate::processor::ScopeProcessor;

/// Locked only because `set_resource` needs `&mut`.
type Other = RwLock<Box<dyn SpanProcessor>>;

pub(super) struct Pipeline {
    pub export: Option<Arc<Export>>,
    others: Vec<Other>,
    project: Project,
    pub timeout: Duration,
    others_shut_down: AtomicBool,
}

impl Pipeline {
    pub fn new(
        export: Option<Arc<Export>>,
        others: Vec<Box<dyn SpanProcessor>>,
        project: Project,
        timeout: Duration,
    ) -> Arc<Self> {
        let others = others.into_iter().map(RwLock::new).collect();
        Arc::new(Self { export, others, project, timeout, others_shut_down: false.into() })
    }

    pub fn stats(&self) -> Stats {
        self.export.as_deref().map(Export::stats).unwrap_or_default()
    }

    pub fn flush(&self) -> Result<(), Error> {
        self.export.iter().for_each(|export| export.send_soon());
        let others = self.ask_others("flush", |other| other.force_flush());
        self.export.as_deref().map_or(Ok(()), Export::flush).and(others)
    }

    pub fn shutdown(&self, timeout: Duration) -> Result<(), Error> {
        let start = Instant::now();
        let left = || timeout.saturating_sub(start.elapsed());
        // The others go first, while the exporter works: it may use up all the time there is.
        self.export.iter().for_each(|export| export.send_soon());
        let others = match self.others_shut_down.swap(true, Ordering::Relaxed) {
            true => Ok(()),
            false => self.ask_others("shut down", |other| other.shutdown_with_timeout(left())),
        };
        if let Err(error) = &others {
            warn_now(error);
        }
        self.export.as_deref().map_or(Ok(()), |export| export.shutdown(left())).and(others)
    }

    /// Asks every one, and gives the first error.
    fn ask_others(
        &self,
        verb: &str,
        ask: impl Fn(&dyn SpanProcessor) -> OTelSdkResult,
    ) -> Result<(), Error> {
        let mut result = Ok(());
        for other in &self.others {
            let problem = match call(other, &ask) {
                Some(Ok(()) | Err(OTelSdkError::AlreadyShutdown)) => continue,
                Some(Err(error)) => error.to_string(),
                None => "it panicked".to_owned(),
            };
            let message = format!("a span processor failed to {verb}: {problem}");
            result = result.and(Err(Error::new(ErrorKind::Processor, message)));
        }
        result
    }
}

/// A panic in one processor reaches neither the traced function nor the other processors.
fn call<T>(other: &Other, work: impl FnOnce(&dyn SpanProcessor) -> T) -> Option<T> {
    let other = other.read().unwrap_or_else(PoisonError::into_inner);
    let result = catch_unwind(AssertUnwindSafe(|| work(&**other))).ok();
    if result.is_none() {
        warn("processor", "a span processor panicked");
    }
    result
}

#[derive(Debug)]
struct Shared(Arc<Pipeline>);

impl SpanProcessor for Shared {
    fn on_start(&self, span: &mut Span, parent: &Context) {
        if is_exporter_thread() {
            return;
        }
        if let (Some(export), true) = (&self.0.export, span.span_context().is_sampled()) {
            export.span_started();
        }
        for other in &self.0.others {
            call(other, |other| other.on_start(span, parent));
        }
    }

    fn on_end(&self, span: SpanData) {
        if is_exporter_thread() {
            return;
        }
        for other in &self.0.others {
            call(other, |other| other.on_end(span.clone()));
        }
        if let (Some(export), true) = (&self.0.export, span.span_context.is_sampled()) {
            export.span_ended(span);
        }
    }

    fn force_flush(&self) -> OTelSdkResult {
        self.0.flush().map_err(for_sdk)
    }

    fn shutdown_with_timeout(&self, timeout: Duration) -> OTelSdkResult {
        self.0.shutdown(timeout).map_err(for_sdk)
    }

    fn set_resource(&mut self, resource: &Resource) {
        let resource = self.0.project.add_to(resource);
        for other in &self.0.others {
            other.write().unwrap_or_else(PoisonError::into_inner).set_resource(&resource);
        }
        if let Some(export) = &self.0.export {
            export.set_resource(resource);
        }
    }
}

fn for_sdk(error: Error) -> OTelSdkError {
    OTelSdkError::InternalFailure(error.to_string())
}

impl fmt::Debug for Pipeline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pipeline")
            .field("endpoint", &self.export.as_deref().map(Export::destination))
            .field("project", &self.project.name.as_deref().unwrap_or("default"))
            .field("stats", &self.stats())
            .finish_non_exhaustive()
    }
}

/// What [`register()`](super::register) installs, for a provider that the program builds itself.
///
/// It comes from [`Register::into_processor`](super::Register::into_processor). The provider's
/// `force_flush` and `shutdown` reach it, and fail when spans were lost. Clones share one queue,
/// so keep a clone to read [`stats`](Self::stats).
#[derive(Debug)]
pub struct Processor {
    scoped: ScopeProcessor<Shared>,
    pipeline: Arc<Pipeline>,
}

impl Processor {
    pub(super) fn new(pipeline: Arc<Pipeline>) -> Self {
        Self { scoped: ScopeProcessor::new(Shared(pipeline.clone())), pipeline }
    }

    /// What became of the spans so far.
    pub fn stats(&self) -> Stats {
        self.pipeline.stats()
    }
}

impl Clone for Processor {
    fn clone(&self) -> Self {
        Self::new(self.pipeline.clone())
    }
}

impl SpanProcessor for Processor {
    fn on_start(&self, span: &mut Span, parent: &Context) {
        self.scoped.on_start(span, parent);
    }

    fn on_end(&self, span: SpanData) {
        self.scoped.on_end(span);
    }

    fn force_flush(&self) -> OTelSdkResult {
        self.scoped.force_flush()
    }

    fn shutdown_with_timeout(&self, timeout: Duration) -> OTelSdkResult {
        self.scoped.shutdown_with_timeout(timeout)
    }

    fn set_resource(&mut self, resource: &Resource) {
        self.scoped.set_resource(resource);
    }
}
