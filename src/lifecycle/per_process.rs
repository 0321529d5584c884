//! A value that a forked child must not share with its parent.

use std::sync::OnceLock;

use super::hooks::ProcessId;

/// A child neither uses nor drops its parent's value, whose threads it lacks and whose locks may be
/// held for good. It makes its own.
pub(crate) struct PerProcess<T> {
    owner: ProcessId,
    /// Absent only during the drop.
    value: Option<T>,
    child: OnceLock<Box<Self>>,
}

impl<T> PerProcess<T> {
    pub fn new(value: T) -> Self {
        Self { owner: ProcessId::current(), value: Some(value), child: OnceLock::new() }
    }

    /// This process's value, if it has made one.
    pub fn get(&self) -> Option<&T> {
        match self.owner.is_current() {
            true => self.value.as_ref(),
            false => self.child.get()?.get(),
        }
    }

    /// This process's value. `make` is given the nearest ancestor's, as it was at the fork.
    #[inline]
    pub fn get_or_make(&self, make: impl Fn(&T) -> T) -> &T {
        let mut link = self;
        loop {
            let value = link.value.as_ref().expect("it is not being dropped");
            if link.owner.is_current() {
                return value;
            }
            link = link.child.get_or_init(|| Box::new(Self::new(make(value))));
        }
    }
}

impl<T: Default> PerProcess<T> {
    pub fn get_or_default(&self) -> &T {
        self.get_or_make(|_| T::default())
    }
}

impl<T: Default> Default for PerProcess<T> {
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T> Drop for PerProcess<T> {
    fn drop(&mut self) {
        if !self.owner.is_current() {
            std::mem::forget(self.value.take());
        }
    }
}
