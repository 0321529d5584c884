//! The span of one call, from its request to its ending.

use super::failure::TransportError;
use super::host;
use super::reader::{End, Reader};
use crate::formats::ROUTES;
use crate::formats::json::Doc;
use crate::formats::route::{Route, Target};
use crate::semconv::LLM_PROVIDER;
use crate::{Attributes, Span};
use http::StatusCode;
use openinference_runtime::__internal::diagnostics::guarded;
use openinference_runtime::__internal::recorded::event;
use opentelemetry::trace::Status;
use std::error::Error;

/// Dropped before its end, a call keeps what it has read and is marked as cancelled.
pub(crate) struct Call {
    span: Span,
    route: &'static Route,
    /// Empty, unless the route keeps it.
    request: Doc,
    /// Set while a response's body is being read.
    reader: Option<Reader>,
    awaits_first_token: bool,
    settled: bool,
}

impl Call {
    /// Starts the span of a `POST`, if that is a call to a model and spans are being recorded.
    ///
    /// A body that is itself a stream cannot be read without holding it up, and is given as empty.
    pub fn start(target: Target, body: &[u8]) -> Option<Self> {
        let target = Target { path: target.path.trim_end_matches('/'), ..target };
        let (route, body) = guarded(|| route_of(&target, body))??;
        let span = Span::new(route.kind, route.name);
        if !span.is_recording() {
            return None;
        }
        let request = if route.keeps_request { body.clone() } else { Doc::default() };
        let attributes = guarded(|| (route.request)(body, &target)).unwrap_or_default();
        span.set_attributes(attributes);
        let awaits_first_token = route.marks_first_token;
        let call = Self { span, route, request, reader: None, awaits_first_token, settled: false };
        call.goes_to(target.host, target.port);
        Some(call)
    }

    pub fn goes_to(&self, host: Option<&str>, port: Option<u16>) {
        let provider = Attributes::new().with(LLM_PROVIDER, host.and_then(host::provider));
        self.span.set_attributes(provider.with("server.address", host).with("server.port", port));
    }

    #[cfg(feature = "aws-sdk")]
    pub fn may_stream(&self) -> bool {
        self.route.stream.is_some()
    }

    #[cfg(feature = "reqwest-middleware")]
    pub fn span(&self) -> &Span {
        &self.span
    }

    /// Takes the head of a response. After a retry, the attempt before it is forgotten.
    pub fn answered<'h>(&mut self, status: u16, header: impl Fn(&str) -> Option<&'h str>) {
        let status = StatusCode::from_u16(status).unwrap_or(StatusCode::BAD_GATEWAY);
        self.reader = Some(Reader::new(self.route, status, &header));
    }

    /// Takes more of the body. At a stream's last event the call ends, and `None` is left.
    pub fn read(call: &mut Option<Self>, bytes: &[u8]) {
        let Some(Self { reader: Some(reader), span, awaits_first_token, .. }) = call else {
            return;
        };
        let is_over = guarded(|| reader.read(bytes)).unwrap_or_default();
        if *awaits_first_token && reader.has_token() {
            *awaits_first_token = false;
            span.add_event(event::FIRST_TOKEN, []);
        }
        if is_over && let Some(call) = call.take() {
            call.end(End::LastEvent);
        }
    }

    /// The body has come to its end.
    pub fn finished(self) {
        self.end(End::LastByte);
    }

    /// The client gave an error in place of an answer, or of the rest of one.
    pub fn broke(mut self, error: &dyn Error) {
        self.record(End::Early);
        if !std::mem::replace(&mut self.settled, true) {
            self.span.record_error(&TransportError::new(error));
        }
    }

    fn end(mut self, end: End) {
        self.record(end);
        if !std::mem::replace(&mut self.settled, true) {
            self.span.set_status(Status::Ok);
        }
    }

    /// Records what was read. An error that the server reported settles the call.
    fn record(&mut self, end: End) {
        let Some(reader) = self.reader.take() else { return };
        // Inside, the limits are the span's own, whichever task reads the body.
        let _inside = self.span.enter();
        let read = guarded(|| reader.finish(end, self.request.root(), &self.span));
        let (attributes, error): (Attributes, _) = read.unwrap_or_default();
        self.span.set_attributes(attributes);
        if let Some(error) = error {
            self.span.record_error(&error);
            self.settled = true;
        }
    }
}

impl Drop for Call {
    fn drop(&mut self) {
        self.record(End::Early);
        if !self.settled {
            self.span.add_event(event::CANCELLED, []);
        }
    }
}

/// The first route that fits, with the body. That is read only if the path may be a model's.
fn route_of(target: &Target, body: &[u8]) -> Option<(&'static Route, Doc)> {
    let has_path = |route: &&Route| route.endings.iter().any(|end| target.path.ends_with(end));
    let mut routes = ROUTES.iter().copied().flatten().filter(has_path).peekable();
    let body = routes.peek().map(|_| Doc::parse(body))?;
    routes.find(|route| (route.fits)(target, body.root())).map(|route| (route, body))
}
