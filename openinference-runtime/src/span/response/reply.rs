//! The calls and scopes that last as long as a response's body.

use super::held::Held;
use super::type_names::Returned;
use crate::capture::Text;
use crate::capture::subject::Displayed;
use crate::diagnostics::guarded;
use crate::global;
use crate::host::thread_context;
use crate::mask::Policy;
use crate::scope::context::{self, hiding_as};
use crate::scope::{Inherited, watch};
use crate::span::bridged::hiding_all;
use crate::span::failure::Failure;
use crate::span::stand_in::Shared;
use opentelemetry::Context;
use opentelemetry::trace::TraceContextExt;
use std::fmt::Display;
use std::mem::take;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// A response passes through fewer functions than this. More are a loop of helpers.
const MOST_HELD: usize = 32;

/// The head of a response.
#[derive(Clone, Copy)]
pub struct Head {
    /// Its status.
    pub status: u16,
    /// The status in words.
    pub reason: &'static str,
    /// Whether the body's length is not known.
    pub is_streamed: bool,
}

/// What a body was.
pub enum Said {
    /// Text, and whether that is JSON.
    Text(String, bool),
    /// Bytes that are no text.
    Bytes,
    /// Empty, compressed, or not read.
    Unknown,
}

/// How a body ended.
pub enum Ending<'a> {
    /// All of it was sent.
    Sent,
    /// The client left.
    Dropped,
    /// It gave an error of the named type.
    Failed(&'static str, &'a dyn Display),
}

/// The calls that wait for a body, innermost first, and the masking that covers it.
#[derive(Default)]
pub(super) struct Calls {
    held: Vec<Held>,
    masking: Option<Policy>,
}

impl Calls {
    pub fn hide(&mut self, more: &Policy) {
        self.masking = Some(self.masking.as_ref().map_or_else(|| more.clone(), |it| it.and(more)));
    }

    /// Gives back the call that has to make room.
    pub fn hold(&mut self, call: Held) -> Option<Held> {
        self.held.push(call);
        (self.held.len() > MOST_HELD).then(|| self.held.remove(0))
    }
}

impl Drop for Calls {
    fn drop(&mut self) {
        for mut call in self.held.drain(..) {
            if call.returned == Returned::Response {
                call.set_output(None, None);
                call.cancel();
            } else {
                call.pass_over();
            }
        }
    }
}

/// What the scopes in `context` hide. Where they suppress tracing, that is everything.
pub(super) fn masking_in(context: &Context) -> Option<Policy> {
    let suppressed = context.is_telemetry_suppressed().then(hiding_all);
    suppressed.or_else(|| Inherited::of(context).own_policy().cloned())
}

/// What a middleware outside the layer can still join, as it returns.
struct State {
    head: Head,
    /// `None` once the body has ended.
    calls: Mutex<Option<Calls>>,
}

impl State {
    fn calls(&self) -> MutexGuard<'_, Option<Calls>> {
        self.calls.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn take_in(&self, mut call: Held) {
        let Head { status, reason, is_streamed } = self.head;
        if call.differs_from(status) {
            return call.pass_over();
        }
        call.answered(status, reason);
        if let Some(watch) = call.watch.as_ref().filter(|_| status == 101) {
            watch.warn("an upgrade", "take `Scope::current()` into the connection's task");
        }
        if call.returned == Returned::Status || call.returned == Returned::Whole && is_streamed {
            return call.pass_over();
        }
        let mut calls = self.calls();
        match &mut *calls {
            Some(calls) => calls.held.push(call),
            None => {
                drop(calls);
                record(&mut call, &Said::Unknown, None);
            }
        }
    }

    /// Lets the span around the running code find this when its function returns.
    fn leave_for_caller(self: &Arc<Self>) {
        if let Some(caller) = Shared::active_in(&thread_context::get()) {
            // An earlier one is dropped outside the lock, as that can end a span.
            let _earlier = caller.edit(|by_hand| by_hand.reply.replace(Arc::clone(self) as _));
        }
    }
}

/// Joins `call` to the response that was made inside it, or gives it back if none was.
pub(super) fn join(call: Held) -> Option<Held> {
    let edited = call.open.as_ref().map(|open| &open.shared).filter(|it| it.is_edited());
    let found = edited.and_then(|shared| shared.edit(|by_hand| by_hand.reply.take())?);
    let Some(state) = found.and_then(|it| it.downcast::<State>().ok()) else { return Some(call) };
    state.take_in(call);
    state.leave_for_caller();
    None
}

fn record(call: &mut Held, said: &Said, masking: Option<&Policy>) {
    match said {
        Said::Text(text, is_json) => {
            call.set_output(Some(&Text { text: text.clone(), is_json: *is_json }), masking);
        }
        Said::Unknown if call.has_data() => {}
        Said::Unknown | Said::Bytes => call.set_output(None, masking),
    }
}

/// Goes with a response's body. It must be told how that [ended](Self::end).
pub struct Reply {
    /// The one that the body is produced in.
    context: Context,
    state: Arc<State>,
}

impl Reply {
    #[inline]
    pub(super) fn new(calls: Option<Box<Calls>>, head: impl FnOnce() -> Head) -> Option<Self> {
        let is_inside = |it: &Context| {
            it.has_active_span() || it.is_telemetry_suppressed() || !Inherited::of(it).is_nothing()
        };
        let is_wanted = calls.is_some() || thread_context::peek(is_inside) == Some(true);
        is_wanted.then(|| Self::of(calls.map(|calls| *calls).unwrap_or_default(), head()))
    }

    fn of(mut calls: Calls, head: Head) -> Self {
        let ambient = thread_context::get();
        watch::note_carried(&ambient);
        let held = take(&mut calls.held);
        let maker = held.iter().find(|call| call.returned == Returned::Response);
        let mut context =
            hiding_as(maker.map_or(&ambient, |it| &it.context), Inherited::of(&ambient));
        if let Some(masking) = calls.masking.clone() {
            context = hiding_as(&context, &Inherited::hiding(masking));
        }
        masking_in(&ambient).iter().for_each(|masking| calls.hide(masking));
        let state = Arc::new(State { head, calls: Mutex::new(Some(calls)) });
        held.into_iter().for_each(|call| state.take_in(call));
        state.leave_for_caller();
        Self { context, state }
    }

    pub(super) fn masking(&self) -> Option<Policy> {
        self.state.calls().as_ref()?.masking.clone()
    }

    /// How many bytes of the body are of use.
    pub fn room(&self) -> usize {
        let calls = self.state.calls();
        let Some(Calls { held, masking }) = &*calls else { return 0 };
        held.iter().map(|call| call.room(masking.as_ref())).max().unwrap_or(0)
    }

    /// Runs the body's own code, inside the calls. A panic fails them, and unwinds on.
    pub fn run<T>(&self, work: impl FnOnce() -> T) -> T {
        let _inside = context::resume(&self.context, |_| ());
        catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
            if let Some(Calls { held, masking }) = &*self.state.calls() {
                for call in held {
                    call.fail(
                        Failure::panic(Some(&*payload), &global::get().policy.limits),
                        masking.as_ref(),
                    );
                }
            }
            resume_unwind(payload)
        })
    }

    /// Ends the calls, unless they have ended.
    pub fn end(&self, ending: Ending<'_>, said: impl FnOnce() -> Said) {
        let Some(mut calls) = self.state.calls().take() else { return };
        let (held, masking) = (take(&mut calls.held), calls.masking.as_ref());
        let said = guarded(said).unwrap_or(Said::Bytes);
        for mut call in held {
            record(&mut call, &said, masking);
            match ending {
                Ending::Sent => {}
                Ending::Dropped => call.cancel(),
                Ending::Failed(kind, error) => {
                    call.fail(
                        Failure::of(kind, &Displayed(error), &global::get().policy.limits),
                        masking,
                    );
                }
            }
        }
    }
}
