//! A traced call that is answered from memory, and streams that are made up.

use crate::http::{attributes, only, plain};
use futures::stream;
use openinference::reqwest_middleware::TraceMiddleware;
use openinference::testing::{Spans, capture, capture_async};
use openinference::{anthropic, llm, openai};
use reqwest_middleware::{ClientBuilder, Middleware, Next};
use serde_json::value::RawValue;
use serde_json::{Value, json};

pub const CHAT: &str = "/v1/chat/completions";
pub const MESSAGES: &str = "/v1/messages";
pub const CONVERSE_STREAM: &str = "/model/amazon.nova-pro-v1:0/converse-stream";
pub const AWS: &str = "application/vnd.amazon.eventstream";
pub const TEXT: &str = "llm.output_messages.0.message.content";

/// Answers with exactly these pieces, which a socket would be free to join.
struct Pieces(&'static str, Vec<Vec<u8>>);

#[async_trait::async_trait]
impl Middleware for Pieces {
    async fn handle(
        &self,
        _: reqwest::Request,
        _: &mut ::http::Extensions,
        _: Next<'_>,
    ) -> reqwest_middleware::Result<reqwest::Response> {
        let pieces = stream::iter(self.1.clone().into_iter().map(Ok::<_, std::io::Error>));
        let response = ::http::Response::builder().header("content-type", self.0);
        Ok(response.body(reqwest::Body::wrap_stream(pieces)).unwrap().into())
    }
}

/// Makes the call, and checks that the caller gets each piece as it is.
pub async fn call(
    path: &str,
    request: impl Into<Vec<u8>>,
    label: &'static str,
    pieces: Vec<Vec<u8>>,
) {
    static CLIENT: std::sync::OnceLock<reqwest::Client> = std::sync::OnceLock::new();
    let client = ClientBuilder::new(CLIENT.get_or_init(|| plain().build().unwrap()).clone());
    let client = client.with(TraceMiddleware::new()).with(Pieces(label, pieces.clone())).build();
    let request = client.post(format!("http://127.0.0.1{path}")).body(request.into());
    let mut response = request.send().await.unwrap();
    for piece in pieces {
        assert!(response.chunk().await.unwrap().unwrap() == piece);
    }
    assert_eq!(response.chunk().await.unwrap(), None);
}

pub fn traced_call(
    path: &str,
    request: impl Into<Vec<u8>>,
    label: &'static str,
    pieces: Vec<Vec<u8>>,
) -> Spans {
    futures::executor::block_on(capture_async(call(path, request, label, pieces))).1
}

/// The spans of a call that is answered with `body`, with no label.
pub fn answered(path: &str, body: impl Into<Vec<u8>>) -> Spans {
    traced_call(path, r#"{"model": "m", "messages": []}"#, "", vec![body.into()])
}

pub fn sse<'a>(events: impl IntoIterator<Item = &'a Value>) -> String {
    events.into_iter().map(|event| format!("data: {event}\n\n")).collect()
}

/// An AWS frame with these headers.
pub fn aws_message(headers: &[(&'static str, &str)], payload: &str) -> Vec<u8> {
    use aws_smithy_types::event_stream::{Header, HeaderValue, Message};
    let headers = headers
        .iter()
        .map(|(name, it)| Header::new(*name, HeaderValue::String(it.to_string().into())));
    let (message, mut bytes) =
        (Message::new_from_parts(headers.collect(), payload.to_owned()), Vec::new());
    aws_smithy_eventstream::frame::write_message_to(&message, &mut bytes).unwrap();
    bytes
}

/// The AWS frame of `{"<type>": <payload>}`, whose payload keeps its spelling.
pub fn aws_frame(event: &str) -> Vec<u8> {
    let event: std::collections::HashMap<String, &RawValue> = serde_json::from_str(event).unwrap();
    let (kind, payload) = event.iter().next().unwrap();
    aws_message(&[(":message-type", "event"), (":event-type", kind)], payload.get())
}

pub fn delta(delta: Value) -> Value {
    json!({"choices": [{"index": 0, "delta": delta}]})
}

pub fn text(text: &str) -> Value {
    delta(json!({"content": text}))
}

pub fn stop() -> Value {
    json!({"choices": [{"index": 0, "delta": {}, "finish_reason": "stop"}]})
}

#[llm(skip_all, accumulate = openai::Chunks)]
pub fn openai_stream(events: &[Value]) -> impl Iterator<Item = &Value> {
    events.iter()
}

#[llm(skip_all, accumulate = anthropic::Chunks)]
pub fn anthropic_stream(events: &[Value]) -> impl Iterator<Item = &Value> {
    events.iter()
}

/// The spans that a stream gives through the middleware, and through `accumulate`.
pub fn both_ways(path: &str, events: &[Value]) -> [Spans; 2] {
    let drain = || match path {
        MESSAGES => anthropic_stream(events).count(),
        _ => openai_stream(events).count(),
    };
    [answered(path, sse(events)), capture(drain).1]
}

/// The attributes of a chat stream with a proper end, both ways.
pub fn chat_stream(mut chunks: Vec<Value>) -> [Value; 2] {
    chunks.push(stop());
    both_ways(CHAT, &chunks).map(|spans| {
        assert_eq!(crate::http::status(only(&spans)), "OK");
        attributes(only(&spans))
    })
}
