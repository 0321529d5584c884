//! A stream is OK only if it reaches its format's end.

use crate::http::{attributes, error, events, only, status};
use crate::pieces::*;
use openinference::prelude::*;
use openinference::testing::capture;
use openinference::{TraceConfig, openai};
use serde_json::{Value, json};
use std::time::{Duration, SystemTime};

const CUT_SHORT: &str = "the stream ended before the answer was complete";

#[test]
fn a_chat_that_just_stops_is_an_error_and_keeps_its_text() {
    for spans in both_ways(CHAT, &[text("Preheat "), text("the ov")]) {
        assert_eq!(error(only(&spans)), CUT_SHORT);
        assert_eq!(attributes(only(&spans))[TEXT], "Preheat the ov");
    }
}

#[test]
fn either_a_finish_reason_or_done_is_an_end() {
    let done = answered(CHAT, sse([&text("Hi")]) + "data: [DONE]\n\n");
    let done_as_an_item = capture(|| openai_stream(&[text("Hi"), json!("[DONE]")]).count()).1;
    for spans in both_ways(CHAT, &[text("Hi"), stop()]).into_iter().chain([done, done_as_an_item]) {
        assert_eq!(status(only(&spans)), "OK");
    }
}

#[test]
fn every_choice_must_finish_and_an_empty_reason_is_none() {
    let second = json!({"choices": [{"index": 1, "delta": {"content": "Ho"}}]});
    let empty = json!({"choices": [{"index": 0, "delta": {}, "finish_reason": ""}]});
    for chunks in [[second, stop()], [text("Hi"), empty]] {
        both_ways(CHAT, &chunks).iter().for_each(|it| assert_eq!(error(only(it)), CUT_SHORT));
    }
}

#[test]
fn messages_and_responses_need_their_ends_too() {
    let block =
        json!({"type": "content_block_delta", "delta": {"type": "text_delta", "text": "Hi"}});
    let reason = json!({"type": "message_delta", "delta": {"stop_reason": "end_turn"}});
    let word = json!({"type": "response.output_text.delta", "delta": "Hi"});
    let completed = json!({"type": "response.completed", "response": {"status": "completed"}});
    let cases = [
        (MESSAGES, &block, reason),
        (MESSAGES, &block, json!({"type": "message_stop"})),
        ("/v1/responses", &word, completed),
    ];
    for (path, first, last) in cases {
        for (events, expected) in
            [(vec![first.clone()], "ERROR"), (vec![first.clone(), last], "OK")]
        {
            for spans in both_ways(path, &events) {
                assert_eq!(status(only(&spans)), expected, "{events:?}");
                let text = "llm.output_messages.0.message.contents.0.message_content.text";
                assert_eq!(attributes(only(&spans))[text], "Hi");
            }
        }
    }
}

#[test]
fn a_reader_that_leaves_cancels_and_fails_nothing() {
    let (_, spans) = capture(|| openai_stream(&[text("Hi"), text("Ho")]).take(1).count());
    assert_eq!(status(only(&spans)), "UNSET");
    assert_eq!(events(only(&spans)), ["First Token Stream Event", "cancelled"]);
}

#[test]
fn an_err_item_is_the_only_error() {
    #[llm(accumulate = openai::Chunks)]
    fn chat() -> impl Iterator<Item = Result<Value, &'static str>> {
        [Ok(text("Hi")), Err("reset")].into_iter()
    }

    let (_, spans) = capture(|| chat().count());
    assert_eq!(error(only(&spans)), "reset");
    assert_eq!(events(only(&spans)), ["First Token Stream Event", "exception"]);
}

const ERRORS: [&str; 6] = [
    "data: {\"error\":{\"code\":\"full\",\"message\":\"no room for MARK\"}}\n\n",
    "error: {\"code\":\"full\",\"message\":\"no room for MARK\"}\n\n",
    "error: {\"code\":\"full\",\"message\":\"no room for MARK\"}",
    "event: error\ndata: {\"code\":\"full\",\"message\":\"no room for MARK\"}\n\n",
    "{\n  \"error\": {\n    \"code\": 500,\n    \"message\": \"no room for MARK\",\n    \"status\": \"full\"\n  }\n}\n",
    "data: {\"type\":\"error\",\"code\":\"full\",\"message\":\"no room for MARK\"}\n\ndata: [DONE]\n\n",
];

#[test]
fn an_error_under_a_200_is_seen_however_it_is_sent() {
    for sent in ERRORS {
        let spans = answered(CHAT, sse([&text("Hi")]) + sent);
        assert_eq!(error(only(&spans)), "no room for MARK", "{sent}");
        assert_eq!(attributes(only(&spans))[TEXT], "Hi");
    }
    for spans in both_ways(CHAT, &[text("Hi"), json!({"error": {"message": "Busy."}}), stop()]) {
        assert_eq!(error(only(&spans)), "Busy.");
    }
}

#[test]
fn an_error_under_a_200_gives_way_to_its_code_while_inputs_are_hidden() {
    let whole = json!({"error": {"code": "full", "message": "no room for MARK"}});
    let streams = ERRORS.iter().flat_map(|sent| [sse([&text("Hi")]) + sent, sent.to_string()]);
    let hiding = || using_trace_config(TraceConfig::new().hide_inputs(true));
    let mut all = Vec::from_iter(streams.chain([whole.to_string()]).map(|body| {
        let call = call(CHAT, "{}", "text/event-stream", vec![body.into()]);
        capture(|| hiding().run(|| futures::executor::block_on(call))).1
    }));
    all.push(capture(|| hiding().run(|| openai_stream(&[whole]).count())).1);
    for spans in all {
        assert_eq!(error(only(&spans)), "full");
        assert!(!format!("{:?}", only(&spans).data()).contains("MARK"), "{spans:#?}");
    }
}

#[test]
fn the_first_token_is_the_first_content_reasoning_or_tool_call() {
    #[llm(skip_all, accumulate = openai::Chunks)]
    fn slowly(chunks: [Value; 3], mut before: impl FnMut()) -> impl Iterator<Item = Value> {
        chunks.into_iter().inspect(move |_| before())
    }

    let role = || delta(json!({"role": "assistant", "content": ""}));
    let call = json!({"tool_calls": [{"index": 0, "function": {"name": "f"}}]});
    for first in [text("Hi"), delta(json!({"reasoning_content": "Hm"})), delta(call)] {
        let mut times = Vec::new();
        let pause = || {
            std::thread::sleep(Duration::from_millis(2));
            times.push(SystemTime::now());
            std::thread::sleep(Duration::from_millis(2));
        };
        let (_, spans) = capture(|| slowly([role(), first.clone(), stop()], pause).count());
        let marked = only(&spans).data().events[0].timestamp;
        assert!(times[1] < marked && marked < times[2]);
        let spans = answered(CHAT, sse([&role(), &first, &stop()]));
        assert_eq!(events(only(&spans)), ["First Token Stream Event"]);
    }
    for spans in both_ways(CHAT, &[role(), stop()]) {
        assert_eq!(events(only(&spans)), [""; 0]);
    }
}
