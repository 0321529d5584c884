//! Cuts a span to the size that a gRPC server takes.

use std::borrow::Cow;

use openinference_runtime::__internal::CUT;
use openinference_runtime::semconv::{
    INPUT_MIME_TYPE, INPUT_VALUE, OUTPUT_MIME_TYPE, OUTPUT_VALUE,
};
use opentelemetry::trace::Status;
use opentelemetry::{KeyValue, Value};
use opentelemetry_sdk::trace::SpanData;

use super::size;

/// Values this short, such as ids and names, are never cut.
const SHORTEST: usize = 128;

/// Cuts the longest values, all to one length, so that `span` takes at most `room` bytes.
pub(super) fn to_fit(span: &mut SpanData, room: usize) {
    let longest = longest_allowed(span, size::of_span(span).saturating_sub(room));
    for (value, mime_type) in [(INPUT_VALUE, INPUT_MIME_TYPE), (OUTPUT_VALUE, OUTPUT_MIME_TYPE)] {
        let is_cut =
            |kv: &KeyValue| kv.key.as_str() == value && size::of_value(&kv.value) > longest;
        if span.attributes.iter().any(is_cut) {
            let labels = span.attributes.iter_mut().filter(|kv| kv.key.as_str() == mime_type);
            labels.for_each(|label| label.value = "text/plain".into());
        }
    }
    span.dropped_attributes_count += cut_all(&mut span.attributes, longest);
    for event in &mut span.events.events {
        event.dropped_attributes_count += cut_all(&mut event.attributes, longest);
        cut_in_place(&mut event.name, longest);
    }
    for link in &mut span.links.links {
        link.dropped_attributes_count += cut_all(&mut link.attributes, longest);
    }
    if let Status::Error { description } = &mut span.status {
        cut_in_place(description, longest);
    }
    cut_in_place(&mut span.name, longest);
}

/// The greatest length to cut to that saves `excess` bytes.
fn longest_allowed(span: &SpanData, excess: usize) -> usize {
    let events = span.events.iter().flat_map(|event| &event.attributes);
    let links = span.links.iter().flat_map(|link| &link.attributes);
    let attributes = span.attributes.iter().chain(events).chain(links);
    // An array is kept or left out whole: half of a vector would mislead.
    let mut parts: Vec<_> = attributes
        .map(|kv| (size::of_value(&kv.value), matches!(kv.value, Value::Array(_))))
        .collect();
    parts.extend(span.events.iter().map(|event| (event.name.len(), false)));
    parts.push((span.name.len(), false));
    if let Status::Error { description } = &span.status {
        parts.push((description.len(), false));
    }
    let saved = |longest: usize| -> usize {
        let over = parts.iter().filter(|(size, _)| *size > longest);
        over.map(|(size, whole)| if *whole { *size } else { size - longest }).sum()
    };
    let (mut enough, mut too_long) = (SHORTEST, size::of_span(span));
    while enough + 1 < too_long {
        let middle = enough.midpoint(too_long);
        *if saved(middle) >= excess { &mut enough } else { &mut too_long } = middle;
    }
    enough
}

/// Gives the number of attributes that were left out.
fn cut_all(attributes: &mut Vec<KeyValue>, longest: usize) -> u32 {
    let before = attributes.len();
    attributes.retain_mut(|attribute| match &attribute.value {
        value if size::of_value(value) <= longest => true,
        Value::String(text) => {
            attribute.value = cut(text.as_str(), longest).into();
            true
        }
        _ => false,
    });
    (before - attributes.len()) as u32
}

fn cut_in_place(text: &mut Cow<'static, str>, longest: usize) {
    if text.len() > longest {
        *text = cut(text, longest).into();
    }
}

fn cut(text: &str, longest: usize) -> String {
    [&text[..text.floor_char_boundary(longest - CUT.len())], CUT].concat()
}
