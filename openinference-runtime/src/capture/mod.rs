//! Turning the user's values into bounded text.

mod buffer;
mod compound;
mod items;
mod json;
pub(crate) mod subject;
pub(crate) mod type_name;
mod writer;

pub use buffer::Stop;
pub(crate) use items::Items;
pub use writer::Writer;

use crate::global;
use crate::mask::{JSON, Limits, PLAIN, Side};
use opentelemetry::KeyValue;
use serde::Serialize;
use subject::Serialized;

/// A recorded value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Text {
    /// The value, within the limits.
    pub text: String,
    /// Whether it is a whole JSON document.
    pub is_json: bool,
}

impl Text {
    #[inline]
    pub(crate) fn mime_type(&self) -> &'static str {
        if self.is_json { JSON } else { PLAIN }
    }

    /// The value and its media type.
    #[inline]
    pub(crate) fn on(self, side: Side) -> [KeyValue; 2] {
        let mime_type = self.mime_type();
        [KeyValue::new(side.value, self.text), KeyValue::new(side.mime_type, mime_type)]
    }
}

/// `value` as an attribute records it: a scalar bare, anything else as JSON, and `()` not at all.
pub fn to_text<T: Serialize + ?Sized>(value: &T) -> Option<Text> {
    Writer::text(&Serialized(value), &limits())
}

/// A scope's tighter limits are applied later, with its masking.
fn limits() -> Limits {
    global::get().policy.limits
}
