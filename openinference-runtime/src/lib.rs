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
    pub use crate::host::env;
    pub use crate::scope::Ambient;
    pub use crate::span::response;

    /// Telling the user of a problem, and keeping it from the program.
    pub mod diagnostics {
        pub use crate::diagnostics::{Escaped, guarded, warn, warn_now};
    }

    /// What a provider's format tells masking, and must keep to.
    pub mod format {
        pub use crate::mask::byte_search::has_special;
        pub use crate::mask::{Field, Fields};
        pub use crate::model::ApiError;
        pub use crate::span::BodyLimits;
    }

    /// Giving other libraries' spans our scopes and masking.
    pub mod other_spans {
        pub use crate::diagnostics::untraced;
        pub use crate::span::other_libraries::{OtherSpans, Parts};
        pub use crate::span::{Bridged, Entry, Origin};
    }

    /// How things are written on a span.
    pub mod recorded {
        pub use crate::capture::Credentials;
        pub use crate::mask::text::{CUT, REDACTED};
        pub use crate::mask::{event, storable_json};
        pub use crate::model::kind_named;
    }
}
