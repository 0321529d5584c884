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
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::SystemTime;

pub(crate) struct Shared {
    pub context: SpanContext,
    pub kind: Kind,
    pub policy: Policy,
    /// Most spans are never edited, and end without the lock.
    flags: AtomicU8,
    edits: Mutex<Option<Box<Edits>>>,
}

const EDITED: u8 = 1;
const ENDED: u8 = 2;
const SKIPS_OUTPUT: u8 = 4;

#[derive(Default)]
pub(crate) struct Edits {
    pub by_hand: ByHand,
    keeper: Weak<Keeper>,
}

/// What the shares in a span's ending have in common. The span's owner waits in it.
#[derive(Default)]
pub(crate) struct Keeper(Mutex<Option<Box<dyn Send>>>);

impl Keeper {
    pub fn hold(&self, owner: Box<dyn Send>) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = Some(owner);
    }
}

impl Shared {
    #[inline]
    pub fn new(context: SpanContext, kind: Kind, policy: Policy) -> Arc<Self> {
        Arc::new(Self { context, kind, policy, flags: AtomicU8::new(0), edits: Mutex::new(None) })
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

    #[inline]
    pub fn is_edited(&self) -> bool {
        self.flags.load(Ordering::Acquire) & EDITED != 0
    }

    pub fn skip_output(&self) {
        self.flags.fetch_or(SKIPS_OUTPUT, Ordering::AcqRel);
    }

    pub fn skips_output(&self) -> bool {
        self.flags.load(Ordering::Acquire) & SKIPS_OUTPUT != 0
    }

    /// Changes the span, if it is open. `edit` must not run the user's code.
    pub fn edit<T>(&self, edit: impl FnOnce(&mut ByHand) -> T) -> Option<T> {
        self.if_open(|edits| edit(&mut edits.by_hand))
    }

    fn if_open<T>(&self, edit: impl FnOnce(&mut Edits) -> T) -> Option<T> {
        let mut edits = self.lock();
        let is_open = self.flags.fetch_or(EDITED, Ordering::AcqRel) & ENDED == 0;
        is_open.then(|| edit(edits.get_or_insert_default()))
    }

    /// Keeps the span from ending while the result lives, unless it has ended.
    pub fn keep(&self) -> Option<Arc<Keeper>> {
        self.if_open(|edits| {
            let keeper = edits.keeper.upgrade().unwrap_or_default();
            edits.keeper = Arc::downgrade(&keeper);
            keeper
        })
    }

    /// What keeps the span from ending, if anything does.
    pub fn keeper(&self) -> Option<Arc<Keeper>> {
        self.lock().as_ref()?.keeper.upgrade()
    }

    /// Records `write`, under the masking of the running code and of the handle that it `holds`.
    pub fn write(&self, write: Write, holds: Option<&Policy>) {
        if matches!(write, Write::Status(Status::Unset)) {
            return;
        }
        let more = writers_masking(holds).filter(|it| !self.policy.covers(it));
        if self.edit(|by_hand| by_hand.write(write, more)) == Some(false) {
            warn(
                "events",
                format_args!("a span has over {MOST} events or links; the rest are left out"),
            );
        }
    }

    /// Takes what was set by hand. Anything set later is ignored.
    #[inline]
    pub fn close(&self) -> Option<Box<Edits>> {
        let was_edited = self.flags.swap(ENDED, Ordering::AcqRel) & EDITED != 0;
        if was_edited { self.lock().take() } else { None }
    }

    #[inline]
    fn lock(&self) -> MutexGuard<'_, Option<Box<Edits>>> {
        self.edits.lock().unwrap_or_else(PoisonError::into_inner)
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
