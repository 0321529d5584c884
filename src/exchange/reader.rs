//! Reading a copy of a response body, in whatever pieces it arrives.

use super::failure;
use super::framing::{Frame, Framing, LIMIT, Label};
use crate::formats::error;
use crate::formats::json::{Doc, Json};
use crate::formats::route::{Circumstances, Route};
use crate::formats::stream::{Assemble, Stream};
use crate::{Attributes, Span};
use http::StatusCode;
use openinference_runtime::__internal::format::{ApiError, Fields};

/// Where AWS names an error, before a colon.
const ERROR_TYPE: &str = "x-amzn-errortype";

const NOT_JSON: &str = "an event of the stream is not JSON";

/// Of a body that is not the API's JSON, no part is known to be the answer.
static NO_FORMAT: Fields = Fields::none();

pub(super) struct Reader {
    route: &'static Route,
    status: StatusCode,
    headers: Vec<(&'static str, String)>,
    label: Label,
    shape: Shape,
    /// The body, until an event shows it to be a stream.
    copy: Vec<u8>,
}

enum Shape {
    /// Compressed, by a client that leaves decoding to its caller.
    Encoded,
    /// Nothing but white space has come.
    Unknown,
    Whole,
    Streamed(Box<Framing>, Events),
}

struct Events {
    stream: Stream<dyn Assemble>,
    any: bool,
    /// Whether one was lost, as it began like JSON and was none.
    any_broken: bool,
    /// Set until the first line has shown that a body with no label is lines of JSON.
    is_chunk: Option<fn(Json) -> bool>,
}

impl Reader {
    pub fn new<'h>(
        route: &'static Route,
        status: StatusCode,
        header: &dyn Fn(&str) -> Option<&'h str>,
    ) -> Self {
        let names = route.headers.iter().chain((!status.is_success()).then_some(&ERROR_TYPE));
        let shape = match route.stream {
            _ if header("content-encoding").is_some_and(|it| it != "identity") => Shape::Encoded,
            Some(_) => Shape::Unknown,
            None => Shape::Whole,
        };
        Self {
            route,
            status,
            headers: names.filter_map(|name| Some((*name, header(name)?.to_owned()))).collect(),
            label: Label::of(header("content-type").unwrap_or_default()),
            shape,
            copy: Vec::new(),
        }
    }

    pub fn has_token(&self) -> bool {
        matches!(&self.shape, Shape::Streamed(_, events) if events.stream.has_token())
    }

    /// Tells whether a stream has had its last event.
    pub fn read(&mut self, mut bytes: &[u8]) -> bool {
        if !matches!(self.shape, Shape::Encoded | Shape::Streamed(_, Events { any: true, .. })) {
            self.copy.extend(&bytes[..bytes.len().min(LIMIT - self.copy.len())]);
        }
        if let Shape::Unknown = self.shape {
            let is_padding =
                |it: &&u8| it.is_ascii_whitespace() || "\u{feff}".as_bytes().contains(it);
            bytes = &bytes[bytes.iter().take_while(is_padding).count()..];
            let Some(first) = bytes.first() else { return false };
            self.shape = self.shape_of(*first).unwrap_or(Shape::Whole);
        }
        self.frames(|framing, sink| framing.read(bytes, sink))
    }

    fn shape_of(&self, first: u8) -> Option<Shape> {
        let (framing, is_chunk) = match Framing::of(self.label, first) {
            Some(framing) => (framing, None),
            None => (Framing::ndjson(), Some(self.route.is_chunk?)),
        };
        let stream = Stream::new(self.route.stream?());
        Some(Shape::Streamed(
            Box::new(framing),
            Events { stream, any: false, any_broken: false, is_chunk },
        ))
    }

    /// Takes the frames that `step` finds, and tells whether the stream is over.
    fn frames(
        &mut self,
        step: impl FnOnce(&mut Framing, &mut dyn FnMut(Frame) -> Option<()>) -> Option<()>,
    ) -> bool {
        let Shape::Streamed(framing, events) = &mut self.shape else { return false };
        let is_over = step(framing, &mut |frame| events.take(frame)).is_none();
        if events.any {
            self.copy = Vec::new();
        } else if is_over && events.is_chunk.is_some() {
            self.shape = Shape::Whole;
            return false;
        }
        is_over
    }

    /// The response's attributes, and what went wrong according to it.
    pub fn finish(
        mut self,
        end: End,
        request: Json,
        span: &Span,
    ) -> (Attributes, Option<ApiError>) {
        let whole = end != End::Early;
        // What the end of the body cuts through does not count: the format judges the ending.
        let any_broken = matches!(&self.shape, Shape::Streamed(_, events) if events.any_broken);
        if end != End::LastEvent {
            self.frames(|framing, sink| framing.end(whole, sink));
        }
        let is_read = whole && !matches!(self.shape, Shape::Encoded) && self.copy.len() < LIMIT;
        let (stream, error) = match self.shape {
            Shape::Streamed(_, Events { stream, any, .. }) => {
                let error = stream.failure(whole && any && self.status.is_success());
                let broken = (any && any_broken).then(|| ApiError::own(NOT_JSON));
                (any.then_some(stream), error.or(broken))
            }
            _ => (None, None),
        };
        let body = Doc::take(self.copy);
        let known = Circumstances { request, headers: &self.headers };
        if !self.status.is_success() {
            let code = known.header(ERROR_TYPE).and_then(|it| it.split(':').next());
            return (
                Attributes::new(),
                Some(failure::refusal(self.status, error, &body, code, span)),
            );
        }
        let (attributes, error) = if let Some(mut stream) = stream {
            (stream.attributes(), error)
        } else if body.root().is_object() {
            let error = (self.route.error)(body.root());
            ((self.route.response)(body, &known), error)
        } else {
            let malformed = is_read.then(|| ApiError::own("the response is not the API's JSON"));
            (NO_FORMAT.mark(body.into_output(Attributes::new())), error.or(malformed))
        };
        // An error under a status that says all is well may quote the request too.
        (attributes, error.map(|error| error.withheld_on(span)))
    }
}

/// Why no more is read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    LastEvent,
    LastByte,
    /// The caller has left, or the connection broke.
    Early,
}

impl Events {
    fn take(&mut self, frame: Frame) -> Option<()> {
        if let Some(is_chunk) = self.is_chunk {
            let Frame::Json(line) = frame else { return None };
            is_chunk(Doc::parse(line).root()).then(|| self.is_chunk = None)?;
        }
        match frame {
            Frame::Data(event) if self.stream.push_bytes(event) => self.any = true,
            Frame::Data(lines) => self.take_apart(lines),
            Frame::Json(event) if self.stream.push_bytes(event) => self.any = true,
            Frame::Json(_) => self.stream.fail(ApiError::own(NOT_JSON)),
            Frame::Error(said) => {
                self.stream.fail(error::certain(&Doc::parse(said)));
                self.any |= self.stream.push_bytes(said);
            }
            Frame::Aside(json) => {
                error::reported(Doc::parse(json).root())
                    .into_iter()
                    .for_each(|it| self.stream.fail(it));
            }
            Frame::Failure(error) => self.stream.fail(error),
            Frame::End => return None,
        }
        (!self.stream.is_over()).then_some(())
    }

    /// Some servers leave out the blank lines between events, and clients that go by lines cope.
    #[cold]
    fn take_apart(&mut self, data: &[u8]) {
        for line in data.split(|byte| *byte == b'\n') {
            let is_event = !self.stream.is_over() && self.stream.push_bytes(line);
            self.any |= is_event;
            self.any_broken |= !is_event && !self.stream.is_over() && line.starts_with(b"{");
        }
    }
}
