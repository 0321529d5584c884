//! Reading a copy of a response body, in whatever pieces it arrives.

use super::failure::ApiError;
use super::route::Route;
use crate::formats::wire::{Assemble, Body, Lenient};
use crate::{Attributes, Span};
use http::StatusCode;
use http::header::CONTENT_ENCODING;
use openinference_runtime::__internal::{REDACTED, may_quote_hidden_input};
use serde_json::Value;
use sse_core::{SseDecoder, SseEvent};
use std::num::NonZeroUsize;

/// The most that is kept of a whole body or of one event. A few generated images fit.
const LIMIT: NonZeroUsize = NonZeroUsize::new(64 << 20).unwrap();
const LAST_EVENTS: &[&str] =
    &["message_stop", "response.completed", "response.incomplete", "response.failed"];

pub(super) struct Reader {
    route: Route,
    status: StatusCode,
    /// Compressed, by a client that leaves decoding to its caller.
    encoded: bool,
    /// The body, until an event shows it to be a stream. Not all servers label their streams.
    copy: Vec<u8>,
    decoder: SseDecoder,
    chunks: Option<Box<dyn Assemble + Send + Sync>>,
    error: Option<ApiError>,
}

impl Reader {
    pub fn new(route: Route, response: &reqwest::Response) -> Self {
        Self {
            route,
            status: response.status(),
            encoded: response.headers().get(CONTENT_ENCODING).is_some_and(|it| it != "identity"),
            copy: Vec::new(),
            decoder: SseDecoder::with_limit(LIMIT),
            chunks: None,
            error: None,
        }
    }

    pub fn has_events(&self) -> bool {
        self.chunks.is_some()
    }

    /// Tells whether a stream has had its last event.
    pub fn read(&mut self, bytes: &[u8]) -> bool {
        if self.encoded {
            return false;
        }
        if !self.has_events() {
            self.copy.extend(&bytes[..bytes.len().min(LIMIT.get() - self.copy.len())]);
        }
        self.decode(bytes)
    }

    fn decode(&mut self, mut bytes: &[u8]) -> bool {
        while let Some(event) = self.decoder.next(&mut bytes) {
            let Ok(SseEvent::Message(event)) = event else { continue };
            if event.data.trim() == "[DONE]" {
                self.chunks.get_or_insert_with(|| self.route.chunks());
                return true;
            }
            let json: Value = serde_json::from_str(&event.data).unwrap_or_default();
            let unshaped = || (event.event == "error").then(|| ApiError(event.data.clone()));
            let error = ApiError::reported(&json).or_else(unshaped);
            let last = error.is_some() || LAST_EVENTS.contains(&json.kind());
            self.error = self.error.take().or(error);
            if json.is_object() {
                self.copy = Vec::new();
                self.chunks.get_or_insert_with(|| self.route.chunks()).read(json);
            }
            if last {
                return true;
            }
        }
        false
    }

    /// The response's attributes, and what went wrong according to it.
    pub fn finish(mut self, whole: bool, span: &Span) -> (Attributes, Option<ApiError>) {
        if whole {
            // Some servers leave out the blank line after the last event.
            self.decode(b"\n\n");
        }
        let whole = whole && !self.encoded && self.copy.len() < LIMIT.get();
        let text = String::from_utf8(self.copy)
            .unwrap_or_else(|bytes| String::from_utf8_lossy(bytes.as_bytes()).into_owned());
        if !self.status.is_success() {
            let error = refusal(self.status, self.error, &text, span);
            return (Attributes::new(), Some(error));
        }
        if let Some(chunks) = &mut self.chunks {
            return (chunks.attributes(), self.error);
        }
        let body = if text.is_empty() { Value::Null.into() } else { Body::parse(text) };
        if body.json.is_object() {
            let error = ApiError::reported(&body.json);
            return (self.route.response(body), error);
        }
        let malformed = whole.then(|| ApiError("the response is not the API's JSON".into()));
        (body.output().into(), self.error.or(malformed))
    }
}

/// An error status, with the server's reason.
fn refusal(status: StatusCode, streamed: Option<ApiError>, body: &str, span: &Span) -> ApiError {
    /// Enough of a body in no known format, such as a proxy's page, to tell what it is.
    const EXCERPT: usize = 1024;
    let json: Value = serde_json::from_str(body).unwrap_or_default();
    let reason = streamed.or_else(|| ApiError::reported(&json)).map(|error| error.0);
    let reason = reason.as_deref().unwrap_or(body[..body.floor_char_boundary(EXCERPT)].trim());
    // A server that finds fault with a request often quotes it. Its code says enough.
    let faulted = matches!(status, StatusCode::BAD_REQUEST | StatusCode::UNPROCESSABLE_ENTITY);
    let code = || json["error"]["code"].text().or(json["error"]["type"].text());
    let withheld = faulted && may_quote_hidden_input(span, reason);
    let reason = if withheld { code().unwrap_or(REDACTED) } else { reason };
    let name = status.canonical_reason().map(|name| format!(" {name}")).unwrap_or_default();
    let colon = if reason.is_empty() { "" } else { ": " };
    ApiError(format!("HTTP {}{name}{colon}{reason}", status.as_u16()))
}
