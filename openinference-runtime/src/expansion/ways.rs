//! How a parameter or a result is recorded, by what its type implements.
//!
//! It takes two [ladders](super::ladder). `probe_value` settles a type that is `Serialize`, and of
//! any other finds whether it may wrap one. `probe_way` then finds the best way to record that
//! type itself, for when its name shows that it is no known wrapper.

use super::ladder::{Or, Or0, Or2, Or3, Or4};
use crate::capture::known_types::{is_body, is_wrapper};
use crate::capture::subject::{
    Debugged, DebuggedBytes, DebuggedText, Displayed, DisplayedText, Named, Serialized, Stringy,
    Subject,
};
use crate::capture::{Stop, Writer};
use serde::Serialize;
use std::any::type_name;
use std::fmt::{Debug, Display};
use std::marker::PhantomData;
use std::ops::Deref;

/// One of the ways to capture a `T`.
pub trait Via<T: ?Sized>: Copy + Default {
    fn subject(value: &T) -> impl Subject;
}

/// What stands at the foot of the ladders: a parameter, or a result's type.
pub trait Foot: Sized {
    type Value: ?Sized;
    /// It has a `probe_way` that changes nothing.
    type Found<V>;

    fn again(&self) -> Self;
    fn found<V: Default>(&self) -> Self::Found<V>;
}

/// The foot of the second ladder, with the way `I` to look inside the value.
pub struct Unsettled<F, I>(F, PhantomData<I>);

type Or5<T> = Or<Or4<T>>;
type Or6<T> = Or<Or5<T>>;

impl<F: Foot<Value: Serialize>> Or4<F> {
    /// Captures the value, or each item.
    #[inline]
    pub fn probe_value(&self) -> F::Found<ViaSerialize> {
        F::found(self)
    }
}

macro_rules! insides {
    ($($rung:ident: $inside:ident[$($bound:tt)*];)*) => {$(
        impl<F: Foot<Value: $($bound)*>> $rung<F> {
            /// Captures the value, or each item.
            #[inline]
            pub fn probe_value(&self) -> Or6<Unsettled<F, $inside>> {
                Or(Or(Or(Or(Or(Or(Unsettled(F::again(self), PhantomData)))))))
            }
        }
    )*};
}

insides! {
    Or3: TwoDown[Around<Wrapper: Deref<Target: Serialize>>];
    Or2: OneDown[Deref<Target: Serialize>];
    Or: Nowhere[];
}

macro_rules! ways {
    ($($($rung:ident:)? ($via:ident, $subject:ident) $bounds:tt;)*) => {$(
        ways!(@via $via, $subject, $bounds);
        ways!(@rung $($rung,)? $via $bounds);
    )*};
    (@via $via:ident, $subject:ident, [$($bound:tt)*]) => {
        #[derive(Clone, Copy, Default)]
        pub struct $via;

        impl<T: ?Sized + $($bound)*> Via<T> for $via {
            #[inline]
            fn subject(value: &T) -> impl Subject {
                $subject(value)
            }
        }
    };
    (@rung $via:ident $bounds:tt) => {};
    (@rung $rung:ident, $via:ident [$($bound:tt)*]) => {
        impl<F: Foot<Value: $($bound)*>, I: Default> $rung<Unsettled<F, I>> {
            /// The best way for a type that is not `Serialize`.
            #[inline]
            pub fn probe_way(&self) -> F::Found<InsideOr<I, $via>> {
                let unsettled: &Unsettled<F, I> = self;
                unsettled.0.found()
            }
        }
    };
}

ways! {
    (ViaSerialize, Serialized)[Serialize];
    Or6: (ViaDisplayText, DisplayedText)[Display + AsRef<str>];
    Or5: (ViaDisplay, Displayed)[Display];
    Or4: (ViaDebugText, DebuggedText)[AsRef<str> + Debug];
    Or3: (ViaStr, Stringy)[AsRef<str>];
    Or2: (ViaDebugBytes, DebuggedBytes)[AsRef<[u8]> + Debug];
    Or: (ViaDebug, Debugged)[Debug];
    Or0: (ViaName, Named)[];
}

/// Records the value inside a known wrapper, and any other value by `V`.
#[derive(Clone, Copy, Default)]
pub struct InsideOr<I, V>(I, V);

impl<T: ?Sized, I: Inside<T>, V: Via<T>> Via<T> for InsideOr<I, V> {
    #[inline]
    fn subject(value: &T) -> impl Subject {
        Wrapping(value, Self::default())
    }
}

struct Wrapping<'a, T: ?Sized, W>(&'a T, W);

impl<T: ?Sized, I: Inside<T>, V: Via<T>> Subject for Wrapping<'_, T, InsideOr<I, V>> {
    fn write(&self, writer: &mut Writer) -> Result<(), Stop> {
        I::write(self.0, writer).unwrap_or_else(|| V::subject(self.0).write(writer))
    }

    fn type_name(&self) -> &'static str {
        type_name::<T>()
    }
}

/// Where in a `T` a `Serialize` value may be.
pub trait Inside<T: ?Sized>: Copy + Default {
    /// Writes that value, if the wrapper is a known one.
    fn write(value: &T, writer: &mut Writer) -> Option<Result<(), Stop>>;
}

#[derive(Clone, Copy, Default)]
pub struct Nowhere;

impl<T: ?Sized> Inside<T> for Nowhere {
    fn write(_: &T, _: &mut Writer) -> Option<Result<(), Stop>> {
        None
    }
}

#[derive(Clone, Copy, Default)]
pub struct OneDown;

impl<T: ?Sized + Deref<Target: Serialize>> Inside<T> for OneDown {
    fn write(value: &T, writer: &mut Writer) -> Option<Result<(), Stop>> {
        is_wrapper(type_name::<T>()).then(|| Serialized(&**value).write(writer))
    }
}

#[derive(Clone, Copy, Default)]
pub struct TwoDown;

impl<T: ?Sized + Around<Wrapper: Deref<Target: Serialize>>> Inside<T> for TwoDown {
    fn write(value: &T, writer: &mut Writer) -> Option<Result<(), Stop>> {
        T::OPENS(type_name::<T::Wrapper>()).then(|| match value.wrapper() {
            Some(wrapper) => Serialized(&**wrapper).write(writer),
            None => ().serialize(writer),
        })
    }
}

/// What a wrapper usually comes in.
pub trait Around {
    type Wrapper: ?Sized;
    /// Which wrappers stand for the whole.
    const OPENS: fn(&str) -> bool;

    fn wrapper(&self) -> Option<&Self::Wrapper>;
}

macro_rules! around {
    ($([$($generics:tt)*] $ty:ty: $opens:ident, |$it:ident| $wrapper:expr;)*) => {$(
        impl<$($generics)*> Around for $ty {
            type Wrapper = W;
            const OPENS: fn(&str) -> bool = $opens;

            fn wrapper(&self) -> Option<&W> {
                let $it = self;
                $wrapper
            }
        }
    )*};
}

around! {
    [W: ?Sized] &W: is_wrapper, |it| Some(it);
    [W: ?Sized] &mut W: is_wrapper, |it| Some(it);
    [W] Option<W>: is_wrapper, |it| it.as_ref();
    // A response's status and headers come before its body.
    [A, W] (A, W): is_body, |it| Some(&it.1);
    [A, B, W] (A, B, W): is_body, |it| Some(&it.2);
}
