//! Another library's span that is started through us, and so is masked on any provider.
//!
//! What is written is held until the end, with the masking of its writer. A `ScopeProcessor` then
//! does the rest, and where the provider has none it is done here.

use super::by_hand::{ByHand, Write};
use super::other_libraries::{self, Parts, is_debug_log, kind_among};
use super::{order, stand_in};
use crate::diagnostics::{untraced, warn};
use crate::host::thread_context;
use crate::mask::{Policy, TraceConfig};
use crate::scope::Inherited;
use crate::scope::context::local_parent;
use crate::{gen_ai, global};
use opentelemetry::global::BoxedSpan;
use opentelemetry::trace::{Event, Link, Span, SpanBuilder, SpanContext, SpanId, Status};
use opentelemetry::{Context, KeyValue};
use std::borrow::Cow;
use std::time::SystemTime;

pub(super) fn hiding_all() -> Policy {
    TraceConfig::new().hide_all(true).alone()
}

/// What the running code hides. Where tracing is suppressed, that is everything.
pub(super) fn writers_masking() -> Option<Policy> {
    let suppressed = thread_context::peek(Context::is_telemetry_suppressed) == Some(true);
    stand_in::writers_masking(suppressed.then(hiding_all).as_ref())
}

/// The span that [`Origin::start`](super::Origin::start) gives.
pub struct Bridged {
    span: BoxedSpan,
    /// `None` if the span is not recorded, or has ended.
    held: Option<Box<Held>>,
}

struct Held {
    policy: Policy,
    parent: Option<SpanId>,
    /// Whether a `ScopeProcessor` has seen the span start.
    processed: bool,
    /// What the provider got at the start, for its sampler.
    early: Vec<KeyValue>,
    written: ByHand,
    /// The highest status so far, since OpenTelemetry lets none lower replace it.
    status: Status,
}

impl Bridged {
    pub(super) fn start(mut builder: SpanBuilder, parent: &Context) -> Self {
        let (process, inherited) = (global::get(), Inherited::of(parent));
        let policy = inherited.policy(&process);
        let mut late = builder.attributes.take().unwrap_or_default();
        let early = take_harmless(&mut late, &policy);
        builder.attributes = Some(early.clone());
        let (events, links) = (builder.events.take(), builder.links.take());
        let (bare, described): (Vec<_>, _) =
            links.into_iter().flatten().partition(|link| link.attributes.is_empty());
        builder.links = Some(bare);
        let span = untraced(|| inherited.start(&process, builder, parent));
        if !span.is_recording() {
            return Self { span, held: None };
        }
        let processed = other_libraries::was_seen_starting(span.span_context());
        let mut written = ByHand::default();
        if !processed {
            late.extend(inherited.attributes());
        }
        written.write(Write::Attributes(late), None);
        let (parent, status) = (local_parent(parent), Status::Unset);
        let held = Held { policy, parent, processed, early, written, status };
        let mut bridged = Self { span, held: Some(Box::new(held)) };
        events
            .into_iter()
            .flatten()
            .for_each(|event| bridged.write_under(Write::Event(event), None));
        described.into_iter().for_each(|link| bridged.write_under(Write::Link(link), None));
        bridged
    }

    fn write(&mut self, write: Write) {
        if self.held.is_some() {
            self.write_under(write, writers_masking());
        }
    }

    fn write_under(&mut self, write: Write, writer: Option<Policy>) {
        let Some(held) = &mut self.held else { return };
        let more = writer.filter(|writer| !held.policy.covers(writer));
        let hides_content = held.policy.hides_content() || more.iter().any(Policy::hides_content);
        match write {
            Write::Event(event) if hides_content && is_debug_log(&event) => {}
            // The provider's cap bounds the events of a span that lasts as long as the program.
            Write::Event(event) if held.processed && more.is_none() => {
                self.span.add_event_with_timestamp(event.name, event.timestamp, event.attributes);
            }
            write => {
                if !held.written.write(write, more) {
                    warn("events", "a `tracing` span has too many events; the rest are left out");
                }
            }
        }
    }

    fn hand_over(&mut self, held: Held) {
        let Held { policy, parent, processed, early, mut written, .. } = held;
        let kind = gen_ai::kind_of(&written.content.attributes).unwrap_or(kind_among(&early));
        written.mask_for_writers(&policy, kind);
        let ByHand { mut content, mut name, .. } = written;
        if !processed {
            content.attributes.splice(..0, early.iter().cloned());
            let mut unchanged = Cow::Borrowed("");
            let parts = Parts {
                name: name.as_mut().unwrap_or(&mut unchanged),
                attributes: &mut content.attributes,
                events: &mut content.events,
                links: &mut content.links,
                status: &mut content.status,
            };
            parts.finish(self.span.span_context(), parent, Some(policy));
            content.attributes.retain(|attribute| !early.contains(attribute));
            order::most_important_first(&mut content.attributes);
        }
        self.span.set_attributes(content.attributes);
        for event in content.events {
            self.span.add_event_with_timestamp(event.name, event.timestamp, event.attributes);
        }
        content.links.into_iter().for_each(|it| self.span.add_link(it.span_context, it.attributes));
        self.span.set_status(content.status);
        name.into_iter().for_each(|name| self.span.update_name(name));
    }
}

/// Takes the attributes that masking leaves as they are. A provider cannot give one back.
fn take_harmless(attributes: &mut Vec<KeyValue>, policy: &Policy) -> Vec<KeyValue> {
    if !policy.redactors().is_empty() {
        return Vec::new();
    }
    let masked = (!policy.hides_nothing()).then(|| {
        let mut masked = attributes.clone();
        policy.mask(&mut masked, kind_among(attributes));
        masked
    });
    let is_harmless = |attribute: &mut KeyValue| {
        let key = attribute.key.as_str();
        // Their fate depends on what is set later.
        let is_open = gen_ai::is_gen_ai(key)
            || ["llm.", "input.", "output."].iter().any(|it| key.starts_with(it));
        !is_open && masked.as_ref().is_none_or(|masked| masked.contains(attribute))
    };
    attributes.extract_if(.., is_harmless).collect()
}

impl Span for Bridged {
    fn span_context(&self) -> &SpanContext {
        self.span.span_context()
    }

    fn is_recording(&self) -> bool {
        self.held.is_some()
    }

    fn set_attribute(&mut self, attribute: KeyValue) {
        self.write(Write::Attributes(vec![attribute]));
    }

    fn add_event_with_timestamp<T>(&mut self, name: T, time: SystemTime, attributes: Vec<KeyValue>)
    where
        T: Into<Cow<'static, str>>,
    {
        self.write(Write::Event(Event::new(name, time, attributes, 0)));
    }

    fn add_link(&mut self, context: SpanContext, attributes: Vec<KeyValue>) {
        self.write(Write::Link(Link::new(context, attributes, 0)));
    }

    fn set_status(&mut self, status: Status) {
        if let Some(held) = self.held.as_mut().filter(|held| status > held.status) {
            held.status = status.clone();
            self.write(Write::Status(status));
        }
    }

    fn update_name<T: Into<Cow<'static, str>>>(&mut self, name: T) {
        if let Some(held) = &mut self.held {
            held.written.name = Some(name.into());
        }
    }

    fn end_with_timestamp(&mut self, time: SystemTime) {
        let Some(held) = self.held.take() else { return };
        untraced(|| {
            self.hand_over(*held);
            self.span.end_with_timestamp(time);
        });
    }
}

impl Drop for Bridged {
    fn drop(&mut self) {
        self.end();
    }
}
