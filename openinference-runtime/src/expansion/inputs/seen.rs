//! How a parameter or an option's value is recorded, by what its type implements.

use crate::attributes::Document;
use crate::capture::subject::Subject;
use crate::capture::{Stop, Writer};
use crate::expansion::ladder::{Or, Or3, Or4};
use crate::expansion::ways::{Foot, Via};
use crate::global;
use crate::model::IntoValue;
use opentelemetry::Value;
use std::fmt::Display;
use std::marker::PhantomData;

/// A borrowed value, at the foot of a ladder.
pub struct Seen<'a, T: ?Sized>(pub(super) &'a T);

/// The ladder for `value`.
#[inline]
pub fn see<T: ?Sized>(value: &T) -> Or4<Seen<'_, T>> {
    Or(Or(Or(Or(Seen(value)))))
}

impl<'a, T: ?Sized> Seen<'a, T> {
    #[inline]
    fn seen(&self) -> &'a T {
        self.0
    }
}

impl<'a, T: ?Sized> Foot for Seen<'a, T> {
    type Value = T;
    type Found<V> = Settled<'a, T, V>;

    #[inline]
    fn again(&self) -> Self {
        Self(self.0)
    }

    #[inline]
    fn found<V: Default>(&self) -> Settled<'a, T, V> {
        Settled(self.0, PhantomData)
    }
}

/// A value, and the way `V` to record it.
pub struct Settled<'a, T: ?Sized, V>(&'a T, PhantomData<V>);

impl<T: ?Sized, V: Via<T>> Settled<'_, T, V> {
    /// The way is found already.
    #[inline]
    pub fn probe_way(self) -> Self {
        self
    }

    /// The value as an attribute that holds its text.
    pub fn probe_attribute(self) -> Option<Value> {
        text(&self)
    }
}

impl<T: ?Sized, V: Via<T>> Subject for Settled<'_, T, V> {
    #[inline]
    fn write(&self, writer: &mut Writer) -> Result<(), Stop> {
        V::subject(self.0).write(writer)
    }

    fn type_name(&self) -> &'static str {
        std::any::type_name::<T>()
    }
}

fn text(subject: &dyn Subject) -> Option<Value> {
    Writer::text(subject, &global::get().policy.limits).map(|text| text.text.into())
}

impl<'a, T: ?Sized> Or4<Seen<'a, T>> {
    /// The ladder with one more rung, for numbers, bools and lists, which keep their types.
    pub fn typed(self) -> Or<Self> {
        Or(self)
    }
}

impl<'a, T: ?Sized> Or<Or4<Seen<'a, T>>>
where
    &'a T: IntoValue,
{
    /// The value as an attribute of its own type.
    pub fn probe_value(&self) -> Typed {
        Typed(self.seen().into_value())
    }
}

/// An attribute's value, with the methods of [`Settled`].
pub struct Typed(Option<Value>);

impl Typed {
    /// The way is found already.
    pub fn probe_way(self) -> Self {
        self
    }

    /// The value.
    pub fn probe_attribute(self) -> Option<Value> {
        self.0
    }
}

impl<'a, T: ?Sized + AsRef<[Document]>> Or4<Seen<'a, T>> {
    /// The documents that the value holds.
    pub fn probe_documents(&self) -> Option<&'a [Document]> {
        Some(self.seen().as_ref())
    }
}

impl<'a, T: ?Sized> Or3<Seen<'a, T>> {
    /// The value holds no documents.
    pub fn probe_documents(&self) -> Option<&'a [Document]> {
        None
    }
}

impl<T: Send> Or4<Seen<'_, T>> {
    /// Leaves a value that may go into a `Send` future as it is.
    pub fn probe_send(&self) -> fn(T) -> T {
        |value| value
    }
}

impl<T> Or3<Seen<'_, T>> {
    /// Gives the name of its type for a value that may not.
    pub fn probe_send(&self) -> fn(T) -> NameOnly {
        |_| NameOnly(std::any::type_name::<T>())
    }
}

/// Stands for a value of the named type.
pub struct NameOnly(&'static str);

impl Display for NameOnly {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "<{}>", crate::capture::type_name::short(self.0))
    }
}
