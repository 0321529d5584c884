//! The shapes of Gemini, Bedrock, Ollama and rerankers that `conformance/wire` has no exchange for.

use crate::http::{attributes, only, play, status};
use crate::pieces::{AWS, CONVERSE_STREAM, aws_frame, traced_call};
use base64::prelude::{BASE64_STANDARD, Engine};
use openinference::testing::Spans;
use serde_json::{Value, json};
use test_support::server::Response;

const GEMINI: &str = "/v1beta/models/gemini-x:generateContent";
const CONVERSE: &str = "/model/amazon.nova-pro-v1:0/converse";
const INVOKE_STREAM: &str = "/model/amazon.titan-text-v1/invoke-with-response-stream";

fn whole(path: &str, request: Value, response: Value) -> Spans {
    traced_call(path, request.to_string(), "application/json", vec![response.to_string().into()])
}

fn frames(path: &str, request: Value, events: impl IntoIterator<Item = Value>) -> Spans {
    let frames = events.into_iter().map(|event| aws_frame(&event.to_string()));
    traced_call(path, request.to_string(), AWS, frames.collect())
}

fn chunk(event: Value) -> Value {
    json!({"chunk": {"bytes": BASE64_STANDARD.encode(event.to_string())}})
}

/// The one span is OK and has these attributes. `null` stands for one that it must lack.
#[track_caller]
fn assert_has(spans: &Spans, expected: Value) {
    let actual = attributes(only(spans));
    assert_eq!(status(only(spans)), "OK", "{spans:#?}");
    for (key, value) in expected.as_object().unwrap() {
        let key = key.replace("IN.", "llm.input_messages.").replace("OUT.", "llm.output_messages.");
        let key = key.replace("PART.", "message.contents.").replace(".:", ".message_content.");
        assert_eq!(&actual[&key], value, "{key} in {actual:#}");
    }
}

#[test]
fn gemini_in_snake_case_with_integer_enums() {
    let image = json!({"inline_data": {"mime_type": "image/png", "data": "AAAA"}});
    let request = json!({
        "system_instruction": {"parts": [{"text": "Be brief."}]},
        "contents": [{"role": "user", "parts": [{"text": "Tide?"}, image]}],
    });
    let response = json!({
        "candidates": [{"content": {"role": "model", "parts": [{"text": "High."}]}, "finishReason": 2}],
        "usageMetadata": {
            "promptTokenCount": 9, "candidatesTokenCount": 2, "thoughtsTokenCount": 5, "totalTokenCount": 16,
            "promptTokensDetails": [{"modality": 4, "tokenCount": 3}],
        },
    });
    let expected = json!({
        "IN.0.message.role": "system",
        "IN.1.PART.1.:image.image.url": "data:image/png;base64,AAAA",
        "llm.finish_reason": "MAX_TOKENS",
        "llm.token_count.completion": 7,
        "llm.token_count.prompt_details.audio": 3,
    });
    assert_has(&whole(GEMINI, request, response), expected);
}

#[test]
fn a_prompt_that_gemini_blocks_is_a_whole_answer() {
    let blocked = json!([{"promptFeedback": {"blockReason": "SAFETY"}}]);
    let path = GEMINI.replace(":generate", ":streamGenerate");
    let spans = whole(&path, json!({"contents": []}), blocked);
    assert_has(&spans, json!({"llm.finish_reason": "SAFETY", "OUT.0.message.role": null}));
}

#[test]
fn vertex_embeds_by_predict_and_other_predictions_have_no_span() {
    let predict = |model: &str| {
        let path = format!("/v1/projects/p/locations/l/publishers/google/models/{model}:predict");
        let response = json!({"predictions": [{"embeddings": {"values": [0.5, 1.0]}}]});
        whole(&path, json!({"instances": [{"content": "tide"}]}), response)
    };
    let expected = json!({
        "embedding.model_name": "text-embedding-005",
        "embedding.embeddings.0.embedding.text": "tide",
        "embedding.embeddings.0.embedding.vector": [0.5, 1.0],
    });
    assert_has(&predict("text-embedding-005"), expected);
    assert!(predict("imagen-4").is_empty());
}

#[test]
fn claude_streams_through_invoke() {
    let messages = json!([{"role": "user", "content": "Tide?"}]);
    let request = json!({"anthropic_version": "bedrock-2023-05-31", "messages": messages});
    let events = [
        json!({"type": "message_start", "message": {"role": "assistant", "usage": {"input_tokens": 9}}}),
        json!({"type": "content_block_start", "index": 0, "content_block": {"type": "text", "text": ""}}),
        json!({"type": "content_block_delta", "index": 0, "delta": {"type": "text_delta", "text": "High."}}),
        json!({"type": "message_delta", "delta": {"stop_reason": "end_turn"}, "usage": {"output_tokens": 2}}),
        json!({"type": "message_stop"}),
    ];
    let path = "/model/arn%3Aaws%3Abedrock%3Aprofile%2Fx/invoke-with-response-stream";
    let expected = json!({
        "llm.model_name": "arn:aws:bedrock:profile/x",
        "llm.provider": "aws",
        "IN.0.message.content": "Tide?",
        "OUT.0.PART.0.:text": "High.",
        "llm.token_count.total": 11,
    });
    assert_has(&frames(path, request, events.map(chunk)), expected);
}

#[test]
fn a_stream_that_a_guardrail_stops_is_a_whole_answer() {
    let blocked = json!({"outputText": "No.", "amazon-bedrock-guardrailAction": "INTERVENED"});
    let spans = frames(INVOKE_STREAM, json!({"inputText": "Tide?"}), [chunk(blocked)]);
    let expected = json!({"llm.choices.0.completion.text": "No.", "llm.finish_reason": "guardrail_intervened"});
    assert_has(&spans, expected);

    let cut = frames(INVOKE_STREAM, json!({}), [chunk(json!({"outputText": "Hi"}))]);
    assert_eq!(status(only(&cut)), "ERROR");
}

#[tokio::test]
async fn a_count_that_the_body_lacks_comes_from_bedrocks_headers() {
    let exchange =
        json!({"path": "/model/amazon.nova-lite-v1:0/invoke", "request": {"inferenceConfig": {}}});
    let answer = Response::json(200, &json!({"output": {}, "usage": {"inputTokens": 30}}))
        .header("x-amzn-bedrock-input-token-count", "30")
        .header("x-amzn-bedrock-output-token-count", "51");
    let expected = json!({"llm.token_count.completion": 51, "llm.token_count.total": 81});
    assert_has(&play(&exchange, answer).await.1, expected);
}

#[test]
fn an_answer_with_citations_can_be_read_in_order() {
    let cited = json!({"citationsContent": {"content": [{"text": "14:02"}], "citations": [{"title": "Tides"}]}});
    let message =
        json!({"role": "assistant", "content": [{"text": "It is at "}, cited, {"text": "."}]});
    let spans = whole(CONVERSE, json!({"messages": []}), json!({"output": {"message": message}}));
    assert_has(
        &spans,
        json!({"OUT.0.message.content": "It is at 14:02.", "OUT.0.PART.1.:text": "."}),
    );

    let deltas = [
        (0, json!({"text": "It is at "})),
        (1, json!({"text": ""})),
        (2, json!({"citation": {"title": "Tides"}})),
        (2, json!({"text": "14:02"})),
    ];
    let events =
        deltas.map(|(at, it)| json!({"contentBlockDelta": {"contentBlockIndex": at, "delta": it}}));
    let events = events.into_iter().chain([json!({"messageStop": {"stopReason": "end_turn"}})]);
    let spans = frames(CONVERSE_STREAM, json!({"messages": []}), events);
    assert_has(&spans, json!({"OUT.0.message.content": null, "OUT.0.PART.1.:text": "14:02"}));
    assert!(attributes(only(&spans))["output.value"].as_str().unwrap().contains("Tides"));
}

#[test]
fn ollama_generates_and_embeds() {
    let request = json!({"model": "m", "system": "Be brief.", "prompt": "Tide?", "stream": false});
    let response =
        json!({"response": "High.", "done": true, "prompt_eval_count": 9, "eval_count": 2});
    let spans = whole("/api/generate", request, response);
    assert_has(&spans, json!({"llm.model_name": "m", "llm.token_count.total": 11}));
    let flattened = |word: &str| {
        let all = attributes(only(&spans));
        all.as_object().unwrap().iter().any(|(key, it)| key.starts_with("llm.") && it == word)
    };
    assert!(["Be brief.", "Tide?", "High."].into_iter().all(flattened));

    let expected = json!({
        "openinference.span.kind": "EMBEDDING",
        "embedding.embeddings.0.embedding.text": "tide",
        "embedding.embeddings.0.embedding.vector": [0.5],
    });
    let new = whole(
        "/api/embed",
        json!({"model": "m", "input": ["tide"]}),
        json!({"embeddings": [[0.5]]}),
    );
    assert_has(&new, expected.clone());
    let old = whole(
        "/api/embeddings",
        json!({"model": "m", "prompt": "tide"}),
        json!({"embedding": [0.5]}),
    );
    assert_has(&old, expected);
    assert!(whole("/api/generate", json!({"model": "m"}), json!({"done": true})).is_empty());
}

#[test]
fn jina_and_voyage_rerank() {
    for (limit, list, documents) in [
        ("top_n", "results", json!([{"text": "ebb"}, {"text": "flood"}])),
        ("top_k", "data", json!(["ebb", "flood"])),
    ] {
        let request = json!({"model": "m", "query": "Tide?", "documents": documents, limit: 1});
        let response =
            json!({list: [{"index": 1, "relevance_score": 0.75}], "usage": {"total_tokens": 8}});
        let expected = json!({
            "openinference.span.kind": "RERANKER",
            "reranker.top_k": 1,
            "reranker.input_documents.0.document.content": "ebb",
            "reranker.output_documents.0.document.content": "flood",
            "reranker.output_documents.0.document.score": 0.75,
            "llm.token_count.total": 8,
        });
        assert_has(&whole("/v1/rerank", request, response), expected);
    }
}
