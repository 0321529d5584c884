//! Noticing work that leaves a masking function without its masking.

use crate::diagnostics::warn_now;
use opentelemetry::Context;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// A function with `#[using_trace_config]` or `#[suppress_tracing]`.
#[derive(Debug)]
pub struct MaskingFunction {
    path: &'static str,
    has_warned: AtomicBool,
}

impl MaskingFunction {
    /// The function at `path`.
    pub const fn new(path: &'static str) -> Self {
        Self { path, has_warned: AtomicBool::new(false) }
    }
}

/// One call of such a function.
pub(crate) struct Watch {
    function: &'static MaskingFunction,
    is_carried: AtomicBool,
    outer: Option<Arc<Watch>>,
}

impl Watch {
    /// Puts a watch in `context`, unless the function has had its warning.
    pub fn start(function: &'static MaskingFunction, context: &mut Context) -> Option<Arc<Self>> {
        if function.has_warned.load(Ordering::Relaxed) {
            return None;
        }
        // A recursive call shares the watch, so that the chain stays short.
        if let Some(own) = chain(context).find(|it| std::ptr::eq(it.function, function)) {
            return Some(Arc::clone(own));
        }
        let outer = chain(context).next().cloned();
        let watch = Arc::new(Self { function, is_carried: AtomicBool::new(false), outer });
        *context = context.with_value(Arc::clone(&watch));
        Some(watch)
    }

    /// Warns, once for the function, unless something has taken the scope along.
    pub fn warn(&self, returns: &str, fix: &str) {
        let MaskingFunction { path, has_warned } = self.function;
        if !self.is_carried.load(Ordering::Relaxed) && !has_warned.swap(true, Ordering::Relaxed) {
            warn_now(format_args!(
                "`{path}` returns {returns}, whose work runs outside the function's masking; {fix}"
            ));
        }
    }
}

fn chain(context: &Context) -> impl Iterator<Item = &Arc<Watch>> {
    std::iter::successors(context.get::<Arc<Watch>>(), |watch| watch.outer.as_ref())
}

/// Notes that `context` is being taken to work that may outlive the functions around it.
pub(crate) fn note_carried(context: &Context) {
    chain(context).for_each(|watch| watch.is_carried.store(true, Ordering::Relaxed));
}
