//! How the value, or each item, is recorded: captured or skipped.

use super::shape::Probe;
use super::{Close, Collect, Finish, Gather, Plan};
use crate::capture::subject::Subject;
use crate::capture::{Items, Writer};
use crate::expansion::call::Call;
use crate::expansion::ladder::Or4;
use crate::expansion::ways::{Foot, Via};
use crate::mask::Side;
use crate::mask::text::REDACTED;
use crate::model::Kind;
use crate::span::Open;

pub use crate::expansion::ways::ViaSerialize;

impl<T, P> Foot for Probe<T, P> {
    type Value = T;
    type Found<V> = Plan<P, Captured<V>>;

    #[inline]
    fn again(&self) -> Self {
        Self::default()
    }

    #[inline]
    fn found<V: Default>(&self) -> Self::Found<V> {
        Plan::new(Captured(V::default()))
    }
}

impl<P, Leaf> Plan<P, Leaf> {
    /// The way is found already.
    #[inline]
    pub fn probe_way(self) -> Self {
        self
    }
}

#[derive(Clone, Copy)]
pub struct Captured<V>(pub(super) V);

impl<T, V: Via<T>> Finish<T> for Captured<V> {
    type Out = T;

    #[inline]
    fn finish(self, call: &mut Call, value: T) -> T {
        if let Some(open) = &mut call.open
            && std::any::type_name::<T>() != "()"
        {
            capture(open, &V::subject(&value));
        }
        call.succeed();
        value
    }
}

fn capture(open: &mut Open, value: &dyn Subject) {
    if open.policy().hides_output(open.kind()) {
        open.set(Side::OUTPUT.value, REDACTED);
    } else if let Some(text) = Writer::text(value, &open.policy().limits) {
        open.captured(Side::OUTPUT, text);
    }
}

/// The items so far as text. It is begun at the first, when a scope that came late is known.
pub struct CapturedItems<V>(Option<Kept>, V);

enum Kept {
    Items(Items),
    Hidden,
    Skipped,
}

impl Kept {
    #[cold]
    fn begin(open: &Open) -> Self {
        match open.policy() {
            _ if open.skips_output() => Self::Skipped,
            policy if policy.hides_output(open.kind()) => Self::Hidden,
            policy => Self::Items(Items::new(&policy.limits, open.kind() == Kind::Llm)),
        }
    }
}

impl<T, V: Via<T>> Collect<T> for Captured<V> {
    type Gather = CapturedItems<V>;

    fn start(self) -> Self::Gather {
        CapturedItems(None, self.0)
    }
}

impl<T, V: Via<T>> Gather<T> for CapturedItems<V> {
    #[inline]
    fn push(&mut self, open: &mut Open, item: &T) {
        if let Kept::Items(items) = self.0.get_or_insert_with(|| Kept::begin(open)) {
            items.push(&V::subject(item));
        }
    }
}

impl<V> Close for CapturedItems<V> {
    fn close(self, open: &mut Open) {
        match self.0.unwrap_or_else(|| Kept::begin(open)) {
            Kept::Items(items) => {
                items.finish().into_iter().for_each(|text| open.captured(Side::OUTPUT, text))
            }
            Kept::Hidden => open.set(Side::OUTPUT.value, REDACTED),
            Kept::Skipped => {}
        }
    }
}

#[derive(Clone, Copy)]
pub struct Skipped;

impl<T> Finish<T> for Skipped {
    type Out = T;

    #[inline]
    fn finish(self, call: &mut Call, value: T) -> T {
        call.succeed();
        value
    }
}

impl<T> Collect<T> for Skipped {
    type Gather = Self;

    fn start(self) -> Self {
        self
    }
}

impl<T> Gather<T> for Skipped {
    #[inline]
    fn push(&mut self, _: &mut Open, _: &T) {}
}

impl Close for Skipped {
    fn close(self, _: &mut Open) {}
}

impl Call {
    /// Ends a call whose result is not looked at.
    #[inline]
    pub fn pass<T>(&mut self, value: T) -> T {
        Skipped.finish(self, value)
    }
}

impl<T, P> Or4<Probe<T, P>> {
    /// Records nothing of the value.
    #[inline]
    pub fn skip_output(self) -> Plan<P, Skipped> {
        Plan::new(Skipped)
    }
}
