//! How a parameter or an option's value is recorded, by what its type implements.

use crate::attributes::Document;
use crate::capture::subject::{Debugged, Displayed, Named, Serialized, Stringy, Subject};
use crate::capture::{Stop, Writer};
use crate::expansion::ladder::{Or, Or0, Or2, Or3, Or4};
use crate::global;
use crate::mask::text::REDACTED;
use crate::model::IntoValue;
use opentelemetry::Value;
use serde::Serialize;
use std::fmt::{Debug, Display};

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

macro_rules! rungs {
    ($($rung:ident: $subject:ident[$($bound:tt)*];)*) => {$(
        impl<'a, T: ?Sized + $($bound)*> $rung<Seen<'a, T>> {
            /// The value as a parameter.
            #[inline]
            pub fn probe_subject(&self) -> $subject<'a, T> {
                $subject(self.seen())
            }

            /// The value as an attribute that holds its text.
            pub fn probe_attribute(&self) -> Option<Value> {
                text(&$subject(self.seen()))
            }
        }
    )*};
}

rungs! {
    Or4: Serialized[Serialize];
    Or3: Stringy[AsRef<str>];
    Or2: Displayed[Display];
    Or: Debugged[Debug];
    Or0: Named[];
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
    pub fn probe_attribute(&self) -> Option<Value> {
        self.seen().into_value()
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

/// Stands for a parameter whose name marks a credential.
#[derive(Debug)]
pub struct Redacted;

impl Subject for Redacted {
    fn write(&self, writer: &mut Writer) -> Result<(), Stop> {
        REDACTED.serialize(writer)
    }

    fn type_name(&self) -> &'static str {
        REDACTED
    }
}
