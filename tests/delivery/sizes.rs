//! Requests stay under the size that servers take.

use openinference::opentelemetry::trace::{Span as _, Status, Tracer, TracerProvider};
use openinference::opentelemetry::{Array, KeyValue, Value};
use prost::Message;
use test_support::collector::{Collector, inflated};
use test_support::server::Response;

use crate::kit::{MIB, assert_says, counts, emit, emit_sized, open, to};

fn capped(bytes: usize, refusal: Response) -> Collector {
    Collector::answering(move |request| match request.body.len() > bytes {
        true => refusal.clone(),
        false => Response::new(200),
    })
}

#[test]
fn many_large_spans_all_reach_a_server_that_caps_requests() {
    let collector = capped(4 * MIB, Response::new(413));
    let tracing = to(collector.url()).init().unwrap();
    (0..512).for_each(|_| emit_sized(&tracing, "large", 100 * 1024));
    tracing.shutdown().unwrap();
    assert_eq!(collector.spans().len(), 512);
}

#[test]
fn an_oversized_span_goes_alone_and_whole() {
    let collector = Collector::start();
    let tracing = to(collector.url()).init().unwrap();
    emit(&tracing, 2);
    emit_sized(&tracing, "huge", 6 * MIB);
    tracing.shutdown().unwrap();
    assert_eq!(collector.named("huge").attribute("payload").as_str().unwrap().len(), 6 * MIB);
    assert_eq!(collector.requests().len(), 2);
}

#[test]
fn an_oversized_span_does_not_take_its_batch_with_it() {
    for refusal in [Response::new(413), Response::hang_up()] {
        let collector = capped(4 * MIB, refusal);
        let tracing = to(collector.url()).init().unwrap();
        emit(&tracing, 5);
        emit_sized(&tracing, "huge", 5 * MIB);
        emit(&tracing, 5);
        assert_says(&tracing.flush().unwrap_err().to_string(), &["1 span "]);
        emit(&tracing, 1);
        tracing.flush().unwrap();
        assert_eq!(counts(&tracing), [12, 11, 0, 1]);
    }
}

#[test]
fn the_limit_holds_for_every_shape_of_span() {
    let collector = capped(50_000, Response::new(413));
    let tracing = to(collector.url()).max_request_bytes(50_000).init().unwrap();
    for shape in (0..6).flat_map(|shape| [shape; 400]) {
        let mut span = open(&tracing, "");
        let array = |array| KeyValue::new("", Value::Array(array));
        match shape {
            0 => span.set_attribute(array(Array::I64(vec![-1; 500]))),
            1 => span.set_attribute(array(Array::String(vec!["".into(); 500]))),
            2 => span.set_attributes((0..100).map(|_| KeyValue::new("", i64::MIN))),
            3 => (0..20).for_each(|_| span.add_event("", vec![KeyValue::new("", 0.1)])),
            4 => span.set_status(Status::error("e".repeat(3000))),
            _ => span.add_link(span.span_context().clone(), vec![]),
        }
    }
    tracing.shutdown().unwrap();
    assert_eq!(collector.spans().len(), 2400);
}

#[test]
fn a_refused_request_is_halved_until_it_fits_and_the_size_is_remembered() {
    let collector = capped(MIB, Response::new(413));
    let tracing = to(collector.url()).init().unwrap();
    let refusals = || collector.requests().iter().filter(|it| it.body.len() > MIB).count();
    let round = |round: usize| {
        (0..100).for_each(|n| emit_sized(&tracing, &format!("{round}{n:02}"), 50_000));
        tracing.flush().unwrap();
        refusals()
    };
    let refused = [0, 1, 2, 3].map(round);
    assert!(refused[0] > 0 && refused[3] <= 4, "{refused:?}");
    let names: Vec<_> = collector.spans().into_iter().map(|span| span.name).collect();
    assert_eq!(names, (0..400).map(|n| format!("{n:03}")).collect::<Vec<_>>());
    assert_eq!(counts(&tracing), [400, 400, 0, 0]);
}

#[test]
fn only_a_span_that_cannot_fit_alone_fails() {
    for gzip in [false, true] {
        let collector = Collector::answering(|request| {
            Response::new(if inflated(request).len() > 20_000 { 413 } else { 200 })
        });
        let register = to(collector.url()).project_name("harbour");
        let tracing = if gzip { register.gzip() } else { register }.init().unwrap();
        for (n, bytes) in [30_000, 10, 18_000, 18_000, 10, 30_000, 10].into_iter().enumerate() {
            let mut span = tracing.tracer_provider().tracer(format!("scope {}", n % 2)).start("s");
            span.set_attribute(KeyValue::new("payload", "x".repeat(bytes)));
        }
        assert_says(&tracing.shutdown().unwrap_err().to_string(), &["2 spans", "413"]);
        assert_eq!((counts(&tracing), collector.spans().len()), ([7, 5, 0, 2], 5));
        assert!(collector.spans().iter().all(|span| span.project() == "harbour"));
    }
}

#[test]
fn the_counts_stay_exact_when_each_half_meets_another_fate() {
    let partial = Response::new(200).body(crate::refusals::partial(1, "").encode_to_vec());
    let [too_large, busy, bad, good] = [413, 503, 400, 200].map(Response::new);
    let collector = Collector::script([too_large, busy, partial, bad, good]);
    let tracing = to(collector.url()).init().unwrap();
    emit(&tracing, 40);
    tracing.shutdown().unwrap_err();
    let arrived = collector.spans().len() as u64 - 1;
    assert_eq!(counts(&tracing), [40, arrived, 0, 40 - arrived]);
}
