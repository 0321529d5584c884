//! A response body that shows each frame to its call on the way to the caller.

use super::call::Call;
use bytes::Bytes;
use http_body::{Body, Frame, SizeHint};
use std::error::Error;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

pub(crate) struct Watched<B: Body> {
    inner: B,
    call: Option<Call>,
    as_error: fn(&B::Error) -> &dyn Error,
}

impl<B: Body> Watched<B> {
    /// `as_error` is there because a body's error may be a box, which is no `Error` itself.
    pub fn new(inner: B, call: Call, as_error: fn(&B::Error) -> &dyn Error) -> Self {
        Self { inner, call: Some(call), as_error }
    }
}

impl<B: Body<Data = Bytes> + Unpin> Body for Watched<B> {
    type Data = Bytes;
    type Error = B::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, B::Error>>> {
        let Self { inner, call, as_error } = &mut *self;
        let frame = ready!(Pin::new(&mut *inner).poll_frame(cx));
        match &frame {
            Some(Ok(frame)) => Call::read(call, frame.data_ref().map_or(&[], |bytes| bytes)),
            Some(Err(error)) => call.take().into_iter().for_each(|it| it.broke(as_error(error))),
            None => {}
        }
        // Callers stop at the last byte, and may never poll for the end.
        if let Some(call) = call.take_if(|_| frame.is_none() || inner.is_end_stream()) {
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
