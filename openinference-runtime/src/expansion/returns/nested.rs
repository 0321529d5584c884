//! The layers of an `Option` or a pair, which count only if there is lazy work inside them.

use super::errors::{ByName, Fallible, Outcome, Sure};
use super::future::{Later, Opaque};
use super::rebox::{Boxed, BoxedFuture, Reboxed};
use super::sequence::{OpaqueIterator, OpaqueStream};
use super::shape::{Declared, If, InOk, Items, Probe, Whole, rungs};
use super::{Finish, Then};
use crate::expansion::call::Call;
use crate::expansion::ladder::{Or, Or2, Or3, Or4};
use futures_core::Stream;

pub struct InSome;
pub struct First;
pub struct Second;
/// Where a plan goes on after a hook has seen the whole value.
pub struct Restarted;

impl<T, Next: Finish<T>> Finish<Option<T>> for Then<InSome, Next> {
    type Out = Option<Next::Out>;

    #[inline]
    fn finish(self, call: &mut Call, option: Option<T>) -> Self::Out {
        let out = option.map(|value| self.1.finish(call, value));
        call.succeed();
        out
    }
}

impl<A, B, Next: Finish<A>> Finish<(A, B)> for Then<First, Next> {
    type Out = (Next::Out, B);

    #[inline]
    fn finish(self, call: &mut Call, (first, second): (A, B)) -> Self::Out {
        call.also_returns::<B>();
        (self.1.finish(call, first), second)
    }
}

impl<A, B, Next: Finish<B>> Finish<(A, B)> for Then<Second, Next> {
    type Out = (A, Next::Out);

    #[inline]
    fn finish(self, call: &mut Call, (first, second): (A, B)) -> Self::Out {
        call.also_returns::<A>();
        (first, self.1.finish(call, second))
    }
}

impl<T, Next: Finish<T>> Finish<T> for Then<Restarted, Next> {
    type Out = Next::Out;

    #[inline]
    fn finish(self, call: &mut Call, value: T) -> Next::Out {
        self.1.finish(call, value)
    }
}

/// A layer whose inside can change its type.
pub trait Part {}

impl Part for InSome {}
impl Part for First {}
impl Part for Second {}
impl Part for Restarted {}
impl<W> Part for Later<W> {}

type InPart<P, L, D> = ((P, L), Outcome<Sure, D>);
type Into<T, P, L> = Or<Probe<T, (P, L)>>;

// The way to an `impl Trait`, which the expansion has read from the syntax. If a type is not the
// one that its name suggested, no later rung fits.
rungs! {
    [T, P] Or4<Probe<Option<T>, P>> { probe_some() -> Into<T, P, InSome>; }
    [A, B, P] Or4<Probe<(A, B), P>> {
        probe_first() -> Into<A, P, First>;
        probe_second() -> Into<B, P, Second>;
    }
    [T: Future, P, D] Or4<Probe<T, InOk<P, D>>> {
        probe_ok_future<O>() -> If<T::Output, O, Into<O, (P, Outcome<Fallible, D>), Later<Opaque>>>
            where [(): Declared<T::Output, O>];
    }
    [T: Future, P, L: Part, D] Or4<Probe<T, InPart<P, L, D>>> {
        probe_part_future<O>() -> If<T::Output, O, Into<O, InPart<P, L, D>, Later<Opaque>>>
            where [(): Declared<T::Output, O>];
    }
    [T: Iterator, P, L: Part, D] Or4<Probe<T, InPart<P, L, D>>> {
        probe_part_iterator<I>() -> If<T::Item, I, Items<I, InPart<P, L, D>, OpaqueIterator>>
            where [(): Declared<T::Item, I>];
    }
    [T: Stream, P, L: Part, D] Or4<Probe<T, InPart<P, L, D>>> {
        probe_part_stream<I>() -> If<T::Item, I, Items<I, InPart<P, L, D>, OpaqueStream>>
            where [(): Declared<T::Item, I>];
    }
    [T, P] Or3<Probe<T, P>> {
        probe_some() -> Probe<T, P>;
        probe_first() -> Probe<T, P>;
        probe_second() -> Probe<T, P>;
        probe_ok_future<O>() -> Probe<T, P>;
        probe_part_future<O>() -> Probe<T, P>;
        probe_part_iterator<I>() -> Whole<T, P>;
        probe_part_stream<I>() -> Whole<T, P>;
        restart() -> Or4<Probe<T, InPart<(), Restarted, ByName>>>;
    }
}

/// A type with a box inside, reached by taking the member `X` of the outermost pair and `Y` of
/// any further ones. One trait for both members would be ambiguous.
pub trait Holds<X, Y> {}

impl<B: ?Sized, X, Y> Holds<X, Y> for Box<B> where Self: Boxed {}
impl<T: Holds<X, Y>, X, Y> Holds<X, Y> for Option<T> {}
impl<T: Holds<X, Y>, E, X, Y> Holds<X, Y> for Result<T, E> {}
impl<A: Holds<Y, Y>, B, Y> Holds<First, Y> for (A, B) {}
impl<A, B: Holds<Y, Y>, Y> Holds<Second, Y> for (A, B) {}
impl<P, X, Y> Holds<X, Y> for std::pin::Pin<P> where Self: Boxed {}

/// The ladder for what is inside a layer, under the layers `P`.
pub trait Peel<X> {
    type Inside<P>: Default;
}

impl<T, X> Peel<X> for Option<T> {
    type Inside<P> = Into<T, P, InSome>;
}

/// `probe_result`, which follows, goes into it.
impl<T, E, X> Peel<X> for Result<T, E> {
    type Inside<P> = Or<Probe<Self, P>>;
}

impl<A, B> Peel<First> for (A, B) {
    type Inside<P> = Into<A, P, First>;
}

impl<A, B> Peel<Second> for (A, B) {
    type Inside<P> = Into<B, P, Second>;
}

impl<B: ?Sized, X> Peel<X> for Box<B>
where
    Self: BoxedFuture,
{
    type Inside<P> = Into<<Self as Future>::Output, P, Later<Reboxed>>;
}

impl<B, X> Peel<X> for std::pin::Pin<B>
where
    Self: BoxedFuture,
{
    type Inside<P> = Into<<Self as Future>::Output, P, Later<Reboxed>>;
}

/// There is no further layer around a box, so the rest of this step finds nothing.
pub struct Bottom<T, P>(Probe<T, P>);

impl<T, P> Default for Bottom<T, P> {
    #[inline]
    fn default() -> Self {
        Self(Probe::default())
    }
}

// One step on the way to a box, whatever aliases hide it.
rungs! {
    [T: Holds<First, First> + Peel<First>, P] Or4<Probe<T, P>> { probe_nest() -> T::Inside<P>; }
    [T: Holds<Second, Second> + Peel<Second>, P] Or3<Probe<T, P>> { probe_nest() -> T::Inside<P>; }
    [T: Holds<First, Second> + Peel<First>, P] Or2<Probe<T, P>> { probe_nest() -> T::Inside<P>; }
    [T: Holds<Second, First> + Peel<Second>, P] Or<Probe<T, P>> { probe_nest() -> T::Inside<P>; }
    [T, P] Probe<T, P> { probe_nest() -> Bottom<T, P>; }
    [T, P] Bottom<T, P> {
        probe_result() -> Self;
        without_sources() -> Self;
        probe_error() -> Or4<Probe<T, P>>;
    }
}
