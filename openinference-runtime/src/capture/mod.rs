//! Turning the user's values into bounded text.

mod buffer;
mod compound;
mod debug;
mod finished;
mod items;
mod json;
pub(crate) mod known_types;
pub(crate) mod members;
pub(crate) mod subject;
mod text;
pub(crate) mod type_name;
mod writer;

pub use buffer::Stop;
pub use finished::Credentials;
pub(crate) use items::Items;
pub use text::Text;
pub use writer::Writer;

use crate::global;
use crate::mask::Limits;
use serde::Serialize;
use subject::Serialized;

/// `value` as a field that holds JSON records it: a string as it is, since it is taken to be JSON
/// already, and `()` not at all.
pub fn to_text<T: Serialize + ?Sized>(value: &T) -> Option<Text> {
    let mut text = Writer::text(&Serialized(value), &limits())?;
    // A cut text of the writer's own is read again here, in vain, but that is rare.
    if !text.is_json {
        text.text = Credentials::if_json(&text.text).unwrap_or(text.text);
    }
    Some(text)
}

/// A scope's tighter limits are applied later, with its masking.
fn limits() -> Limits {
    global::get().policy.limits
}
