//! Finished spans, as a test reads them.

use crate::semconv::OPENINFERENCE_SPAN_KIND;
use crate::{Kind, SpanId, TraceId};
use openinference_runtime::__internal::recorded::kind_named;
use opentelemetry::Value;
use opentelemetry::trace::{Event, Status};
use opentelemetry_sdk::trace::SpanData;
use std::collections::BTreeMap;
use std::fmt;
use std::ops::Deref;

/// The spans of a capture, in the order they ended: children before their parents.
#[derive(Clone, Debug)]
pub struct Spans(Vec<RecordedSpan>);

impl Spans {
    pub(super) fn new(spans: Vec<SpanData>) -> Self {
        Self(spans.into_iter().map(RecordedSpan).collect())
    }

    /// The one span with this name.
    ///
    /// # Panics
    ///
    /// If there is none, or more than one.
    #[track_caller]
    pub fn named(&self, name: &str) -> &RecordedSpan {
        let mut found = self.iter().filter(|span| span.name() == name);
        match (found.next(), found.next()) {
            (Some(span), None) => span,
            _ => panic!("expected one span named {name:?}, among {:?}", self.names()),
        }
    }

    /// The spans' names.
    pub fn names(&self) -> Vec<&str> {
        self.iter().map(RecordedSpan::name).collect()
    }
}

impl Deref for Spans {
    type Target = [RecordedSpan];

    fn deref(&self) -> &[RecordedSpan] {
        &self.0
    }
}

impl IntoIterator for Spans {
    type Item = RecordedSpan;
    type IntoIter = std::vec::IntoIter<RecordedSpan>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

impl<'a> IntoIterator for &'a Spans {
    type Item = &'a RecordedSpan;
    type IntoIter = std::slice::Iter<'a, RecordedSpan>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

/// One finished span, after masking.
#[derive(Clone)]
pub struct RecordedSpan(SpanData);

impl fmt::Debug for RecordedSpan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let attributes = self.0.attributes.iter().map(|it| (it.key.as_str(), it.value.as_str()));
        f.debug_struct("RecordedSpan")
            .field("name", &self.name())
            .field("id", &self.id())
            .field("parent_id", &self.parent_id())
            .field("status", self.status())
            .field("attributes", &attributes.collect::<BTreeMap<_, _>>())
            .field("events", &self.events().iter().map(|it| &it.name).collect::<Vec<_>>())
            .finish_non_exhaustive()
    }
}

impl RecordedSpan {
    /// Its name.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// Its OpenInference kind. Another library's span may have none.
    pub fn kind(&self) -> Option<Kind> {
        self.text(OPENINFERENCE_SPAN_KIND).and_then(kind_named)
    }

    /// The attribute `key`.
    pub fn attribute(&self, key: &str) -> Option<&Value> {
        let found = self.0.attributes.iter().rfind(|attribute| attribute.key.as_str() == key);
        found.map(|attribute| &attribute.value)
    }

    /// The attribute `key`, if it is a string.
    pub fn text(&self, key: &str) -> Option<&str> {
        match self.attribute(key)? {
            Value::String(text) => Some(text.as_str()),
            _ => None,
        }
    }

    /// The attribute `key` parsed, if it is a string that holds JSON.
    pub fn json(&self, key: &str) -> Option<serde_json::Value> {
        serde_json::from_str(self.text(key)?).ok()
    }

    /// Its status.
    pub fn status(&self) -> &Status {
        &self.0.status
    }

    /// Its events, oldest first.
    pub fn events(&self) -> &[Event] {
        &self.0.events
    }

    /// Its id.
    pub fn id(&self) -> SpanId {
        self.0.span_context.span_id().into()
    }

    /// The id of its trace.
    pub fn trace_id(&self) -> TraceId {
        self.0.span_context.trace_id().into()
    }

    /// The id of its parent, unless it is a root.
    pub fn parent_id(&self) -> Option<SpanId> {
        let parent = self.0.parent_span_id;
        (parent != opentelemetry::SpanId::INVALID).then(|| parent.into())
    }

    /// All that an exporter would get.
    pub fn data(&self) -> &SpanData {
        &self.0
    }
}
