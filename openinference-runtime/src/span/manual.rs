//! Spans by hand.

use super::by_hand::Write;
use super::failure::{AnyError, Failure};
use super::lifecycle::{self, Open};
use super::other_libraries::kind_among;
use super::stand_in::{Shared, writers_masking};
use crate::attributes::Tool;
use crate::capture::Writer;
use crate::capture::subject::{Serialized, Subject};
use crate::diagnostics::{recording_recursively, untraced};
use crate::global::{self, sdk_disabled};
use crate::host::thread_context::{self, Guard};
use crate::mask::text::REDACTED;
use crate::mask::{Policy, Side, clean_name};
use crate::model::IntoValue;
use crate::model::Kind;
use crate::model::{Attributes, keep_last};
use crate::model::{SpanId, TraceId};
use crate::scope::{Inherited, context, watch};
use opentelemetry::trace::{Event, SpanRef, Status, TraceContextExt};
use opentelemetry::{Context, Key, KeyValue};
use serde::Serialize;
use std::borrow::Cow;
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;

/// A span made by hand, or the one that the running code is inside.
///
/// What is set here wins over what an attribute would record, and is masked in the same way.
///
/// ```
/// use openinference::prelude::*;
///
/// let span = Span::new(Kind::Retriever, "search");
/// span.set_input("tides");
/// let found = span.run(|| ["Tides follow the moon."]);
/// span.set_output(&found);
/// span.end();
/// ```
#[must_use = "a span ends when it is dropped"]
pub struct Span {
    /// The context inside the span.
    pub(crate) context: Context,
    target: Target,
    /// Set if the span cannot end before this is dropped.
    pub(crate) open: Option<Open>,
}

#[derive(Clone)]
enum Target {
    Ours(Arc<Shared>),
    /// Another library's span, which takes each value at once, so each is masked at once.
    Foreign(Policy),
    Unrecorded,
}

impl Span {
    /// Starts a span under the current one. It ends when it is dropped.
    ///
    /// It is not current until it is [run](Self::run), [entered](Self::enter), or put on a future,
    /// stream or iterator with [`in_span`](crate::FutureScopeExt::in_span). Its status stays unset
    /// unless it is given one, or code panics in `run` or `in_span`.
    pub fn new(kind: Kind, name: impl Into<String>) -> Self {
        let parent = thread_context::get();
        let off = sdk_disabled() || parent.is_telemetry_suppressed() || recording_recursively();
        let mut open = None;
        let start =
            || lifecycle::start(kind, clean_name(Cow::Owned(name.into())), &parent, &mut open);
        let context = (!off).then(start).flatten();
        let ours = open.as_ref().map(|open| Target::Ours(Arc::clone(&open.shared)));
        let target = ours.unwrap_or(Target::Unrecorded);
        Self { context: context.unwrap_or(parent), target, open }
    }

    /// The span that the running code is inside. Dropping the result does not end it.
    ///
    /// Outside any span, and under [`suppress_tracing`](crate::suppress_tracing), the result
    /// records nothing.
    pub fn current() -> Self {
        let context = thread_context::get();
        let target = if context.is_telemetry_suppressed() {
            Target::Unrecorded
        } else if let Some(shared) = Shared::active_in(&context) {
            Target::Ours(shared)
        } else if context.span().is_recording() {
            Target::Foreign(Inherited::of(&context).policy(&global::get()))
        } else {
            Target::Unrecorded
        };
        Self { context, target, open: None }
    }

    /// A handle that shares this span's ending: the span ends once its function has returned and
    /// every such handle is gone. What is set through it wins over the returned value.
    ///
    /// ```
    /// use openinference::prelude::*;
    /// use std::sync::mpsc::{Receiver, channel};
    ///
    /// #[agent]
    /// fn answer() -> Receiver<&'static str> {
    ///     let (sender, receiver) = channel();
    ///     let span = Span::current().keep_open();
    ///     std::thread::spawn(move || {
    ///         let word = span.run(|| "14:02");
    ///         span.set_output(word);
    ///         sender.send(word)
    ///     });
    ///     receiver
    /// }
    /// ```
    ///
    /// For a task, write `task.in_span(Span::current().keep_open())`. Another library's span ends
    /// when that library ends it.
    pub fn keep_open(&self) -> Self {
        watch::note_carried(&self.context);
        Self { open: Open::share(&self.context, false), ..self.into() }
    }

    /// Whether what is set is kept. Check it before building an expensive value.
    pub fn is_recording(&self) -> bool {
        match &self.target {
            Target::Ours(shared) => shared.is_open(),
            Target::Foreign(_) => self.context.span().is_recording(),
            Target::Unrecorded => false,
        }
    }

    /// The span's id, if it is recorded.
    pub fn id(&self) -> Option<SpanId> {
        self.policy().map(|_| self.context.span().span_context().span_id().into())
    }

    /// The id of the span's trace, if the span is recorded.
    pub fn trace_id(&self) -> Option<TraceId> {
        self.policy().map(|_| self.context.span().span_context().trace_id().into())
    }

    /// Sets the input: a string, number or bool as plain text, and anything else as JSON.
    pub fn set_input(&self, input: impl Serialize) {
        self.capture(Side::INPUT, &Serialized(&input), Policy::hides_input);
    }

    /// Sets the output: a string, number or bool as plain text, and anything else as JSON.
    pub fn set_output(&self, output: impl Serialize) {
        self.capture(Side::OUTPUT, &Serialized(&output), Policy::hides_output);
    }

    /// Sets one attribute. A key set twice is exported once, with the last value.
    pub fn set_attribute(&self, key: impl Into<Key>, value: impl IntoValue) {
        if self.is_recording() {
            self.set_attributes(Attributes::new().with(key, value));
        }
    }

    /// Sets several attributes, such as those of a builder in [`attributes`](crate::attributes).
    pub fn set_attributes(&self, attributes: impl IntoIterator<Item = KeyValue>) {
        if !self.is_recording() {
            return;
        }
        self.write(Write::Attributes(attributes.into_iter().collect()));
    }

    /// Sets the name, description and parameters of the tool that this span runs.
    pub fn set_tool(&self, tool: Tool) {
        self.set_attributes(tool);
    }

    /// Notes that something happened now.
    pub fn add_event(
        &self,
        name: impl Into<String>,
        attributes: impl IntoIterator<Item = KeyValue>,
    ) {
        if self.is_recording() {
            let attributes = attributes.into_iter().collect::<Attributes>().into_iter().collect();
            let now = opentelemetry::time::now();
            self.write(Write::Event(Event::new(name.into(), now, attributes, 0)));
        }
    }

    /// Sets the status to ERROR, and adds an `exception` event with the error's sources.
    ///
    /// It takes any [`Error`](std::error::Error), a `Box<dyn Error>`, an `anyhow::Error` or a string.
    pub fn record_error<How>(&self, error: &(impl AnyError<How> + ?Sized)) {
        if let Some(policy) = self.policy() {
            self.fail(error.failure(&policy.limits));
        }
    }

    /// Sets the status. An error set here survives a normal return.
    pub fn set_status(&self, status: Status) {
        self.write(Write::Status(status));
    }

    /// Runs `work` inside this span. A panic is recorded, and unwinds on.
    ///
    /// For async code use [`in_span`](crate::FutureScopeExt::in_span).
    pub fn run<T>(&self, work: impl FnOnce() -> T) -> T {
        context::check_not_async::<T>("in_span");
        self.inside(work)
    }

    pub(crate) fn inside<T>(&self, work: impl FnOnce() -> T) -> T {
        let _inside = self.enter();
        catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
            if let Some(open) = &self.open {
                self.fail(Failure::panic(Some(&*payload), &open.policy().limits));
            }
            resume_unwind(payload)
        })
    }

    /// Makes this the current span until the guard is dropped.
    pub fn enter(&self) -> Guard {
        context::enter(&self.context)
    }

    /// Ends the span, as dropping it does. It does nothing to [`Span::current`].
    pub fn end(self) {}

    /// The masking of what is written now: the span's own, and that of the code that writes.
    pub(super) fn policy(&self) -> Option<Policy> {
        let own = match &self.target {
            Target::Ours(shared) => &shared.policy,
            Target::Foreign(policy) => policy,
            Target::Unrecorded => return None,
        };
        let more = writers_masking(Inherited::of(&self.context).own_policy());
        Some(more.map_or_else(|| own.clone(), |more| own.and(&more)))
    }

    pub(super) fn kind(&self) -> Kind {
        if let Target::Ours(shared) = &self.target { shared.kind } else { Kind::Unknown }
    }

    fn capture(&self, side: Side, value: &dyn Subject, hides: fn(&Policy, Kind) -> bool) {
        let Some(policy) = self.policy().filter(|_| self.is_recording()) else { return };
        if hides(&policy, self.kind()) {
            self.set_attribute(side.value, REDACTED);
        } else if let Some(text) = Writer::text(value, &policy.limits) {
            self.set_attributes(text.on(side));
        }
    }

    fn fail(&self, failure: Failure) {
        let (status, event) = failure.into_parts();
        self.write(Write::Event(event));
        self.set_status(status);
    }

    fn write(&self, write: Write) {
        if let Target::Ours(shared) = &self.target {
            shared.write(write, Inherited::of(&self.context).own_policy());
        } else if let Some(policy) = self.policy() {
            untraced(|| write_at_once(write, &policy, &self.context.span()));
        }
    }
}

/// Masks `write`, and gives it to another library's span.
fn write_at_once(write: Write, policy: &Policy, span: &SpanRef<'_>) {
    match write {
        Write::Attributes(mut attributes) => {
            keep_last(&mut attributes, |attribute| attribute.key.as_str());
            let kind = kind_among(&attributes);
            policy.mask(&mut attributes, kind);
            span.set_attributes(attributes);
        }
        Write::Event(mut event) => {
            policy.mask_event(&mut event);
            span.add_event_with_timestamp(event.name, event.timestamp, event.attributes);
        }
        Write::Link(mut link) => {
            policy.mask(&mut link.attributes, Kind::Unknown);
            span.add_link(link.span_context, link.attributes);
        }
        Write::Status(mut status) => {
            policy.mask_status(&mut status);
            span.set_status(status);
        }
    }
}

/// Another handle to the same span. Dropping it does not end the span.
impl From<&Span> for Span {
    fn from(span: &Span) -> Self {
        Self { context: span.context.clone(), target: span.target.clone(), open: None }
    }
}

impl fmt::Debug for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Span").field("id", &self.id()).finish_non_exhaustive()
    }
}
