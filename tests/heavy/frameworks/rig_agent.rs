//! A rig agent with one tool, as a user would write it.

use futures::StreamExt;
use openinference::prelude::*;
use openinference::reqwest_middleware::TraceMiddleware;
use rig::providers::openai::{OpenAI, OpenAIConfig};
use rig::rig_reqwest::ReqwestMiddlewareClient;
use rig::tool::{Tool, ToolContext};
use rig::{Agent, AgentBuilder};
use serde_json::{Value, json};
use std::io;
use test_support::server::Server;

pub fn client(server: &Server, middleware: bool) -> OpenAI {
    let http = reqwest_middleware::ClientBuilder::new(super::http());
    let http = if middleware { http.with(TraceMiddleware::new()) } else { http };
    let config = OpenAIConfig::new("made-up").with_base_url(format!("{}/v1", server.url()));
    config.connect(ReqwestMiddlewareClient::from(http.build()))
}

pub fn builder(client: &OpenAI) -> AgentBuilder {
    let agent = AgentBuilder::new(client.chat("gpt-4o")).name("pilot").preamble("Be brief.");
    agent.record_content_telemetry(true).default_max_turns(3)
}

pub fn agent(server: &Server, middleware: bool) -> Agent {
    builder(&client(server, middleware)).tool(Tide).build()
}

#[agent(skip(agent))]
pub async fn answer(agent: &Agent, question: &str, streamed: bool) -> Result<(), String> {
    if !streamed {
        return agent.prompt(question).await.map(drop).map_err(|error| error.to_string());
    }
    let mut items = agent.prompt(question).stream();
    while let Some(item) = items.next().await {
        item.map_err(|error| error.to_string())?;
    }
    Ok(())
}

#[chain]
async fn look_up(port: &str) -> io::Result<String> {
    tokio::task::yield_now().await;
    if port == "Atlantis" { Err(io::Error::other("no table")) } else { Ok("14:05".to_owned()) }
}

struct Tide;

impl Tool for Tide {
    const NAME: &'static str = "tide";
    type Args = Value;
    type Output = String;
    type Error = io::Error;

    fn description(&self) -> String {
        "The tide table.".to_owned()
    }

    fn parameters(&self) -> Value {
        json!({"type": "object", "properties": {"port": {"type": "string"}}})
    }

    async fn call(&self, _: &mut ToolContext, args: Value) -> io::Result<String> {
        look_up(args["port"].as_str().unwrap()).await
    }
}
