//! A streamed tool-calling loop through `async-openai`, traced with no hook.
//!
//! ```sh
//! cargo run --example openai_tools --features async-openai
//! ```
//!
//! It talks to a stand-in on loopback. For a real server, set `OPENAI_BASE_URL`, `OPENAI_API_KEY`
//! and `OPENAI_MODEL`, and for HTTPS add the feature `async-openai/rustls`. Set
//! `PHOENIX_COLLECTOR_ENDPOINT` to export the trace too.

mod stand_in;

use anyhow::{Context, Result, bail};
use async_openai::Client;
use async_openai::config::OpenAIConfig;
use async_openai::types::chat::{CreateChatCompletionRequest, FunctionCall};
use futures::TryStreamExt;
use openinference::prelude::*;
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::env;

const MOST_TURNS: usize = 5;

/// Looks up the next high tide in a port.
#[tool]
fn tide(port: &str) -> Result<&'static str> {
    match port {
        "Brest" => Ok("14:05"),
        "Cork" => Ok("15:20"),
        _ => bail!("no tide table for {port}"),
    }
}

#[agent(name = "harbour-master", skip(client))]
async fn answer(client: &Client<OpenAIConfig>, question: &str) -> Result<String> {
    let mut messages = vec![json!({"role": "user", "content": question})];
    for _ in 0..MOST_TURNS {
        let (text, calls) = ask(client, &messages).await?;
        if calls.is_empty() {
            return Ok(text);
        }
        let asked =
            calls.iter().map(|(id, call)| json!({"id": id, "type": "function", "function": call}));
        messages.push(json!({"role": "assistant", "tool_calls": Vec::from_iter(asked)}));
        for (id, call) in calls {
            let arguments: Value = serde_json::from_str(&call.arguments).unwrap_or_default();
            let result = tide(arguments["port"].as_str().unwrap_or_default());
            let content = result.map_or_else(|error| error.to_string(), String::from);
            messages.push(json!({"role": "tool", "tool_call_id": id, "content": content}));
        }
    }
    bail!("no answer after {MOST_TURNS} turns")
}

/// One turn of the model: its text, and its tool calls with their ids. Nothing here is about tracing.
async fn ask(
    client: &Client<OpenAIConfig>,
    messages: &[Value],
) -> Result<(String, Vec<(String, FunctionCall)>)> {
    let request: CreateChatCompletionRequest = serde_json::from_value(json!({
        "model": env::var("OPENAI_MODEL").unwrap_or("gpt-4o-mini".into()),
        "messages": messages,
        "stream_options": {"include_usage": true},
        "tools": [{"type": "function", "function": {
            "name": "tide",
            "description": "Looks up the next high tide in a port.",
            "parameters": {"type": "object", "properties": {"port": {"type": "string"}}},
        }}],
    }))?;
    let mut chunks = client.chat().create_stream(request).await?;
    let (mut text, mut calls) = (String::new(), BTreeMap::<_, (String, FunctionCall)>::new());
    while let Some(chunk) = chunks.try_next().await? {
        for delta in chunk.choices.into_iter().map(|choice| choice.delta) {
            text.extend(delta.content);
            for piece in delta.tool_calls.into_iter().flatten() {
                let (id, call) = calls.entry(piece.index).or_default();
                id.extend(piece.id);
                if let Some(function) = piece.function {
                    call.name.extend(function.name);
                    call.arguments.extend(function.arguments);
                }
            }
        }
    }
    Ok((text, calls.into_values().collect()))
}

#[tokio::main]
pub(crate) async fn main() -> Result<()> {
    let export = env::var_os("PHOENIX_COLLECTOR_ENDPOINT").is_some();
    let _tracing = openinference::register().console(true).export(export).init()?;

    let url = env::var("OPENAI_BASE_URL").or_else(|_| stand_in::start())?;
    let client = Client::with_config(OpenAIConfig::new().with_api_base(&url))
        .with_http_service(openinference::async_openai::service());

    let answer = answer(&client, "When is high tide in Brest and in Cork?").await;
    println!("{}", answer.context("no answer (HTTPS needs `--features async-openai/rustls`)")?);
    Ok(())
}
