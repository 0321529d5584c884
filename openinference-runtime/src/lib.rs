//! What the attributes of the `openinference` crate call. Depend on that crate, not on this one.

// Each module imports only from those above it.
mod diagnostics;
pub mod semconv;

mod host;
mod model;

mod credentials;

mod mask;

mod global;

mod capture;

pub mod attributes;

mod gen_ai;

mod scope;

mod span;

mod expansion;

mod adapters;

pub use adapters::{FutureScopeExt, IteratorScopeExt, Scoped, StreamScopeExt};
pub use diagnostics::{Warning, set_warning_handler};
pub use expansion::Recorded;
pub use global::{set_trace_config, set_tracer_provider};
pub use host::thread_context::Guard;
pub use mask::TraceConfig;
pub use model::{Accumulator, Attributes, IntoValue, Kind, ParseIdError, SpanId, TraceId};
pub use scope::{
    Scope, SpanTracker, TrackedSpan, suppress_tracing, using_attributes, using_metadata,
    using_project, using_prompt_template, using_session, using_tags, using_trace_config,
    using_user,
};
pub use span::Span;

/// What the attributes expand to. Not public API.
#[doc(hidden)]
pub mod __private {
    pub use crate::expansion::*;
}

/// What the `openinference` crate builds on. Not public API.
#[doc(hidden)]
pub mod __internal {
    pub use crate::capture::Credentials;
    pub use crate::diagnostics::{Escaped, warn, warn_now};
    pub use crate::diagnostics::{guarded, untraced};
    pub use crate::host::env;
    pub use crate::host::thread_context::get as current_context;
    pub use crate::mask::text::{CUT, REDACTED};
    pub use crate::mask::{Field, Fields, event, storable_json};
    pub use crate::model::ApiError;
    pub use crate::scope::masking_here;
    pub use crate::scope::scope_of;
    pub use crate::scope::{isolated, scope_under, scope_value};
    pub use crate::span::BodyLimits;
    pub use crate::span::hides_content;
    pub use crate::span::other_libraries::{OtherSpans, Parts};
    pub use crate::span::response;
    pub use crate::span::{Bridged, Entry, Origin};
    pub use crate::span::{kind_named, may_quote_hidden_input};
}
