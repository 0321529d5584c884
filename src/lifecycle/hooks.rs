//! The C library's hooks for an exit and a fork, which `std` does not offer.

#![allow(unsafe_code, reason = "declares two C functions")]

use std::ffi::c_int;
use std::sync::atomic::{AtomicU32, Ordering};

type Hook = extern "C" fn();

// SAFETY: these are the signatures that C and POSIX give. Each only keeps pointers to functions,
// which are `'static` and cannot unwind, so no argument is unsound.
unsafe extern "C" {
    safe fn atexit(hook: Hook) -> c_int;
    #[cfg(unix)]
    safe fn pthread_atfork(
        before: Option<Hook>,
        parent: Option<Hook>,
        child: Option<Hook>,
    ) -> c_int;
}

static FORKS: AtomicU32 = AtomicU32::new(0);

/// Has `hook` run when the process exits normally, after the exiting thread's thread-locals are
/// gone. False if there was no room for it.
pub(crate) fn at_exit(hook: Hook) -> bool {
    atexit(hook) == 0
}

/// Tells a process from those it was forked from, without the system call that its real id takes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct ProcessId(u32);

impl ProcessId {
    pub fn current() -> Self {
        #[cfg(unix)]
        {
            extern "C" fn count() {
                FORKS.fetch_add(1, Ordering::Relaxed);
            }
            static WATCH: std::sync::Once = std::sync::Once::new();
            WATCH.call_once(|| _ = pthread_atfork(None, None, Some(count)));
        }
        Self(FORKS.load(Ordering::Relaxed))
    }

    #[inline]
    pub fn is_current(self) -> bool {
        self.0 == FORKS.load(Ordering::Relaxed)
    }
}
