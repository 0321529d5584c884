//! The plain data that spans are made of.

mod api_error;
mod attribute_set;
mod id;
mod kind;
mod value;

pub use api_error::ApiError;
pub use attribute_set::{Accumulator, Attributes};
pub(crate) use attribute_set::{keep_last, last};
pub use id::{ParseIdError, SpanId, TraceId};
pub use kind::{Kind, kind_named};
pub use value::IntoValue;
pub(crate) use value::widen;

/// What stands in place of hidden content.
pub const REDACTED: &str = "__REDACTED__";
