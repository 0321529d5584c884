//! A span's times. The wall clock can step, so it only gives the start.

use std::time::{Instant, SystemTime};

#[derive(Clone, Copy)]
pub(super) struct Clock {
    start: SystemTime,
    since: Instant,
}

impl Clock {
    #[inline]
    pub fn starting_at(start: SystemTime) -> Self {
        Self { start, since: Instant::now() }
    }

    #[inline]
    pub fn now(&self) -> SystemTime {
        self.start.checked_add(self.since.elapsed()).unwrap_or(self.start)
    }
}
