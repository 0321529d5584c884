//! How large a request may be: what the program set, or less once the server has refused a size.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// After this, larger requests are tried again. The refusal may have been a passing fault.
const MEMORY: Duration = Duration::from_secs(600);

pub(super) struct SizeLimit {
    pub configured: usize,
    /// The smallest size that was refused, and when.
    refused: Mutex<Option<(usize, Instant)>>,
}

impl SizeLimit {
    pub fn new(configured: usize) -> Self {
        Self { configured, refused: Mutex::new(None) }
    }

    /// The size to fill new requests to.
    pub fn target(&self) -> usize {
        self.refused().map_or(self.configured, |(bytes, _)| self.configured.min(bytes / 2))
    }

    pub fn would_refuse(&self, bytes: usize) -> bool {
        self.refused().is_some_and(|(refused, _)| bytes >= refused)
    }

    pub fn note_refusal(&self, bytes: usize) {
        let mut refused = self.refused();
        if refused.is_none_or(|(smallest, _)| bytes < smallest) {
            *refused = Some((bytes, Instant::now()));
        }
    }

    fn refused(&self) -> MutexGuard<'_, Option<(usize, Instant)>> {
        let mut refused = self.refused.lock().unwrap_or_else(PoisonError::into_inner);
        refused.take_if(|(_, when)| when.elapsed() > MEMORY);
        refused
    }
}
