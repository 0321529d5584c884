//! `:embedContent`, `:batchEmbedContents`, and Vertex AI's `:predict`.

use super::spelling::{each, get, pick};
use super::usage;
use crate::Attributes;
use crate::attributes::{Embedding, Embeddings};
use crate::formats::json::{Json, Object};
use crate::formats::model::{Maybe, Usage, sum};
use crate::formats::route::has_any;

pub(super) fn is_request(request: Json) -> bool {
    has_any(request, &["content", "requests", "instances"])
}

pub(super) fn request(request: Json, model: Option<&str>) -> Embeddings {
    let [batch, instances, shared] = request.pick(["requests", "instances", "parameters"]);
    let all = each(batch.or(instances).or(request));
    let settings = all.clone().take(1).chain([shared]).flat_map(Json::members);
    let settings = settings.filter(|(name, _)| !["content", "model"].contains(name));
    let settings = settings.fold(Object::default(), |all, (name, it)| all.member(name, it));
    Embeddings::new()
        .maybe(model, Embeddings::model)
        .invocation_parameters(settings.finish())
        .embeddings(all.map(|one| text(one.get("content"))))
}

fn text(content: Json) -> Embedding {
    let parts = each(content.get("parts")).filter_map(|part| part.get("text").as_str());
    let texts = Vec::from_iter(content.as_str().into_iter().chain(parts));
    if texts.is_empty() { Embedding::default() } else { Embedding::from_text(texts.join("\n\n")) }
}

/// `None` if this is some other response.
pub(super) fn response(response: Json) -> Option<Attributes> {
    let [one, batch, predictions, used] =
        pick(response, ["embedding", "embeddings", "predictions", "usageMetadata"]);
    let all = each(one.or(batch).or(predictions).given()?).map(|it| it.get("embeddings").or(it));
    let prompt = sum(all.clone().map(|it| get(it.get("statistics"), "tokenCount").count()));
    let vectors = all.map(|it| it.get("values").vector().map(Embedding::new).unwrap_or_default());
    let counted = Usage { prompt, ..Usage::default() }.totalled().attributes();
    Some(Embeddings::new().embeddings(vectors) + counted + usage::read(used))
}
