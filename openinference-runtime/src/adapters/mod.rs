//! Putting a future, stream or iterator inside a scope or a span.

use crate::host::thread_context::{self, Guard};
use crate::mask::event;
use crate::scope::late::{self, Lazy};
use crate::scope::{Carried, Scope, context};
use crate::span::Span;
use futures_core::{FusedFuture, FusedStream, Stream};
use pin_project_lite::pin_project;
use std::fmt;
use std::iter::FusedIterator;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};

macro_rules! extensions {
    ($($name:ident for $bound:ident: $shape:ident, $noun:literal;)*) => {$(
        #[doc = concat!("Puts ", $noun, " inside a scope or a span.")]
        ///
        /// That holds while its own code runs, and while it is dropped, and never in between.
        pub trait $name: $bound + Sized {
            /// Runs this inside `scope`.
            ///
            /// If a traced function returned this and it has not been polled yet, that function's
            /// span takes the scope too.
            fn in_scope(self, scope: Scope) -> Scoped<Self> {
                Scoped { inner: Some(self), place: Place::Before(Lazy::$shape, Arc::new(scope)) }
            }

            /// Takes the current span and scope along, as into a spawned task.
            fn in_current_scope(self) -> Scoped<Self> {
                Scoped { inner: Some(self), place: Place::Inside(thread_context::get()) }
            }

            /// Runs this inside `span`, which ends when this ends or is dropped.
            ///
            /// Given `&span`, it leaves the span open, so that you can record the result on it.
            fn in_span(self, span: impl Into<Span>) -> Scoped<Self> {
                let span: Span = span.into();
                let carried = Carried::in_span(&span.context);
                Scoped { inner: Some(self), place: Place::Span(Box::new(span), carried) }
            }
        }

        impl<T: $bound> $name for T {}
    )*};
}

extensions! {
    FutureScopeExt for Future: Future, "a future";
    StreamScopeExt for Stream: Items, "a stream";
    IteratorScopeExt for Iterator: Items, "an iterator";
}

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
            Self::Inside(context) => context::resume(context),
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

impl<F: Future> Future for Scoped<F> {
    type Output = F::Output;

    fn poll(self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<F::Output> {
        let this = self.project();
        let Some(future) = this.inner.as_pin_mut() else { return Poll::Pending };
        let output = ready!(this.place.run(|| future.poll(task)));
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
