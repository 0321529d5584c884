//! The attributes, the scopes and the types that most programs use.
//!
//! ```
//! use openinference::prelude::*;
//! ```

#[doc(no_inline)]
pub use crate::{
    Attributes, FutureScopeExt, IteratorScopeExt, Kind, Scope, Span, StreamScopeExt, agent, chain,
    decision, embedding, evaluator, guardrail, llm, prompt, reranker, retriever, suppress_tracing,
    tool, using_attributes, using_metadata, using_project, using_prompt_template, using_session,
    using_tags, using_trace_config, using_user,
};

#[cfg(feature = "anthropic")]
#[doc(no_inline)]
pub use crate::anthropic;
#[cfg(feature = "bedrock")]
#[doc(no_inline)]
pub use crate::bedrock;
#[cfg(feature = "gemini")]
#[doc(no_inline)]
pub use crate::gemini;
#[cfg(feature = "ollama")]
#[doc(no_inline)]
pub use crate::ollama;
#[cfg(feature = "openai")]
#[doc(no_inline)]
pub use crate::openai;
#[cfg(feature = "rerank")]
#[doc(no_inline)]
pub use crate::rerank;
