//! Stands in for `openinference` in a crate under trial, so that its tests run unedited and yet
//! record every span. At exit, the number of spans is added to the file that `SPAN_COUNTS` names.

#![cfg(target_os = "linux")]

pub use openinference::*;

use opentelemetry::Context;
use opentelemetry_sdk::error::OTelSdkResult;
use opentelemetry_sdk::trace::{self, SdkTracerProvider, SpanData, SpanProcessor};
use std::fs::File;
use std::io::Write;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

static ENDED: AtomicU64 = AtomicU64::new(0);

#[derive(Debug)]
struct Count;

impl SpanProcessor for Count {
    fn on_start(&self, _: &mut trace::Span, _: &Context) {}

    fn on_end(&self, _: SpanData) {
        ENDED.fetch_add(1, Ordering::Relaxed);
    }

    fn force_flush(&self) -> OTelSdkResult {
        Ok(())
    }

    fn shutdown_with_timeout(&self, _: Duration) -> OTelSdkResult {
        Ok(())
    }
}

extern "C" fn start() {
    set_tracer_provider(SdkTracerProvider::builder().with_span_processor(Count).build());
}

extern "C" fn finish() {
    let Some(path) = std::env::var_os("SPAN_COUNTS") else { return };
    let line = format!("{}\n", ENDED.load(Ordering::Relaxed));
    let file = File::options().append(true).create(true).open(path);
    if let Err(error) = file.and_then(|mut file| file.write_all(line.as_bytes())) {
        eprintln!("recorder: cannot write to SPAN_COUNTS: {error}");
    }
}

// SAFETY: the loader calls each entry of these sections as a C function with no result.
#[used]
#[unsafe(link_section = ".init_array")]
static START: extern "C" fn() = start;

#[used]
#[unsafe(link_section = ".fini_array")]
static FINISH: extern "C" fn() = finish;
