//! The scopes that work takes along, whichever task polls it.
//!
//! A pool or a batcher polls everyone's work inside the scopes of whoever is awake. Those may add
//! masking to the work, but must not give it their session.

use super::context::{self, hiding_as, layered};
use super::inherited::Inherited;
use crate::host::thread_context::{self, Guard};
use opentelemetry::Context;

pub(crate) struct Carried {
    pub context: Context,
    entered: bool,
}

impl Carried {
    pub fn new(context: Context) -> Self {
        Self { context, entered: false }
    }

    /// The context of a span that is put on work now, with the scopes entered since it was made.
    pub fn in_span(kept: &Context) -> Self {
        Self::new(context::meeting(kept, &thread_context::get()))
    }

    /// Notes an entry from `ambient`. The first may come from further inside the scopes that the
    /// work was made in, as with `.in_scope(..)`, and then those hold from now on.
    pub fn settle(&mut self, ambient: &Context) {
        if std::mem::replace(&mut self.entered, true) {
            return;
        }
        let around = Inherited::of(ambient);
        self.context = match around.extends(Inherited::of(&self.context)) {
            true if ambient.is_telemetry_suppressed() => self.context.with_telemetry_suppressed(),
            true => layered(&self.context, around),
            false => hiding_as(&self.context, around),
        };
    }

    pub fn enter(&mut self) -> Guard {
        if !self.entered {
            self.settle(&thread_context::get());
        }
        context::resume(&self.context, |_| ())
    }
}
