//! What it takes to notice a fork and an exit.

mod hooks;
mod per_process;
mod registry;

pub(crate) use hooks::{ProcessId, at_exit};
pub(crate) use per_process::PerProcess;
pub(crate) use registry::Registry;
