//! What code sets on one of our spans while it is open.
//!
//! The writer's masking counts too, so what is written under a scope that hides more than the
//! span does is kept apart. It is masked at the end, since a redactor must not run under a lock.

use crate::mask::{Policy, event};
use crate::model::{Kind, keep_last};
use crate::semconv::METADATA;
use opentelemetry::KeyValue;
use opentelemetry::trace::{Event, Link, Status};
use std::any::Any;
use std::borrow::Cow;
use std::sync::Arc;
use std::time::SystemTime;

/// More events or links than any backend shows for one span.
pub(super) const MOST: usize = 10_000;

/// One change that can hold content.
pub(crate) enum Write {
    Attributes(Vec<KeyValue>),
    Event(Event),
    Link(Link),
    Status(Status),
}

/// The sum of some writes.
#[derive(Default)]
pub(crate) struct Content {
    pub attributes: Vec<KeyValue>,
    pub events: Vec<Event>,
    pub links: Vec<Link>,
    pub status: Status,
    distinct: usize,
}

impl Content {
    /// Tells whether there was room.
    fn take_in(&mut self, write: Write) -> bool {
        match write {
            Write::Attributes(mut attributes) => {
                self.attributes.append(&mut attributes);
                // A key set in a loop must not pile up.
                if self.attributes.len() > 2 * self.distinct + 256 {
                    keep_last(&mut self.attributes, |attribute| attribute.key.as_str());
                    self.distinct = self.attributes.len();
                }
            }
            Write::Event(event) if self.events.len() < room_for(&event) => self.events.push(event),
            Write::Link(link) if self.links.len() < MOST => self.links.push(link),
            Write::Event(_) | Write::Link(_) => return false,
            Write::Status(status) => self.status = status,
        }
        true
    }

    /// Forgets what `write` replaces.
    fn give_way_to(&mut self, write: &Write) {
        match write {
            // Metadata is merged, not replaced.
            Write::Attributes(new) => self.attributes.retain(|old| {
                old.key.as_str() == METADATA || new.iter().all(|new| new.key != old.key)
            }),
            Write::Status(_) => self.status = Status::Unset,
            Write::Event(_) | Write::Link(_) => {}
        }
    }
}

/// An error is kept even after a flood of other events.
fn room_for(event: &Event) -> usize {
    if super::order::is_vital(event) { MOST + 32 } else { MOST }
}

/// What the shares in a span's ending have recorded.
#[derive(Default)]
pub(crate) struct Report {
    pub attributes: Vec<KeyValue>,
    pub events: Vec<Event>,
    pub status: Status,
    /// Whether this takes the place of the returned value.
    pub is_output: bool,
}

impl Report {
    pub fn add(&mut self, mut more: Self) {
        self.attributes.append(&mut more.attributes);
        keep_last(&mut self.attributes, |attribute| attribute.key.as_str());
        let is_new = |new: &Event| {
            new.name == event::EXCEPTION || self.events.iter().all(|old| old.name != new.name)
        };
        more.events.retain(is_new);
        self.events.extend(more.events.into_iter().take(MOST.saturating_sub(self.events.len())));
        if !matches!(self.status, Status::Error { .. }) && more.status != Status::Unset {
            self.status = more.status;
        }
        self.is_output |= more.is_output;
    }
}

#[derive(Default)]
pub(crate) struct ByHand {
    pub shares: Report,
    /// The HTTP response that was made inside the span, if one was.
    pub reply: Option<Arc<dyn Any + Send + Sync>>,
    pub content: Content,
    /// What was written under more masking than the span's own, and the union of that masking.
    guarded: Option<(Content, Policy)>,
    pub name: Option<Cow<'static, str>>,
    pub ended: Option<SystemTime>,
}

impl ByHand {
    /// Takes a write that was made under `more` masking. Tells whether there was room.
    pub fn write(&mut self, write: Write, more: Option<Policy>) -> bool {
        let Some(more) = more else {
            self.guarded.iter_mut().for_each(|(content, _)| content.give_way_to(&write));
            return self.content.take_in(write);
        };
        let (content, policy) = self.guarded.get_or_insert((Content::default(), more.clone()));
        *policy = policy.and(&more);
        content.take_in(write)
    }

    /// Applies the writers' masking, so that `content` is whole and needs only the span's `own`.
    pub fn mask_for_writers(&mut self, own: &Policy, kind: Kind) {
        let Some((mut guarded, policy)) = self.guarded.take() else { return };
        let policy = policy.beyond(own);
        keep_last(&mut guarded.attributes, |attribute| attribute.key.as_str());
        self.content.give_way_to(&Write::Attributes(guarded.attributes.clone()));
        policy.mask(&mut guarded.attributes, kind);
        guarded.events.iter_mut().for_each(|event| policy.mask_event(event));
        guarded.links.iter_mut().for_each(|link| policy.mask(&mut link.attributes, Kind::Unknown));
        policy.mask_status(&mut guarded.status);
        self.content.attributes.append(&mut guarded.attributes);
        self.content.events.append(&mut guarded.events);
        self.content.links.append(&mut guarded.links);
        if guarded.status != Status::Unset {
            self.content.status = guarded.status;
        }
    }
}
