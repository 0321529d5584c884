//! One rig `Agent` polls every task's requests and tools from whichever task is awake.

use super::rig_agent::{agent, answer, builder, client};
use super::{model, tokens, traced};
use openinference::TraceConfig;
use openinference::prelude::*;
use openinference::testing::{RecordedSpan, Spans};
use rig::Agent;
use rig::vector_store::in_memory_store::InMemoryVectorStore;
use std::collections::HashMap;
use std::sync::Arc;
use tracing::Instrument;

const TASKS: usize = 8;

/// Each task asks in a session of its own, and the odd ones inside `private` too.
async fn share(agent: Agent, rounds: usize, private: Scope, in_request: bool) {
    let agent = Arc::new(agent);
    let tasks = (0..TASKS).map(|task| {
        let agent = Arc::clone(&agent);
        let (word, scope) =
            if task % 2 == 1 { ("secret", private.clone()) } else { ("public", Scope::new()) };
        let asking = async move {
            for round in 0..rounds {
                let request =
                    if in_request { tracing::info_span!("request") } else { tracing::Span::none() };
                let question = format!("{word} of task-{task}");
                let run = answer(&agent, &question, round % 2 == 1);
                let scope = scope.clone().session(format!("task-{task}"));
                run.in_scope(scope).instrument(request).await.unwrap();
            }
        };
        tokio::spawn(asking.in_current_scope())
    });
    futures::future::try_join_all(tasks).await.unwrap();
}

fn hiding() -> Scope {
    using_trace_config(TraceConfig::new().hide_all(true))
}

/// Checks that nothing hidden is there, and nothing of one task in another's session.
fn traces_of(spans: &Spans) -> Vec<Vec<&RecordedSpan>> {
    let mut traces = HashMap::<_, Vec<_>>::new();
    for span in spans.iter().filter(|span| span.name() != "request") {
        let all = format!("{:?}", span.data());
        assert!(!all.contains("secret"), "{all}");
        if let Some(session) = span.text("session.id") {
            assert_eq!(all.matches("task-").count(), all.matches(session).count(), "{all}");
        }
        traces.entry(span.trace_id()).or_default().push(span);
    }
    traces.retain(|_, trace| trace.iter().any(|span| span.name() == "answer"));
    traces.into_values().collect()
}

fn assert_whole(spans: &Spans, runs: usize, spans_in_run: usize) {
    let traces = traces_of(spans);
    assert_eq!(traces.len(), runs);
    for trace in traces {
        assert_eq!(trace.len(), spans_in_run, "{trace:#?}");
        let session = trace[0].text("session.id").unwrap();
        assert!(trace.iter().all(|span| span.text("session.id") == Some(session)), "{trace:#?}");
        assert_eq!(tokens(trace.iter().copied()), 2 * model::TOKENS, "{trace:#?}");
    }
}

#[test]
fn eight_tasks_and_a_hundred_rounds_give_no_hidden_word_and_no_span_in_anothers_session() {
    let server = model::start();
    let (_, spans) = traced(async { share(agent(&server, true), 100, hiding(), false).await });
    assert_whole(&spans, TASKS * 100, 8);
    assert_eq!(spans.len(), TASKS * 100 * 8);
    let shown =
        |span: &&RecordedSpan| span.text("input.value").is_some_and(|it| it.contains("public"));
    assert_eq!(spans.iter().filter(|it| it.name() == "answer").filter(shown).count(), TASKS * 50);
}

#[test]
fn so_it_is_with_the_layer_alone_and_inside_a_span_for_each_request() {
    let server = model::start();
    let (_, spans) = traced(async { share(agent(&server, false), 20, hiding(), false).await });
    assert_whole(&spans, TASKS * 20, 6);
    let (_, spans) = traced(async { share(agent(&server, true), 20, hiding(), true).await });
    assert_whole(&spans, TASKS * 20, 7);
}

#[test]
fn a_suppressed_task_gives_no_span_and_costs_the_others_none() {
    let server = model::start();
    let (_, spans) =
        traced(async { share(agent(&server, true), 20, suppress_tracing(), false).await });
    assert_whole(&spans, TASKS * 10, 8);
    assert_eq!(spans.len(), TASKS * 10 * 8);
}

#[test]
fn the_query_of_a_search_for_context_stays_hidden() {
    let server = model::start();
    for in_request in [false, true] {
        let (_, spans) = traced(async {
            let client = client(&server, true);
            let index = InMemoryVectorStore::<String>::default()
                .index(client.embedding("embedder", Some(2)));
            share(builder(&client).dynamic_context(1, index).build(), 20, hiding(), in_request)
                .await;
        });
        assert_eq!(traces_of(&spans).len(), TASKS * 20);
        let embeddings = spans.iter().filter(|span| span.kind() == Some(Kind::Embedding));
        assert_eq!(tokens(embeddings), 3 * 20 * TASKS as i64);
    }
}
