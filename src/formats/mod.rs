//! Providers' wire formats: JSON in, attributes out. Nothing here does I/O.

#[cfg(feature = "anthropic")]
pub mod anthropic;
#[cfg(feature = "openai")]
pub mod openai;
#[cfg(any(feature = "openai", feature = "anthropic"))]
pub(crate) mod wire;
