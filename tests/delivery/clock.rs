//! A wall clock that steps back changes no duration.

use std::sync::atomic::{AtomicI64, Ordering};
use std::time::SystemTime;

use openinference::prelude::*;
use test_support::collector::Collector;
use test_support::process::isolated;

use crate::kit::to;

static SECONDS_BACK: AtomicI64 = AtomicI64::new(0);

/// Takes the place of the C library's function in this binary.
#[unsafe(no_mangle)]
unsafe extern "C" fn clock_gettime(clock: libc::clockid_t, time: *mut libc::timespec) -> i32 {
    // SAFETY: the caller gives a pointer that can be written to.
    unsafe {
        let result = libc::syscall(libc::SYS_clock_gettime, clock, time);
        if result == 0 && clock == libc::CLOCK_REALTIME {
            (*time).tv_sec -= SECONDS_BACK.load(Ordering::Relaxed);
        }
        result as i32
    }
}

#[test]
fn a_span_ends_after_its_start() {
    #[chain]
    fn step_back() {
        let before = SystemTime::now();
        SECONDS_BACK.store(3600, Ordering::Relaxed);
        assert!(SystemTime::now() < before);
    }
    isolated(&[], || {
        let collector = Collector::start();
        let tracing = to(collector.url()).init().unwrap();
        let by_hand = Span::new(Kind::Chain, "by hand");
        step_back();
        by_hand.end();
        tracing.shutdown().unwrap();
        for name in ["step_back", "by hand"] {
            let span = collector.named(name).span;
            assert!(span.start_time_unix_nano <= span.end_time_unix_nano, "{span:?}");
        }
    });
}
