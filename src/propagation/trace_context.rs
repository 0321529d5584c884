//! The `traceparent` and `tracestate` headers.
//!
//! The SDK has a propagator for them, but libraries build without the SDK, and it takes ids of
//! any length and so would join a trace that the caller never named.

use super::headers::{self, Headers};
use opentelemetry::trace::{SpanContext, SpanId, TraceFlags, TraceId};

const PARENT: &str = "traceparent";
const STATE: &str = "tracestate";
/// "Sampled", and "the trace id is random". Others must not be passed on.
const KNOWN_FLAGS: TraceFlags = TraceFlags::new(0b11);
/// Version 00 takes 55 bytes. Later versions may add fields.
const MAX_PARENT_BYTES: usize = 512;

pub(super) fn write(span: &SpanContext, headers: &mut impl Headers) {
    if !span.is_valid() {
        return;
    }
    let flags = span.trace_flags() & KNOWN_FLAGS;
    let parent = format!("00-{}-{}-{flags:02x}", span.trace_id(), span.span_id());
    headers.replace(PARENT, Some(parent));
    let state = span.trace_state().header();
    headers.replace(STATE, Some(state).filter(|text| !text.is_empty() && headers::printable(text)));
}

pub(super) fn read(headers: &impl Headers) -> Option<SpanContext> {
    let [parent] = headers.values_of(PARENT)[..] else { return None };
    if parent.len() > MAX_PARENT_BYTES {
        return None;
    }
    let mut fields = str::from_utf8(parent).ok()?.trim_matches([' ', '\t']).split('-');
    let mut hex = |digits: usize| {
        let is_digit = |byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f');
        fields.next().filter(|field| field.len() == digits && field.bytes().all(is_digit))
    };
    let (version, trace, span, flags) = (hex(2)?, hex(32)?, hex(16)?, hex(2)?);
    if version == "ff" || (version == "00" && fields.next().is_some()) {
        return None;
    }
    let state = headers::list(headers, STATE).and_then(|state| state.parse().ok());
    let context = SpanContext::new(
        TraceId::from_hex(trace).ok()?,
        SpanId::from_hex(span).ok()?,
        TraceFlags::new(u8::from_str_radix(flags, 16).ok()?) & KNOWN_FLAGS,
        true,
        state.unwrap_or_default(),
    );
    context.is_valid().then_some(context)
}
