//! ollama-rs, whose types are read by the hooks.

use futures::StreamExt;
use ollama_rs::Ollama;
use ollama_rs::error::Result;
use ollama_rs::generation::chat::request::ChatMessageRequest;
use ollama_rs::generation::chat::{ChatMessage, ChatMessageResponse, ChatMessageResponseStream};
use ollama_rs::generation::completion::GenerationResponseStream;
use ollama_rs::generation::completion::request::GenerationRequest;
use openinference::testing::capture_async;
use openinference::{Status, llm, ollama};
use serde_json::{Value, json};
use test_support::server::{Response, Server};

#[llm(skip(client), process_input = ollama::request, process_output = ollama::response)]
async fn chat(client: &Ollama, request: ChatMessageRequest) -> Result<ChatMessageResponse> {
    client.send_chat_messages(request).await
}

#[llm(skip(client), process_input = ollama::request, accumulate = ollama::Chunks)]
async fn stream(client: &Ollama, request: ChatMessageRequest) -> Result<ChatMessageResponseStream> {
    client.send_chat_messages_stream(request).await
}

#[llm(skip(client), process_input = ollama::request, accumulate = ollama::Chunks)]
async fn generate(
    client: &Ollama,
    request: GenerationRequest<'_>,
) -> Result<GenerationResponseStream> {
    client.generate_stream(request).await
}

fn chunk(text: &str, done: bool) -> Value {
    let mut chunk = json!({
        "model": "qwen3", "created_at": "2026-01-01T00:00:00Z", "done": done,
        "response": text, "message": {"role": "assistant", "content": text},
    });
    let totals = "total_duration load_duration prompt_eval_count prompt_eval_duration eval_count eval_duration";
    totals.split(' ').filter(|_| done).for_each(|name| chunk[name] = 5.into());
    chunk
}

#[tokio::test]
async fn the_hooks_read_whole_and_streamed_answers() {
    let server = Server::start(|request| match request.json()["stream"].as_bool() {
        Some(false) => Response::json(200, &chunk("At 14:05.", true)),
        _ => Response::new(200)
            .chunks([chunk("At ", false), chunk("14:05.", true)].map(|it| format!("{it}\n"))),
    });
    let client = Ollama::try_new(server.url()).unwrap();
    let request =
        || ChatMessageRequest::new("qwen3".into(), vec![ChatMessage::user("When?".into())]);
    let ((), spans) = capture_async(async {
        chat(&client, request()).await.unwrap();
        stream(&client, request()).await.unwrap().count().await;
        generate(&client, GenerationRequest::new("qwen3".into(), "When?"))
            .await
            .unwrap()
            .count()
            .await;
    })
    .await;
    assert_eq!(spans.names(), ["chat", "stream", "generate"]);
    for span in &spans {
        assert_eq!((span.status(), span.text("llm.model_name")), (&Status::Ok, Some("qwen3")));
        assert_eq!(span.text("llm.input_messages.0.message.content"), Some("When?"));
        assert_eq!(span.text("llm.output_messages.0.message.content"), Some("At 14:05."));
        assert_eq!(span.attribute("llm.token_count.total"), Some(&10.into()));
    }
}
