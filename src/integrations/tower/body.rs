//! A response's body, which is produced inside the calls that returned it, and ends them.

use super::text::Transcript;
use bytes::Buf;
use http::StatusCode;
use http::header::CONTENT_LENGTH;
use http::response::Parts;
use http_body::{Body, Frame, SizeHint};
use openinference_runtime::__internal::response::{Ending, Reply};
use pin_project_lite::pin_project;
use std::fmt::{self, Display};
use std::io::IoSlice;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

pin_project! {
    /// The body of a response from a [`TraceService`](super::TraceService).
    pub struct ResponseBody<B> {
        // `None` only while this is dropped, or by default.
        #[pin]
        inner: Option<B>,
        tap: Option<Box<Tap>>,
    }

    impl<B> PinnedDrop for ResponseBody<B> {
        fn drop(this: Pin<&mut Self>) {
            let mut this = this.project();
            if let Some(tap) = this.tap {
                tap.reply.run(|| this.inner.set(None));
                tap.end(Ending::Dropped);
            }
        }
    }
}

struct Tap {
    reply: Reply,
    transcript: Transcript,
    /// Of a stated length. A server stops polling when it has that much.
    missing: Option<u64>,
}

impl Tap {
    fn read(&mut self, data: &impl Buf) {
        let mut slices = [IoSlice::new(&[]); 64];
        let count = data.chunks_vectored(&mut slices);
        let slices = &slices[..count];
        slices.iter().for_each(|slice| self.transcript.read(slice, || self.reply.room()));
        if slices.iter().map(|slice| slice.len()).sum::<usize>() < data.remaining() {
            self.transcript.stop();
        }
        self.missing = self.missing.map(|it| it.saturating_sub(data.remaining() as u64));
    }

    fn end(&mut self, ending: Ending<'_>) {
        self.reply.end(ending, || self.transcript.take());
    }
}

impl<B: Body> ResponseBody<B> {
    #[inline]
    pub(super) fn new(inner: B, reply: Option<Reply>, head: &Parts, is_head: bool) -> Self {
        let tap = reply.map(|reply| {
            let stated =
                head.headers.get(CONTENT_LENGTH).and_then(|it| it.to_str().ok()?.parse().ok());
            let missing = stated.or(inner.size_hint().exact());
            let mut tap =
                Box::new(Tap { reply, transcript: Transcript::new(&head.headers), missing });
            let has_none = head.status.is_informational()
                || matches!(head.status, StatusCode::NO_CONTENT | StatusCode::NOT_MODIFIED);
            if is_head || has_none || missing == Some(0) || inner.is_end_stream() {
                tap.end(Ending::Sent);
            }
            tap
        });
        Self { inner: Some(inner), tap }
    }
}

impl<B: Body<Error: Display>> Body for ResponseBody<B> {
    type Data = B::Data;
    type Error = B::Error;

    #[inline]
    fn poll_frame(
        self: Pin<&mut Self>,
        task: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<B::Data>, B::Error>>> {
        let this = self.project();
        let Some(mut inner) = this.inner.as_pin_mut() else { return Poll::Ready(None) };
        let Some(tap) = this.tap else { return inner.poll_frame(task) };
        let frame = ready!(tap.reply.run(|| inner.as_mut().poll_frame(task)));
        match frame.as_ref().map(|frame| frame.as_ref().map(Frame::data_ref)) {
            Some(Ok(Some(data))) => {
                tap.read(data);
                if tap.missing == Some(0) || inner.is_end_stream() {
                    tap.end(Ending::Sent);
                }
            }
            // Nothing follows the trailers.
            Some(Ok(None)) | None => tap.end(Ending::Sent),
            Some(Err(error)) => tap.end(Ending::Failed(std::any::type_name::<B::Error>(), error)),
        }
        Poll::Ready(frame)
    }

    #[inline]
    fn is_end_stream(&self) -> bool {
        self.inner.as_ref().is_none_or(B::is_end_stream)
    }

    #[inline]
    fn size_hint(&self) -> SizeHint {
        self.inner.as_ref().map_or_else(|| SizeHint::with_exact(0), B::size_hint)
    }
}

/// An empty body, as a timeout or an authorization layer further out answers with.
impl<B> Default for ResponseBody<B> {
    fn default() -> Self {
        Self { inner: None, tap: None }
    }
}

impl<B> fmt::Debug for ResponseBody<B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ResponseBody").finish_non_exhaustive()
    }
}
