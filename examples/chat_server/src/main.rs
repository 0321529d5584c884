//! An axum chat service that streams its answer. Each request is one trace, in its conversation's session.
//!
//! ```sh
//! cargo run -p chat_server              # asks itself a question, and prints the trace
//! cargo run -p chat_server -- --serve   # stays up, on port 3000 or `PORT`
//! ```
//!
//! The model is a stand-in on loopback. Set `PHOENIX_COLLECTOR_ENDPOINT` to export the traces too.

mod stand_in;

use anyhow::{Result, bail};
use async_openai::Client;
use async_openai::config::OpenAIConfig;
use async_openai::types::chat::{CreateChatCompletionRequest, FunctionCall};
use axum::extract::State;
use axum::response::sse::{Event, KeepAlive, Sse};
use axum::{Json, Router, routing::post};
use futures::{Stream, TryStreamExt};
use openinference::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::env;
use tokio::net::TcpListener;

const MOST_TURNS: usize = 5;

type Model = Client<OpenAIConfig>;

#[derive(Deserialize, Serialize)]
struct Ask {
    conversation: String,
    question: String,
}

/// Looks up the next high tide in a port.
#[tool]
fn tide(port: &str) -> Result<&'static str> {
    match port {
        "Brest" => Ok("14:05"),
        "Cork" => Ok("15:20"),
        _ => bail!("no tide table for {port}"),
    }
}

#[agent]
#[using_session(ask.conversation)]
async fn chat(
    State(model): State<Model>,
    Json(ask): Json<Ask>,
) -> Sse<impl Stream<Item = Result<Event>>> {
    let events = answer(model, ask.question).map_ok(|text| Event::default().data(text));
    Sse::new(events).keep_alive(KeepAlive::default())
}

/// The model's words, with a call of the tool whenever it asks. Nothing here is about tracing.
fn answer(model: Model, question: String) -> impl Stream<Item = Result<String>> {
    async_stream::try_stream! {
        let mut messages = vec![json!({"role": "user", "content": question})];
        for _ in 0..MOST_TURNS {
            let mut chunks = model.chat().create_stream(request(&messages)?).await?;
            let (mut id, mut call) = (String::new(), FunctionCall::default());
            while let Some(chunk) = chunks.try_next().await? {
                for delta in chunk.choices.into_iter().map(|choice| choice.delta) {
                    if let Some(text) = delta.content {
                        yield text;
                    }
                    for piece in delta.tool_calls.into_iter().flatten() {
                        id.extend(piece.id);
                        if let Some(function) = piece.function {
                            call.name.extend(function.name);
                            call.arguments.extend(function.arguments);
                        }
                    }
                }
            }
            if id.is_empty() {
                break;
            }
            messages.extend(run(&id, &call));
        }
    }
}

fn request(messages: &[Value]) -> serde_json::Result<CreateChatCompletionRequest> {
    serde_json::from_value(json!({
        "model": "gpt-4o-mini",
        "messages": messages,
        "parallel_tool_calls": false,
        "stream_options": {"include_usage": true},
        "tools": [{"type": "function", "function": {
            "name": "tide",
            "description": "Looks up the next high tide in a port.",
            "parameters": {"type": "object", "properties": {"port": {"type": "string"}}},
        }}],
    }))
}

/// Runs the tool, and gives the model's call and its result as messages.
fn run(id: &str, call: &FunctionCall) -> [Value; 2] {
    let arguments: Value = serde_json::from_str(&call.arguments).unwrap_or_default();
    let result = tide(arguments["port"].as_str().unwrap_or_default());
    let content = result.map_or_else(|error| error.to_string(), String::from);
    [
        json!({"role": "assistant", "tool_calls": [{"id": id, "type": "function", "function": call}]}),
        json!({"role": "tool", "tool_call_id": id, "content": content}),
    ]
}

#[tokio::main]
pub(crate) async fn main() -> Result<()> {
    let export = env::var_os("PHOENIX_COLLECTOR_ENDPOINT").is_some();
    let tracing = openinference::register().console(true).export(export).init()?;

    let config = OpenAIConfig::new().with_api_base(stand_in::start().await?).with_api_key("unused");
    let model =
        Client::with_config(config).with_http_service(openinference::async_openai::service());
    let app = Router::new()
        .route("/chat", post(chat))
        .layer(openinference::tower::layer())
        .with_state(model);

    let stays_up = env::args().any(|argument| argument == "--serve");
    let port = if stays_up { env::var("PORT").map_or(Ok(3000), |it| it.parse())? } else { 0 };
    let listener = TcpListener::bind(("127.0.0.1", port)).await?;
    let url = format!("http://{}/chat", listener.local_addr()?);
    let ask = json!({"conversation": "chat-1", "question": "When is high tide in Cork?"});

    let (stop, stopped) = futures::channel::oneshot::channel::<()>();
    let server = axum::serve(listener, app).with_graceful_shutdown(async { _ = stopped.await });
    let server = tokio::spawn(server.into_future());
    if stays_up {
        println!("curl -N {url} --json '{ask}'");
        tokio::signal::ctrl_c().await?;
    } else {
        let client = reqwest::Client::builder().no_proxy().build()?;
        client.post(url).json(&ask).send().await?.error_for_status()?.bytes().await?;
    }
    drop(stop);
    server.await??;
    Ok(tracing.shutdown()?)
}
