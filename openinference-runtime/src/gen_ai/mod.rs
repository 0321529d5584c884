//! OpenTelemetry's `gen_ai.*` attributes, which agent frameworks emit and some backends expect.
//!
//! Other libraries' spans are [`read`] before masking, and ours are [written](write()) after it.
//! This is in the runtime because one environment variable turns it on, whatever the provider.

mod json;
mod read;
mod read_messages;
mod source;
mod table;
mod write;
mod write_messages;

pub(crate) use read::{kind_of, read};
pub(crate) use table::{count, is_gen_ai, is_usage, token_keys};
pub(crate) use write::write;
