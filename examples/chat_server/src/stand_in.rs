//! Just enough of an OpenAI server: it asks for the tide in the question's last word, then reports it.

use axum::response::sse::{Event, Sse};
use axum::{Json, Router, response::IntoResponse, routing::post};
use futures::stream;
use serde_json::{Value, json};
use std::convert::Infallible;
use std::io;
use tokio::net::TcpListener;

/// Starts the server, and gives its base URL.
pub async fn start() -> io::Result<String> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let url = format!("http://{}/v1", listener.local_addr()?);
    let app = Router::new().route("/v1/chat/completions", post(complete));
    tokio::spawn(axum::serve(listener, app).into_future());
    Ok(url)
}

async fn complete(Json(request): Json<Value>) -> impl IntoResponse {
    let last = request["messages"].as_array().and_then(|it| it.last()).unwrap_or(&Value::Null);
    let said = last["content"].as_str().unwrap_or_default();
    let (deltas, finish_reason) = if last["role"] == "tool" {
        let answer = format!("The table says: {said}.");
        (answer.split_inclusive(' ').map(|word| json!({"content": word})).collect(), "stop")
    } else {
        let port = said.rsplit(|it: char| !it.is_alphabetic()).find(|word| !word.is_empty());
        let function = json!({"name": "tide", "arguments": json!({"port": port}).to_string()});
        let call = json!({"index": 0, "id": "call_1", "type": "function", "function": function});
        (vec![json!({"tool_calls": [call]})], "tool_calls")
    };

    let chunk = |choice: Value, usage: Value| {
        json!({
            "id": "chatcmpl-1", "object": "chat.completion.chunk", "created": 1,
            "model": request["model"], "choices": [choice], "usage": usage,
        })
        .to_string()
    };
    let mut chunks: Vec<_> = std::iter::once(json!({"role": "assistant"}))
        .chain(deltas)
        .map(|delta| chunk(json!({"index": 0, "delta": delta}), Value::Null))
        .collect();
    let usage = json!({"prompt_tokens": 60, "completion_tokens": 20, "total_tokens": 80});
    chunks.push(chunk(json!({"index": 0, "delta": {}, "finish_reason": finish_reason}), usage));
    chunks.push("[DONE]".into());
    let events = chunks.into_iter().map(|data| Ok::<_, Infallible>(Event::default().data(data)));
    Sse::new(stream::iter(events))
}
