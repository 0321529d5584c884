//! `register()` and its options.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use openinference_runtime::__internal::env::{self, unquote};
use openinference_runtime::{TraceConfig, set_trace_config, set_tracer_provider};
use opentelemetry_sdk::Resource;
use opentelemetry_sdk::trace::{Sampler, SdkTracerProvider, ShouldSample, SpanProcessor};

use super::guard::Tracing;
use super::ids::ForkSafeIds;
use super::pipeline::Pipeline;
use super::processor::Processor;
use super::provider::{self, Project};
use super::{caps, exit};
use crate::connection::{Connection, Options, Protocol, setters};
use crate::error::Error;
use crate::export::{Export, Tuning};

/// Starts setting up the export of spans to Phoenix or any other OTLP server.
///
/// Code outranks the environment, and with neither spans go to `http://localhost:6006`, into the
/// project `default`. No async runtime is needed.
///
/// ```no_run
/// fn main() -> Result<(), openinference::setup::Error> {
///     let tracing = openinference::register().project_name("harbour").init()?;
///     // The program runs.
///     tracing.shutdown()
/// }
/// ```
pub fn register() -> Register {
    Register {
        options: Options::default(),
        tuning: Tuning::default(),
        export: None,
        console: None,
        global: true,
        trace_config: None,
        processors: Vec::new(),
        sampler: None,
        resource: None,
        max_attributes: None,
    }
}

/// The options of [`register()`]. Text is trimmed of spaces and quotes, and empty text is unset.
#[must_use = "nothing is traced until `init()` is called"]
pub struct Register {
    options: Options,
    tuning: Tuning,
    export: Option<bool>,
    console: Option<bool>,
    global: bool,
    trace_config: Option<TraceConfig>,
    processors: Vec<Box<dyn SpanProcessor>>,
    sampler: Option<Box<dyn ShouldSample>>,
    resource: Option<Resource>,
    max_attributes: Option<u32>,
}

/// Where spans go.
impl Register {
    setters!();

    /// Default: `OTEL_EXPORTER_OTLP_PROTOCOL`, then gRPC for port 4317 or `PHOENIX_GRPC_PORT`, and
    /// HTTP for any other.
    pub fn protocol(mut self, protocol: Protocol) -> Self {
        self.options.protocol = Some(protocol);
        self
    }

    /// Compresses requests. Default: only if `OTEL_EXPORTER_OTLP_COMPRESSION` is `gzip`.
    pub fn gzip(mut self) -> Self {
        self.tuning.gzip = true;
        self
    }

    /// Sends to Arize AX, which needs an [`api_key`](Self::api_key) and a
    /// [`space_id`](Self::space_id). Tested against a mock, not against the service.
    ///
    /// `ARIZE_API_KEY`, `ARIZE_SPACE_ID`, `ARIZE_PROJECT_NAME` and `ARIZE_COLLECTOR_ENDPOINT` take
    /// the place of the other variables for endpoint, headers and project. Spans go over gRPC with
    /// the `grpc` feature, and over HTTPS without it.
    pub fn arize(mut self) -> Self {
        self.options.arize = true;
        self
    }

    /// The space for [`arize`](Self::arize), which this implies. Default: `ARIZE_SPACE_ID`.
    pub fn space_id(mut self, id: impl Into<String>) -> Self {
        self.options.space_id = Some(id.into());
        self.arize()
    }

    /// Also prints each finished trace to stdout, as a tree.
    /// Default: only if `OTEL_TRACES_EXPORTER` lists `console`.
    pub fn console(mut self, print: bool) -> Self {
        self.console = Some(print);
        self
    }

    /// With `false`, spans go only to the console and to added processors.
    /// Default: `true`, unless `OTEL_TRACES_EXPORTER` is `none` or `console`.
    pub fn export(mut self, export: bool) -> Self {
        self.export = Some(export);
        self
    }
}

/// How spans are delivered.
impl Register {
    /// With `false`, each span is sent as it ends, and its thread waits for the answer unless the
    /// server is known to be down. Default: `true`.
    pub fn batch(mut self, batch: bool) -> Self {
        self.tuning.batch = Some(batch);
        self
    }

    /// With `true`, a thread that ends a span waits for room in a full queue, as suits a batch
    /// job. Default: `false`, and the span is dropped, counted and warned of.
    pub fn block_when_full(mut self, block: bool) -> Self {
        self.tuning.block_when_full = block;
        self
    }

    /// How many spans may wait, up to 4,194,304. Default: `OTEL_BSP_MAX_QUEUE_SIZE`, then 16,384.
    pub fn max_queue_spans(mut self, spans: usize) -> Self {
        self.tuning.max_queue_spans = Some(spans);
        self
    }

    /// How many bytes of spans may wait. Default: 256 MiB.
    pub fn max_queue_bytes(mut self, bytes: usize) -> Self {
        self.tuning.max_queue_bytes = Some(bytes);
        self
    }

    /// The size, before compression, at which a batch is split. A larger span goes alone over
    /// HTTP, and is cut to fit over gRPC. A server that refuses a size lowers it. Default: 4 MiB.
    pub fn max_request_bytes(mut self, bytes: usize) -> Self {
        self.tuning.max_request_bytes = Some(bytes);
        self
    }

    /// How long a flush, a shutdown or the exit may wait.
    /// Default: `OTEL_BSP_EXPORT_TIMEOUT`, then 10 s.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.tuning.timeout = Some(timeout);
        self
    }

    /// How long one request is retried before its spans count as failed. Default: 5 minutes.
    pub fn retry_for(mut self, time: Duration) -> Self {
        self.tuning.retry_for = Some(time);
        self
    }
}

/// What is recorded.
impl Register {
    /// Masking and limits for the whole program, as [`set_trace_config`] sets them.
    pub fn trace_config(mut self, config: TraceConfig) -> Self {
        self.trace_config = Some(config);
        self
    }

    /// Adds a processor beside the exporter. It sees spans after masking.
    pub fn span_processor(mut self, processor: impl SpanProcessor + 'static) -> Self {
        self.processors.push(Box::new(processor));
        self
    }

    /// Default: `OTEL_TRACES_SAMPLER`, then every trace that a remote parent has not ruled out.
    pub fn sampler(mut self, sampler: impl ShouldSample + 'static) -> Self {
        self.sampler = Some(Box::new(sampler));
        self
    }

    /// Attributes of the process, over those of `OTEL_RESOURCE_ATTRIBUTES` and `OTEL_SERVICE_NAME`.
    pub fn resource(mut self, resource: Resource) -> Self {
        self.resource = Some(resource);
        self
    }

    /// How many attributes a span keeps. Default: `OTEL_SPAN_ATTRIBUTE_COUNT_LIMIT`, then 10,000.
    pub fn max_attributes(mut self, attributes: u32) -> Self {
        self.max_attributes = Some(attributes);
        self
    }

    /// Whether the provider also becomes OpenTelemetry's global one, so that the spans of other
    /// libraries are exported too. Default: `true`.
    pub fn global(mut self, global: bool) -> Self {
        self.global = global;
        self
    }
}

impl Register {
    /// Starts tracing, in place of any earlier `init()`. It makes no connection yet.
    ///
    /// With `OTEL_SDK_DISABLED=true` it checks nothing, and nothing is recorded.
    ///
    /// # Errors
    ///
    /// If a setting cannot work. The error names the setting and the fix, and nothing has changed.
    pub fn init(mut self) -> Result<Tracing, Error> {
        let (disabled, project) = (is_disabled(), self.project());
        let (limits, max_events) = caps::resolve(self.max_attributes);
        let pipeline = self.pipeline(disabled, Some(max_events))?;
        let resource = provider::resource(self.resource, project.name.clone());
        let sampler = match disabled {
            true => Box::new(Sampler::AlwaysOff),
            false => self.sampler.unwrap_or_else(provider::sampler),
        };
        let provider = SdkTracerProvider::builder()
            .with_span_processor(Processor::new(pipeline.clone()))
            .with_resource(project.add_to(&resource))
            .with_sampler(sampler)
            .with_span_limits(limits)
            .with_id_generator(ForkSafeIds)
            .build();
        set_tracer_provider(provider.clone());
        if self.global && !disabled {
            opentelemetry::global::set_tracer_provider(provider.clone());
        }
        Ok(Tracing::new(pipeline, provider))
    }

    /// Gives the exporter, the console and the added processors as one span processor, for a
    /// provider that the program builds. Sampler, resource, ids and limits are that provider's.
    ///
    /// ```no_run
    /// use openinference::opentelemetry_sdk::trace::SdkTracerProvider;
    ///
    /// let provider = SdkTracerProvider::builder()
    ///     .with_span_processor(openinference::register().into_processor()?)
    ///     .with_max_attributes_per_span(10_000)
    ///     .build();
    /// openinference::set_tracer_provider(provider.clone());
    /// # Ok::<(), openinference::setup::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`init`](Self::init).
    pub fn into_processor(mut self) -> Result<Processor, Error> {
        Ok(Processor::new(self.pipeline(is_disabled(), None)?))
    }

    fn project(&self) -> Project {
        let is_from_code = self.options.project.as_ref().is_some_and(|p| !unquote(p).is_empty());
        Project { name: self.options.project(), is_from_code }
    }

    fn pipeline(
        &mut self,
        disabled: bool,
        max_events: Option<usize>,
    ) -> Result<Arc<Pipeline>, Error> {
        let timeout = self.tuning.timeout();
        self.tuning.timeout = Some(timeout);
        let mut pipeline = Pipeline::new(self.project(), timeout, max_events);
        if disabled {
            return Ok(Arc::new(pipeline));
        }
        let exporters = provider::exporters();
        if self.export.unwrap_or(exporters.otlp) {
            pipeline.export =
                Some(Export::start(Connection::resolve(&self.options)?, &self.tuning)?);
        }
        // After all that can fail, and before the first span.
        if let Some(config) = self.trace_config.take() {
            set_trace_config(config);
        }
        pipeline.set_others(
            std::mem::take(&mut self.processors),
            self.console.unwrap_or(exporters.console),
        );
        let pipeline = Arc::new(pipeline);
        exit::watch(&pipeline);
        Ok(pipeline)
    }
}

fn is_disabled() -> bool {
    env::flag(&["OTEL_SDK_DISABLED"], false)
}

// Key, headers and endpoint are left out: each may hold a credential.
impl fmt::Debug for Register {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Register")
            .field("project_name", &self.options.project)
            .field("protocol", &self.options.protocol)
            .field("export", &self.export)
            .field("console", &self.console)
            .field("delivery", &self.tuning)
            .finish_non_exhaustive()
    }
}
