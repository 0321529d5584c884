//! The Embeddings API.

use super::usage;
use crate::Attributes;
use crate::attributes::{Embedding, Embeddings};
use crate::formats::json::Json;
use crate::formats::model::{Maybe, by_index};
use base64::prelude::{BASE64_STANDARD, Engine};

/// Whether this is a request for embeddings and not for a response, as far as its shape tells.
pub(super) fn is_request(request: Json) -> bool {
    let input = request.get("input");
    let texts_or_tokens = input.items().next().is_some_and(|first| !first.is_object());
    let model = request.get("model").as_str().unwrap_or_default().to_ascii_lowercase();
    let own_field =
        ["encoding_format", "dimensions"].iter().any(|field| !request.get(field).is_null());
    texts_or_tokens || own_field || (input.is_string() && model.contains("embed"))
}

pub(super) fn request(request: Json) -> Embeddings {
    let input = request.get("input");
    let texts = input.is_string().then_some(input).into_iter().chain(input.items());
    Embeddings::new()
        .maybe(request.get("model").text(), Embeddings::model)
        .invocation_parameters(request.without(&["input"]))
        .embeddings(texts.map(|it| it.as_str().map(Embedding::from_text).unwrap_or_default()))
}

pub(super) fn response(response: Json) -> Attributes {
    let data = by_index(response.get("data"));
    Embeddings::new()
        .maybe(response.get("model").text(), Embeddings::model)
        .embeddings(data.iter().map(|item| vector(item.get("embedding")).unwrap_or_default()))
        + usage::read(response.get("usage"))
}

fn vector(vector: Json) -> Option<Embedding> {
    if let Some(encoded) = vector.text() {
        let bytes = BASE64_STANDARD.decode(encoded).ok()?;
        let (floats, []) = bytes.as_chunks() else { return None };
        return Some(Embedding::new(floats.iter().copied().map(f32::from_le_bytes)));
    }
    vector.vector().map(Embedding::new)
}
