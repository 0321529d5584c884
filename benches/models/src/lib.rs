//! What tracing a model call costs, beside the JSON work that its client does anyway.

pub mod formats;
pub mod middleware;
mod rows;

pub use rows::{Row, Side, Stream};

/// The rows of every format, through the hooks and through the middleware.
pub fn rows() -> Vec<Row> {
    use formats::*;
    [openai::rows, anthropic::rows, gemini::rows, bedrock::rows, ollama::rows, rerank::rows]
        .iter()
        .flat_map(|rows| rows())
        .collect()
}
