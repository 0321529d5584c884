//! The settings of the whole program: which tracer, and what to mask.
//!
//! Each thread keeps its own copy, so that a call takes no lock.

use super::off_switch::read_switch;
use crate::mask::{Policy, TraceConfig};
use opentelemetry::global::{self, BoxedSpan, BoxedTracer};
use opentelemetry::trace::{SpanBuilder, Tracer, TracerProvider};
use opentelemetry::{Context, InstrumentationScope};
use std::cell::Cell;
use std::rc::Rc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

const NAME: &str = "openinference";

#[derive(Clone)]
pub(crate) struct Process {
    tracer: Option<Arc<BoxedTracer>>,
    config: Arc<TraceConfig>,
    pub policy: Policy,
}

static PROCESS: Mutex<Option<Process>> = Mutex::new(None);
static GENERATION: AtomicU64 = AtomicU64::new(0);

thread_local!(static COPY: Cell<Option<(u64, Rc<Process>)>> = const { Cell::new(None) });

/// Makes the attributes record through `provider`, in place of OpenTelemetry's global provider.
///
/// `register()` does this for you. The provider is kept until another replaces it, so flush it or
/// shut it down through a clone of your own before the program ends.
pub fn set_tracer_provider<P>(provider: P)
where
    P: TracerProvider<Tracer: Tracer<Span: Send + Sync + 'static> + Send + Sync + 'static>,
{
    let tracer = tracer_of(&provider);
    read_switch();
    let config = shared().config;
    let policy = config.over_environment();
    change(|process| {
        // A configuration set meanwhile has read the environment itself.
        if Arc::ptr_eq(&process.config, &config) {
            process.policy = policy;
        }
        process.tracer = Some(tracer);
    });
}

/// Sets the masking and limits of the whole program, whichever provider it uses.
///
/// What `config` leaves alone comes from the environment. Spans that are open keep the settings
/// that they started with.
pub fn set_trace_config(config: TraceConfig) {
    let policy = config.over_environment();
    change(|process| (process.config, process.policy) = (Arc::new(config), policy));
}

pub(crate) fn tracer_of<P>(provider: &P) -> Arc<BoxedTracer>
where
    P: TracerProvider<Tracer: Tracer<Span: Send + Sync + 'static> + Send + Sync + 'static>,
{
    let scope = InstrumentationScope::builder(NAME).with_version(env!("CARGO_PKG_VERSION"));
    Arc::new(BoxedTracer::new(Box::new(provider.tracer_with_scope(scope.build()))))
}

fn change(edit: impl FnOnce(&mut Process)) {
    // Held to the end: dropping the old provider flushes it, which must not happen under the lock.
    let before = shared();
    let mut process = PROCESS.lock().unwrap_or_else(PoisonError::into_inner);
    edit(process.get_or_insert_with(|| before.clone()));
    GENERATION.fetch_add(1, Ordering::Release);
    drop(process);
}

#[cold]
fn shared() -> Process {
    let lock = || PROCESS.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(process) = &*lock() {
        return process.clone();
    }
    // Reading the environment may warn, and a warning handler may be traced.
    let config = Arc::new(TraceConfig::new());
    let first = Process { tracer: None, policy: config.over_environment(), config };
    lock().get_or_insert(first).clone()
}

/// The settings in force now.
#[inline]
pub(crate) fn get() -> Rc<Process> {
    let generation = GENERATION.load(Ordering::Acquire);
    let copy = COPY.try_with(|copy| {
        let fresh = copy.take().filter(|(seen, _)| *seen == generation);
        let process = fresh.map_or_else(|| Rc::new(shared()), |(_, process)| process);
        copy.set(Some((generation, Rc::clone(&process))));
        process
    });
    copy.unwrap_or_else(|_| Rc::new(shared()))
}

impl Process {
    #[inline(always)]
    pub fn start(&self, builder: SpanBuilder, parent: &Context) -> BoxedSpan {
        match &self.tracer {
            Some(tracer) => tracer.build_with_context(builder, parent),
            None => global::tracer(NAME).build_with_context(builder, parent),
        }
    }
}
