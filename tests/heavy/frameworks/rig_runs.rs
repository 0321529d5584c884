//! One run of a rig agent is one whole trace.

use super::rig_agent::{agent, answer};
use super::{messages, model, tokens, traced, with_layer};
use openinference::prelude::*;
use openinference::testing::RecordedSpan;
use serde_json::json;
use test_support::phoenix::{Phoenix, named, unique};
use test_support::process;
use tracing::Instrument;

/// With and without the middleware, `prompt` and `stream`.
pub const WAYS: [(bool, bool); 4] = [(false, false), (false, true), (true, false), (true, true)];

#[test]
fn a_run_has_its_model_calls_and_its_tool_under_the_users_agent() {
    let server = model::start();
    for ((middleware, streamed), in_request) in
        WAYS.into_iter().flat_map(|way| [(way, false), (way, true)])
    {
        let (result, spans) = traced(async {
            // Inside a `tracing` span rig makes no `invoke_agent`, and takes that span for parent.
            let request =
                if in_request { tracing::info_span!("request") } else { tracing::Span::none() };
            let agent = agent(&server, middleware);
            answer(&agent, "Brest", streamed)
                .in_scope(using_session("s1"))
                .instrument(request)
                .await
        });
        result.unwrap();
        let root = spans.named("answer");
        let parent =
            |span: &RecordedSpan| spans.iter().find(|it| Some(it.id()) == span.parent_id());
        for span in spans.iter().filter(|span| span.name() != "request") {
            let mut line = std::iter::successors(Some(span), |span| parent(span));
            assert!(line.any(|it| it.id() == root.id()), "{spans:#?}");
            assert_eq!((span.trace_id(), span.text("session.id")), (root.trace_id(), Some("s1")));
        }

        let calls: Vec<_> = spans.iter().filter(|span| span.kind() == Some(Kind::Llm)).collect();
        assert_eq!(calls.len(), if middleware { 4 } else { 2 }, "{spans:#?}");
        let (first, second): (Vec<_>, Vec<_>) =
            calls.into_iter().partition(|it| messages(it, "input").len() == 2);
        assert_eq!(first.len(), second.len());
        for call in first {
            assert_eq!(messages(call, "input"), [("system", "Be brief."), ("user", "Brest")]);
            let arguments =
                "llm.output_messages.0.message.tool_calls.0.tool_call.function.arguments";
            assert_eq!(call.json(arguments), Some(json!({"port": "Brest"})));
        }
        for call in second {
            let sent =
                [("system", "Be brief."), ("user", "Brest"), ("assistant", ""), ("tool", "14:05")];
            assert_eq!(messages(call, "input"), sent);
            assert_eq!(messages(call, "output"), [("assistant", "Brest: 14:05")]);
            assert_eq!(call.text("llm.model_name"), Some("gpt-4o-2024-08-06"));
        }

        let tool = spans.named("execute_tool");
        assert_eq!((tool.kind(), tool.text("tool.name")), (Some(Kind::Tool), Some("tide")));
        assert_eq!(tool.json("input.value"), Some(json!({"port": "Brest"})));
        assert_eq!(tool.text("output.value"), Some("14:05"));
        assert_eq!(spans.named("look_up").parent_id(), Some(tool.id()));
        assert_eq!(tokens(&spans), 2 * model::TOKENS, "{spans:#?}");
    }
}

#[test]
fn a_tool_that_fails_is_an_error() {
    let server = model::start();
    let (_, spans) = traced(async { answer(&agent(&server, false), "Atlantis", false).await });
    assert!(matches!(spans.named("execute_tool").status(), openinference::Status::Error { .. }));
}

#[test]
#[ignore = "needs Phoenix"]
fn phoenix_shows_a_run_with_the_tokens_that_the_model_reported() {
    if process::is_child() {
        let (tracing, server) = (openinference::register().init().unwrap(), model::start());
        for (middleware, streamed) in WAYS {
            with_layer(async { answer(&agent(&server, middleware), "Brest", streamed).await })
                .unwrap();
        }
        return tracing.shutdown().unwrap();
    }
    let (phoenix, project) = (Phoenix::open(), unique("rig"));
    process::child()
        .env("PHOENIX_COLLECTOR_ENDPOINT", &phoenix.url)
        .env("PHOENIX_PROJECT", &project)
        .run();
    let all = phoenix.spans(&project, 2 * 6 + 2 * 8);
    let roots: Vec<_> = all.iter().filter(|span| span["parent_id"].is_null()).collect();
    assert_eq!(roots.len(), WAYS.len());
    for root in roots {
        let trace = &root["context"]["trace_id"];
        let spans: Vec<_> =
            all.iter().filter(|it| it["context"]["trace_id"] == *trace).cloned().collect();
        assert_eq!(named(&spans, "execute_tool")["span_kind"], "TOOL");
        for call in spans.iter().filter(|span| span["span_kind"] == "LLM") {
            let role = |at| &call["attributes"][format!("llm.input_messages.{at}.message.role")];
            assert_eq!([role(0), role(1)], ["system", "user"]);
        }
        let total = "rootSpan { cumulativeTokenCountTotal }";
        let data =
            phoenix.graphql(&format!("{{ getTraceByOtelId(traceId: {trace}) {{ {total} }} }}"));
        let total = data["getTraceByOtelId"]["rootSpan"]["cumulativeTokenCountTotal"].as_f64();
        assert_eq!(total, Some(2.0 * model::TOKENS as f64), "{data}");
    }
}
