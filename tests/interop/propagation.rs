//! A trace that crosses from one service to another.

use openinference::prelude::*;
use openinference::propagation::{self, Propagator};
use openinference::testing::capture;
use std::collections::{BTreeMap, HashMap};
use test_support::collector::Collector;
use test_support::process;
use test_support::server::{Response, Server};

const TRACE: &str = "4bf92f3577b34da6a3ce929d0e0e4736";
const PARENT: &str = "00f067aa0ba902b7";
const TRACEPARENT: &str = "00-4bf92f3577b34da6a3ce929d0e0e4736-00f067aa0ba902b7-01";
const BOTH: Propagator = Propagator::new().session(true).user(true);

type List = Vec<(String, String)>;

fn list(pairs: &[(&str, &str)]) -> List {
    pairs.iter().map(|(name, value)| ((*name).to_owned(), (*value).to_owned())).collect()
}

#[chain]
fn handle() {}

#[chain(skip_all)]
fn call(propagator: Propagator, mut headers: http::HeaderMap) -> http::HeaderMap {
    propagator.inject(&mut headers);
    headers
}

#[test]
fn a_traced_function_under_an_extracted_traceparent_joins_that_trace() {
    let headers = HashMap::from([("TraceParent".to_owned(), format!(" {TRACEPARENT}\t"))]);
    let ((), spans) = capture(|| {
        propagation::extract(&headers).run(handle);
        futures::executor::block_on(async { handle() }.in_scope(propagation::extract(&headers)));
    });
    assert_eq!(spans.len(), 2);
    for span in spans.iter() {
        assert_eq!(span.data().span_context.trace_id().to_string(), TRACE);
        assert_eq!(span.parent_id(), PARENT.parse().ok());
        assert!(span.data().parent_span_is_remote);
    }
}

#[test]
fn the_scope_around_an_extracted_trace_still_applies() {
    #[chain]
    fn echo(text: &str) -> usize {
        text.len()
    }
    #[using_trace_config(hide_inputs)]
    #[using_user("u")]
    fn private(remote: Scope) {
        remote.run(|| echo("secret"));
    }
    let ((), spans) =
        capture(|| private(propagation::extract(&list(&[("traceparent", TRACEPARENT)]))));
    let echo = spans.named("echo");
    assert_eq!(echo.parent_id(), PARENT.parse().ok());
    assert_eq!((echo.text("input.value"), echo.text("user.id")), (Some("__REDACTED__"), Some("u")));
}

#[test]
fn inject_names_the_current_span_and_replaces_what_was_there() {
    let mut stale = http::HeaderMap::new();
    stale.append("traceparent", TRACEPARENT.parse().unwrap());
    stale.append("tracestate", "old=1".parse().unwrap());
    let (headers, spans) = capture(|| call(Propagator::new(), stale));
    let span = &spans.named("call").data().span_context;
    assert_eq!(headers.len(), 1);
    assert_eq!(headers["traceparent"], format!("00-{}-{}-01", span.trace_id(), span.span_id()));
}

#[test]
fn inject_outside_a_span_writes_nothing() {
    let mut headers = BTreeMap::new();
    propagation::inject(&mut headers);
    assert!(headers.is_empty());
}

#[test]
fn tracestate_and_the_sampling_decision_pass_through() {
    let unsampled = format!("00-{TRACE}-{PARENT}-00");
    let incoming =
        list(&[("traceparent", &unsampled), ("tracestate", "a=1"), ("tracestate", "b=2")]);
    let (headers, spans) =
        capture(|| propagation::extract(&incoming).run(|| call(BOTH, http::HeaderMap::new())));
    assert!(spans.is_empty());
    let parent = headers["traceparent"].to_str().unwrap();
    assert!(parent.starts_with(&format!("00-{TRACE}-")) && parent.ends_with("-00"), "{parent}");
    assert_eq!(headers["tracestate"], "a=1,b=2");
}

#[test]
fn the_flag_for_a_random_id_is_passed_on_and_unknown_flags_are_not() {
    for (received, sent) in [("03", "-03"), ("02", "-02"), ("01", "-01"), ("ff", "-03")] {
        let incoming = list(&[("traceparent", &format!("00-{TRACE}-{PARENT}-{received}"))]);
        let (headers, _) =
            capture(|| propagation::extract(&incoming).run(|| call(BOTH, http::HeaderMap::new())));
        assert!(headers["traceparent"].to_str().unwrap().ends_with(sent), "{headers:?}");
    }
}

#[test]
fn session_and_user_cross_only_when_both_sides_opt_in() {
    let (session, user) = ("s 1,é=;+%\r\n", "u1");
    let plain = Propagator::new();
    for (sender, receiver, expected) in [
        (plain, plain, (None, None)),
        (plain, BOTH, (None, None)),
        (BOTH, plain, (None, None)),
        (BOTH, BOTH, (Some(session), Some(user))),
        (plain.session(true), BOTH, (Some(session), None)),
        (BOTH, plain.user(true), (None, Some(user))),
    ] {
        let (headers, sent) = capture(|| {
            using_session(session).user(user).run(|| call(sender, http::HeaderMap::new()))
        });
        let ((), received) = capture(|| receiver.extract(&headers).run(handle));
        let span = received.named("handle");
        assert_eq!(span.parent_id(), Some(sent.named("call").id()));
        assert_eq!((span.text("session.id"), span.text("user.id")), expected);
    }
}

#[test]
fn baggage_that_was_received_is_not_passed_on_without_opt_in() {
    let incoming =
        list(&[("traceparent", TRACEPARENT), ("baggage", "x=1, session.id = s%201;p=q")]);
    let (headers, spans) =
        capture(|| BOTH.extract(&incoming).run(|| call(Propagator::new(), http::HeaderMap::new())));
    assert_eq!(spans.named("call").text("session.id"), Some("s 1"));
    assert!(!headers.contains_key("baggage"));
}

#[test]
fn other_baggage_is_kept_and_an_oversized_value_is_left_out() {
    let mut headers = list(&[("Baggage", "x=1;p, session.id=old"), ("baggage", "y=2")]);
    capture(|| using_session("new").user("u".repeat(9000)).run(|| BOTH.inject(&mut headers)));
    assert_eq!(headers, list(&[("baggage", "x=1;p,y=2,session.id=new")]));
}

#[test]
fn a_malformed_or_oversized_traceparent_starts_a_new_trace() {
    let mut cases: Vec<List> = [
        String::new(),
        "nonsense".to_owned(),
        TRACEPARENT.to_uppercase(),
        format!("{TRACEPARENT}-"),
        format!("{TRACEPARENT}-more"),
        format!("ff-{TRACE}-{PARENT}-01"),
        format!("00-{TRACE}-{PARENT}"),
        format!("00-{TRACE}-{PARENT}-1"),
        format!("00-{}-{PARENT}-01", &TRACE[1..]),
        format!("00-+{}-{PARENT}-01", &TRACE[1..]),
        format!("00-é{}-{PARENT}-01", &TRACE[2..]),
        format!("00-{:032}-{PARENT}-01", 0),
        format!("00-{TRACE}-{:016}-01", 0),
        format!("01-{TRACE}-{PARENT}-01-{}", "a".repeat(100_000)),
    ]
    .map(|value| list(&[("traceparent", &value)]))
    .into();
    cases.push(list(&[("traceparent", TRACEPARENT), ("traceparent", TRACEPARENT)]));
    for headers in cases {
        let ((), spans) = capture(|| propagation::extract(&headers).run(handle));
        assert_eq!(spans.named("handle").parent_id(), None, "{headers:?}");
    }
}

#[test]
fn a_later_version_joins_and_bad_lists_are_ignored() {
    for junk in ["a=\u{7f}".to_owned(), format!("a={}", "x".repeat(9000))] {
        let incoming = list(&[
            ("traceparent", &format!("01-{TRACE}-{PARENT}-01-more")),
            ("tracestate", &junk),
            ("baggage", &format!("session.id=s,{junk}")),
        ]);
        let (headers, spans) =
            capture(|| BOTH.extract(&incoming).run(|| call(BOTH, http::HeaderMap::new())));
        assert_eq!(spans.named("call").parent_id(), PARENT.parse().ok());
        assert_eq!(headers.keys().collect::<Vec<_>>(), ["traceparent"]);
    }
}

#[agent]
#[using_session("s1")]
fn front(url: &str) -> u16 {
    let mut request = ureq::get(url);
    BOTH.inject(request.headers_mut().unwrap());
    request.call().unwrap().status().as_u16()
}

/// This test's child is the back service, and that one's child is the front.
#[test]
fn two_processes_give_one_trace() {
    if !process::is_child() {
        let collector = Collector::start();
        process::child().env("PHOENIX_COLLECTOR_ENDPOINT", collector.url()).run();
        let (front, back) = (collector.named("front"), collector.named("handle"));
        assert_eq!((front.project(), back.project()), ("front".into(), "back".into()));
        assert_eq!(back.span.trace_id, front.span.trace_id);
        assert_eq!(back.span.parent_span_id, front.span.span_id);
        assert_eq!(back.attribute("session.id"), "s1");
    } else if let Ok(url) = std::env::var("BACK_URL") {
        let _tracing = openinference::register().project_name("front").init().unwrap();
        assert_eq!(front(&url), 204);
    } else {
        let _tracing = openinference::register().project_name("back").init().unwrap();
        let back = Server::start(|request| {
            BOTH.extract(&request.headers).run(handle);
            Response::new(204)
        });
        let endpoint = std::env::var("PHOENIX_COLLECTOR_ENDPOINT").unwrap();
        process::child()
            .env("PHOENIX_COLLECTOR_ENDPOINT", endpoint)
            .env("BACK_URL", back.url())
            .run();
    }
}
