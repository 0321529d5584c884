//! Work keeps its session and masking, whichever task polls it.

use crate::tracing_bridge::bridged;
use futures::executor::block_on;
use futures::future::LocalBoxFuture;
use futures::stream::FuturesUnordered;
use futures::{FutureExt, StreamExt};
use openinference::TraceConfig;
use openinference::prelude::*;
use openinference::testing::{RecordedSpan, Spans};
use tracing::{Instrument, info_span};

type Work = LocalBoxFuture<'static, ()>;

#[tool(name = name)]
fn step(name: &str, text: &str) -> usize {
    text.len()
}

async fn work(user: &'static str) {
    step(&format!("{user} first"), &format!("{user}-word"));
    tokio::task::yield_now().await;
    step(&format!("{user} second"), &format!("{user}-word"));
}

fn hiding() -> TraceConfig {
    TraceConfig::new().hide_all(true)
}

/// The ways in which work takes its scopes along.
const CARRIERS: [fn(&'static str) -> Work; 4] = [
    |user| work(user).in_current_scope().boxed_local(),
    |user| work(user).in_span(Span::new(Kind::Chain, user)).boxed_local(),
    |user| {
        work(user)
            .instrument(info_span!("job", otel.name = user, text = format!("{user}-word")))
            .boxed_local()
    },
    |user| {
        work(user)
            .instrument(info_span!(
                "chat",
                otel.name = user,
                gen_ai.prompt = format!("{user}-word")
            ))
            .boxed_local()
    },
];

#[chain]
async fn batcher(queue: FuturesUnordered<Work>) {
    queue.count().await;
}

fn of<'a>(spans: &'a Spans, user: &'a str) -> Vec<&'a RecordedSpan> {
    let own: Vec<_> = spans.iter().filter(|span| span.name().starts_with(user)).collect();
    assert!(own.len() >= 2, "{spans:#?}");
    own
}

#[test]
fn queued_work_keeps_its_session_user_project_and_masking() {
    for carry in CARRIERS {
        let spans = bridged(|| {
            let ann = using_session("ann").trace_config(hiding()).run(|| carry("ann"));
            let bob = using_session("bob").run(|| carry("bob"));
            let poller = using_session("poller").user("poller").project("poller");
            block_on(batcher([ann, bob].into_iter().collect()).in_scope(poller));
        });
        for user in ["ann", "bob"] {
            for span in of(&spans, user) {
                assert_eq!(span.text("session.id"), Some(user), "{span:?}");
                assert!(!format!("{:?}", span.data().attributes).contains("poller"), "{span:?}");
            }
        }
        assert!(!format!("{spans:?}").contains("ann-word"));
        assert!(spans.named("bob second").text("input.value").unwrap().contains("bob-word"));
    }
}

#[test]
fn a_later_poller_adds_its_masking_and_nothing_else() {
    for carry in CARRIERS {
        let spans = bridged(|| {
            let mut started = carry("ann");
            assert!((&mut started).now_or_never().is_none());
            block_on(started.in_scope(using_session("poller").trace_config(hiding())));
        });
        assert!(of(&spans, "ann").iter().all(|span| span.text("session.id").is_none()));
        assert!(spans.named("ann first").text("input.value").unwrap().contains("ann-word"));
        assert_eq!(spans.named("ann second").text("input.value"), Some("__REDACTED__"));
    }
}

#[test]
fn a_scope_put_on_before_the_first_poll_adds_to_those_around_it() {
    for carry in &CARRIERS[1..] {
        let run = || block_on(carry("ann").in_scope(using_session("s1")));
        let spans = bridged(|| using_user("u1").run(run));
        let last = spans.named("ann second");
        assert_eq!((last.text("session.id"), last.text("user.id")), (Some("s1"), Some("u1")));
    }
}

#[test]
fn suppressed_work_stays_suppressed_in_another_task() {
    for carry in CARRIERS {
        let spans = bridged(|| {
            let quiet = suppress_tracing().run(|| carry("ann"));
            block_on(batcher([quiet].into_iter().collect()));
        });
        assert_eq!(spans.names(), ["batcher"]);
    }
}

#[test]
fn a_suppressed_poller_empties_a_model_call_and_does_not_lose_it() {
    let spans = bridged(|| {
        let mut started = using_session("ann").run(|| CARRIERS[3]("ann"));
        assert!((&mut started).now_or_never().is_none());
        block_on(started.in_scope(suppress_tracing()));
    });
    assert_eq!(spans.named("ann second").text("session.id"), Some("ann"));
    assert_eq!(spans.named("ann second").text("input.value"), Some("__REDACTED__"));
}

#[test]
fn work_that_carries_the_requests_span_out_of_a_masking_scope_stays_masked() {
    let spans = bridged(|| {
        let hand_over = || {
            // As a framework does with the span that it finds current.
            tracing::Span::current().in_scope(|| work("ann").in_current_span())
        };
        let queued = info_span!("request").in_scope(|| using_trace_config(hiding()).run(hand_over));
        info_span!("another request").in_scope(|| block_on(queued));
    });
    assert_eq!(of(&spans, "ann").len(), 2);
    assert!(!format!("{spans:?}").contains("ann-word"));
}

#[test]
fn a_span_that_is_run_inside_another_trace_keeps_its_session() {
    #[chain]
    #[using_session("worker")]
    fn worker(job: &Span) {
        job.run(|| step("inside", ""));
    }
    let spans = bridged(|| worker(&using_session("ann").run(|| Span::new(Kind::Chain, "job"))));
    assert_eq!(spans.named("inside").text("session.id"), Some("ann"));
}
