//! genai's calls, whose spans it makes and never enters.

use super::{http, messages, model, tokens, traced};
use futures::StreamExt;
use genai::adapter::AdapterKind;
use genai::chat::{ChatOptions, ChatRequest, Tool};
use genai::resolver::{AuthData, Endpoint};
use genai::{Client, ModelIden, ServiceTarget};
use openinference::prelude::*;
use openinference::{Status, TraceConfig};
use serde_json::json;
use test_support::process::isolated;

const CONTENT: [(&str, &str); 1] = [("OTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT", "true")];

fn client_of(url: &str, model: &str) -> (Client, ServiceTarget) {
    let target = ServiceTarget {
        endpoint: Endpoint::from_owned(format!("{url}/v1/")),
        auth: AuthData::from_single("made-up"),
        model: ModelIden::new(AdapterKind::OpenAI, model),
    };
    (Client::builder().with_reqwest(http()).build().unwrap(), target)
}

#[agent(skip_all)]
#[using_session("s1")]
async fn answer(url: &str, request: ChatRequest, streamed: bool) -> genai::Result<()> {
    let (client, target) = client_of(url, "gpt-4o");
    let options = ChatOptions::default()
        .with_temperature(0.5)
        .with_capture_content(true)
        .with_capture_usage(true);
    if !streamed {
        return client.exec_chat(target, request, Some(&options)).await.map(drop);
    }
    let mut stream = client.exec_chat_stream(target, request, Some(&options)).await?.stream;
    while stream.next().await.transpose()?.is_some() {}
    Ok(())
}

fn asking(question: &str) -> ChatRequest {
    ChatRequest::from_user(question).with_system("Be brief.")
}

#[test]
fn a_chat_is_an_llm_span_under_the_users_agent() {
    isolated(&CONTENT, || {
        let server = model::start();
        for streamed in [false, true] {
            let (result, spans) = traced(answer(&server.url(), asking("Brest"), streamed));
            result.unwrap();
            let chat = spans.named("chat gpt-4o");
            assert_eq!((spans.len(), chat.parent_id()), (2, Some(spans.named("answer").id())));
            assert_eq!((chat.kind(), chat.text("session.id")), (Some(Kind::Llm), Some("s1")));
            assert_eq!(messages(chat, "input"), [("system", "Be brief."), ("user", "Brest")]);
            assert_eq!(messages(chat, "output"), [("assistant", "Brest: 14:05")]);
            assert_eq!(
                chat.json("llm.invocation_parameters"),
                Some(json!({"temperature": 0.5, "stream": streamed}))
            );
            assert_eq!(chat.text("llm.finish_reason"), Some("stop"));
            assert_eq!(tokens(&spans), model::TOKENS);
        }
    });
}

#[test]
fn tools_and_their_calls_are_recorded() {
    isolated(&CONTENT, || {
        let server = model::start();
        let request =
            asking("Brest").with_tools([Tool::new("tide").with_schema(json!({"type": "object"}))]);
        let (_, spans) = traced(answer(&server.url(), request, false));
        let chat = spans.named("chat gpt-4o");
        assert_eq!(chat.json("llm.tools.0.tool.json_schema").unwrap()["function"]["name"], "tide");
        let arguments = "llm.output_messages.0.message.tool_calls.0.tool_call.function.arguments";
        assert_eq!(chat.json(arguments), Some(json!({"port": "Brest"})));
    });
}

#[test]
fn hidden_content_stays_in_the_process_at_every_log_level() {
    isolated(&CONTENT, || {
        let (server, config) = (model::start(), TraceConfig::new);
        let url = server.url();
        for config in [config().hide_all(true), config().hide_inputs(true).hide_outputs(true)] {
            for streamed in [false, true] {
                let run = answer(&url, asking("secret"), streamed);
                let (_, spans) = traced(run.in_scope(using_trace_config(config.clone())));
                assert!(spans.iter().all(|span| !format!("{:?}", span.data()).contains("secret")));
                assert_eq!(tokens(&spans), model::TOKENS);
            }
        }
    });
}

#[test]
fn a_failed_call_is_an_error() {
    let server = model::start();
    let (result, spans) = traced(answer(&server.url(), asking("fail"), false));
    assert!(result.is_err());
    assert!(matches!(spans.named("chat gpt-4o").status(), Status::Error { .. }));
}

#[test]
fn an_embedding_has_its_model_and_tokens() {
    let server = model::start();
    let (client, target) = client_of(&server.url(), "embedder");
    let (_, spans) = traced(async { client.embed(target, "sea", None).await.unwrap() });
    let span = spans.named("embeddings embedder");
    assert_eq!(
        (span.kind(), span.text("embedding.model_name")),
        (Some(Kind::Embedding), Some("embedder"))
    );
    assert_eq!(tokens(&spans), 3);
}
