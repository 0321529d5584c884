//! Values that every span started inside inherits.

mod ambient;
mod carried;
pub(crate) mod context;
mod functions;
mod inherited;
pub(crate) mod late;
mod tracker;
pub(crate) mod watch;

pub use ambient::Ambient;
pub(crate) use carried::Carried;
pub use functions::*;
pub(crate) use inherited::{Inherited, Slots};
pub use tracker::{SpanTracker, TrackedSpan};

use crate::attributes::metadata;
use crate::diagnostics::guarded;
use crate::host::thread_context::{self, Guard};
use crate::mask::TraceConfig;
use crate::mask::text::NOT_NUL;
use inherited::Slot;
use opentelemetry::trace::{SpanContext, TraceContextExt};
use opentelemetry::{Array, Context, StringValue, Value};
use serde::Serialize;
use std::fmt::{self, Display};
use std::sync::Arc;

/// Values for every span started inside: a session, a user, tags, more masking and so on.
///
/// Inner values replace outer ones, and empty values change nothing. A scope does nothing until
/// it is [run](Self::run), [entered](Self::enter), or put on a future, stream or iterator with
/// [`in_scope`](crate::FutureScopeExt::in_scope).
///
/// ```
/// use openinference::prelude::*;
///
/// #[chain]
/// fn answer() {}
///
/// using_session("s1").user("u1").tags(["beta"]).run(answer);
/// ```
#[derive(Clone, Default)]
#[must_use = "a scope does nothing until it is run or entered"]
pub struct Scope {
    /// The context to go back into, in place of the current one.
    base: Option<Context>,
    /// The span in another process that becomes the parent.
    remote: Option<Arc<SpanContext>>,
    own: Inherited,
    suppress: bool,
}

impl Scope {
    /// A scope that changes nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// The current span and scope, to take into another thread or task.
    ///
    /// ```
    /// # use openinference::Scope;
    /// # fn work() {}
    /// let scope = Scope::current();
    /// std::thread::spawn(move || scope.run(work));
    /// ```
    pub fn current() -> Self {
        let context = thread_context::get();
        watch::note_carried(&context);
        Self::inside(context)
    }

    fn inside(context: Context) -> Self {
        Self { base: Some(context), ..Self::new() }
    }

    /// Sets `session.id`, by which Phoenix groups traces into a conversation.
    pub fn session(self, id: impl Display) -> Self {
        self.display(Slot::Session, &id)
    }

    /// Sets `user.id`.
    pub fn user(self, id: impl Display) -> Self {
        self.display(Slot::User, &id)
    }

    /// Sets `metadata`, a JSON object. Any other value is put in one, under `"value"`.
    pub fn metadata(self, metadata: impl Serialize) -> Self {
        let object = metadata::object(&metadata);
        self.text(Slot::Metadata, &object.unwrap_or_default())
    }

    /// Sets `tag.tags`.
    pub fn tags(mut self, tags: impl IntoIterator<Item: AsRef<str>>) -> Self {
        let tags: Vec<_> = tags.into_iter().map(|tag| shared(tag.as_ref())).collect();
        if !tags.is_empty() {
            self.own.values[Slot::Tags as usize] = Some(Value::Array(Array::String(tags)));
        }
        self
    }

    /// Sets the prompt template, with its placeholders unfilled.
    pub fn prompt_template(self, template: impl Display) -> Self {
        self.display(Slot::Template, &template)
    }

    /// Sets the prompt template's version.
    pub fn prompt_template_version(self, version: impl Display) -> Self {
        self.display(Slot::TemplateVersion, &version)
    }

    /// Sets the values that fill the prompt template, a JSON object.
    pub fn prompt_template_variables(self, variables: impl Serialize) -> Self {
        let object = metadata::object(&variables);
        self.text(Slot::TemplateVariables, &object.unwrap_or_default())
    }

    /// Sends the traces started inside to this Phoenix project.
    ///
    /// A trace that began outside stays where it is.
    pub fn project(self, name: impl Display) -> Self {
        let name = guarded(|| name.to_string()).unwrap_or_default();
        self.text(Slot::Project, name.trim())
    }

    /// Also hides what `config` hides. A scope cannot show what is hidden around it.
    pub fn trace_config(mut self, config: TraceConfig) -> Self {
        let more = config.alone();
        self.own.policy = Some(self.own.policy.map_or(more.clone(), |policy| policy.and(&more)));
        self
    }

    /// Tells `tracker` of each span started inside.
    pub fn track(mut self, tracker: &SpanTracker) -> Self {
        self.own.trackers.push(tracker.clone());
        self
    }

    /// Runs `work` inside this scope.
    ///
    /// An `async fn` runs only when it is awaited, after this has returned. Give its future
    /// [`in_scope`](crate::FutureScopeExt::in_scope) instead.
    pub fn run<T>(&self, work: impl FnOnce() -> T) -> T {
        context::check_not_async::<T>("in_scope");
        let _inside = self.enter();
        work()
    }

    /// Stays inside this scope until the guard is dropped.
    pub fn enter(&self) -> Guard {
        thread_context::attach(self.over(&thread_context::get()))
    }

    /// The context inside this scope, when `ambient` is the one around it.
    pub(crate) fn over(&self, ambient: &Context) -> Context {
        let joined = self.remote.as_deref().map(|it| ambient.with_remote_span_context(it.clone()));
        let ambient = joined.as_ref().unwrap_or(ambient);
        let inside = match &self.base {
            Some(base) => context::layered(&context::restricted(base, ambient), &self.own),
            None => context::layered(ambient, &self.own),
        };
        if self.suppress { inside.with_telemetry_suppressed() } else { inside }
    }

    /// The values that this scope sets.
    pub(crate) fn slots(&self) -> Slots {
        self.own.slots()
    }

    fn display(self, slot: Slot, value: &dyn Display) -> Self {
        self.text(slot, &guarded(|| value.to_string()).unwrap_or_default())
    }

    fn text(mut self, slot: Slot, text: &str) -> Self {
        if !text.is_empty() {
            self.own.values[slot as usize] = Some(shared(text).into());
        }
        self
    }
}

fn shared(text: &str) -> StringValue {
    let text: Arc<str> =
        if text.contains('\0') { text.replace('\0', NOT_NUL).into() } else { text.into() };
    text.into()
}

impl fmt::Debug for Scope {
    // Values are left out: they may be hidden from traces, and so should be from logs.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sets: Vec<_> = self.own.attributes().map(|attribute| attribute.key).collect();
        f.debug_struct("Scope").field("sets", &sets).finish_non_exhaustive()
    }
}
