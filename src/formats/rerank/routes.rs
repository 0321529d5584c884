//! The path that the rerank APIs share, on any host.

use super::{read_request, read_response};
use crate::Kind;
use crate::formats::route::{Route, has_any};

pub(crate) const RERANK: Route = Route {
    endings: &["/rerank"],
    fits: |target, request| {
        has_any(request, &["query"])
            && request.get("documents").is_array()
            && (has_any(request, &["model"]) || target.is_versioned("/rerank"))
    },
    kind: Kind::Reranker,
    name: "Rerank",
    request: |body, _| read_request(body, None),
    response: |body, known| read_response(body, known.request),
    keeps_request: true,
    ..Route::LLM
};

pub(crate) const ROUTES: &[Route] = &[RERANK];
