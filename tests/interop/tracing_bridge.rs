//! `tracing`'s spans and ours in one trace.

use futures::executor::block_on;
use openinference::prelude::*;
use openinference::testing::{Spans, capture};
use openinference::{TraceConfig, propagation};
use opentelemetry::trace::TraceContextExt;
use test_support::collector::Collector;
use test_support::process;
use tracing::{Instrument, info_span, instrument};
use tracing_opentelemetry::OpenTelemetrySpanExt;
use tracing_subscriber::filter::LevelFilter;
use tracing_subscriber::prelude::*;

pub fn bridged(work: impl FnOnce()) -> Spans {
    let layer = openinference::tracing::layer().with_filter(LevelFilter::INFO);
    capture(|| tracing::subscriber::with_default(tracing_subscriber::registry().with(layer), work))
        .1
}

/// Checks that these spans are all there is, each the child of the one before.
#[track_caller]
fn assert_line(spans: &Spans, names: &[&str], session: Option<&str>) {
    assert_eq!(spans.len(), names.len(), "{spans:#?}");
    let trace = spans.named(names[0]).data().span_context.trace_id();
    let mut parent = None;
    for span in names.iter().map(|name| spans.named(name)) {
        assert_eq!(span.parent_id(), parent, "{}", span.name());
        assert_eq!(span.data().span_context.trace_id(), trace);
        assert_eq!(span.text("session.id"), session, "{}", span.name());
        parent = Some(span.id());
    }
}

#[instrument]
fn request() {
    step();
}

#[chain]
fn step() {
    query();
}

#[instrument]
fn query() {
    leaf("secret");
}

#[tool]
fn leaf(text: &str) -> usize {
    text.len()
}

#[test]
fn instrument_chain_instrument_is_one_trace_and_the_session_survives_each_hop() {
    let spans = bridged(|| using_session("s1").run(request));
    assert_line(&spans, &["request", "step", "query", "leaf"], Some("s1"));
}

#[test]
fn concurrent_async_calls_keep_their_own_parents_and_sessions() {
    #[instrument(fields(otel.name = format!("outer {id}")))]
    async fn outer(id: &str) {
        tokio::task::yield_now().await;
        middle(id).await;
    }
    #[chain(name = format!("middle {id}"))]
    async fn middle(id: &str) {
        tokio::task::yield_now().await;
        inner(id).await;
    }
    #[instrument(fields(otel.name = format!("inner {id}")))]
    async fn inner(id: &str) {
        tokio::task::yield_now().await;
    }
    let call = |id| outer(id).in_scope(using_session(id));
    let spans = bridged(|| _ = block_on(futures::future::join(call("a"), call("b"))));
    for id in ["a", "b"] {
        let line = ["outer", "middle", "inner"].map(|name| spans.named(&format!("{name} {id}")));
        assert_eq!(
            line.map(|span| span.parent_id()),
            [None, Some(line[0].id()), Some(line[1].id())]
        );
        assert_eq!(line.map(|span| span.text("session.id")), [Some(id); 3]);
    }
}

#[test]
fn a_span_takes_its_scope_to_another_thread() {
    let spans = bridged(|| {
        let span = using_session("s1").run(|| info_span!("job"));
        std::thread::spawn(move || span.in_scope(|| leaf("x"))).join().unwrap();
    });
    assert_line(&spans, &["job", "leaf"], Some("s1"));
}

#[test]
fn a_scope_holds_inside_a_span_that_was_made_outside_it() {
    let private = || using_session("s1").trace_config(TraceConfig::new().hide_inputs(true));
    let earlier =
        || _ = block_on(async { leaf("secret") }.instrument(info_span!("job")).in_scope(private()));
    let rootless =
        || _ = private().run(|| info_span!(parent: None, "job").in_scope(|| leaf("secret")));
    for spans in [bridged(earlier), bridged(rootless)] {
        assert_line(&spans, &["job", "leaf"], Some("s1"));
        assert_eq!(spans.named("leaf").text("input.value"), Some("__REDACTED__"));
    }
}

#[test]
fn a_gen_ai_span_joins_the_traced_function_that_it_is_made_in() {
    #[agent]
    fn answer(rootless: bool) {
        let parent = if rootless { None } else { tracing::Span::current().id() };
        let run = info_span!(parent: parent, "run", gen_ai.operation.name = "invoke_agent");
        // Asked for before the span is entered, its context must be the same.
        assert_eq!(
            Some(run.context().span().span_context().trace_id().into()),
            Span::current().trace_id()
        );
        run.in_scope(|| leaf("x"));
    }
    let spans = bridged(|| using_session("s1").run(|| answer(true)));
    assert_line(&spans, &["answer", "run", "leaf"], Some("s1"));
    let spans = bridged(|| info_span!("request").in_scope(|| answer(false)));
    assert_line(&spans, &["request", "answer", "run", "leaf"], None);
}

#[test]
fn any_other_span_that_asks_for_no_parent_stays_a_root() {
    #[chain]
    fn outer() {
        info_span!(parent: None, "job").in_scope(|| {});
    }
    assert_eq!(bridged(outer).named("job").parent_id(), None);
}

#[test]
fn entering_the_current_span_again_changes_nothing() {
    #[chain]
    #[using_session("s1")]
    fn outer() {
        tracing::Span::current().in_scope(|| leaf("x"));
    }
    let spans = bridged(|| info_span!("request").in_scope(outer));
    assert_eq!(spans.named("leaf").parent_id(), Some(spans.named("outer").id()));
    assert_eq!(spans.named("leaf").text("session.id"), Some("s1"));
}

#[test]
fn a_parent_set_later_holds_and_brings_its_session() {
    let spans = bridged(|| {
        let parent = using_session("s1").run(|| info_span!("parent"));
        let job = using_session("worker").run(|| info_span!("job"));
        job.set_parent(parent.context()).unwrap();
        job.in_scope(|| leaf("x"));
    });
    assert_line(&spans, &["parent", "job", "leaf"], Some("s1"));
}

#[test]
fn suppression_covers_both_kinds_of_span_and_events() {
    let spans = bridged(|| {
        let earlier = info_span!("earlier");
        let _inside = earlier.enter();
        suppress_tracing().run(|| {
            tracing::info!("quiet");
            earlier.in_scope(request);
        });
        tracing::info!("loud");
    });
    assert_line(&spans, &["earlier"], None);
    assert_eq!(spans[0].events().iter().map(|event| &*event.name).collect::<Vec<_>>(), ["loud"]);
}

#[test]
fn a_span_that_is_filtered_out_leaves_no_gap() {
    let spans =
        bridged(|| info_span!("top").in_scope(|| tracing::debug_span!("fine").in_scope(step)));
    assert_line(&spans, &["top", "step", "query", "leaf"], None);
}

#[test]
fn spans_left_in_any_order_restore_the_root() {
    let spans = bridged(|| {
        let first = using_session("s1").run(|| info_span!("first")).entered();
        let second = info_span!("second").entered();
        drop(first);
        drop(second);
        leaf("x");
    });
    assert_eq!(
        (spans.named("leaf").parent_id(), spans.named("leaf").text("session.id")),
        (None, None)
    );
}

#[test]
fn the_bridges_own_extension_and_inject_see_the_tracing_span() {
    let (mut headers, mut id) = (Vec::new(), None);
    let spans = bridged(|| {
        let span = info_span!("send");
        id = Some(span.context().span().span_context().span_id().into());
        span.in_scope(|| propagation::inject(&mut headers));
    });
    assert_eq!(id, Some(spans.named("send").id()));
    assert!(headers[0].1.contains(&spans.named("send").id().to_string()));
}

#[test]
fn transport_crates_make_no_spans() {
    let spans = bridged(|| {
        info_span!(target: "h2::codec", "frame").in_scope(|| {});
        info_span!(target: "h2o", "water")
            .in_scope(|| tracing::info!(target: "ureq::run", "header"));
    });
    assert_line(&spans, &["water"], None);
    assert!(spans[0].events().is_empty());
}

#[test]
fn under_register_the_trace_is_exported_and_exporting_makes_no_spans() {
    if process::is_child() {
        tracing_subscriber::registry().with(openinference::tracing::layer()).init();
        for batch in [true, false] {
            let tracing = openinference::register().batch(batch).init().unwrap();
            using_session("s1").run(request);
            tracing.flush().unwrap();
            tracing.flush().unwrap();
            assert_eq!(tracing.stats().ended, 4);
        }
        return;
    }
    let collector = Collector::start();
    process::child().env("PHOENIX_COLLECTOR_ENDPOINT", collector.url()).run();
    let spans = collector.spans();
    assert_eq!(spans.len(), 8);
    for trace in spans.chunks(4) {
        assert!(trace.windows(2).all(|pair| pair[0].span.parent_span_id == pair[1].span.span_id));
        assert!(trace.iter().all(|span| span.attribute("session.id") == "s1"));
    }
}
