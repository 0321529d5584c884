//! The layer of an iterator or stream.

use super::{Close, Collect, Finish, Gather, Then};
use crate::expansion::call::Call;
use crate::mask::event;
use crate::model::Kind;
use crate::scope::late::Lazy;
use futures_core::{FusedStream, Stream};
use pin_project_lite::pin_project;
use std::fmt;
use std::iter::FusedIterator;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

/// Not an iterator or stream.
pub struct One;

/// An [`OpaqueIterator`], an [`OpaqueStream`], or either of them boxed.
pub struct Many<W>(W);
pub struct OpaqueIterator;
pub struct OpaqueStream;

impl<T, Next: Finish<T>> Finish<T> for Then<One, Next> {
    type Out = Next::Out;

    #[inline]
    fn finish(self, call: &mut Call, value: T) -> Next::Out {
        call.returns::<T>();
        self.1.finish(call, value)
    }
}

impl<I: Iterator, Next: Collect<I::Item>> Finish<I> for Then<Many<OpaqueIterator>, Next> {
    type Out = Traced<I, Next::Gather>;

    #[inline]
    fn finish(self, call: &mut Call, items: I) -> Self::Out {
        call.outlast();
        Traced::new(call, items, self.1)
    }
}

impl<S: Stream, Next: Collect<S::Item>> Finish<S> for Then<Many<OpaqueStream>, Next> {
    type Out = Traced<S, Next::Gather>;

    #[inline]
    fn finish(self, call: &mut Call, items: S) -> Self::Out {
        call.outlast();
        Traced::new(call, items, self.1)
    }
}

/// A call, and what it keeps of the items while its span is open.
struct Progress<G> {
    call: Call,
    gather: Option<G>,
    awaits_first_token: bool,
}

impl<G: Close> Progress<G> {
    /// Takes note of an item, or of the end.
    #[inline]
    fn saw<T>(&mut self, item: Option<&T>)
    where
        G: Gather<T>,
    {
        let (Some(open), Some(gather)) = (&mut self.call.open, &mut self.gather) else { return };
        let Some(item) = item else {
            gather.ran_out(open);
            return self.end(Call::succeed);
        };
        let first = self.awaits_first_token.then(opentelemetry::time::now);
        gather.push(open, item);
        if let Some(time) = first.filter(|_| !open.has_failed() && gather.has_token()) {
            self.awaits_first_token = false;
            open.event_at(event::FIRST_TOKEN, time);
        }
    }

    #[cold]
    fn end(&mut self, how: fn(&mut Call)) {
        if let (Some(open), Some(gather)) = (&mut self.call.open, self.gather.take()) {
            gather.close(open);
        }
        how(&mut self.call);
    }
}

pin_project! {
    /// An iterator or stream whose call lasts until it ends or is dropped.
    pub struct Traced<S, G: Close> {
        // `None` only while this is dropped.
        #[pin]
        items: Option<S>,
        progress: Progress<G>,
    }

    impl<S, G: Close> PinnedDrop for Traced<S, G> {
        fn drop(this: Pin<&mut Self>) {
            let mut this = this.project();
            let _inside = this.progress.call.poll(Lazy::Items);
            this.progress.call.watch(|| this.items.set(None));
            this.progress.end(Call::cancel);
        }
    }
}

impl<S, G: Close> Traced<S, G> {
    #[inline]
    pub(super) fn new<T>(call: &mut Call, items: S, plan: impl Collect<T, Gather = G>) -> Self {
        Self::gathering(std::mem::take(call), items, || plan.start())
    }

    #[inline]
    pub(super) fn gathering(call: Call, items: S, gather: impl FnOnce() -> G) -> Self {
        let gather = call.open.is_some().then(gather);
        let awaits_first_token = call.open.as_ref().is_some_and(|open| open.kind() == Kind::Llm);
        Self { items: Some(items), progress: Progress { call, gather, awaits_first_token } }
    }

    #[inline]
    fn step<T>(&mut self, step: impl FnOnce(&mut S) -> Option<T>) -> Option<T>
    where
        G: Gather<T>,
    {
        let items = self.items.as_mut()?;
        let _inside = self.progress.call.poll(Lazy::Items);
        let item = self.progress.call.watch(|| step(items));
        self.progress.saw(item.as_ref());
        item
    }
}

impl<I: Iterator, G: Gather<I::Item>> Iterator for Traced<I, G> {
    type Item = I::Item;

    #[inline]
    fn next(&mut self) -> Option<I::Item> {
        self.step(I::next)
    }

    /// Skipped items are not recorded: making them could take for ever, or have effects.
    fn nth(&mut self, n: usize) -> Option<I::Item> {
        self.step(|items| items.nth(n))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.items.as_ref().map_or((0, None), I::size_hint)
    }
}

impl<I: DoubleEndedIterator, G: Gather<I::Item>> DoubleEndedIterator for Traced<I, G> {
    fn next_back(&mut self) -> Option<I::Item> {
        self.step(I::next_back)
    }

    fn nth_back(&mut self, n: usize) -> Option<I::Item> {
        self.step(|items| items.nth_back(n))
    }
}

impl<I: ExactSizeIterator, G: Gather<I::Item>> ExactSizeIterator for Traced<I, G> {
    fn len(&self) -> usize {
        self.items.as_ref().map_or(0, I::len)
    }
}

impl<I: FusedIterator, G: Gather<I::Item>> FusedIterator for Traced<I, G> {}

impl<S: Stream, G: Gather<S::Item>> Stream for Traced<S, G> {
    type Item = S::Item;

    #[inline]
    fn poll_next(self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<Option<S::Item>> {
        let this = self.project();
        let Some(items) = this.items.as_pin_mut() else { return Poll::Ready(None) };
        let _inside = this.progress.call.poll(Lazy::Items);
        let item = ready!(this.progress.call.watch(|| items.poll_next(task)));
        this.progress.saw(item.as_ref());
        Poll::Ready(item)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.items.as_ref().map_or((0, None), S::size_hint)
    }
}

impl<S: FusedStream, G: Gather<S::Item>> FusedStream for Traced<S, G> {
    fn is_terminated(&self) -> bool {
        self.items.as_ref().is_none_or(S::is_terminated)
    }
}

/// The span stays with the original.
impl<S: Clone, G: Close> Clone for Traced<S, G> {
    fn clone(&self) -> Self {
        let call = self.progress.call.detached();
        let progress = Progress { call, gather: None, awaits_first_token: false };
        Self { items: self.items.clone(), progress }
    }
}

impl<S: fmt::Debug, G: Close> fmt::Debug for Traced<S, G> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.items.as_ref().map_or(Ok(()), |items| items.fmt(f))
    }
}
