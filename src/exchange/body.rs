//! A response body that shows each frame to its call on the way to the caller.

use super::Call;
use bytes::Bytes;
use http_body::{Body, Frame, SizeHint};
use reqwest::{Response, ResponseBuilderExt};
use std::pin::Pin;
use std::task::{Context, Poll, ready};

pub(super) fn watched(response: Response, call: Call) -> Response {
    // The URL survives the conversions only as an extension, whose type reqwest keeps private.
    let mut url = http::Response::builder().url(response.url().clone());
    let mut response = http::Response::from(response);
    response.extensions_mut().extend(url.extensions_mut().map(std::mem::take).unwrap_or_default());
    response.map(|inner| reqwest::Body::wrap(Watched { inner, call: Some(call) })).into()
}

struct Watched {
    inner: reqwest::Body,
    call: Option<Call>,
}

impl Body for Watched {
    type Data = Bytes;
    type Error = reqwest::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
    ) -> Poll<Option<reqwest::Result<Frame<Bytes>>>> {
        let frame = ready!(Pin::new(&mut self.inner).poll_frame(cx));
        let Self { inner, call } = &mut *self;
        let finished = match &frame {
            // Callers stop at the last event or byte, and may never poll for the end.
            Some(Ok(frame)) => call.take_if(|call| {
                frame.data_ref().is_some_and(|bytes| call.read(bytes)) || inner.is_end_stream()
            }),
            Some(Err(error)) => {
                if let Some(call) = call.take() {
                    call.broke(error);
                }
                None
            }
            None => call.take(),
        };
        if let Some(call) = finished {
            call.finished();
        }
        Poll::Ready(frame)
    }

    fn is_end_stream(&self) -> bool {
        self.inner.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.inner.size_hint()
    }
}
