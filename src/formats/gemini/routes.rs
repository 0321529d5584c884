//! The methods of a Gemini model, on any host.

use super::spelling::get;
use super::{Assembly, embeddings, read_request, read_response};
use crate::Kind;
use crate::formats::json::Json;
use crate::formats::route::{Route, Target, has_any};
use crate::formats::stream::boxed;
use percent_encoding::percent_decode_str;
use std::borrow::Cow;

const GENERATE: Route = Route {
    endings: &[":generateContent"],
    fits: |target, request| model(target).is_some() || has_any(request, &["contents"]),
    name: "GenerateContent",
    request: |body, target| read_request(body, model(target).as_deref()),
    response: |body, _| read_response(body),
    stream: Some(boxed::<Assembly>),
    ..Route::LLM
};

const EMBED: Route = Route {
    endings: &[":embedContent", ":batchEmbedContents"],
    fits: |target, request| model(target).is_some() || embeddings::is_request(request),
    kind: Kind::Embedding,
    name: "EmbedContent",
    stream: None,
    ..GENERATE
};

pub(crate) const ROUTES: &[Route] = &[
    GENERATE,
    Route { endings: &[":streamGenerateContent"], name: "GenerateContentStream", ..GENERATE },
    EMBED,
    Route { endings: &[":predict"], fits: predicts_embeddings, ..EMBED },
];

/// Every kind of model answers `:predict`, and a classifier's instances have a `content` too.
fn predicts_embeddings(target: &Target, request: Json) -> bool {
    let instance = request.get("instances").first();
    let is_named = model(target).is_some_and(|model| model.contains("embed"));
    !instance.get("content").is_null() && (is_named || !get(instance, "taskType").is_null())
}

fn model<'a>(target: &Target<'a>) -> Option<Cow<'a, str>> {
    let (resource, _) = target.path.rsplit_once(':')?;
    let collections = ["/models/", "/tunedModels/", "/endpoints/"];
    let (_, model) = collections.into_iter().find_map(|it| resource.rsplit_once(it))?;
    Some(percent_decode_str(model).decode_utf8_lossy())
}
