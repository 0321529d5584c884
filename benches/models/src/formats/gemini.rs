use crate::rows::{self, Row, Stream};
use call_benches::Turn;
use openinference::{embedding, gemini};
use serde::{Deserialize, Serialize};

#[derive(Serialize)]
pub struct Request {
    contents: Vec<Content>,
}

#[derive(Serialize, Deserialize)]
struct Content {
    role: String,
    parts: Vec<Part>,
}

#[derive(Serialize, Deserialize)]
struct Part {
    text: String,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Chunk {
    candidates: Vec<Candidate>,
    usage_metadata: Option<Usage>,
    model_version: Option<String>,
    response_id: Option<String>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Candidate {
    content: Option<Content>,
    finish_reason: Option<String>,
    index: u32,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Usage {
    prompt_token_count: u32,
    total_token_count: u32,
}

#[derive(Serialize, Deserialize)]
struct Embeddings {
    embeddings: Vec<Embedding>,
}

#[derive(Serialize, Deserialize)]
struct Embedding {
    values: Vec<f32>,
}

super::hooked!(gemini);

#[embedding(skip_all, process_output = gemini::response)]
fn embed(response: &Embeddings) -> &Embeddings {
    response
}

fn request(turns: Vec<Turn>) -> Request {
    let content =
        |turn: Turn| Content { role: turn.role.into(), parts: vec![Part { text: turn.content }] };
    Request { contents: turns.into_iter().map(content).collect() }
}

pub fn stream() -> Stream<Chunk> {
    Stream {
        path: "/v1beta/models/gemini-2.5-flash:streamGenerateContent",
        request: r#"{"contents":[]}"#.into(),
        content_type: "text/event-stream",
        frame: super::sse,
        first: &[],
        chunk: |text| {
            format!(
                r#"{{"candidates":[{{"content":{{"parts":[{{"text":"{text}"}}],"role":"model"}},"index":0}}],"usageMetadata":{{"promptTokenCount":9,"totalTokenCount":19}},"modelVersion":"gemini-2.5-flash","responseId":"mAitaLmkHPPlz7IPvtfUqQ4"}}"#
            )
        },
        last: &[r#"{"candidates":[{"finishReason":"STOP","index":0}]}"#],
        hooked: drain,
    }
}

pub fn rows() -> Vec<Row> {
    let asked = (
        "/v1beta/models/gemini-embedding-001:batchEmbedContents",
        r#"{"requests":[{"content":{}}]}"#,
    );
    let embeddings = |vectors: Vec<_>| Embeddings {
        embeddings: vectors.into_iter().map(|values| Embedding { values }).collect(),
    };
    let mut all =
        rows::requests("gemini", "/v1beta/models/gemini-2.5-flash:generateContent", request, send);
    all.extend(stream().rows("gemini"));
    all.extend(rows::vectors("gemini", asked, embeddings, embed));
    all
}
