//! What the calls of one request leave for its response.
//!
//! It is moved into a thread-local for each poll, so a request with no such call allocates nothing.

use super::held::Held;
use super::reply::{self, Calls, Head, Reply};
use super::type_names::Returned;
use opentelemetry::Context;
use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::sync::atomic::{AtomicU64, Ordering};

/// Tells a request's calls from another's that happen to be polled inside it.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct RequestId(u64);

impl RequestId {
    pub const NONE: Self = Self(0);

    #[inline]
    pub fn current() -> Self {
        CURRENT.get()
    }
}

static NEXT: AtomicU64 = AtomicU64::new(1);

// Without destructors they can be used while the thread exits. They are empty between polls.
thread_local! {
    static CURRENT: Cell<RequestId> = const { Cell::new(RequestId::NONE) };
    static CALLS: ManuallyDrop<Cell<Option<Box<Calls>>>> = const { ManuallyDrop::new(Cell::new(None)) };
}

/// Whether the program has a layer that holds calls.
#[inline]
pub(crate) fn is_serving() -> bool {
    NEXT.load(Ordering::Relaxed) > 1
}

/// An HTTP request that is being answered. Dropped before that, it cancels the calls that it holds.
pub struct Request {
    id: RequestId,
    calls: Option<Box<Calls>>,
}

impl Request {
    /// A request that holds no call yet.
    #[inline]
    pub fn start() -> Self {
        Self { id: RequestId(NEXT.fetch_add(1, Ordering::Relaxed)), calls: None }
    }

    /// Runs a step of the handler.
    #[inline]
    pub fn run<T>(&mut self, work: impl FnOnce() -> T) -> T {
        struct Swapped<'a>(&'a mut Request);
        impl Drop for Swapped<'_> {
            #[inline]
            fn drop(&mut self) {
                self.0.swap();
            }
        }
        self.swap();
        let _back = Swapped(self);
        work()
    }

    #[inline]
    fn swap(&mut self) {
        self.id = CURRENT.replace(self.id);
        self.calls = CALLS.with(|calls| calls.replace(self.calls.take()));
    }

    /// Takes the head of the response. There is a reply if its body has anything to carry.
    #[inline]
    pub fn answered(&mut self, head: impl FnOnce() -> Head) -> Option<Reply> {
        let reply = Reply::new(self.calls.take(), head)?;
        // Another layer around this one sees the same body.
        reply.masking().into_iter().for_each(|it| _ = with_calls(|calls| calls.hide(&it)));
        Some(reply)
    }
}

/// `edit` must not run the user's code, nor end a span.
fn with_calls<T>(edit: impl FnOnce(&mut Calls) -> T) -> Option<T> {
    if RequestId::current() == RequestId::NONE {
        return None;
    }
    let mut calls = CALLS.with(|calls| calls.take()).unwrap_or_default();
    let result = edit(&mut calls);
    CALLS.with(|slot| slot.set(Some(calls)));
    Some(result)
}

/// Makes the masking in `context` cover the body of the current response, and tells if there is one.
pub(crate) fn cover(context: &Context) -> bool {
    let masking = reply::masking_in(context);
    masking.is_some_and(|masking| with_calls(|calls| calls.hide(&masking)).is_some())
}

/// Hands a call that began in `request` to its response, or gives it back if there is none.
pub(crate) fn offer(held: Held, request: RequestId) -> Option<Held> {
    let held = reply::join(held)?;
    if request == RequestId::NONE || request != RequestId::current() {
        return Some(held);
    }
    if held.returned != Returned::Status {
        cover(&held.context);
    }
    with_calls(|calls| calls.hold(held)).flatten().into_iter().for_each(Held::pass_over);
    None
}
