//! An upper bound on a span's size as protobuf, which is also close to its size in memory.

use opentelemetry::trace::{SpanContext, Status};
use opentelemetry::{Array, Key, KeyValue, Value};
use opentelemetry_sdk::Resource;
use opentelemetry_sdk::trace::SpanData;

/// Ids, times, flags and counts, with their tags and lengths.
const RECORD: usize = 160;
/// The tags and lengths around an attribute, and a value that is a number.
const ATTRIBUTE: usize = 32;
/// The same for an item of an array.
const ITEM: usize = 13;

pub(super) fn of_span(span: &SpanData) -> usize {
    let scope = &span.instrumentation_scope;
    let scope_texts = [Some(scope.name()), scope.version(), scope.schema_url()];
    let events = span.events.iter().map(|e| RECORD + e.name.len() + of_all(&e.attributes));
    let links = span.links.iter().map(|l| of_context(&l.span_context) + of_all(&l.attributes));
    let status = if let Status::Error { description } = &span.status { description } else { "" };
    of_context(&span.span_context)
        + span.name.len()
        + status.len()
        + of_all(&span.attributes)
        + of_all(scope.attributes())
        + scope_texts.into_iter().flatten().map(str::len).sum::<usize>()
        + events.chain(links).sum::<usize>()
}

pub(super) fn of_resource(resource: &Resource) -> usize {
    let attributes = resource.iter().map(|(key, value)| of_attribute(key, value));
    RECORD + resource.schema_url().map_or(0, str::len) + attributes.sum::<usize>()
}

pub(super) fn of_value(value: &Value) -> usize {
    match value {
        Value::Bool(_) | Value::I64(_) | Value::F64(_) => 0,
        Value::String(text) => text.as_str().len(),
        Value::Array(Array::Bool(items)) => items.len() * ITEM,
        Value::Array(Array::I64(items)) => items.len() * ITEM,
        Value::Array(Array::F64(items)) => items.len() * ITEM,
        Value::Array(Array::String(items)) => items.iter().map(|t| ITEM + t.as_str().len()).sum(),
        other => other.as_str().len(),
    }
}

fn of_context(context: &SpanContext) -> usize {
    RECORD + context.trace_state().header().len()
}

fn of_all<'a>(attributes: impl IntoIterator<Item = &'a KeyValue>) -> usize {
    attributes.into_iter().map(|attribute| of_attribute(&attribute.key, &attribute.value)).sum()
}

fn of_attribute(key: &Key, value: &Value) -> usize {
    ATTRIBUTE + key.as_str().len() + of_value(value)
}
