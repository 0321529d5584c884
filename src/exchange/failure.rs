//! How a call can fail. A span records the name of each type as `exception.type`.

use crate::Span;
use crate::formats::error;
use crate::formats::json::Doc;
use http::StatusCode;
use openinference_runtime::__internal::format::ApiError;
use std::error::Error;
use std::fmt;

/// An error status, with the server's reason. `code` is the one in a header, as AWS sends it.
pub(super) fn refusal(
    status: StatusCode,
    streamed: Option<ApiError>,
    body: &Doc,
    code: Option<&str>,
    span: &Span,
) -> ApiError {
    /// Enough of a body in no known format, such as a proxy's page, to tell what it is.
    const EXCERPT: usize = 1024;
    let (json, text) = (body.root(), body.text());
    let mut reason = streamed.or_else(|| error::reported(json)).unwrap_or_else(|| {
        let [lower, upper] = json.pick(["message", "Message"]);
        let excerpt = text[..text.floor_char_boundary(EXCERPT)].trim();
        ApiError::said(lower.or(upper).text().unwrap_or(excerpt), code.or(error::code_in(json)))
    });
    // A server that finds fault with a request often quotes it. Its code says enough.
    if matches!(status, StatusCode::BAD_REQUEST | StatusCode::UNPROCESSABLE_ENTITY) {
        reason = reason.withheld_on(span);
    }
    let reason = reason.to_string();
    let name = status.canonical_reason().map(|name| format!(" {name}")).unwrap_or_default();
    let colon = if reason.is_empty() { "" } else { ": " };
    ApiError::own(format!("HTTP {}{name}{colon}{reason}", status.as_u16()))
}

/// The client gave an error in place of an answer, or of the rest of one.
#[derive(Debug)]
pub(super) struct TransportError(String);

impl TransportError {
    pub fn new(error: &dyn Error) -> Self {
        const MOST_SOURCES: usize = 16;
        let chain = std::iter::successors(Some(error), |error| (*error).source());
        let mut all = String::new();
        for message in chain.take(MOST_SOURCES).map(|error| without_queries(&error.to_string())) {
            if !all.contains(&message) {
                all.extend([if all.is_empty() { "" } else { ": " }, &message]);
            }
        }
        Self(all)
    }
}

/// reqwest quotes the URL in its errors, and some servers take their key in the query.
fn without_queries(message: &str) -> String {
    let words = message.split(' ').map(|word| match word.split_once('?') {
        Some((url, query)) if url.contains("://") => {
            [url, &query[query.trim_end_matches([')', ':']).len()..]].concat()
        }
        _ => word.to_owned(),
    });
    words.collect::<Vec<_>>().join(" ")
}

impl fmt::Display for TransportError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl Error for TransportError {}
