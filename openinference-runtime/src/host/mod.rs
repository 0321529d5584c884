//! What the runtime reads from the process and the thread that it runs in.

pub mod env;
pub(crate) mod thread_context;
