//! The real client crates and frameworks, against servers on loopback.

#[cfg(feature = "rmcp")]
mod mcp;
