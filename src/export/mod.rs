//! Delivery: the SDK's batch processor, with a ledger in front of it and retries behind it.
//!
//! The ledger admits no more than the SDK's queue holds, so the SDK never drops a span unseen.

mod config;
#[cfg(feature = "grpc")]
mod grpc;
mod http;
mod ledger;
mod report;
mod requests;
pub(crate) mod resource;
mod running;
mod sender;
#[cfg(feature = "grpc")]
mod shrink;
mod size;
mod threads;
mod transport;

use std::sync::mpsc::{self, SyncSender};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use opentelemetry_sdk::Resource;
use opentelemetry_sdk::trace::{BatchConfigBuilder, BatchSpanProcessor, SpanData, SpanProcessor};

use self::config::Config;
pub(crate) use self::config::Tuning;
use self::ledger::Ledger;
pub use self::report::Stats;
use self::requests::Requests;
#[cfg(feature = "client")]
pub(crate) use self::running::send_soon;
pub(crate) use self::threads::is_exporter_thread;
use self::transport::Transport;
use crate::connection::{Connection, Protocol};
use crate::error::Error;

pub(crate) struct Export {
    ledger: Arc<Ledger>,
    queue: Arc<BatchSpanProcessor>,
    wake: SyncSender<()>,
    resource: Arc<Mutex<Resource>>,
    config: Config,
}

impl Export {
    pub fn start(connection: Connection, tuning: &Tuning) -> Result<Arc<Self>, Error> {
        let config = tuning.resolve()?;
        let destination = match connection.protocol {
            Protocol::HttpProtobuf => connection.endpoint.to_string(),
            Protocol::Grpc => format!("{} (gRPC)", connection.endpoint.origin()),
        };
        let ledger = Arc::new(Ledger::new(destination, config));
        let resource = Arc::new(Mutex::new(Resource::builder_empty().build()));
        let transport = transport(connection, config)?;
        let sender = sender::start(ledger.clone(), config)?;
        let requests = Requests::new(transport, resource.clone(), sender, config.max_request_bytes);
        let batches = BatchConfigBuilder::default()
            .with_max_queue_size(config.max_queue_spans)
            .with_max_export_batch_size(config.max_batch_spans)
            .with_scheduled_delay(config.batch_delay);
        let queue = Arc::new(BatchSpanProcessor::new(requests, batches.build()));

        // The SDK's only way to send early blocks for a fixed time, so a thread does it for us.
        let (wake, woken) = mpsc::sync_channel(1);
        let (flushed, watched) = (queue.clone(), ledger.clone());
        threads::spawn("openinference-flush", move || {
            while woken.recv().is_ok() && !watched.is_closed() {
                let _ = flushed.force_flush();
            }
        })?;
        let export = Arc::new(Self { ledger, queue, wake, resource, config });
        running::add(&export);
        Ok(export)
    }

    pub fn destination(&self) -> &str {
        self.ledger.destination()
    }

    pub fn set_resource(&self, resource: Resource) {
        *self.resource.lock().unwrap_or_else(PoisonError::into_inner) = resource;
    }

    pub fn span_started(&self) {
        self.ledger.open_span();
    }

    pub fn span_ended(&self, span: SpanData) {
        let size = size::of_span(&span);
        let place = self.ledger.admit(size, || self.queue.on_end(span), || self.send_soon());
        if let (Some(place), false) = (place, self.config.batch) {
            self.send_soon();
            self.ledger.wait_while_healthy(place);
        }
    }

    /// Has what is queued sent now, without waiting for it.
    pub fn send_soon(&self) {
        // If the channel is full, a flush is about to start anyway.
        let _ = self.wake.try_send(());
    }

    pub fn stats(&self) -> Stats {
        self.ledger.stats()
    }

    pub fn flush(&self) -> Result<(), Error> {
        self.ledger.flush(|| self.send_soon())
    }

    pub fn shutdown(&self, timeout: Duration) -> Result<(), Error> {
        let result = self.ledger.close(timeout, || self.send_soon());
        // Ends our threads and the SDK's, without waiting for a request that hangs.
        self.send_soon();
        let _ = self.queue.shutdown_with_timeout(Duration::ZERO);
        result
    }
}

fn transport(connection: Connection, config: Config) -> Result<Box<dyn Transport>, Error> {
    match connection.protocol {
        Protocol::HttpProtobuf => Ok(Box::new(http::Http::new(connection, config)?)),
        #[cfg(feature = "grpc")]
        Protocol::Grpc => Ok(Box::new(grpc::Grpc::new(connection, config)?)),
        #[cfg(not(feature = "grpc"))]
        Protocol::Grpc => Err(Error::setting(
            connection.protocol_from,
            "asks for gRPC (as port 4317 does): turn on the `grpc` feature of openinference, or \
             use the server's HTTP port (6006 for Phoenix) and the protocol `http/protobuf`",
        )),
    }
}
