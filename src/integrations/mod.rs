//! One module for each outside crate that is traced.

#[cfg(feature = "async-openai")]
pub mod async_openai;
#[cfg(feature = "aws-sdk")]
pub mod aws_sdk;
#[cfg(any(feature = "async-openai", feature = "reqwest-middleware"))]
mod reqwest;
#[cfg(feature = "reqwest-middleware")]
pub mod reqwest_middleware;
#[cfg(feature = "rmcp")]
pub mod rmcp;
#[cfg(feature = "tower")]
pub mod tower;
#[cfg(feature = "tracing")]
pub mod tracing;
