//! One HTTP call to a model API, as a span that lasts until its response has been read.

mod body;
mod failure;
mod host;
mod reader;
mod route;

use crate::semconv::LLM_PROVIDER;
use crate::{Attributes, Span};
use failure::TransportError;
use openinference_runtime::__internal::{event, guarded};
use opentelemetry::trace::Status;
use reader::Reader;
use reqwest::{Request, Response};
use route::Route;
use std::error::Error;

/// Dropped before its end, a call keeps what it has read and is marked as cancelled.
pub(super) struct Call {
    span: Span,
    route: Route,
    /// Set while the response's body is being read.
    reader: Option<Reader>,
    settled: bool,
}

impl Call {
    /// Starts the span, if this is a call to a model and spans are being recorded.
    pub fn start(request: &Request) -> Option<Self> {
        let (route, body) = guarded(|| Route::of(request))??;
        let url = request.url();
        let span = Span::new(route.kind(), route.name(url));
        if !span.is_recording() {
            return None;
        }
        let attributes = guarded(|| route.request(body)).unwrap_or_default();
        span.set_attributes(
            attributes
                + Attributes::new()
                    .with(LLM_PROVIDER, url.host_str().and_then(host::provider))
                    .with("server.address", url.host_str())
                    .with("server.port", url.port_or_known_default()),
        );
        Some(Self { span, route, reader: None, settled: false })
    }

    #[cfg(feature = "reqwest-middleware")]
    pub fn span(&self) -> &Span {
        &self.span
    }

    /// Gives `result` back, with a body that feeds the span as the caller reads it.
    pub fn answered<E: Error>(mut self, result: Result<Response, E>) -> Result<Response, E> {
        match result {
            Ok(response) => {
                self.reader = Some(Reader::new(self.route, &response));
                Ok(body::watched(response, self))
            }
            Err(error) => {
                self.broke(&error);
                Err(error)
            }
        }
    }

    /// Takes note of more of the body, and tells whether the answer is complete.
    fn read(&mut self, bytes: &[u8]) -> bool {
        let Some(reader) = &mut self.reader else { return false };
        let was_streaming = reader.has_events();
        let done = guarded(|| reader.read(bytes)).unwrap_or_default();
        if !was_streaming && reader.has_events() && self.route.marks_first_token() {
            self.span.add_event(event::FIRST_TOKEN, []);
        }
        done
    }

    fn finished(mut self) {
        self.record(true);
        if !std::mem::replace(&mut self.settled, true) {
            self.span.set_status(Status::Ok);
        }
    }

    fn broke(mut self, error: &dyn Error) {
        self.record(false);
        if !std::mem::replace(&mut self.settled, true) {
            self.span.record_error(&TransportError::new(error));
        }
    }

    /// Records what was read. An error that the server reported settles the call.
    fn record(&mut self, whole: bool) {
        let Some(reader) = self.reader.take() else { return };
        let (attributes, error) = guarded(|| reader.finish(whole, &self.span)).unwrap_or_default();
        self.span.set_attributes(attributes);
        if let Some(error) = error {
            self.span.record_error(&error);
            self.settled = true;
        }
    }
}

impl Drop for Call {
    fn drop(&mut self) {
        self.record(false);
        if !self.settled {
            self.span.add_event(event::CANCELLED, []);
        }
    }
}
