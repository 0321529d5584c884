//! What servers that copy OpenAI's format send in places of their own.

use crate::exchange::as_json;
use crate::http::{attributes, error, only, status};
use crate::pieces::*;
use openinference::prelude::*;
use openinference::testing::capture;
use openinference::{TraceConfig, openai};
use serde_json::{Value, json};

const PART: &str = "llm.output_messages.0.message.contents.0.message_content";

#[test]
fn an_error_is_seen_wherever_the_server_puts_it() {
    let failed = json!({"code": 502, "message": "lost MARK"});
    let cases = [
        (json!({"choices": [{"finish_reason": "error", "error": failed}]}), "lost MARK", "502"),
        (json!({"choices": [{"error": failed}]}), "lost MARK", "502"),
        (json!({"object": "error", "message": "lost MARK", "code": 400}), "lost MARK", "400"),
        (json!({"base_resp": {"status_code": 1008, "status_msg": "MARK"}}), "MARK", "1008"),
        (json!({"x_groq": {"error": "over_capacity"}}), "over_capacity", "over_capacity"),
        (
            json!({"choices": [{"finish_reason": "error"}]}),
            "the request failed",
            "the request failed",
        ),
    ];
    for (sent, message, code) in cases {
        let stream = [text("Hi"), sent.clone(), stop()];
        for spans in both_ways(CHAT, &stream) {
            assert_eq!(error(only(&spans)), message);
            assert_eq!(attributes(only(&spans))[TEXT], "Hi");
        }
        assert_eq!(error(only(&answered(CHAT, sent.to_string()))), message);
        for body in [sse(&stream), sent.to_string()] {
            let call = call(CHAT, "{}", "", vec![body.into()]);
            let hiding = using_trace_config(TraceConfig::new().hide_inputs(true));
            let ((), spans) = capture(|| hiding.run(|| futures::executor::block_on(call)));
            assert_eq!(error(only(&spans)), code);
            assert!(!format!("{:?}", only(&spans).data()).contains("MARK"), "{spans:#?}");
        }
    }
}

#[test]
fn the_places_for_errors_may_be_empty() {
    let answer = json!({
        "choices": [{"finish_reason": "stop", "error": null}], "error": {"message": ""},
        "base_resp": {"status_code": 0, "status_msg": "success"}, "x_groq": {"error": null},
    });
    assert_eq!(status(only(&answered(CHAT, answer.to_string()))), "OK");
}

#[test]
fn reasoning_is_read_once_under_any_of_its_names() {
    let ways: [fn(&str) -> Value; 6] = [
        |it| json!({"reasoning_content": it}),
        |it| json!({"reasoning_content": it, "reasoning": it}),
        |it| json!({"reasoning_text": it}),
        |it| json!({"reasoning": it, "reasoning_details": [{"text": it}]}),
        |it| json!({"reasoning_details": [{"type": "reasoning.text", "text": it}]}),
        |it| json!({"reasoning_details": [{"summary": it}, {"data": "c2VhbGVk"}]}),
    ];
    for way in ways {
        let whole =
            as_json(openai::response(&json!({"choices": [{"message": way("Neap tide.")}]})));
        let streamed = chat_stream(vec![delta(way("Neap ")), delta(way("tide."))]);
        for span in streamed.into_iter().chain([whole]) {
            assert_eq!(span[format!("{PART}.text")], "Neap tide.");
            assert!(span[format!("{}.type", PART.replace("contents.0", "contents.1"))].is_null());
        }
    }
}

#[test]
fn a_generated_image_is_a_part() {
    let url = "data:image/png;base64,AAAA";
    let images = json!({"images": [{"type": "image_url", "image_url": {"url": url}}]});
    for span in chat_stream(vec![delta(images)]) {
        assert_eq!(span[format!("{PART}.image.image.url")], url);
    }
}

#[test]
fn a_message_beside_a_delta_counts_once() {
    let both =
        |piece: Value, all| json!({"choices": [{"delta": piece, "message": {"content": all}}]});
    let growing = vec![
        both(json!({"content": "Bake "}), "Bake "),
        both(json!({"content": "it."}), "Bake it."),
        both(json!({"content": ""}), "Bake it."),
    ];
    for chunks in [growing, vec![both(json!({}), "Bake it.")]] {
        chat_stream(chunks).iter().for_each(|span| assert_eq!(span[TEXT], "Bake it."));
    }
}

#[test]
fn log_probabilities_leave_room_for_the_answer() {
    let logprobs = json!({"content": [{"token": "a".repeat(1 << 20)}]});
    let chunk =
        json!({"choices": [{"delta": {"content": "tide ".repeat(50_000)}, "logprobs": logprobs}]});
    for span in chat_stream(vec![chunk; 9]) {
        assert!(span[TEXT] == "tide ".repeat(450_000));
        let output: Value = span["output.value"].as_str().unwrap().parse().unwrap();
        let kept = output["choices"][0]["logprobs"]["content"].as_array().unwrap();
        assert_eq!(kept.last().unwrap(), "…[truncated]");
    }
}

#[test]
fn a_deployment_on_azure_stands_for_the_model_until_one_is_named() {
    let path = "/openai/deployments/prod-chat/chat/completions?api-version=1";
    let named = r#"{"model": "gpt-4o"}"#;
    for (request, answer, model) in
        [("{}", "{}", "prod-chat"), (named, "{}", "gpt-4o"), ("{}", named, "gpt-4o")]
    {
        let spans = traced_call(path, request, "", vec![answer.into()]);
        assert_eq!(attributes(only(&spans))["llm.model_name"], model);
    }
}
