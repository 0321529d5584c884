//! How a call can fail. A span records the name of each type as `exception.type`.

use crate::formats::wire::Lenient;
use serde_json::Value;
use std::error::Error;
use std::fmt;

/// The server's answer is an error, or cannot be read.
#[derive(Debug)]
pub(super) struct ApiError(pub String);

impl ApiError {
    /// The error that a response or an event reports.
    pub fn reported(json: &Value) -> Option<Self> {
        let json = json.get("response").filter(|inner| inner.is_object()).unwrap_or(json);
        let error = &json["error"];
        let message = error["message"].text().or(error.text());
        let failed = json.kind() == "error" || json["status"] == "failed";
        (failed || message.is_some()).then(|| {
            Self(message.or(json["message"].text()).unwrap_or("the request failed").to_owned())
        })
    }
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

impl fmt::Display for ApiError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl fmt::Display for TransportError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl Error for ApiError {}

impl Error for TransportError {}
