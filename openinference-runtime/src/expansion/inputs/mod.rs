//! What a span records before the body runs.

mod argument;
mod schema;
mod seen;
mod tool;

pub use argument::{Argument, Role};
pub use seen::see;
pub use tool::Parameter;

use crate::attributes::{Document, flatten_documents};
use crate::capture::subject::Subject;
use crate::capture::{Writer, to_text};
use crate::diagnostics::guarded;
use crate::host::thread_context;
use crate::mask::Side;
use crate::mask::text::{NOT_NUL, REDACTED};
use crate::model::Attributes;
use crate::model::Kind;
use crate::semconv;
use crate::span::Open;
use opentelemetry::{Context, Key, KeyValue, Value};
use std::borrow::Cow;

/// A span that has just started.
pub struct Inputs<'a> {
    open: &'a mut Open,
    context: &'a Context,
}

impl<'a> Inputs<'a> {
    /// `label` is the span's name, for the kinds that also record it as an attribute.
    #[inline]
    pub(super) fn new(
        open: &'a mut Open,
        context: &'a Context,
        label: Option<Cow<'static, str>>,
    ) -> Self {
        if let Some(label) = label {
            let key =
                if open.kind() == Kind::Tool { semconv::TOOL_NAME } else { semconv::AGENT_NAME };
            open.set(key, label);
        }
        Self { open, context }
    }

    /// Records the parameters: one bare, and several as an object.
    pub fn parameters(&mut self, arguments: &[Argument<'_>]) {
        let (kind, policy) = (self.open.kind(), self.open.policy());
        let Some(form) = argument::Form::of(arguments, kind) else { return };
        if policy.hides_input(kind) {
            self.open.set(Side::INPUT.value, REDACTED);
        } else {
            form.record(self.open);
        }
    }

    /// Records what `process_input` gives.
    pub fn hook(&mut self, hook: &mut dyn FnMut() -> Attributes) {
        if let Some(attributes) = self.inside(hook) {
            self.open.extend(attributes);
        }
    }

    /// Records the value of an option.
    pub fn attribute(&mut self, key: impl Into<Key>, value: &mut dyn FnMut() -> Option<Value>) {
        if let Some(value) = self.inside(value).flatten() {
            self.open.set(key, value);
        }
    }

    /// Records a reranker's query.
    pub fn query(&mut self, query: &dyn Subject) {
        if self.open.policy().hides_query() {
            self.open.set(semconv::RERANKER_QUERY, REDACTED);
        } else if let Some(query) = Writer::text(query, &self.open.policy().limits) {
            self.open.set(semconv::RERANKER_QUERY, query.text);
        }
    }

    /// Records a reranker's parameter, if it holds documents.
    pub fn documents(&mut self, documents: Option<&[Document]>) {
        if let Some(documents) = documents {
            let mut attributes = Attributes::new();
            flatten_documents(semconv::RERANKER_INPUT_DOCUMENTS, documents, &mut attributes);
            self.open.extend(attributes);
        }
    }

    /// Records a tool's doc comment as its description.
    pub fn documentation(&mut self, doc: &str) {
        let description = tool::unindent(doc);
        if !description.is_empty() {
            self.open.set(semconv::TOOL_DESCRIPTION, description);
        }
    }

    /// Records a tool's schema, as its signature gives it.
    pub fn signature(&mut self, parameters: &[Parameter]) {
        let text = |key| self.open.get(key).map(|text| text.as_str().replace('\0', NOT_NUL));
        let (name, description) = (text(semconv::TOOL_NAME), text(semconv::TOOL_DESCRIPTION));
        let schema = guarded(|| tool::schema(name.as_deref(), description.as_deref(), parameters));
        if let Some(schema) = schema {
            self.open.set(semconv::TOOL_PARAMETERS, schema);
        }
    }

    /// The value of the `parameters` option, where a string is JSON already.
    pub fn schema<T: serde::Serialize + ?Sized>(schema: &T) -> Option<Value> {
        to_text(schema).map(|schema| schema.text.into())
    }

    /// Runs the user's code, as the span's own.
    fn inside<T>(&self, work: &mut dyn FnMut() -> T) -> Option<T> {
        let _inside = thread_context::attach_copy(self.context);
        guarded(work)
    }
}

/// What a hook may return.
#[diagnostic::on_unimplemented(
    message = "a hook cannot return `{Self}`",
    label = "this hook's result is not a set of attributes",
    note = "return `Attributes`, a builder from `openinference::attributes`, or any `IntoIterator<Item = KeyValue>`"
)]
pub trait IntoAttributes {
    /// The attributes.
    fn into_attributes(self) -> Attributes;
}

#[diagnostic::do_not_recommend]
impl<I: IntoIterator<Item = KeyValue>> IntoAttributes for I {
    #[inline]
    fn into_attributes(self) -> Attributes {
        self.into_iter().collect()
    }
}
