//! The Embeddings API.

use super::chat::{by_index, token_count};
use crate::Attributes;
use crate::attributes::{Embedding, Embeddings};
use crate::formats::wire::{Lenient, Maybe};
use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::Value;

/// Whether this is a request for embeddings and not for a response, as far as its shape tells.
pub(super) fn is_request(request: &Value) -> bool {
    let input = &request["input"];
    let texts_or_tokens = input.items().first().is_some_and(|first| !first.is_object());
    let model = request["model"].as_str().unwrap_or_default().to_ascii_lowercase();
    let own_field = ["encoding_format", "dimensions"].iter().any(|field| !request[field].is_null());
    texts_or_tokens || own_field || (input.is_string() && model.contains("embed"))
}

pub(super) fn request(request: &Value) -> Embeddings {
    let input = &request["input"];
    let texts = if input.is_string() { std::slice::from_ref(input) } else { input.items() };
    Embeddings::new()
        .maybe(request["model"].text(), Embeddings::model)
        .invocation_parameters(request.without(&["input"]))
        .embeddings(
            texts.iter().map(|it| it.as_str().map(Embedding::from_text).unwrap_or_default()),
        )
}

pub(super) fn response(response: &Value) -> Attributes {
    let data = by_index(response["data"].items());
    Embeddings::new()
        .maybe(response["model"].text(), Embeddings::model)
        .embeddings(data.iter().map(|item| vector(&item["embedding"]).unwrap_or_default()))
        + token_count(&response["usage"])
}

fn vector(vector: &Value) -> Option<Embedding> {
    if let Some(encoded) = vector.text() {
        let bytes = BASE64_STANDARD.decode(encoded).ok()?;
        let (floats, []) = bytes.as_chunks() else { return None };
        return Some(Embedding::new(floats.iter().copied().map(f32::from_le_bytes)));
    }
    let numbers: Vec<f64> = vector.items().iter().map(Value::as_f64).collect::<Option<_>>()?;
    (!numbers.is_empty()).then(|| Embedding::new(numbers))
}
