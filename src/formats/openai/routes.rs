//! The paths of OpenAI's APIs, on any host.

use super::{Api, Assembly, read_response};
use crate::Kind;
use crate::formats::route::{Route, has_any};
use crate::formats::stream::boxed;

const OPENAI: Route = Route {
    response: |body, _| read_response(body),
    stream: Some(boxed::<Assembly>),
    marks_first_token: true,
    ..Route::LLM
};

pub(crate) const ROUTES: &[Route] = &[
    Route {
        endings: &["/chat/completions"],
        name: "ChatCompletion",
        request: |body, _| Api::Chat.request(body),
        ..OPENAI
    },
    Route {
        endings: &["/completions"],
        fits: |_, request| has_any(request, &["prompt"]),
        name: "Completion",
        request: |body, _| Api::Completions.request(body),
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
