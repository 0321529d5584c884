//! Scopes and masking for spans that other libraries start, as a span processor applies them.

use crate::attributes::metadata;
use crate::global;
use crate::mask::{Policy, cut_text, cut_values};
use crate::model::Kind;
use crate::model::{keep_last, last};
use crate::scope::Inherited;
use crate::semconv::OPENINFERENCE_SPAN_KIND;
use opentelemetry::global::BoxedSpan;
use opentelemetry::trace::{Event, Link, SpanBuilder, SpanContext, SpanId, Status};
use opentelemetry::{Context, KeyValue};
use std::borrow::Cow;
use std::cell::Cell;

// Processors are called on the thread that starts or ends a span, so these tell ours from others.
thread_local! {
    static STARTING: Cell<bool> = const { Cell::new(false) };
    static ENDING: Cell<SpanId> = const { Cell::new(SpanId::INVALID) };
}

#[inline]
pub(super) fn starting_own<T>(start: impl FnOnce() -> T) -> T {
    struct Restore(bool);
    impl Drop for Restore {
        fn drop(&mut self) {
            STARTING.set(self.0);
        }
    }
    let _restore = Restore(STARTING.replace(true));
    start()
}

#[inline]
pub(super) fn ending_own(span: &SpanContext, end: impl FnOnce()) {
    let outer = ENDING.replace(span.span_id());
    end();
    ENDING.set(outer);
}

/// Starts a span on the tracer that the attributes use. It counts as another library's.
pub fn start_span(builder: SpanBuilder, parent: &Context) -> BoxedSpan {
    Inherited::of(parent).start(&global::get(), builder, parent)
}

/// What a span that another library is starting under `parent` inherits: attributes, and the
/// masking of the scopes around it.
pub fn inheritance(parent: &Context) -> Option<(impl Iterator<Item = KeyValue>, Option<&Policy>)> {
    let inherited = parent.get::<Inherited>().filter(|_| !STARTING.get())?;
    Some((inherited.attributes(), inherited.own_policy()))
}

/// Whether the span that is ending has been masked already.
#[inline]
pub fn is_own(span: &SpanContext) -> bool {
    ENDING.get() == span.span_id()
}

/// The kind that another library's attributes name.
pub(super) fn kind_among(attributes: &[KeyValue]) -> Kind {
    let kind = last(attributes, OPENINFERENCE_SPAN_KIND);
    kind.and_then(|kind| Kind::named(&kind.as_str())).unwrap_or(Kind::Unknown)
}

/// The parts of a finished span that can hold content.
#[derive(Debug)]
pub struct Parts<'a> {
    /// Its name.
    pub name: &'a mut Cow<'static, str>,
    /// Its attributes.
    pub attributes: &'a mut Vec<KeyValue>,
    /// Its events.
    pub events: &'a mut [Event],
    /// Its links.
    pub links: &'a mut [Link],
    /// Its status.
    pub status: &'a mut Status,
}

impl Parts<'_> {
    /// Cuts every text to `longest` bytes, as the limit on values does.
    pub fn cut(self, longest: usize) {
        cut_text(self.name, longest);
        cut_values(self.attributes, longest);
        for event in self.events {
            cut_text(&mut event.name, longest);
            cut_values(&mut event.attributes, longest);
        }
        self.links.iter_mut().for_each(|link| cut_values(&mut link.attributes, longest));
        if let Status::Error { description } = self.status {
            cut_text(description, longest);
        }
    }

    /// Applies the program's masking, and that of the scopes that the span started in.
    pub fn mask(self, scoped: Option<&Policy>) {
        let process = global::get();
        let policy = scoped.map_or_else(|| process.policy.clone(), |it| process.policy.and(it));
        let kind = kind_among(self.attributes);
        policy.mask_before_merging(self.attributes, kind);
        metadata::merge(self.attributes, 0);
        keep_last(self.attributes, |attribute| attribute.key.as_str());
        policy.mask(self.attributes, kind);
        policy.clean_name(self.name);
        policy.mask_status(self.status);
        self.events.iter_mut().for_each(|event| policy.mask_event(event));
        self.links.iter_mut().for_each(|link| policy.mask(&mut link.attributes, Kind::Unknown));
    }
}
