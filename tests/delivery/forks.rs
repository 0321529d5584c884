//! A forked child has ids and a queue of its own.

use std::collections::HashSet;
use std::panic::catch_unwind;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use openinference::opentelemetry_sdk::trace::SdkTracerProvider;
use openinference::prelude::*;
use openinference::setup::{ForkSafeIds, Register};
use test_support::collector::{Collector, ReceivedSpan};
use test_support::process::{self, forked};
use test_support::server::Response;

use crate::exits::child_for;
use crate::kit::{assert_says, counts, given, to, warnings};
use crate::processors::Diary;

#[chain(name = name)]
fn work(name: &str) {}

/// The names of the spans, sorted. Fails if two spans have one id.
#[track_caller]
fn names(spans: &[ReceivedSpan]) -> Vec<&str> {
    let ids: HashSet<_> = spans.iter().map(|span| &span.span.span_id).collect();
    assert_eq!(ids.len(), spans.len());
    let mut names: Vec<_> = spans.iter().map(|span| &*span.name).collect();
    names.sort_unstable();
    names
}

fn prefork(register: Register) {
    let tracing = register.init().unwrap();
    work("sent");
    tracing.flush().unwrap();
    work("queued");
    forked(|| ());
    forked(|| work("exits"));
    forked(|| {
        work("shuts down");
        tracing.shutdown().unwrap();
        assert_eq!(counts(&tracing), [1, 1, 0, 0]);
    });
    forked(|| {
        work("forks");
        forked(|| work("grandchild"));
    });
    work("later");
    tracing.shutdown().unwrap();
    assert_eq!(counts(&tracing), [3, 3, 0, 0]);
}

#[track_caller]
fn assert_preforked(spans: &[ReceivedSpan], stderr: &str) {
    let all = ["exits", "forks", "grandchild", "later", "queued", "sent", "shuts down"];
    assert_eq!((names(spans), stderr), (all.into(), ""));
    assert_eq!(spans.iter().map(|span| &span.span.trace_id).collect::<HashSet<_>>().len(), 7);
}

#[test]
fn children_export_their_own_spans_once_and_with_distinct_ids() {
    if process::is_child() {
        return prefork(to(given("URL")));
    }
    let collector = Collector::start();
    let output = child_for(collector.url()).run();
    assert_preforked(&collector.spans(), &output.stderr);
}

#[cfg(feature = "grpc")]
#[test]
fn children_export_over_grpc_too() {
    if process::is_child() {
        return prefork(to(given("URL")).protocol(openinference::Protocol::Grpc));
    }
    let collector = crate::kit::grpc::GrpcCollector::start();
    let output = child_for(collector.url()).run();
    assert_preforked(&collector.spans(), &output.stderr);
}

#[test]
fn a_child_may_drop_the_guard_and_register_again() {
    if process::is_child() {
        let mut tracing = Some(to(given("URL")).init().unwrap());
        work("parent");
        for project in ["one", "two"] {
            forked(|| {
                drop(tracing.take());
                let _tracing = to(given("URL")).project_name(project).init().unwrap();
                work(project);
            });
        }
        return;
    }
    let collector = Collector::start();
    assert_eq!(child_for(collector.url()).run().stderr, "");
    assert_eq!(names(&collector.spans()), ["one", "parent", "two"]);
    assert_eq!(collector.named("two").project(), "two");
}

#[test]
fn a_span_that_is_open_at_the_fork_is_sent_by_the_parent_alone() {
    if process::is_child() {
        let _tracing = to(given("URL")).console(true).init().unwrap();
        let mut open = Some(Span::new(Kind::Agent, "open"));
        open.as_ref().unwrap().run(|| work("before"));
        return forked(|| open.take().unwrap().run(|| work("inside")));
    }
    let collector = Collector::start();
    let output = child_for(collector.url()).run();
    assert_eq!(names(&collector.spans()), ["before", "inside", "open"]);
    assert_eq!(collector.named("inside").span.parent_span_id, collector.named("open").span.span_id);
    assert_says(&warnings(&output.stderr).concat(), &["left to the parent"]);
    for row in ["CHAIN before", "CHAIN inside", "AGENT open"] {
        assert_eq!(output.stdout.matches(row).count(), 1, "{}", output.stdout);
    }
}

#[test]
fn a_fork_while_other_threads_trace_and_export_loses_nothing() {
    if process::is_child() {
        let tracing = to(given("URL")).max_queue_spans(8).block_when_full(true).init().unwrap();
        let done = AtomicBool::new(false);
        thread::scope(|scope| {
            scope.spawn(|| {
                while !done.load(Ordering::Relaxed) {
                    work("busy")
                }
            });
            crate::kit::eventually(|| tracing.stats().exported > 0);
            let forks = catch_unwind(|| (0..30).for_each(|_| forked(|| work("child"))));
            done.store(true, Ordering::Relaxed);
            forks.unwrap();
        });
        return tracing.shutdown().unwrap();
    }
    let collector = Collector::start();
    assert_eq!(child_for(collector.url()).run().stderr, "");
    assert_eq!(names(&collector.spans()).iter().filter(|name| **name == "child").count(), 30);
}

#[test]
fn a_child_tells_of_its_own_loss_just_after_its_parent_told_of_one() {
    if process::is_child() {
        let tracing = to(given("URL")).init().unwrap();
        let heard = crate::kit::listen();
        work("parent");
        tracing.flush().unwrap_err();
        assert_says(&heard.recv().unwrap(), &["401"]);
        return forked(|| {
            work("child");
            tracing.flush().unwrap_err();
            assert_says(&heard.recv().unwrap(), &["401"]);
        });
    }
    let refusing = Collector::script([Response::new(401)]);
    child_for(refusing.url()).run();
}

#[test]
fn a_child_is_told_to_register_again_where_that_is_needed() {
    if process::is_child() {
        let register = to(given("URL"));
        let tracing = match &*given("CAUSE") {
            "span processor" => register.span_processor(Diary::default()).init().unwrap(),
            _ => register.init().inspect(|tracing| tracing.shutdown().unwrap()).unwrap(),
        };
        forked(|| work("child"));
        return drop(tracing);
    }
    for (cause, arrived) in [("span processor", 1), ("shut down before the fork", 0)] {
        let collector = Collector::start();
        let output = child_for(collector.url()).env("CAUSE", cause).run();
        assert_says(&output.stderr, &[cause, "call `register()` again"]);
        assert_eq!(collector.spans().len(), arrived);
    }
}

#[test]
fn a_provider_of_the_programs_own_is_told_to_take_the_safe_ids() {
    if process::is_child() {
        let processor = to(given("URL")).into_processor().unwrap();
        let mut provider = SdkTracerProvider::builder().with_span_processor(processor);
        if given("IDS") == "safe" {
            provider = provider.with_id_generator(ForkSafeIds::default());
        }
        openinference::set_tracer_provider(provider.build());
        work("parent");
        return (0..2).for_each(|_| forked(|| work("child")));
    }
    let collector = Collector::start();
    assert_eq!(child_for(collector.url()).env("IDS", "safe").run().stderr, "");
    assert_eq!(names(&collector.spans()), ["child", "child", "parent"]);
    assert_says(&child_for(collector.url()).env("IDS", "sdk").run().stderr, &["ForkSafeIds"]);
}
