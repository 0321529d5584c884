//! A future, stream or iterator inside a scope or a span.

use crate::host::thread_context::{self, Guard};
use crate::mask::event;
use crate::scope::late::{self, Lazy};
use crate::scope::{Carried, Scope, context, watch};
use crate::span::Span;
use crate::span::response::{self, Held, Looks, RequestId, Returned};
use futures_core::{FusedFuture, FusedStream, Stream};
use pin_project_lite::pin_project;
use std::fmt;
use std::iter::FusedIterator;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};

enum Place {
    /// A scope goes over the context of the first poll, so the adapters nest as they read.
    Before(Lazy, Arc<Scope>),
    Inside(opentelemetry::Context),
    Span(Box<Span>, Carried),
}

impl Place {
    fn run<T>(&mut self, work: impl FnOnce() -> T) -> T {
        let _inside: Guard = match self {
            Self::Span(span, carried) => {
                let _scopes = carried.enter();
                return span.inside(work);
            }
            Self::Inside(context) => context::resume(context, |_| ()),
            Self::Before(shape, scope) => {
                let (shape, scope) = (*shape, Arc::clone(scope));
                let context = scope.over(&thread_context::get());
                *self = Self::Inside(context.clone());
                let _inside = thread_context::attach(context);
                return late::offering(shape, &scope, work);
            }
        };
        work()
    }

    /// A scope or span around a handler lasts as long as its response's body, as an attribute's does.
    #[cold]
    fn gave(&mut self, type_name: &str) {
        let (context, open) = match self {
            Self::Inside(context) => (context, &mut None),
            Self::Span(span, carried) => (&mut carried.context, &mut span.open),
            Self::Before(..) => return,
        };
        match Returned::of(type_name, Looks::Unknown, false) {
            Returned::Response => {
                let held = Held::new(context.clone(), open.take(), Returned::Response);
                drop(response::offer(held, RequestId::current()));
            }
            Returned::Work | Returned::Whole => _ = response::cover(context),
            _ => {}
        }
    }

    /// Ends the span, if there is one.
    fn end(&mut self) {
        if let Self::Span(span, _) = self {
            span.open = None;
        }
    }

    fn end_unless<T>(&mut self, item: Option<T>) -> Option<T> {
        if item.is_none() {
            self.end();
        }
        item
    }
}

pin_project! {
    /// A future, stream or iterator inside a scope or a span.
    #[must_use = "futures, streams and iterators do nothing unless they are used"]
    pub struct Scoped<T> {
        // `None` only while this is dropped.
        #[pin]
        inner: Option<T>,
        place: Place,
    }

    impl<T> PinnedDrop for Scoped<T> {
        fn drop(this: Pin<&mut Self>) {
            let mut this = this.project();
            this.place.run(|| this.inner.set(None));
            if let Place::Span(span, _) = this.place && let Some(open) = &mut span.open {
                open.event(event::CANCELLED);
            }
        }
    }
}

impl<T> Scoped<T> {
    pub(super) fn in_scope(inner: T, shape: Lazy, scope: Scope) -> Self {
        Self { inner: Some(inner), place: Place::Before(shape, Arc::new(scope)) }
    }

    pub(super) fn in_current_scope(inner: T) -> Self {
        let context = thread_context::get();
        watch::note_carried(&context);
        Self { inner: Some(inner), place: Place::Inside(context) }
    }

    pub(super) fn in_span(inner: T, span: Span) -> Self {
        let carried = Carried::in_span(&span.context);
        watch::note_carried(&carried.context);
        Self { inner: Some(inner), place: Place::Span(Box::new(span), carried) }
    }
}

impl<F: Future> Future for Scoped<F> {
    type Output = F::Output;

    fn poll(self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<F::Output> {
        let this = self.project();
        let Some(future) = this.inner.as_pin_mut() else { return Poll::Pending };
        let output = ready!(this.place.run(|| future.poll(task)));
        if response::is_serving() {
            this.place.gave(std::any::type_name::<F::Output>());
        }
        this.place.end();
        Poll::Ready(output)
    }
}

impl<F: FusedFuture> FusedFuture for Scoped<F> {
    fn is_terminated(&self) -> bool {
        self.inner.as_ref().is_none_or(F::is_terminated)
    }
}

impl<S: Stream> Stream for Scoped<S> {
    type Item = S::Item;

    fn poll_next(self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<Option<S::Item>> {
        let this = self.project();
        let Some(stream) = this.inner.as_pin_mut() else { return Poll::Ready(None) };
        let item = ready!(this.place.run(|| stream.poll_next(task)));
        Poll::Ready(this.place.end_unless(item))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.inner.as_ref().map_or((0, None), S::size_hint)
    }
}

impl<S: FusedStream> FusedStream for Scoped<S> {
    fn is_terminated(&self) -> bool {
        self.inner.as_ref().is_none_or(S::is_terminated)
    }
}

impl<I: Iterator> Iterator for Scoped<I> {
    type Item = I::Item;

    fn next(&mut self) -> Option<I::Item> {
        let item = self.place.run(|| self.inner.as_mut()?.next());
        self.place.end_unless(item)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.inner.as_ref().map_or((0, None), I::size_hint)
    }
}

impl<I: DoubleEndedIterator> DoubleEndedIterator for Scoped<I> {
    fn next_back(&mut self) -> Option<I::Item> {
        let item = self.place.run(|| self.inner.as_mut()?.next_back());
        self.place.end_unless(item)
    }
}

impl<I: ExactSizeIterator> ExactSizeIterator for Scoped<I> {}

impl<I: FusedIterator> FusedIterator for Scoped<I> {}

impl<T: fmt::Debug> fmt::Debug for Scoped<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scoped").field("inner", &self.inner).finish_non_exhaustive()
    }
}
