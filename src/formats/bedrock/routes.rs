//! The operations of Bedrock's runtime, on any host.

use super::{Assembly, converse, embeddings, usage, vendors};
use crate::Kind;
use crate::formats::json::Json;
use crate::formats::rerank;
use crate::formats::route::{Route, Target, has_any};
use crate::formats::stream::boxed;
use crate::semconv::{LLM_PROVIDER, llm_provider};
use percent_encoding::percent_decode_str;
use std::borrow::Cow;

const CONVERSE: Route = Route {
    endings: &["/converse"],
    fits: |target, request| is_for_a_model(target, request, "messages"),
    name: "bedrock.converse",
    request: |body, target| {
        converse::request(body, model(target).as_deref()).with(LLM_PROVIDER, llm_provider::AWS)
    },
    response: |body, _| converse::response(body),
    ..Route::LLM
};

const INVOKE: Route = Route {
    endings: &["/invoke"],
    fits: |target, request| is_for_a_model(target, request, "anthropic_version"),
    name: "bedrock.invoke_model",
    request: |body, target| vendors::request(body, model(target).as_deref()),
    response: |body, known| usage::or_metered(vendors::response(body), usage::of_headers(known)),
    headers: &usage::HEADERS,
    ..Route::LLM
};

pub(crate) const ROUTES: &[Route] = &[
    CONVERSE,
    Route {
        endings: &["/converse-stream"],
        name: "bedrock.converse_stream",
        stream: Some(boxed::<Assembly>),
        ..CONVERSE
    },
    Route {
        fits: |target, _| model(target).is_some_and(|it| is_id(&it) && embeddings::is_model(&it)),
        kind: Kind::Embedding,
        ..INVOKE
    },
    Route {
        endings: INVOKE.endings,
        fits: |target, _| model(target).is_some_and(|it| is_id(&it) && it.contains("rerank")),
        name: INVOKE.name,
        request: |body, target| rerank::read_request(body, model(target).as_deref()),
        ..rerank::RERANK
    },
    INVOKE,
    Route {
        endings: &["/invoke-with-response-stream"],
        name: "bedrock.invoke_model_with_response_stream",
        stream: Some(boxed::<Assembly>),
        ..INVOKE
    },
];

/// An application may have a `/model/5/invoke` of its own. Either the id or a `member` must tell.
fn is_for_a_model(target: &Target, request: Json, member: &str) -> bool {
    model(target).is_some_and(|model| is_id(&model) || has_any(request, &[member]))
}

/// Whether this is an ARN, or begins with a vendor or a region as in `amazon.nova-pro-v1:0`.
fn is_id(model: &str) -> bool {
    let is_word = |it: &str| it.starts_with(|c: char| c.is_ascii_lowercase());
    model.starts_with("arn:")
        || model.split_once('.').is_some_and(|(a, b)| is_word(a) && is_word(b))
}

fn model<'a>(target: &Target<'a>) -> Option<Cow<'a, str>> {
    let (model, _) = target.path.split_once("/model/")?.1.rsplit_once('/')?;
    Some(percent_decode_str(model).decode_utf8_lossy())
}
