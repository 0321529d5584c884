//! Keeps scopes in force when a `tracing` span is entered.
//!
//! On entry the bridge replaces the whole context with the one that the span was made in. That
//! would drop any session or masking set since, so one layer runs before it and one after.

use openinference_runtime::__internal::{current_context, scope_of, with_scope_of};
use openinference_runtime::Guard;
use opentelemetry::Context;
use std::cell::{Cell, RefCell};
use tracing::Subscriber;
use tracing::span::Id;
use tracing_subscriber::{Layer, layer};

thread_local! {
    static OUTSIDE: Cell<Option<Context>> = const { Cell::new(None) };
    static ENTERED: RefCell<Vec<(Id, Guard)>> = const { RefCell::new(Vec::new()) };
}

/// Notes the context from which a span is entered.
pub(super) struct Remember;

impl<S: Subscriber> Layer<S> for Remember {
    fn on_enter(&self, _: &Id, _: layer::Context<'_, S>) {
        let _ = OUTSIDE.try_with(|outside| outside.set(Some(current_context())));
    }
}

/// Lays that context's scope over the span's own, until the span is left.
pub(super) struct Restore;

impl<S: Subscriber> Layer<S> for Restore {
    fn on_enter(&self, id: &Id, _: layer::Context<'_, S>) {
        if let Ok(Some(outside)) = OUTSIDE.try_with(Cell::take) {
            let guard = scope_of(with_scope_of(current_context(), &outside)).enter();
            let _ = ENTERED.try_with(|entered| entered.borrow_mut().push((id.clone(), guard)));
        }
    }

    fn on_exit(&self, id: &Id, _: layer::Context<'_, S>) {
        // Dropped after the borrow, because that can end a span and so run any code.
        let _guard = ENTERED.try_with(|entered| {
            let mut entered = entered.borrow_mut();
            let place = entered.iter().rposition(|(open, _)| open == id)?;
            Some(entered.remove(place))
        });
    }
}
