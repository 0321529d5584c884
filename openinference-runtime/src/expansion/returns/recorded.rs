//! The layers of a returned stream or iterator, put on one that is not itself returned.

use super::errors::{ByDisplay, Fallible, Outcome};
use super::hooks::Accumulating;
use super::leaves::{Captured, CapturedItems, ViaSerialize};
use super::sequence::Traced;
use super::{Close, Collect, Then};
use crate::expansion::call::Call;
use crate::model::Accumulator;
use std::marker::PhantomData;

/// A stream or iterator whose items are the output of the span that it was made in.
///
/// See [`record_output`](crate::StreamScopeExt::record_output).
pub type Recorded<S> = Traced<S, CapturedItems<ViaSerialize>>;

pub fn wrap<S, G: Close>(items: S, gather: G) -> Traced<S, G> {
    Traced::gathering(Call::sharing(), items, || gather)
}

pub fn serialized() -> CapturedItems<ViaSerialize> {
    Collect::<()>::start(Captured(ViaSerialize))
}

pub fn accumulated<A: Accumulator<T>, T>(accumulator: A) -> Accumulating<A, T> {
    Accumulating::new(accumulator)
}

pub fn results<G>(gather: G) -> Then<Outcome<Fallible, ByDisplay>, G> {
    Then(PhantomData, gather)
}
