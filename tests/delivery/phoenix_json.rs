//! Phoenix stores a span of each kind, whatever its JSON holds.

use openinference::attributes::{
    Annotation, Annotations, Document, Embeddings, Evaluations, Input, Llm, Message, Output,
    Prompt, Reranker, Retriever, Tool, ToolCall,
};
use openinference::opentelemetry::KeyValue;
use openinference::opentelemetry::trace::Span as _;
use openinference::prelude::*;
use serde::Serialize;
use serde_json::{Value, json};
use test_support::phoenix::{Phoenix, named, unique};

use crate::kit::{open, to};
use crate::phoenix::alone;

const KINDS: [Kind; 12] = {
    use Kind::*;
    [
        Chain, Agent, Llm, Tool, Retriever, Embedding, Reranker, Guardrail, Evaluator, Prompt,
        Decision, Unknown,
    ]
};

#[derive(Serialize)]
struct Awkward {
    huge: u128,
    negative: i128,
    nul: &'static str,
    nan: f64,
    deep: Value,
    plain: &'static str,
}

fn typed() -> Awkward {
    let deep = (0..300).fold(json!(7), |inner, _| Value::Array(vec![inner]));
    Awkward {
        huge: u128::MAX,
        negative: i128::MIN,
        nul: "a\0b",
        nan: f64::NAN,
        deep,
        plain: "kept",
    }
}

/// The same as Python could have written it, and with half a surrogate pair.
fn text() -> String {
    let (huge, negative, deep) = (u128::MAX, i128::MIN, "[".repeat(2000) + &"]".repeat(2000));
    format!(
        r#"{{"huge": {huge}, "negative": {negative}, "nul": "a\u0000b", "nan": NaN,
            "far": [1e999, -Infinity], "half": "\ud83e", "deep": {deep}, "plain": "kept"}}"#
    )
}

/// A span with `value` in every field that takes JSON.
fn record(kind: Kind, name: &str, value: &impl Serialize) {
    let scope = using_metadata(value).prompt_template_variables(value);
    let span = scope.run(|| Span::new(kind, name));
    let documents = || [Document::new("text").metadata(value)];
    let annotations = || [Annotation::new("note").score(1).metadata(value)];
    let call = || ToolCall::new("call").arguments(value);
    let answer = Message::new("assistant").tool_calls([call()]).function_call(call());
    span.set_attributes(Input::json(value) + Output::json(value));
    span.set_attributes(Llm::new().invocation_parameters(value).tools([value]));
    span.set_attributes(Llm::new().model("m").output_messages([answer]));
    span.set_attributes(Embeddings::new().invocation_parameters(value));
    span.set_attributes(Retriever::new().documents(documents()));
    span.set_attributes(Reranker::new().input_documents(documents()).output_documents(documents()));
    span.set_attributes(Annotations::new().span(annotations()).trace(annotations()));
    span.set_attributes(Evaluations::new().span(annotations()).session(annotations()));
    span.set_tool(Tool::new("tool").parameters(value));
    if kind == Kind::Prompt {
        span.set_attributes(Prompt::new().variables(value));
    }
    span.add_event("seen", [KeyValue::new("metadata", text())]);
}

/// Phoenix gives what it parsed as one object, or as an attribute for each member.
#[track_caller]
fn assert_parsed(span: &Value, key: &str) {
    let member = |name: &str| {
        let attributes = &span["attributes"];
        attributes.get(format!("{key}.{name}")).unwrap_or(&attributes[key][name]).clone()
    };
    let expected =
        [u128::MAX.to_string(), i128::MIN.to_string(), "a\u{fffd}b".into(), "kept".into()];
    let found = ["huge", "negative", "nul", "plain"].map(member);
    assert_eq!(found, expected.map(Value::from), "{key} of {}", span["name"]);
}

#[test]
#[ignore = "needs Phoenix"]
fn a_span_of_each_kind_is_read_back_with_awkward_values_in_every_field() {
    alone(|| {
        let (phoenix, project) = (Phoenix::open(), unique("awkward"));
        let tracing = to(&phoenix.url).project_name(&project).init().unwrap();
        for kind in KINDS {
            record(kind, &format!("typed {kind}"), &typed());
            record(kind, &format!("text {kind}"), &text());
        }
        tracing.shutdown().unwrap();

        let spans = phoenix.spans(&project, 2 * KINDS.len());
        for (kind, form) in KINDS.into_iter().flat_map(|kind| [(kind, "typed"), (kind, "text")]) {
            let span = named(&spans, &format!("{form} {kind}"));
            assert_eq!(span["span_kind"], kind.as_str());
            for key in [
                "metadata",
                "llm.prompt_template.variables",
                "tool.parameters",
                "retrieval.documents.0.document.metadata",
                "reranker.input_documents.0.document.metadata",
                "reranker.output_documents.0.document.metadata",
                "annotations.0.annotation.metadata",
                "evaluations.0.evaluation.metadata",
            ] {
                assert_parsed(span, key);
            }
            for key in ["input.value", "llm.invocation_parameters", "llm.tools.0.tool.json_schema"]
            {
                let kept = span["attributes"][key].as_str().unwrap_or_default();
                assert!(kept.contains(&u128::MAX.to_string()), "{key} of {form} {kind}: {kept}");
            }
        }
    });
}

#[test]
#[ignore = "needs Phoenix"]
fn another_librarys_span_is_read_back_with_awkward_values() {
    let (phoenix, project) = (Phoenix::open(), unique("awkward"));
    let tracing = to(&phoenix.url).project_name(&project).init().unwrap();
    let call = format!(r#"{{"type": "tool_call", "name": "f", "arguments": {}}}"#, text());
    let messages = format!(r#"[{{"role": "assistant", "parts": [{call}]}}]"#);
    let tool = format!(r#"[{{"type": "function", "name": "f", "parameters": {}}}]"#, text());
    let document =
        format!(r#"[{{"id": "d", "content": "c", "score": NaN, "metadata": {}}}]"#, text());
    let cases = [
        ("chat", "metadata", text()),
        ("chat", "request_metadata", text()),
        ("chat", "gen_ai.input.messages", messages.clone()),
        ("chat", "gen_ai.output.messages", messages),
        ("chat", "gen_ai.system_instructions", r#"[{"type":"text","content":"\ud83e"}]"#.into()),
        ("chat", "gen_ai.tool.definitions", tool),
        ("execute_tool", "gen_ai.tool.call.arguments", text()),
        ("execute_tool", "gen_ai.tool.call.result", text()),
        ("retrieval", "gen_ai.retrieval.documents", document),
    ];
    for (operation, key, json) in cases.clone() {
        let operation = KeyValue::new("gen_ai.operation.name", operation);
        open(&tracing, key).set_attributes([operation, KeyValue::new(key, json)]);
    }
    tracing.shutdown().unwrap();
    let spans = phoenix.spans(&project, cases.len());
    assert_parsed(named(&spans, "metadata"), "metadata");
}
