//! Which API a request is for, and so which helpers read it.

#[cfg(feature = "anthropic")]
use crate::formats::anthropic;
use crate::formats::openai::{self, Api};
use crate::formats::wire::{Assemble, Body};
use crate::{Attributes, Kind};
use reqwest::{Method, Request, Url};
use serde_json::Value;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Route {
    OpenAi(Api),
    #[cfg(feature = "anthropic")]
    Anthropic,
}

/// The end of a path, and fields of which a request has at least one. Other services have paths
/// such as `/messages` too, and their traffic must not be recorded.
const ROUTES: &[(&str, &[&str], Route)] = &[
    ("/chat/completions", &[], Route::OpenAi(Api::Chat)),
    ("/completions", &["prompt"], Route::OpenAi(Api::Completions)),
    ("/responses", &["model", "input", "prompt"], Route::OpenAi(Api::Responses)),
    ("/embeddings", &["input"], Route::OpenAi(Api::Embeddings)),
    #[cfg(feature = "anthropic")]
    ("/messages", &["model", "max_tokens"], Route::Anthropic),
    #[cfg(feature = "anthropic")]
    (":rawPredict", &["anthropic_version"], Route::Anthropic),
    #[cfg(feature = "anthropic")]
    (":streamRawPredict", &["anthropic_version"], Route::Anthropic),
];

impl Route {
    pub fn of(request: &Request) -> Option<(Self, Body)> {
        let path = request.url().path().trim_end_matches('/');
        let (_, fields, route) = ROUTES.iter().find(|(end, ..)| path.ends_with(end))?;
        if request.method() != Method::POST {
            return None;
        }
        // A body that is itself a stream cannot be read without holding it up.
        let bytes = request.body().and_then(reqwest::Body::as_bytes);
        let text = bytes.map(|bytes| String::from_utf8_lossy(bytes).into_owned());
        let body = text.map_or_else(|| Value::Null.into(), Body::parse);
        let fits = fields.is_empty() || fields.iter().any(|field| !body.json[field].is_null());
        fits.then_some((*route, body))
    }

    pub fn kind(self) -> Kind {
        if self == Self::OpenAi(Api::Embeddings) { Kind::Embedding } else { Kind::Llm }
    }

    /// The name that the Python instrumentors give the span.
    #[cfg_attr(not(feature = "anthropic"), expect(unused_variables))]
    pub fn name(self, url: &Url) -> &'static str {
        match self {
            Self::OpenAi(Api::Chat) => "ChatCompletion",
            Self::OpenAi(Api::Completions) => "Completion",
            Self::OpenAi(Api::Responses) => "Response",
            Self::OpenAi(Api::Embeddings) => "CreateEmbeddings",
            #[cfg(feature = "anthropic")]
            Self::Anthropic if url.query_pairs().any(|it| it.0 == "beta" && it.1 == "true") => {
                "beta.messages.create"
            }
            #[cfg(feature = "anthropic")]
            Self::Anthropic => "messages.create",
        }
    }

    /// Anthropic's first event comes before any token, and Python does not mark it.
    pub fn marks_first_token(self) -> bool {
        matches!(self, Self::OpenAi(_))
    }

    pub fn request(self, body: Body) -> Attributes {
        match self {
            Self::OpenAi(api) => api.request(body),
            #[cfg(feature = "anthropic")]
            Self::Anthropic => anthropic::read_request(body),
        }
    }

    pub fn response(self, body: Body) -> Attributes {
        match self {
            Self::OpenAi(_) => openai::read_response(body),
            #[cfg(feature = "anthropic")]
            Self::Anthropic => anthropic::read_response(body),
        }
    }

    pub fn chunks(self) -> Box<dyn Assemble + Send + Sync> {
        match self {
            Self::OpenAi(_) => Box::new(openai::Chunks::default()),
            #[cfg(feature = "anthropic")]
            Self::Anthropic => Box::new(anthropic::Chunks::default()),
        }
    }
}
