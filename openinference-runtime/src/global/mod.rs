//! What holds for the whole program: its tracer, its masking, and whether tracing is on.

mod off_switch;
mod settings;

pub use off_switch::sdk_disabled;
pub(crate) use settings::{Process, get, tracer_of};
pub use settings::{set_trace_config, set_tracer_provider};
