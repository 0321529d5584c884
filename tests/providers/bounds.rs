//! Hooks and the middleware keep a bounded part of a body, and still read what comes after it.

use crate::exchange::as_json;
use crate::http::{attributes, only};
use crate::pieces::*;
use openinference::prelude::*;
use openinference::testing::capture;
use openinference::{TraceConfig, anthropic, openai};
use serde::{Serialize, Serializer};
use serde_json::{Value, json};

const LIMIT: usize = 8 << 20;

fn size(span: &Value) -> usize {
    span.as_object().unwrap().values().filter_map(Value::as_str).map(str::len).sum()
}

#[test]
fn the_model_and_the_settings_are_read_after_endless_messages() {
    fn endless<S: Serializer>(message: &Value, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(std::iter::repeat(message))
    }

    #[derive(Serialize)]
    struct Request {
        #[serde(serialize_with = "endless")]
        messages: Value,
        model: &'static str,
        stop: [&'static str; 1],
    }

    let messages = json!({"role": "user", "content": "tide ".repeat(20_000)});
    let request = Request { messages, model: "m", stop: ["\n"] };
    for span in [openai::request(&request), anthropic::request(&request)].map(as_json) {
        assert_eq!(span["llm.model_name"], "m");
        assert!(span["llm.invocation_parameters"].as_str().unwrap().ends_with(r#""stop":["\n"]}"#));
        assert!(size(&span) < 2 * LIMIT + (1 << 20));
    }
}

#[test]
fn a_huge_text_is_cut_and_the_counts_after_it_are_read() {
    let huge = "tide ".repeat(LIMIT / 4);
    let request = json!({"messages": [{"content": huge}, {"content": huge}], "model": "m"});
    let choice = json!({"message": {"content": huge}, "stop": 0, "finish_reason": "length"});
    let response = json!({"choices": [choice], "usage": {"total_tokens": 7}}).to_string();
    let spans = traced_call(CHAT, request.to_string(), "", vec![response.into()]);
    let span = attributes(only(&spans));
    assert_eq!([&span["llm.model_name"], &span["llm.finish_reason"]], ["m", "length"]);
    assert_eq!(span["llm.token_count.total"], 7);
    for key in ["input.value", "output.value", "llm.input_messages.0.message.content", TEXT] {
        let value = span[key].as_str().unwrap();
        assert!(value.len() <= LIMIT && value.ends_with("…[truncated]"), "{key}");
    }
    assert_eq!(span["input.mime_type"], "text/plain");
}

#[test]
fn a_streams_text_is_cut_and_its_ending_is_read() {
    let mut chunks = vec![text(&"tide ".repeat(LIMIT / 20)); 6];
    chunks.push(json!({"choices": [], "usage": {"total_tokens": 7}}));
    for span in chat_stream(chunks) {
        let text = span[TEXT].as_str().unwrap();
        assert!(text.len() <= LIMIT && text.ends_with("…[truncated]"));
        assert_eq!(text.matches("[truncated]").count(), 1);
        assert_eq!(
            [&span["llm.finish_reason"], &span["llm.token_count.total"]],
            [&json!("stop"), &json!(7)]
        );
    }
}

#[test]
fn oversized_media_takes_no_room_from_the_text_after_it() {
    let data = "UklG".repeat(LIMIT / 3);
    let parts = [
        json!({"type": "image_url", "image_url": {"url": format!("data:image/png;base64,{data}")}}),
        json!({"type": "input_audio", "input_audio": {"format": "wav", "data": data}}),
    ];
    for part in parts {
        let request = json!({"messages": [{"content": [part]}, {"content": "What is it?"}]});
        for span in [openai::request(&request), openai::request(&request.to_string())].map(as_json)
        {
            assert_eq!(span["llm.input_messages.1.message.content"], "What is it?");
            assert!(size(&span) < 1000, "{}", size(&span));
        }
    }
}

#[test]
fn audio_and_files_follow_the_limit_for_images() {
    #[llm(process_input = openai::request, process_output = openai::response)]
    fn chat(request: &Value) -> Value {
        let audio = json!({"data": request["data"], "transcript": "Rest the dough."});
        json!({"choices": [{"message": {"audio": audio}}]})
    }

    for (bytes, limit, kept) in [(60_000, 32_000, false), (2000, 32_000, true), (2000, 1000, false)]
    {
        let data = "UklG".repeat(bytes / 4);
        let parts = json!([
            {"type": "input_audio", "input_audio": {"format": "wav", "data": data}},
            {"type": "file", "file": {"file_data": data}},
        ]);
        let request = json!({"messages": [{"content": parts}], "data": data});
        let scope = using_trace_config(TraceConfig::new().base64_image_max_length(limit));
        let span = attributes(only(&capture(|| scope.run(|| chat(&request))).1));
        assert_eq!(span.to_string().contains("UklG"), kept);
        assert!(span["output.value"].as_str().unwrap().contains("Rest the dough."));
    }
}

#[test]
fn long_text_that_could_be_base64_is_still_text() {
    let genome = "GATC".repeat(10_000);
    let span = as_json(openai::request(&json!({"messages": [{"content": genome}]})));
    assert_eq!(span["llm.input_messages.0.message.content"], genome);
}

#[test]
fn vectors_are_not_text() {
    let item = format!(r#"{{"embedding":[{}0.5]}}"#, "0.12345678901234567,".repeat(4095));
    let response = format!(r#"{{"data":[{}]}}"#, vec![item; 120].join(","));
    assert!(response.len() > LIMIT);
    let last = &as_json(openai::response(&response))["embedding.embeddings.119.embedding.vector"];
    assert_eq!(last.as_array().unwrap().len(), 4096);
}

#[test]
fn an_endless_display_is_not_read_to_its_end() {
    struct Endless;

    impl Serialize for Endless {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            let piece = "UklG".repeat(1000);
            serializer.collect_str(&std::fmt::from_fn(|f| {
                loop {
                    f.write_str(&piece)?;
                }
            }))
        }
    }

    #[derive(Serialize)]
    struct Request {
        data: Endless,
        model: &'static str,
    }

    let span = as_json(openai::request(&Request { data: Endless, model: "m" }));
    assert_eq!(span["input.value"], r#"{"data":"__REDACTED__","model":"m"}"#);
}
