//! A function's return type, as a value.

use std::marker::PhantomData;

/// Stands for a function's return type, so that its body sees that type inside a closure too.
pub struct Returns<T>(PhantomData<fn(T) -> T>);

impl<T> Returns<T> {
    /// A type that is yet to be inferred.
    #[inline]
    #[expect(clippy::new_without_default)]
    pub const fn new() -> Self {
        Self(PhantomData)
    }

    /// A value of the type, for a branch that is never taken.
    pub fn value(self) -> T {
        unreachable!("only called under `if false`")
    }

    /// Gives `value` back, having coerced it to the type.
    #[inline]
    pub fn of(self, value: T) -> T {
        value
    }
}

impl<T> Clone for Returns<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Returns<T> {}
