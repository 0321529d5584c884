//! The part of a span that the code inside it can reach.
//!
//! It collects what is set by hand, through [`Span`](super::Span) or through OpenTelemetry, so
//! that all of it is masked together when the span ends.

use super::by_hand::{ByHand, MOST, Write};
use crate::diagnostics::warn;
use crate::host::thread_context;
use crate::mask::Policy;
use crate::model::Kind;
use crate::scope::Inherited;
use opentelemetry::trace::{Event, Link, SpanContext, Status, TraceContextExt};
use opentelemetry::{Context, KeyValue};
use std::borrow::Cow;
use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::sync::atomic::{AtomicU8, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

pub(crate) struct Shared {
    pub context: SpanContext,
    pub kind: Kind,
    pub policy: Policy,
    /// [`EDITED`] and [`ENDED`]. Most spans are never edited, and end without the lock.
    flags: AtomicU8,
    by_hand: Mutex<Option<Box<ByHand>>>,
}

const EDITED: u8 = 1;
const ENDED: u8 = 2;

impl Shared {
    #[inline]
    pub fn new(context: SpanContext, kind: Kind, policy: Policy) -> Arc<Self> {
        Arc::new(Self { context, kind, policy, flags: AtomicU8::new(0), by_hand: Mutex::new(None) })
    }

    /// The span that is active in `context`, if it is one of ours.
    ///
    /// OpenTelemetry has no way to downcast a span, so ours answers a harmless call by leaving
    /// itself in a thread-local.
    pub fn active_in(context: &Context) -> Option<Arc<Self>> {
        MAILBOX.with(|mailbox| {
            mailbox.set(Mail::Asked);
            context.span().is_recording();
            match mailbox.replace(Mail::Empty) {
                Mail::Answer(shared) => Some(shared),
                _ => None,
            }
        })
    }

    pub fn is_open(&self) -> bool {
        self.flags.load(Ordering::Acquire) & ENDED == 0
    }

    /// Changes the span, if it is open. `edit` must not run the user's code.
    pub fn edit(&self, edit: impl FnOnce(&mut ByHand)) {
        let mut by_hand = self.lock();
        if self.flags.fetch_or(EDITED, Ordering::AcqRel) & ENDED == 0 {
            edit(by_hand.get_or_insert_default());
        }
    }

    /// Records `write`, under the masking of the running code and of the handle that it `holds`.
    pub fn write(&self, write: Write, holds: Option<&Policy>) {
        if matches!(write, Write::Status(Status::Unset)) {
            return;
        }
        let more = writers_masking(holds).filter(|it| !self.policy.covers(it));
        let mut had_room = true;
        self.edit(|by_hand| had_room = by_hand.write(write, more));
        if !had_room {
            warn(
                "events",
                format_args!("a span has over {MOST} events or links; the rest are left out"),
            );
        }
    }

    /// Takes what was set by hand. Anything set later is ignored.
    #[inline]
    pub fn close(&self) -> Option<Box<ByHand>> {
        let was_edited = self.flags.swap(ENDED, Ordering::AcqRel) & EDITED != 0;
        if was_edited { self.lock().take() } else { None }
    }

    #[inline]
    fn lock(&self) -> MutexGuard<'_, Option<Box<ByHand>>> {
        self.by_hand.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// What the scopes around the running code hide, together with `held`.
pub(super) fn writers_masking(held: Option<&Policy>) -> Option<Policy> {
    let ambient = thread_context::peek(|context| Inherited::of(context).own_policy().cloned());
    match (ambient.flatten(), held) {
        (Some(ambient), Some(held)) => Some(ambient.and(held)),
        (ambient, held) => ambient.or_else(|| held.cloned()),
    }
}

enum Mail {
    Empty,
    Asked,
    Answer(Arc<Shared>),
}

// Without a destructor it can be used while the thread exits. It is empty between uses.
thread_local! {
    static MAILBOX: ManuallyDrop<Cell<Mail>> = const { ManuallyDrop::new(Cell::new(Mail::Empty)) };
}

/// What OpenTelemetry sees as the current span.
pub(super) struct Handle(pub Arc<Shared>);

impl opentelemetry::trace::Span for Handle {
    fn span_context(&self) -> &SpanContext {
        &self.0.context
    }

    fn is_recording(&self) -> bool {
        MAILBOX.with(|mailbox| {
            if let Mail::Asked = mailbox.replace(Mail::Empty) {
                mailbox.set(Mail::Answer(Arc::clone(&self.0)));
            }
        });
        self.0.is_open()
    }

    fn set_attribute(&mut self, attribute: KeyValue) {
        self.0.write(Write::Attributes(vec![attribute]), None);
    }

    fn add_event_with_timestamp<T>(&mut self, name: T, time: SystemTime, attributes: Vec<KeyValue>)
    where
        T: Into<Cow<'static, str>>,
    {
        self.0.write(Write::Event(Event::new(name, time, attributes, 0)), None);
    }

    fn add_link(&mut self, context: SpanContext, attributes: Vec<KeyValue>) {
        self.0.write(Write::Link(Link::new(context, attributes, 0)), None);
    }

    fn set_status(&mut self, status: Status) {
        self.0.write(Write::Status(status), None);
    }

    fn update_name<T: Into<Cow<'static, str>>>(&mut self, name: T) {
        let name = name.into();
        self.0.edit(|by_hand| by_hand.name = Some(name));
    }

    /// Only notes the time: the span's owner exports it, with the output.
    fn end_with_timestamp(&mut self, time: SystemTime) {
        self.0.edit(|by_hand| _ = by_hand.ended.get_or_insert(time));
    }
}
