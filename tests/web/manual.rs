//! Makes the snippets of the manual's page on web services doctests.

#[cfg(doctest)]
#[doc = include_str!("../../docs/web.md")]
mod web {}
