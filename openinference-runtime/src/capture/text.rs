//! What the writer gives.

use crate::mask::{JSON, PLAIN, Side};
use opentelemetry::KeyValue;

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
