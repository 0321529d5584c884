//! Random ids that stay distinct across a fork.

use std::cell::RefCell;
use std::sync::atomic::{AtomicBool, Ordering};

use opentelemetry::trace::{SpanId, TraceId};
use opentelemetry_sdk::trace::IdGenerator;
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

use crate::lifecycle::ProcessId;

static IS_USED: AtomicBool = AtomicBool::new(false);

// It has no destructor, so it also serves the destructors of other thread-locals.
thread_local!(static RANDOM: RefCell<Option<(ProcessId, SmallRng)>> = const { RefCell::new(None) });

/// Random trace and span ids, seeded anew in a forked child.
///
/// With the SDK's own generator the children of one parent all give the same ids, and Phoenix keeps
/// one span of each. [`register()`](super::register) uses this one. Give it to a provider of your
/// own if the program forks:
///
/// ```
/// use openinference::opentelemetry_sdk::trace::SdkTracerProvider;
/// use openinference::setup::ForkSafeIds;
///
/// let provider = SdkTracerProvider::builder().with_id_generator(ForkSafeIds::default()).build();
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ForkSafeIds;

impl IdGenerator for ForkSafeIds {
    fn new_trace_id(&self) -> TraceId {
        draw(SmallRng::random::<u128>).into()
    }

    fn new_span_id(&self) -> SpanId {
        draw(SmallRng::random::<u64>).into()
    }
}

/// Whether any provider has taken an id from it.
pub(super) fn is_used() -> bool {
    IS_USED.load(Ordering::Relaxed)
}

#[inline]
fn draw<T>(number: impl FnOnce(&mut SmallRng) -> T) -> T {
    RANDOM.with_borrow_mut(|random| match random {
        Some((process, random)) if process.is_current() => number(random),
        _ => number(&mut random.insert(seeded()).1),
    })
}

#[cold]
fn seeded() -> (ProcessId, SmallRng) {
    IS_USED.store(true, Ordering::Relaxed);
    (ProcessId::current(), SmallRng::from_os_rng())
}
