//! Waiting for the head of a response.

use super::body::ResponseBody;
use crate::Scope;
use http::Response;
use http_body::Body;
use openinference_runtime::__internal::response::{Head, Request};
use pin_project_lite::pin_project;
use std::fmt;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

pin_project! {
    /// The future of a [`TraceService`](super::TraceService).
    pub struct ResponseFuture<F> {
        #[pin]
        inner: F,
        calls: Request,
        caller: Option<Box<Scope>>,
        is_head: bool,
    }
}

impl<F> ResponseFuture<F> {
    #[inline]
    pub(super) fn new(inner: F, calls: Request, caller: Option<Box<Scope>>, is_head: bool) -> Self {
        Self { inner, calls, caller, is_head }
    }
}

impl<F, B: Body, E> Future for ResponseFuture<F>
where
    F: Future<Output = Result<Response<B>, E>>,
{
    type Output = Result<Response<ResponseBody<B>>, E>;

    #[inline]
    fn poll(self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<Self::Output> {
        let this = self.project();
        let _joined = this.caller.as_ref().map(|scope| scope.enter());
        let (head, body) = ready!(this.calls.run(|| this.inner.poll(task)))?.into_parts();
        let reply = this.calls.answered(|| Head {
            status: head.status.as_u16(),
            reason: head.status.canonical_reason().unwrap_or_default(),
            is_streamed: body.size_hint().exact().is_none(),
        });
        let body = ResponseBody::new(body, reply, &head, *this.is_head);
        Poll::Ready(Ok(Response::from_parts(head, body)))
    }
}

impl<F> fmt::Debug for ResponseFuture<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ResponseFuture").finish_non_exhaustive()
    }
}
