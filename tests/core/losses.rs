//! Spans and events that cannot be recorded are told of, and spans about spans are not made.

use crate::support::{Kept, Read, only, spans};
use openinference::TraceConfig;
use openinference::prelude::*;
use opentelemetry_sdk::error::OTelSdkResult;
use opentelemetry_sdk::trace::{SdkTracerProvider, SpanData, SpanProcessor};
use rayon::prelude::*;
use std::time::Duration;
use test_support::process;

#[chain]
fn leaf() {}

#[test]
fn an_error_outlasts_a_flood_of_events_whose_loss_is_told() {
    if !process::is_child() {
        let warnings = process::child().run().stderr;
        return assert!(warnings.contains("has 201 events, and 128 are kept"), "{warnings}");
    }
    let span = only(|| {
        let span = Span::new(Kind::Chain, "busy");
        (0..200).for_each(|step| span.add_event(format!("step {step}"), []));
        span.record_error("broke");
    });
    let names = span.event_names();
    assert_eq!((names.len(), names[0], names[127]), (128, "step 0", "exception"));
}

#[test]
fn a_span_by_hand_in_a_thread_locals_destructor_is_told_of() {
    struct Late;
    impl Drop for Late {
        fn drop(&mut self) {
            Span::new(Kind::Chain, "farewell").end();
        }
    }
    thread_local!(static LATE: Late = const { Late });
    if process::is_child() {
        return std::thread::spawn(|| (LATE.with(|_| ()), leaf()).1).join().unwrap();
    }
    let warnings = process::child().run().stderr;
    assert!(warnings.contains("`farewell` has no span: its thread is exiting"), "{warnings}");
}

#[test]
fn a_redactors_own_calls_are_not_traced() {
    #[chain]
    fn outer(_text: &str) {}
    let config = TraceConfig::new().redact(|_, value| (leaf(), Some(value)).1);
    assert_eq!(spans(|| using_trace_config(config).run(|| outer("a"))).names(), ["outer"]);
}

#[test]
fn a_processors_own_calls_are_not_traced() {
    #[derive(Debug)]
    struct Calling;
    impl SpanProcessor for Calling {
        fn on_start(&self, _: &mut opentelemetry_sdk::trace::Span, _: &opentelemetry::Context) {
            leaf();
        }
        fn on_end(&self, _: SpanData) {
            leaf();
        }
        fn force_flush(&self) -> OTelSdkResult {
            Ok(())
        }
        fn shutdown_with_timeout(&self, _: Duration) -> OTelSdkResult {
            Ok(())
        }
    }
    process::isolated(&[], || {
        let kept = Kept::default();
        let provider = SdkTracerProvider::builder().with_span_processor(Calling);
        openinference::set_tracer_provider(provider.with_span_processor(kept.clone()).build());
        leaf();
        leaf();
        assert_eq!(kept.take().len(), 2);
    });
}

/// The form that the manual gives: a worker waits, and so steals, only outside the suppression.
#[test]
fn rayon_loses_no_span_when_suppression_is_inside_the_parallel_closure() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(4).build().unwrap();
    let spans = spans(|| {
        let scope = Scope::current();
        let quiet = |_| scope.run(|| suppress_tracing().run(leaf));
        let task = |task: u32| match task % 2 {
            0 => scope.run(leaf),
            _ => (0..20).into_par_iter().for_each(quiet),
        };
        pool.install(|| (0..400).into_par_iter().for_each(task));
    });
    assert_eq!(spans.len(), 200);
}
