use crate::exchange::{self, as_json, assert_none, differences, events};
use openinference::{Accumulator, Attributes, anthropic, openai};
use serde_json::{Value, json};

fn accumulate<A: Accumulator<Value>>(events: &[Value]) -> Attributes {
    let mut chunks = A::default();
    events.iter().for_each(|event| chunks.push(event));
    chunks.finish()
}

fn read(exchange: &Value) -> Attributes {
    let is_anthropic = exchange["path"].as_str().unwrap().starts_with("/v1/messages");
    let (request, response) = (&exchange["request"], &exchange["response"]);
    let request = if is_anthropic { anthropic::request(request) } else { openai::request(request) };
    request
        + match (is_anthropic, response.is_string()) {
            _ if exchange["status"] != 200 => Attributes::new(),
            (true, true) => accumulate::<anthropic::Chunks>(&events(response)),
            (true, false) => anthropic::response(response),
            (false, true) => accumulate::<openai::Chunks>(&events(response)),
            (false, false) => openai::response(response),
        }
}

#[test]
fn every_exchange_matches_python() {
    let mut all = Vec::new();
    for exchange in exchange::all() {
        let expected = &exchange["span"]["attributes"];
        let mut actual = as_json(read(&exchange));
        actual["openinference.span.kind"] = expected["openinference.span.kind"].clone();
        all.extend(
            differences(expected, &actual).iter().map(|it| format!("{}: {it}", exchange["name"])),
        );
    }
    assert_none(&all);
}

#[test]
fn json_text_reads_like_its_value() {
    let request = &exchange::named("openai-chat-tools")["request"];
    assert_eq!(openai::request(&request.to_string()), openai::request(request));
}

#[test]
fn an_f32_keeps_its_digits() {
    let request = async_openai::types::chat::CreateChatCompletionRequest {
        temperature: Some(0.7),
        ..Default::default()
    };
    let parameters = &as_json(openai::request(&request))["llm.invocation_parameters"];
    assert!(parameters.as_str().unwrap().contains("\"temperature\":0.7}"), "{parameters}");
}

#[test]
fn a_bare_input_is_for_embeddings_only_when_said_so() {
    let request = json!({"model": "e5", "input": "sea"});
    assert_eq!(as_json(openai::request(&request))["llm.input_messages.1.message.content"], "sea");
    let embedding = as_json(openai::embedding_request(&request));
    assert_eq!(embedding["embedding.embeddings.0.embedding.text"], "sea");
}

#[test]
fn refusals_and_reasoning_are_in_the_message() {
    let message = json!({"role": "assistant", "refusal": "No.", "reasoning_content": "Hm."});
    let flat = as_json(openai::response(&json!({"choices": [{"message": message}]})));
    assert_eq!(flat["llm.output_messages.0.message.content"], "No.");
    assert_eq!(flat["llm.output_messages.0.message.contents.0.message_content.text"], "Hm.");
}

#[test]
fn tool_calls_stay_apart_with_no_index_or_the_same_one() {
    for index in [json!(null), json!(0)] {
        let piece = |id, name: Option<&str>, arguments| {
            let call = json!({"index": index, "id": id, "function": {"name": name, "arguments": arguments}});
            json!({"choices": [{"delta": {"tool_calls": [call]}}]})
        };
        let pieces =
            [piece("a", Some("x"), "{"), piece("a", None, "}"), piece("b", Some("y"), "[]")];
        let flat = as_json(accumulate::<openai::Chunks>(&pieces));
        let call = |rest| &flat[format!("llm.output_messages.0.message.tool_calls.{rest}")];
        assert_eq!([call("0.tool_call.id"), call("0.tool_call.function.arguments")], ["a", "{}"]);
        assert_eq!([call("1.tool_call.id"), call("1.tool_call.function.arguments")], ["b", "[]"]);
    }
}

#[test]
fn a_responses_stream_cut_short_keeps_its_text() {
    let events = events(&exchange::named("openai-responses-stream")["response"]);
    let flat = as_json(accumulate::<openai::Chunks>(&events[..3]));
    assert_eq!(
        flat["llm.output_messages.0.message.contents.0.message_content.text"],
        "Let me look."
    );
    assert_eq!(flat["llm.finish_reason"], Value::Null);
}

#[test]
fn chunks_that_add_nothing_take_no_room() {
    let chunk = json!({
        "id": "c1",
        "citations": ["https://a.test"],
        "choices": [{"index": 0, "delta": {"role": "assistant", "content": ""}}],
    });
    let state = |count| {
        let mut chunks = openai::Chunks::default();
        (0..count).for_each(|_| chunks.push(&chunk));
        format!("{chunks:?}")
    };
    assert_eq!(state(1), state(1000));
}

#[test]
fn credentials_for_mcp_servers_are_not_recorded() {
    let tool = json!({"type": "mcp", "authorization": "SECRET", "headers": {"x-key": "SECRET"}});
    let body = json!({
        "object": "response",
        "tools": [tool],
        "mcp_servers": [{"authorization_token": "SECRET"}],
    });
    let only = |field: &str| json!({"object": "response", field: body[field]});
    let all = [
        openai::request(&only("tools")),
        openai::response(&only("tools")),
        anthropic::request(&only("mcp_servers")),
    ];
    for recorded in all.map(|attributes| format!("{attributes:?}")) {
        assert!(recorded.contains("__REDACTED__") && !recorded.contains("SECRET"), "{recorded}");
    }
}

#[test]
fn credentials_are_not_recorded_from_containers_or_from_tools_in_items() {
    let holder = json!({"network_policy": {"domain_secrets": [{"name": "k", "value": "SECRET"}]}});
    let tools = json!([
        {"type": "shell", "environment": holder},
        {"type": "code_interpreter", "container": holder},
        {"type": "mcp", "authorization": "SECRET"},
    ]);
    let items = json!([{"type": "tool_search_output", "tools": tools}]);
    let all = openai::request(&json!({"tools": tools, "input": items}))
        + openai::response(&json!({"tools": tools, "output": items}));
    let recorded = format!("{all:?}");
    assert!(recorded.contains("__REDACTED__") && !recorded.contains("SECRET"), "{recorded}");
}

#[test]
fn thinking_in_a_part_is_reasoning() {
    let content = json!([{"type": "thinking", "thinking": [{"text": "H"}, {"text": "m."}]}]);
    let flat = as_json(openai::response(&json!({"choices": [{"message": {"content": content}}]})));
    let part =
        |key| &flat[format!("llm.output_messages.0.message.contents.0.message_content.{key}")];
    assert_eq!([part("type"), part("text")], ["reasoning", "Hm."]);
}

#[test]
fn anthropics_older_output_format_is_a_parameter() {
    let flat = as_json(anthropic::request(&json!({"output_format": {"type": "json_schema"}})));
    assert_eq!(flat["llm.invocation_parameters"], r#"{"output_format":{"type":"json_schema"}}"#);
}

#[test]
fn a_response_keeps_the_field_names_that_it_was_sent_with() {
    let sent = r#"{"output":[],"text":{"format":{"type":"json_schema","schema":{}}}}"#;
    assert_eq!(as_json(openai::response(sent))["output.value"], sent);
}

/// Replaces the node that `countdown` reaches, in document order.
pub fn replace(value: &mut Value, countdown: &mut usize, odd: &Value) {
    if *countdown == 0 {
        *value = odd.clone();
    }
    *countdown = countdown.wrapping_sub(1);
    match value {
        Value::Array(items) => items.iter_mut().for_each(|it| replace(it, countdown, odd)),
        Value::Object(fields) => fields.values_mut().for_each(|it| replace(it, countdown, odd)),
        _ => {}
    }
}

#[test]
fn an_odd_value_anywhere_is_no_error() {
    let odd =
        [json!(null), json!(u64::MAX), json!(-1), json!("é"), json!([[]]), json!({"type": 1})];
    for (seed, exchange) in exchange::all().into_iter().enumerate() {
        let response = &exchange["response"];
        let events = if response.is_string() { events(response) } else { vec![response.clone()] };
        let bodies = json!([exchange["request"], events]);
        for place in (2 + seed % 3..).step_by(3) {
            let (mut bodies, mut countdown) = (bodies.clone(), place);
            replace(&mut bodies, &mut countdown, &odd[(seed + place / 3) % odd.len()]);
            if countdown <= place {
                break;
            }
            let (request, events) = (&bodies[0], bodies[1].as_array().map_or(&[][..], |it| it));
            let response = events.first().unwrap_or(&Value::Null);
            let all = if exchange["path"].as_str().unwrap().starts_with("/v1/messages") {
                anthropic::request(request)
                    + anthropic::response(response)
                    + accumulate::<anthropic::Chunks>(events)
            } else {
                openai::request(request)
                    + openai::response(response)
                    + accumulate::<openai::Chunks>(events)
            };
            assert!(all.get("input.value").is_some());
        }
    }
}
