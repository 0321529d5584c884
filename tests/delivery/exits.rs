//! A process that exits without a shutdown still sends the spans that have ended.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;
use std::{io, mem, thread};

use openinference::Tracing;
use openinference::opentelemetry_sdk::error::OTelSdkResult;
use openinference::opentelemetry_sdk::trace::{SdkTracerProvider, Span, SpanData, SpanProcessor};
use openinference::prelude::*;
use openinference::setup::Register;
use test_support::collector::Collector;
use test_support::process::{self, Child};
use test_support::server::{Gate, Port, Response};

use crate::kit::{assert_says, eventually, given, to, warnings};

const SHORT: Duration = Duration::from_millis(300);

#[chain]
fn work() {}

/// A child in which no timer sends a batch.
pub fn child_for(url: String) -> Child {
    process::child().env("URL", url).env("OTEL_BSP_SCHEDULE_DELAY", "3600000")
}

fn work_and_exit(register: Register) -> ! {
    let _tracing = register.init().unwrap();
    work();
    std::process::exit(7)
}

/// Runs a child that ends in [`work_and_exit`], and gives its stderr.
#[track_caller]
fn stderr_of(child: Child) -> String {
    let output = child.output();
    assert_eq!(output.status.code(), Some(7), "{}", output.stderr);
    output.stderr
}

#[test]
fn the_last_spans_arrive_whatever_became_of_the_guard() {
    static TRACING: OnceLock<Tracing> = OnceLock::new();
    if process::is_child() {
        let tracing = to(given("URL")).init().unwrap();
        (0..700).for_each(|_| work());
        return match &*given("END") {
            "static" => TRACING.set(tracing).unwrap(),
            "forgotten" => mem::forget(tracing),
            "exit" => std::process::exit(7),
            "exit on a thread" => thread::spawn(|| std::process::exit(7)).join().unwrap(),
            _ => {
                mem::forget(tracing);
                panic!("on purpose")
            }
        };
    }
    for (end, code) in
        [("static", 0), ("forgotten", 0), ("exit", 7), ("exit on a thread", 7), ("panic", 101)]
    {
        let collector = Collector::start();
        let output = child_for(collector.url()).env("END", end).output();
        assert_eq!((output.status.code(), collector.spans().len()), (Some(code), 700), "{end}");
        assert_eq!(warnings(&output.stderr), [""; 0]);
    }
}

#[test]
fn every_exporter_is_flushed_also_on_a_provider_of_the_programs_own() {
    if process::is_child() {
        let processor = to(given("URL")).into_processor().unwrap();
        openinference::set_tracer_provider(
            SdkTracerProvider::builder().with_span_processor(processor).build(),
        );
        work();
        work_and_exit(to(given("URL")));
    }
    let collector = Collector::start();
    stderr_of(child_for(collector.url()));
    assert_eq!(collector.spans().len(), 2);
}

#[test]
fn an_exit_in_async_code_is_flushed() {
    if process::is_child() {
        let runtime = tokio::runtime::Builder::new_multi_thread().build().unwrap();
        runtime.block_on(runtime.spawn(async { work_and_exit(to(given("URL"))) })).unwrap()
    }
    let collector = Collector::start();
    stderr_of(child_for(collector.url()));
    assert_eq!(collector.spans().len(), 1);
}

#[cfg(feature = "grpc")]
#[test]
fn an_exit_is_flushed_over_grpc() {
    if process::is_child() {
        work_and_exit(to(given("URL")).protocol(openinference::Protocol::Grpc));
    }
    let collector = crate::kit::grpc::GrpcCollector::start();
    stderr_of(child_for(collector.url()));
    assert_eq!(collector.spans().len(), 1);
}

#[test]
fn an_exit_inside_a_span_tells_of_it_and_prints_what_waited_for_it() {
    #[agent]
    fn run() {
        work();
        std::process::exit(7)
    }
    if process::is_child() {
        let _tracing = to(given("URL")).console(true).init().unwrap();
        return run();
    }
    let collector = Collector::start();
    let output = child_for(collector.url()).output();
    assert_eq!((output.status.code(), collector.spans().len()), (Some(7), 1));
    assert_says(&warnings(&output.stderr).concat(), &["1 span ", "still open at the exit"]);
    assert_says(&output.stdout, &["CHAIN work"]);
}

#[test]
fn a_server_that_is_absent_silent_or_refusing_is_told_of_and_holds_no_exit() {
    if process::is_child() {
        let register = to(given("URL"));
        work_and_exit(if given("CAUSE") == "timed out" {
            register.timeout(SHORT)
        } else {
            register
        });
    }
    let absent = Port::closed();
    let [silent, refusing] =
        [Response::silence(), Response::new(401)].map(|r| Collector::script([r]));
    for (url, cause) in
        [(absent.url(), "running?"), (silent.url(), "timed out"), (refusing.url(), "401")]
    {
        let stderr = stderr_of(child_for(url).env("CAUSE", cause));
        assert_says(&stderr, &["1 span did not reach", cause]);
    }
}

#[test]
fn a_loss_is_told_though_stderr_is_locked_or_the_handler_hangs() {
    if process::is_child() {
        let _held = match &*given("OBSTACLE") {
            "own lock" => Some(io::stderr().lock()),
            "other's lock" => {
                let (locked, seen) = std::sync::mpsc::channel();
                thread::spawn(move || (io::stderr().lock(), locked.send(()), Gate::new().wait()).2);
                seen.recv().map(|()| None).unwrap()
            }
            _ => (openinference::set_warning_handler(|_| Gate::new().wait()), None).1,
        };
        work_and_exit(to(given("URL")));
    }
    let refusing = Collector::script([Response::new(401)]);
    for obstacle in ["own lock", "other's lock", "handler"] {
        let stderr = stderr_of(child_for(refusing.url()).env("OBSTACLE", obstacle));
        assert_says(&stderr, &["1 span did not reach", "401"]);
    }
}

#[test]
fn a_processor_that_hangs_or_panics_changes_no_exit_code() {
    #[derive(Debug)]
    struct Faulty;
    impl SpanProcessor for Faulty {
        fn on_start(&self, _: &mut Span, _: &openinference::opentelemetry::Context) {}
        fn on_end(&self, _: SpanData) {}
        fn force_flush(&self) -> OTelSdkResult {
            Ok(())
        }
        fn shutdown_with_timeout(&self, _: Duration) -> OTelSdkResult {
            assert!(given("FAULT") != "panicked", "on purpose");
            Gate::new().wait();
            Ok(())
        }
    }
    if process::is_child() {
        let register = to(given("URL")).span_processor(Faulty);
        work_and_exit(if given("FAULT") == "panicked" {
            register
        } else {
            register.timeout(SHORT)
        });
    }
    let collector = Collector::start();
    for fault in ["panicked", "did not finish"] {
        let stderr = stderr_of(child_for(collector.url()).env("FAULT", fault));
        assert_says(&warnings(&stderr).concat(), &["a span processor", fault]);
    }
}

#[test]
fn threads_that_go_on_tracing_neither_hold_the_exit_nor_cost_earlier_spans() {
    static CALLS: AtomicU32 = AtomicU32::new(0);
    #[chain]
    fn busy() {
        CALLS.fetch_add(1, Ordering::Relaxed);
    }
    if process::is_child() {
        let _tracing = to(given("URL")).max_queue_spans(64).block_when_full(true).init().unwrap();
        (0..3).for_each(|_| _ = thread::spawn(|| (0..u64::MAX).for_each(|_| busy())));
        eventually(|| CALLS.load(Ordering::Relaxed) > 200);
        work();
        std::process::exit(7)
    }
    let collector = Collector::start();
    stderr_of(child_for(collector.url()));
    collector.named("work");
}

#[test]
fn a_span_that_a_thread_local_holds_arrives() {
    thread_local!(static HELD: openinference::Span = openinference::Span::new(Kind::Chain, "held"));
    if process::is_child() {
        mem::forget(to(given("URL")).init().unwrap());
        HELD.with(|_| ());
        std::process::exit(7)
    }
    let collector = Collector::start();
    let stderr = stderr_of(child_for(collector.url()));
    // Only glibc and macOS destroy the thread-locals of a thread that calls `exit`.
    match collector.spans().len() {
        0 => assert_says(&stderr, &["still open at the exit"]),
        count => assert_eq!((count, &*stderr), (1, "")),
    }
}
