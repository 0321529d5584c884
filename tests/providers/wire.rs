//! Gemini, Bedrock, Ollama and rerank give Python's spans, within the exceptions of `conformance/README.md`.

use crate::exchange::{self, as_json, assert_none, differences};
use crate::http::{self, attributes, only, play, status};
use crate::pieces::AWS;
use openinference::{Accumulator, Attributes, bedrock, gemini, ollama, rerank};
use serde_json::{Value, json};
use test_support::server::Response;

fn all() -> Vec<Value> {
    let all = exchange::wire(&["gemini", "bedrock", "ollama", "cohere"]);
    assert_eq!(
        all.len() + exchange::wire(&["openai", "anthropic"]).len(),
        exchange::wire(&[""]).len()
    );
    all
}

fn format(exchange: &Value) -> &str {
    exchange["name"].as_str().unwrap().split('-').next().unwrap()
}

fn events(exchange: &Value) -> Option<Vec<Value>> {
    match &exchange["response"] {
        Value::Array(events) => Some(events.clone()),
        Value::String(lines) if format(exchange) == "ollama" => {
            Some(lines.lines().map(|line| line.parse().unwrap()).collect())
        }
        stream @ Value::String(_) => Some(exchange::events(stream)),
        _ => None,
    }
}

/// Python respells every key of Gemini's, the user's own included.
fn respelt(json: &Value) -> Value {
    let name = |name: &str| name.replace('_', "").to_lowercase();
    match json {
        Value::Array(items) => items.iter().map(respelt).collect(),
        Value::Object(fields) => fields.iter().map(|(key, it)| (name(key), respelt(it))).collect(),
        other => other.clone(),
    }
}

/// The differences from Python, but for the keys in `unknown`.
fn compare(exchange: &Value, mut actual: Value, unknown: &[&str]) -> Vec<String> {
    let mut expected = exchange["span"]["attributes"].clone();
    expected["input.value"] = exchange["request"].to_string().into();
    if expected["output.value"].is_string() {
        match &exchange["response"] {
            whole @ Value::Object(_) => expected["output.value"] = whole.to_string().into(),
            _ => expected["output.value"] = actual["output.value"].as_str().unwrap().into(),
        }
    }
    let expected_keys = expected.as_object_mut().unwrap();
    expected_keys.retain(|key, _| !unknown.iter().any(|it| key.contains(it)));
    for (key, value) in expected_keys.iter_mut().filter(|_| format(exchange) == "gemini") {
        if key.ends_with("invocation_parameters") || key.ends_with("json_schema") {
            for value in [value, &mut actual[key]] {
                *value = respelt(&value.as_str().unwrap_or("null").parse().unwrap());
            }
        }
    }
    differences(&expected, &actual).iter().map(|it| format!("{}: {it}", exchange["name"])).collect()
}

#[tokio::test]
async fn the_middleware_gives_pythons_spans() {
    let mut all_differences = Vec::new();
    for exchange in all() {
        let labelled = |label| Response::new(200).header("content-type", label);
        let answer = match (&exchange["response"], format(&exchange)) {
            (Value::Array(_), _) => {
                labelled(AWS).chunk(include_bytes!("../conformance/bedrock-converse-stream.bin"))
            }
            (Value::String(lines), "ollama") => labelled("application/x-ndjson").chunk(&**lines),
            _ => http::answer(&exchange),
        };
        let spans = play(&exchange, answer).await.1;
        let (expected, span) = (&exchange["span"], only(&spans));
        assert_eq!(status(span), expected["status"], "{}", exchange["name"]);
        assert_eq!(json!(http::events(span)), expected["events"], "{}", exchange["name"]);
        assert!(span.name() == expected["name"] || span.name() == "Rerank", "{}", span.name());
        all_differences.extend(compare(&exchange, attributes(span), &[]));
    }
    assert_none(&all_differences);
}

fn read(format: &str, request: &Value, response: &Value, events: Option<&[Value]>) -> Attributes {
    fn accumulate<A: Accumulator<Value>>(events: &[Value]) -> Attributes {
        let mut chunks = A::default();
        events.iter().for_each(|event| chunks.push(event));
        chunks.finish()
    }
    macro_rules! with {
        ($format:ident) => {
            $format::request(request)
                + events.map_or_else(|| $format::response(response), accumulate::<$format::Chunks>)
        };
    }
    match format {
        "gemini" => with!(gemini),
        "bedrock" => with!(bedrock),
        "ollama" => with!(ollama),
        _ => rerank::request(request) + rerank::response(response),
    }
}

#[test]
fn the_hooks_give_pythons_attributes() {
    let mut all_differences = Vec::new();
    for it in all() {
        let read = read(format(&it), &it["request"], &it["response"], events(&it).as_deref());
        // A hook sees no URL, and that of a response no request.
        let unknown: &[_] = match format(&it) {
            "gemini" | "bedrock" => &["span.kind", "llm.model_name"],
            "cohere" => &[
                "span.kind",
                "output_documents.0.document.content",
                "output_documents.1.document.content",
            ],
            _ => &["span.kind"],
        };
        all_differences.extend(compare(&it, as_json(read), unknown));
    }
    assert_none(&all_differences);
}

#[test]
fn an_odd_value_anywhere_is_no_error() {
    let odd =
        [json!(null), json!(u64::MAX), json!(-1), json!("é"), json!([[]]), json!({"text": 1})];
    for exchange in all() {
        let bodies = json!([exchange["request"], exchange["response"], events(&exchange)]);
        for (place, odd) in (2..).flat_map(|place| odd.iter().map(move |odd| (place, odd))) {
            let (mut bodies, mut countdown) = (bodies.clone(), place);
            crate::helpers::replace(&mut bodies, &mut countdown, odd);
            if countdown <= place {
                break;
            }
            let events = bodies[2].as_array().map(Vec::as_slice);
            assert!(
                read(format(&exchange), &bodies[0], &bodies[1], events)
                    .get("input.value")
                    .is_some()
            );
        }
    }
}
