//! The `Result` layer.

use super::{Close, Collect, Finish, Gather, Then};
use crate::capture::subject::{Debugged, Displayed, Named};
use crate::diagnostics::guarded;
use crate::expansion::call::Call;
use crate::mask::Limits;
use crate::span::{Failure, Open};
use std::any::type_name;
use std::error::Error;
use std::fmt::{Debug, Display};
use std::marker::PhantomData;
use std::ops::Deref;

/// An endless stream of errors adds no more events than this.
const MOST_EVENTS: usize = 32;

/// A layer that is [`Sure`] or [`Fallible`], whose errors are described by `D`.
pub struct Outcome<K, D>(K, D);
pub struct Sure;
pub struct Fallible;

pub trait Describe<E> {
    fn failure(error: &E, limits: &Limits) -> Failure;
}

macro_rules! describe {
    ($($by:ident[$($bound:tt)*] |$error:ident| $make:ident($how:expr);)*) => {$(
        pub struct $by;

        impl<E: $($bound)*> Describe<E> for $by {
            fn failure($error: &E, limits: &Limits) -> Failure {
                Failure::$make(type_name::<E>(), &$how, limits)
            }
        }
    )*};
}

describe! {
    ByError[Error] |error| error(error);
    ByDeref[Deref<Target: Error>] |error| error(&**error);
    ByDisplay[Display] |error| of(Displayed(error));
    ByDebug[Debug] |error| of(Debugged(error));
    ByName[Sized] |error| of(Named(error));
}

#[cold]
fn fail<E, D: Describe<E>>(open: &mut Open, error: &E) {
    let limits = open.policy().limits;
    let failure = guarded(|| D::failure(error, &limits));
    open.fail(failure.unwrap_or_else(|| ByName::failure(error, &limits)));
}

impl<T, D, Next: Finish<T>> Finish<T> for Then<Outcome<Sure, D>, Next> {
    type Out = Next::Out;

    #[inline]
    fn finish(self, call: &mut Call, value: T) -> Next::Out {
        self.1.finish(call, value)
    }
}

impl<T, E, D: Describe<E>, Next: Finish<T>> Finish<Result<T, E>>
    for Then<Outcome<Fallible, D>, Next>
{
    type Out = Result<Next::Out, E>;

    #[inline]
    fn finish(self, call: &mut Call, result: Result<T, E>) -> Self::Out {
        match result {
            Ok(value) => Ok(self.1.finish(call, value)),
            Err(error) => {
                call.also_returns::<E>();
                if let Some(mut open) = call.open.take() {
                    fail::<E, D>(&mut open, &error);
                }
                Err(error)
            }
        }
    }
}

impl<T, D, Next: Collect<T>> Collect<T> for Then<Outcome<Sure, D>, Next> {
    type Gather = Next::Gather;

    fn start(self) -> Next::Gather {
        self.1.start()
    }
}

impl<T, E, D: Describe<E>, Next: Collect<T>> Collect<Result<T, E>>
    for Then<Outcome<Fallible, D>, Next>
{
    type Gather = Then<Outcome<Fallible, D>, Next::Gather>;

    fn start(self) -> Self::Gather {
        Then(PhantomData, self.1.start())
    }
}

impl<T, E, D: Describe<E>, G: Gather<T>> Gather<Result<T, E>> for Then<Outcome<Fallible, D>, G> {
    #[inline]
    fn push(&mut self, open: &mut Open, item: &Result<T, E>) {
        match item {
            Ok(item) => self.1.push(open, item),
            Err(error) if open.events() < MOST_EVENTS => fail::<E, D>(open, error),
            Err(_) => {}
        }
    }
}

impl<D, G: Close> Close for Then<Outcome<Fallible, D>, G> {
    fn close(self, open: &mut Open) {
        self.1.close(open);
    }

    fn has_token(&self) -> bool {
        self.1.has_token()
    }

    fn ran_out(&self, open: &mut Open) {
        self.1.ran_out(open);
    }
}
