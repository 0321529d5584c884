//! One HTTP call to a model API, as a span that lasts until its response has been read.
//!
//! This knows no client. An integration starts a [`Call`], shows it the response's head, and
//! either wraps the body in [`Watched`] or hands over the bytes itself.

mod body;
mod call;
mod failure;
mod framing;
mod host;
mod reader;

pub(crate) use body::Watched;
pub(crate) use call::Call;
