//! The bodies of Titan's and Cohere's embedding models.

use super::fields::FIELDS;
use crate::Attributes;
use crate::attributes::{Embedding, Embeddings};
use crate::formats::json::{Doc, Json};
use crate::formats::model::{Maybe, Usage};

pub(super) fn is_model(model: &str) -> bool {
    model.contains("embed")
}

pub(super) fn request(body: Doc, model: Option<&str>) -> Attributes {
    let [one, batch] = body.root().pick(["inputText", "texts"]);
    let texts = one.as_str().into_iter().chain(batch.items().filter_map(Json::as_str));
    let content = ["inputText", "inputImage", "texts", "images", "inputs"];
    let embeddings = Embeddings::new()
        .maybe(model, Embeddings::model)
        .invocation_parameters(body.root().without(&content))
        .embeddings(texts.map(Embedding::from_text));
    FIELDS.mark(body.into_input(embeddings.into()))
}

pub(super) fn response(body: Doc) -> Attributes {
    let [one, batch, count] = body.root().pick(["embedding", "embeddings", "inputTextTokenCount"]);
    let all = one.given().into_iter().chain(batch.get("float").or(batch).items());
    let vectors = all.map(|it| it.get("embedding").or(it).vector().map(Embedding::new));
    let flattened = Embeddings::new().embeddings(vectors.map(Option::unwrap_or_default))
        + Usage { prompt: count.count(), ..Usage::default() }.totalled().attributes();
    FIELDS.mark(body.into_output(flattened))
}
