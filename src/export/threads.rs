//! The exporter's threads make no spans: each would be more to export, and the cause of more.
//!
//! OpenTelemetry's suppression is not enough, for the gRPC stack starts spans with no parent.

use std::cell::Cell;
use std::thread;

use opentelemetry::Context;

use crate::error::{Error, ErrorKind};

thread_local!(static IS_OURS: Cell<bool> = const { Cell::new(false) });

pub(super) fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> Result<(), Error> {
    let spawned = thread::Builder::new().name(name.into()).spawn(|| {
        let _no_spans = Context::enter_telemetry_suppressed_scope();
        adopt();
        work();
    });
    spawned.map(drop).map_err(|error| {
        Error::new(ErrorKind::Config, format_args!("cannot start the exporter's thread: {error}"))
    })
}

/// Counts the calling thread as one of the exporter's.
pub(super) fn adopt() {
    IS_OURS.set(true);
}

pub(crate) fn is_exporter_thread() -> bool {
    IS_OURS.get()
}
