//! What a format tells an HTTP client about one of its endpoints.

use super::error;
use super::json::{Doc, Json};
use super::stream::Assemble;
use crate::{Attributes, Kind};
use openinference_runtime::__internal::format::ApiError;

/// Where a request goes. Only the host and the port are recorded.
#[derive(Clone, Copy, Default)]
pub(crate) struct Target<'a> {
    /// In lower case.
    pub host: Option<&'a str>,
    pub port: Option<u16>,
    /// As it is sent, so with its percent-encoding. A route sees it without a last slash.
    pub path: &'a str,
    pub query: &'a str,
}

impl Target<'_> {
    /// Whether `ending` comes straight after a segment such as `/v1` or `/v1beta`.
    pub fn is_versioned(&self, ending: &str) -> bool {
        let segment = self.path.strip_suffix(ending).and_then(|rest| rest.rsplit('/').next());
        let version = segment.and_then(|segment| segment.strip_prefix('v'));
        version.is_some_and(|it| {
            it.starts_with(|c: char| c.is_ascii_digit())
                && it.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'.')
        })
    }
}

/// What the reader of an answer may know besides its body.
#[derive(Clone, Copy, Default)]
pub(crate) struct Circumstances<'a> {
    /// `null`, unless the route [keeps](Route::keeps_request) it.
    pub request: Json<'a>,
    /// Those that the route [names](Route::headers), and the response has.
    pub headers: &'a [(&'static str, String)],
}

impl<'a> Circumstances<'a> {
    pub fn header(&self, name: &str) -> Option<&'a str> {
        self.headers.iter().find(|(it, _)| *it == name).map(|(_, value)| value.as_str())
    }
}

pub(crate) struct Route {
    /// How the path of a `POST` may end.
    pub endings: &'static [&'static str],
    /// Whether the request is a model's. Other services have paths such as `/messages` too, and
    /// their traffic must not be recorded. A body that cannot be read is `null`.
    pub fits: fn(&Target, Json) -> bool,
    pub kind: Kind,
    /// The span's name.
    pub name: &'static str,
    pub request: fn(Doc, &Target) -> Attributes,
    /// Reads an answer that came whole.
    pub response: fn(Doc, &Circumstances) -> Attributes,
    /// The error that such an answer reports under a status of success.
    pub error: fn(Json) -> Option<ApiError>,
    /// Whether the answer refers to the request, which must then be kept until it comes.
    pub keeps_request: bool,
    /// The headers of the response that `response` reads.
    pub headers: &'static [&'static str],
    /// What assembles an answer that is streamed, if it can be.
    pub stream: Option<fn() -> Box<dyn Assemble>>,
    /// For a format whose streams are lines of JSON: whether a line is one chunk of several.
    /// A stream with no label is known by that.
    pub is_chunk: Option<fn(Json) -> bool>,
    /// Whether the span gets an event at a stream's first token, as Python's does.
    pub marks_first_token: bool,
}

impl Route {
    /// What a row leaves out.
    pub const LLM: Self = Self {
        endings: &[],
        fits: |_, _| true,
        kind: Kind::Llm,
        name: "",
        request: |body, _| body.into_input(Attributes::new()),
        response: |body, _| body.into_output(Attributes::new()),
        error: error::reported,
        keeps_request: false,
        headers: &[],
        stream: None,
        is_chunk: None,
        marks_first_token: false,
    };
}

/// Whether the request has one of these members.
pub(crate) fn has_any(request: Json, names: &[&str]) -> bool {
    request.members().any(|(name, value)| names.contains(&name) && !value.is_null())
}
