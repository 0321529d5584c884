//! The paths of OpenAI's APIs, on any host.

use super::{Api, Assembly, failure, read_response};
use crate::formats::route::{Route, Target, has_any};
use crate::formats::stream::boxed;
use crate::semconv::LLM_MODEL_NAME;
use crate::{Attributes, Kind};

const OPENAI: Route = Route {
    response: |body, _| read_response(body),
    error: failure::reported,
    stream: Some(boxed::<Assembly>),
    marks_first_token: true,
    ..Route::LLM
};

pub(crate) const ROUTES: &[Route] = &[
    Route {
        endings: &["/chat/completions"],
        name: "ChatCompletion",
        request: |body, target| or_deployment(Api::Chat.request(body), target),
        ..OPENAI
    },
    Route {
        endings: &["/completions"],
        fits: |_, request| has_any(request, &["prompt"]),
        name: "Completion",
        request: |body, target| or_deployment(Api::Completions.request(body), target),
        ..OPENAI
    },
    Route {
        endings: &["/responses"],
        fits: |target, request| {
            let [model, input] =
                [&["model"][..], &["input", "prompt"]].map(|it| has_any(request, it));
            if target.is_versioned("/responses") { model || input } else { model && input }
        },
        name: "Response",
        request: |body, _| Api::Responses.request(body),
        ..OPENAI
    },
    Route {
        endings: &["/embeddings"],
        fits: |_, request| has_any(request, &["input"]),
        kind: Kind::Embedding,
        name: "CreateEmbeddings",
        request: |body, _| Api::Embeddings.request(body),
        stream: None,
        ..OPENAI
    },
];

/// A request to Azure needs no model. Its deployment stands for one until the answer names it.
fn or_deployment(request: Attributes, target: &Target) -> Attributes {
    let rest = target.path.split_once("/openai/deployments/").map(|(_, rest)| rest);
    let name = rest.and_then(|it| it.split('/').next());
    let name = name.filter(|_| request.get(LLM_MODEL_NAME).is_none());
    request.with(LLM_MODEL_NAME, name)
}
