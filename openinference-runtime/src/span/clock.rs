//! A span's times. The wall clock can step, so it only gives the start.

use std::cell::Cell;
use std::time::{Duration, Instant, SystemTime};

/// Spans that start this soon after each other share an anchor. Reading a clock costs a twentieth
/// of a small call.
const FRESH: Duration = Duration::from_millis(1);

/// One moment on both clocks.
#[derive(Clone, Copy)]
struct Anchor {
    monotonic: Instant,
    wall: SystemTime,
}

// With the time until which it is used.
thread_local!(static LAST: Cell<Option<(Anchor, SystemTime)>> = const { Cell::new(None) });

#[derive(Clone, Copy)]
pub(super) struct Clock {
    pub start: SystemTime,
    anchor: Anchor,
}

impl Clock {
    #[inline]
    pub fn start() -> Self {
        let start = opentelemetry::time::now();
        match LAST.get() {
            Some((anchor, until)) if (anchor.wall..until).contains(&start) => {
                Self { start, anchor }
            }
            _ => Self::anchored(start),
        }
    }

    #[cold]
    fn anchored(start: SystemTime) -> Self {
        let anchor = Anchor { wall: start, monotonic: Instant::now() };
        LAST.set(start.checked_add(FRESH).map(|until| (anchor, until)));
        Self { start, anchor }
    }

    #[inline]
    pub fn now(&self) -> SystemTime {
        let now = self.anchor.wall.checked_add(self.anchor.monotonic.elapsed());
        now.map_or(self.start, |now| now.max(self.start))
    }
}
