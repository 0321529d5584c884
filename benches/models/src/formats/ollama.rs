use crate::rows::{self, Row, Stream};
use call_benches::Turn;
use openinference::{embedding, ollama};
use serde::{Deserialize, Serialize};

#[derive(Serialize)]
pub struct Request {
    model: &'static str,
    messages: Vec<Turn>,
}

#[derive(Serialize, Deserialize)]
pub struct Chunk {
    model: String,
    created_at: String,
    message: Message,
    done: bool,
}

#[derive(Serialize, Deserialize)]
struct Message {
    role: String,
    content: String,
}

#[derive(Serialize, Deserialize)]
struct Embeddings {
    embeddings: Vec<Vec<f32>>,
}

super::hooked!(ollama);

#[embedding(skip_all, process_output = ollama::response)]
fn embed(response: &Embeddings) -> &Embeddings {
    response
}

const PATH: &str = "/api/chat";

pub fn stream() -> Stream<Chunk> {
    Stream {
        path: PATH,
        request: r#"{"model":"qwen3:8b","messages":[{"role":"user"}]}"#.into(),
        content_type: "application/x-ndjson",
        frame: |event| format!("{event}\n").into(),
        first: &[],
        chunk: |text| {
            format!(
                r#"{{"model":"qwen3:8b","created_at":"2026-01-01T08:52:19.385406455Z","message":{{"role":"assistant","content":"{text}"}},"done":false}}"#
            )
        },
        last: &[
            r#"{"model":"qwen3:8b","created_at":"","message":{"role":"assistant","content":""},"done":true}"#,
        ],
        hooked: drain,
    }
}

pub fn rows() -> Vec<Row> {
    let asked = ("/api/embed", r#"{"model":"nomic-embed-text","input":"sea"}"#);
    let request = |messages| Request { model: "qwen3:8b", messages };
    let mut all = rows::requests("ollama", PATH, request, send);
    all.extend(stream().rows("ollama"));
    all.extend(rows::vectors("ollama", asked, |embeddings| Embeddings { embeddings }, embed));
    all
}
