//! The real client crates and frameworks, against servers on loopback.

#[cfg(feature = "rmcp")]
mod mcp;

#[cfg(any(feature = "genai", feature = "rig"))]
mod frameworks;

#[cfg(feature = "aws")]
mod aws;

#[cfg(feature = "ollama")]
mod ollama;
