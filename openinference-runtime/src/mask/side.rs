//! A span's two raw values, and their labels.

pub(crate) const JSON: &str = "application/json";
pub(crate) const PLAIN: &str = "text/plain";

/// The keys of a raw value and of its media type.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Side {
    pub value: &'static str,
    pub mime_type: &'static str,
}

impl Side {
    pub const INPUT: Self = Self { value: "input.value", mime_type: "input.mime_type" };
    pub const OUTPUT: Self = Self { value: "output.value", mime_type: "output.mime_type" };
}
