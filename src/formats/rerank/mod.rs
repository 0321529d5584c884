//! Attributes from the rerank APIs of Cohere, Jina and Voyage, and of servers that copy them.
//! Needs the feature `rerank`.
//!
//! These take anything that serializes to the API's JSON: a client crate's types, a
//! `serde_json::Value`, or the JSON text itself. Fields that they do not know are never an error.
//!
//! ```
//! use openinference::{rerank, reranker};
//! use serde_json::{Value, json};
//!
//! #[reranker(process_input = rerank::request, process_output = rerank::response)]
//! fn order(request: &Value) -> Value {
//!     json!({"results": [{"index": 0, "relevance_score": 0.75}]})
//! }
//! ```

mod fields;
mod routes;

pub(crate) use routes::{RERANK, ROUTES};

use super::json::{Doc, Json};
use super::model::{Maybe, Usage};
use crate::Attributes;
use crate::attributes::{Document, Reranker};
use fields::FIELDS;
use serde::Serialize;

/// The attributes of a request: its JSON, model, query, documents and the number to return.
pub fn request(request: &(impl Serialize + ?Sized)) -> Attributes {
    read_request(Doc::of(request), None)
}

/// The attributes of a response: its JSON, documents with their scores, and token counts.
///
/// A document that the response does not repeat has its index in the request as its id, and no content.
pub fn response(response: &(impl Serialize + ?Sized)) -> Attributes {
    read_response(Doc::of(response), Json::default())
}

/// `model` is the one in the path, where a cloud provider has it.
pub(crate) fn read_request(body: Doc, model: Option<&str>) -> Attributes {
    let [named, query, documents, top_n, top_k] =
        body.root().pick(["model", "query", "documents", "top_n", "top_k"]);
    let reranker = Reranker::new()
        .maybe(model.or(named.text()), Reranker::model)
        .maybe(query.get("text").or(query).to_text().as_deref(), Reranker::query)
        .top_k(top_n.or(top_k).count())
        .input_documents(documents.items().map(document));
    FIELDS.mark(body.into_input(reranker.into()))
}

fn read_response(body: Doc, request: Json) -> Attributes {
    let [model, results, data, used, meta] =
        body.root().pick(["model", "results", "data", "usage", "meta"]);
    let sent = Vec::from_iter(request.get("documents").items());
    let reranker = Reranker::new()
        .maybe(model.text(), Reranker::model)
        .output_documents(results.or(data).items().map(|result| ranked(result, &sent)));
    let [prompt, total] = used.pick(["prompt_tokens", "total_tokens"]).map(Json::count);
    let prompt = prompt.or(total).or(meta.get("tokens").get("input_tokens").count());
    let usage = Usage { prompt, total, cost: used.get("cost").as_f64(), ..Usage::default() };
    FIELDS.mark(body.into_output(reranker + usage.totalled().attributes()))
}

fn ranked(result: Json, sent: &[Json]) -> Document {
    let [index, echoed, relevance, score] =
        result.pick(["index", "document", "relevance_score", "score"]);
    let asked = index.count().and_then(|index| sent.get(usize::try_from(index).ok()?));
    let found = match asked.copied().or(echoed.given()) {
        Some(found) => document(found),
        None => Document::default().maybe(index.count(), Document::id),
    };
    found.score(relevance.or(score).as_f64())
}

/// A string, an object with a `text`, or else any JSON.
fn document(document: Json) -> Document {
    let [text, id, metadata] = document.pick(["text", "id", "metadata"]);
    (text.or(document).to_text().as_deref().map(Document::new).unwrap_or_default())
        .maybe(id.to_text(), Document::id)
        .maybe(metadata.to_text(), Document::metadata)
}
