//! The exporters of this process, for code that holds none.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use super::Export;

static RUNNING: Mutex<Vec<Weak<Export>>> = Mutex::new(Vec::new());

pub(super) fn add(export: &Arc<Export>) {
    let mut running = RUNNING.lock().unwrap_or_else(PoisonError::into_inner);
    running.retain(|export| export.strong_count() > 0);
    running.push(Arc::downgrade(export));
}

/// Has every exporter send what it holds now, without waiting for it.
#[cfg(feature = "client")]
pub(crate) fn send_soon() {
    let running = RUNNING.lock().unwrap_or_else(PoisonError::into_inner).clone();
    running.iter().filter_map(Weak::upgrade).for_each(|export| export.send_soon());
}
