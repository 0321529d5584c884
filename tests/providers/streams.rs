use crate::exchange::{self, assert_none, differences};
use crate::http::*;
use crate::pieces::{TEXT, call};
use openinference::testing::{Spans, capture_async};
use serde_json::Value;
use std::time::Duration;
use test_support::server::{Gate, Response, Server};

async fn assert_reads(exchange: &Value, pieces: Vec<Vec<u8>>) {
    let (path, request) = (exchange["path"].as_str().unwrap(), exchange["request"].to_string());
    let ((), spans) = capture_async(call(path, request, "", pieces)).await;
    assert_eq!(status(only(&spans)), "OK");
    assert_none(&differences(&exchange["span"]["attributes"], &attributes(only(&spans))));
}

fn bytewise(body: &str) -> Vec<Vec<u8>> {
    body.bytes().map(|byte| vec![byte]).collect()
}

/// An exchange, and its stream up to "À 14".
fn beginning() -> (Value, String) {
    let exchange = exchange::named("openai-chat-stream");
    let events = body(&exchange).split_inclusive("\n\n").take(2).collect();
    (exchange, events)
}

fn text(spans: &Spans) -> Value {
    attributes(only(spans))[TEXT].clone()
}

#[tokio::test]
async fn a_body_may_be_split_at_any_byte() {
    let exchange = exchange::named("openai-chat-stream");
    // Unescaped, so that the cuts fall inside characters too.
    let body = body(&exchange).replace("\\u00c0", "À").replace("\\ud83c\\udf0a", "🌊");
    for at in 1..body.len() {
        let (first, second) = body.as_bytes().split_at(at);
        assert_reads(&exchange, vec![first.into(), second.into()]).await;
    }
}

#[tokio::test]
async fn line_ends_comments_and_stray_events_change_nothing() {
    for name in ["openai-chat-stream-tools", "openai-responses-stream", "anthropic-stream"] {
        let exchange = exchange::named(name);
        let body = body(&exchange);
        let stray = "\n\n: keep-alive\n\nretry: 5\nid: 1\n\ndata: oops\n\nevent: new\ndata: {\"type\": \"new\"}\n\n";
        let variants = [
            body.replace('\n', "\r\n"),
            body.replace('\n', "\r"),
            body.replace("\n\n", stray),
            body.replace("data: ", "data:").replace(", \"", ",\ndata: \""),
            format!("\u{feff}{}", body.trim_end().trim_end_matches("data: [DONE]").trim_end()),
        ];
        for variant in variants {
            assert_reads(&exchange, bytewise(&variant)).await;
        }
    }
}

#[tokio::test]
async fn whole_answers_may_come_in_pieces_too() {
    for name in ["openai-chat-tools", "openai-embeddings-base64", "anthropic"] {
        let exchange = exchange::named(name);
        assert_reads(&exchange, bytewise(&body(&exchange))).await;
    }
}

#[tokio::test]
async fn a_chunk_arrives_before_the_next_is_sent() {
    let ((exchange, first), gate) = (beginning(), Gate::new());
    let rest = body(&exchange)[first.len()..].to_owned();
    let server = Server::script([stream().chunk(&*first).wait(&gate).chunk(rest)]);
    let ((), spans) = capture_async(async {
        let mut response = post(&server, &exchange).send().await.unwrap();
        assert!(first.as_bytes().starts_with(&response.chunk().await.unwrap().unwrap()));
        gate.open();
        response.bytes().await.unwrap();
    })
    .await;
    assert_eq!(text(&spans), "À 14h05 🌊");
}

#[tokio::test]
async fn a_caller_that_stops_early_leaves_the_text_so_far() {
    let ((exchange, first), gate) = (beginning(), Gate::new());
    let server = Server::script([stream().chunk(&*first).wait(&gate)]);
    let ((), spans) = capture_async(async {
        let (mut response, mut read) = (post(&server, &exchange).send().await.unwrap(), 0);
        while read < first.len() {
            read += response.chunk().await.unwrap().unwrap().len();
        }
    })
    .await;
    gate.open();
    assert_eq!(text(&spans), "À 14");
    assert_eq!(status(only(&spans)), "UNSET");
    assert_eq!(events(only(&spans)), ["First Token Stream Event", "cancelled"]);
}

#[tokio::test]
async fn an_error_event_fails_the_span_and_keeps_the_text() {
    let (exchange, first) = beginning();
    let errors =
        ["data: {\"error\": {\"message\": \"Busy.\"}}\n\n", "event: error\ndata: Busy.\n\n"];
    for event in errors {
        let (bytes, spans) = play(&exchange, stream().chunks([&*first, event])).await;
        assert_eq!(bytes.unwrap(), format!("{first}{event}").as_bytes());
        assert_eq!((error(only(&spans)), text(&spans)), ("Busy.", "À 14".into()));
    }
}

#[tokio::test]
async fn a_broken_connection_is_the_same_error_and_keeps_the_text() {
    let (exchange, first) = beginning();
    let broken = || -> Response { stream().chunk(&*first).then_break() };
    let server = Server::script([broken()]);
    let untraced = plain().build().unwrap().post(server.url()).send().await.unwrap();
    let untraced = untraced.bytes().await.unwrap_err();

    let (result, spans) = play(&exchange, broken()).await;
    let kinds = |error: reqwest::Error| {
        (error.is_decode(), error.is_body(), error.without_url().to_string())
    };
    assert_eq!(kinds(result.unwrap_err()), kinds(untraced));
    assert_eq!((status(only(&spans)), text(&spans)), ("ERROR", "À 14".into()));
}

#[tokio::test]
async fn a_timeout_in_the_body_is_still_a_timeout() {
    let ((exchange, first), gate) = (beginning(), Gate::new());
    let server = Server::script([stream().chunk(&*first).wait(&gate)]);
    let (result, spans) = capture_async(async {
        let request = post(&server, &exchange).timeout(Duration::from_secs(60));
        let response = request.send().await.unwrap();
        tokio::time::pause();
        response.bytes().await
    })
    .await;
    gate.open();
    assert!(result.unwrap_err().is_timeout());
    assert_eq!(status(only(&spans)), "ERROR");
}
