use crate::rows::{self, Row};
use call_benches::Turn;
use openinference::{rerank, reranker};
use serde::Serialize;

#[derive(Serialize)]
struct Request {
    model: &'static str,
    query: &'static str,
    documents: Vec<String>,
}

#[reranker(process_input = rerank::request, skip_output)]
fn send(request: &Request) {
    std::hint::black_box(request);
}

/// Here the messages are documents.
pub fn rows() -> Vec<Row> {
    let request = |turns: Vec<Turn>| Request {
        model: "rerank-v3.5",
        query: "tides",
        documents: turns.into_iter().map(|turn| turn.content).collect(),
    };
    rows::requests("rerank", "/v2/rerank", request, send)
}
