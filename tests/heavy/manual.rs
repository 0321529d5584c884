//! Makes the snippets of the manual's pages on other crates doctests.

#![cfg(all(doctest, feature = "manual"))]

#[doc = include_str!("../../docs/frameworks.md")]
mod frameworks {}

#[doc = include_str!("../../docs/providers.md")]
mod providers {}
