//! Delivery: the SDK's batch processor, with a ledger in front of it and retries behind it.
//!
//! The ledger admits no more than the SDK's queue holds, so the SDK never drops a span unseen.

mod config;
#[cfg(feature = "grpc")]
mod grpc;
#[cfg(feature = "grpc")]
mod grpc_channel;
mod http;
mod ledger;
mod queue;
mod reply;
mod report;
mod request;
mod requests;
pub(crate) mod resource;
mod sender;
#[cfg(feature = "grpc")]
mod shrink;
mod size;
mod size_limit;
mod threads;
mod transport;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, PoisonError, RwLock};
use std::time::Duration;

use opentelemetry::trace::SpanId;
use opentelemetry_sdk::Resource;
use opentelemetry_sdk::trace::SpanData;

pub(crate) use self::config::Tuning;
use self::queue::{Plan, Queue};
pub use self::report::Stats;
pub(crate) use self::threads::is_exporter_thread;
use crate::connection::Connection;
use crate::error::Error;
use crate::lifecycle::PerProcess;

#[cfg(feature = "client")]
static EXPORTS: crate::lifecycle::Registry<Export> = crate::lifecycle::Registry::new();

/// Has every exporter send what it holds now, without waiting for it.
#[cfg(feature = "client")]
pub(crate) fn send_soon() {
    EXPORTS.alive().iter().for_each(|export| export.send_soon());
}

/// A forked child starts a queue of its own at its first span, and leaves the parent's alone.
pub(crate) struct Export {
    plan: Plan,
    queues: PerProcess<Queue>,
    is_shut_down: AtomicBool,
}

impl Export {
    pub fn start(connection: Connection, tuning: &Tuning) -> Result<Arc<Self>, Error> {
        let resource = Arc::new(RwLock::new(Resource::builder_empty().build()));
        let plan = Plan { connection, config: tuning.resolve()?, resource };
        let queues = PerProcess::new(Queue::start(&plan)?);
        let export = Arc::new(Self { plan, queues, is_shut_down: false.into() });
        #[cfg(feature = "client")]
        EXPORTS.add(&export);
        Ok(export)
    }

    fn queue(&self) -> &Queue {
        let is_shut_down = || self.is_shut_down.load(Ordering::Relaxed);
        self.queues.get_or_make(|parent| parent.in_child(&self.plan, is_shut_down()))
    }

    pub fn destination(&self) -> String {
        self.plan.destination()
    }

    pub fn set_resource(&self, resource: Resource) {
        *self.plan.resource.write().unwrap_or_else(PoisonError::into_inner) = resource;
    }

    pub fn span_started(&self, id: SpanId) {
        self.queue().span_started(id);
    }

    /// Whether a span that is ending started in this process. Ask once for each span.
    pub fn claim(&self, id: SpanId) -> bool {
        self.queue().claim(id)
    }

    pub fn span_ended(&self, span: SpanData) {
        self.queue().push(span, self.plan.config.batch);
    }

    /// Has what is queued sent now, without waiting for it.
    pub fn send_soon(&self) {
        self.queues.get().into_iter().for_each(Queue::send_soon);
    }

    pub fn stats(&self) -> Stats {
        self.queues.get().map(|queue| queue.ledger.stats()).unwrap_or_default()
    }

    pub fn flush(&self) -> Result<(), Error> {
        self.queues.get().map_or(Ok(()), |queue| queue.ledger.flush(|| queue.send_soon()))
    }

    pub fn shutdown(&self, timeout: Duration) -> Result<(), Error> {
        let result = self.queues.get().map_or(Ok(()), |queue| queue.shutdown(timeout));
        self.is_shut_down.store(true, Ordering::Relaxed);
        result
    }

    /// Whether this process may have spans to send. It takes no lock.
    pub fn is_running(&self) -> bool {
        self.queues.get().is_some() && !self.is_shut_down.load(Ordering::Relaxed)
    }

    /// Sends the spans that have ended, and gives the account if there is a loss to tell of.
    pub fn close_at_exit(&self, timeout: Duration) -> Option<String> {
        let queue = self.queues.get()?;
        queue.ledger.close_at_exit(timeout, || queue.send_soon())
    }
}
