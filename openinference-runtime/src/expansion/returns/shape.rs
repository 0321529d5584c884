//! The ladders that find a return type's layers.

use super::errors::{ByDebug, ByDeref, ByDisplay, ByError, ByName, Fallible, Outcome, Sure};
use super::future::{Later, Opaque};
use super::rebox::{BoxedFuture, BoxedSequence, Reboxed};
use super::sequence::{Many, One, OpaqueIterator, OpaqueStream};
use crate::expansion::call::Call;
use crate::expansion::ladder::{Or, Or0, Or2, Or3, Or4};
use crate::span::response::Looks;
use futures_core::Stream;
use serde::Serialize;
use std::convert::Infallible;
use std::error::Error;
use std::fmt::{Debug, Display};
use std::marker::PhantomData;
use std::ops::Deref;

/// The type `T`, found under the layers `P`.
pub struct Probe<T, P>(PhantomData<fn(T, P) -> T>);

impl<T, P> Default for Probe<T, P> {
    #[inline]
    fn default() -> Self {
        Self(PhantomData)
    }
}

/// A return type, with no layer found yet.
pub type Start<T> = Or<Probe<T, ()>>;

/// A value and an error type, with the error's ladder next.
type Split<T, E, P, K> = Or4<Probe<(T, E), (P, K)>>;

/// The ladders for the type of `value`.
#[inline]
pub fn probe<T>(_value: &T) -> Start<T> {
    Or::default()
}

/// Settles what a body leaves open of its items or output. If they differ from the declared ones,
/// the plan stays unknown, and so the compiler does not report the mistake again on the wrapper.
#[diagnostic::on_unimplemented(
    message = "the function's body yields `{Found}`, but its return type says `{Said}`",
    label = "expected `{Said}`, found `{Found}`"
)]
pub trait Declared<Found, Said> {
    type Then<W: Default>: Default;
}

#[diagnostic::do_not_recommend]
impl<T> Declared<T, T> for () {
    type Then<W: Default> = W;
}

pub(super) type If<Found, Said, W> = <() as Declared<Found, Said>>::Then<W>;

/// Each rung reads: for these types, on this receiver, this method finds that.
macro_rules! rungs {
    ($([$($generics:tt)*] $on:ty { $($method:ident$(<$pin:ident>)?() -> $found:ty $(where [$($bound:tt)*])?;)* })*) => {$(
        impl<$($generics)*> $on {$(
            #[inline]
            pub fn $method$(<$pin>)?(&self) -> $found $(where $($bound)*)? {
                Default::default()
            }
        )*}
    )*};
}

pub(super) use rungs;

// A future. An `impl Future` is told its declared output, which its body may leave open.
rungs! {
    [T: BoxedFuture] Or<Probe<T, ()>> { probe_future() -> Or<Probe<T::Output, ((), Later<Reboxed>)>>; }
    [T: Future] Or<Probe<T, ()>> {
        probe_any_future() -> Or<Probe<T::Output, ((), Later<Opaque>)>>;
        probe_impl_future<O>() -> If<T::Output, O, Or<Probe<O, ((), Later<Opaque>)>>>
            where [(): Declared<T::Output, O>];
    }
    [T] Probe<T, ()> {
        probe_future() -> Start<T>;
        probe_any_future() -> Start<T>;
        probe_impl_future<O>() -> Start<T>;
    }
}

// A `Result`, as what is returned or as an item.
rungs! {
    [T, E, P] Or<Probe<Result<T, E>, P>> { probe_result() -> Split<T, E, P, Fallible>; }
    [T, E, P, W] Or4<Probe<Result<T, E>, (P, Many<W>)>> { probe_item() -> Split<T, E, (P, Many<W>), Fallible>; }
    [T, P] Probe<T, P> { probe_result() -> Split<T, Infallible, P, Sure>; }
    [T, P] Or3<Probe<T, P>> { probe_item() -> Split<T, Infallible, P, Sure>; }
}

macro_rules! error_rungs {
    ($($rung:ident: $by:ident[$($bound:tt)*];)*) => {rungs! {$(
        [T, E: $($bound)*, P, K] $rung<Probe<(T, E), (P, K)>> {
            probe_error() -> Or4<Probe<T, (P, Outcome<K, $by>)>>;
        }
    )*}};
}

error_rungs! {
    Or4: ByError[Error];
    Or3: ByDeref[Deref<Target: Error>];
    Or2: ByDisplay[Display];
    Or: ByDebug[Debug];
    Or0: ByName[Sized];
}

impl<T, E, P, K> Split<T, E, P, K> {
    /// The error's ladder without the rungs that ask for `Error`.
    #[inline]
    pub fn without_sources(self) -> Or2<Probe<(T, E), (P, K)>> {
        Or::default()
    }
}

pub(super) type Items<I, P, W> = Or4<Probe<I, (P, Many<W>)>>;
pub(super) type Whole<T, P> = Or4<Probe<T, (P, One)>>;
pub(super) type InOk<P, D> = (P, Outcome<Fallible, D>);

// An iterator or stream. An `impl Trait` inside another type is wrapped only if that is a
// `Result`, since a wrapper would change any other type.
rungs! {
    [T: BoxedSequence, P] Or4<Probe<T, P>> { probe_sequence() -> Items<T::Item, P, Reboxed>; }
    [T: Iterator, P] Or4<Probe<T, P>> {
        probe_impl_iterator<I>() -> If<T::Item, I, Items<I, P, OpaqueIterator>>
            where [(): Declared<T::Item, I>];
    }
    [T: Stream, P] Or4<Probe<T, P>> {
        probe_impl_stream<I>() -> If<T::Item, I, Items<I, P, OpaqueStream>>
            where [(): Declared<T::Item, I>];
    }
    [T: Iterator, P, D] Or4<Probe<T, InOk<P, D>>> {
        probe_ok_iterator<I>() -> If<T::Item, I, Items<I, InOk<P, D>, OpaqueIterator>>
            where [(): Declared<T::Item, I>];
    }
    [T: Stream, P, D] Or4<Probe<T, InOk<P, D>>> {
        probe_ok_stream<I>() -> If<T::Item, I, Items<I, InOk<P, D>, OpaqueStream>>
            where [(): Declared<T::Item, I>];
    }
    [T, P] Or3<Probe<T, P>> {
        probe_sequence() -> Whole<T, P>;
        probe_impl_iterator<I>() -> Whole<T, P>;
        probe_impl_stream<I>() -> Whole<T, P>;
        probe_ok_iterator<I>() -> Whole<T, P>;
        probe_ok_stream<I>() -> Whole<T, P>;
    }
}

macro_rules! plain_rungs {
    ($($rung:ident: $bound:ident => $looks:ident;)*) => {$(
        impl<T: $bound, P> $rung<Probe<T, P>> {
            /// Tells `call` what its value is like.
            #[inline]
            pub fn probe_plain(&self, call: &mut Call) -> Or4<Probe<T, P>> {
                call.result.looks = Looks::$looks;
                Or::default()
            }
        }
    )*};
}

plain_rungs! {
    Or4: Serialize => Plain;
    Or3: Display => Plain;
    Or2: Sized => Unknown;
}
