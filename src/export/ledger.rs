//! The account of every span, and all waiting: for room, for a flush, and between retries.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use openinference_runtime::__internal::diagnostics::{warn, warn_now};

use super::config::Config;
use super::report::{Spans, Stats, missing};
use super::transport::{Failure, Fault};
use crate::error::{Error, ErrorKind};

/// How long a flush waits for a collector that has never been there.
const ABSENCE: Duration = Duration::from_millis(600);
/// The longest backoff while a flush waits for such a collector, and for any other.
const HURRIED_ABSENT: Duration = Duration::from_millis(200);
const HURRIED: Duration = Duration::from_secs(1);
/// An outage shorter than this is not worth a warning.
const BLIP: Duration = Duration::from_secs(2);

const FULL: &str = "the queue was full; raise its limits, or set `block_when_full(true)`";
const LATE: &str = "ended after the shutdown; keep what `init()` returns until the program ends";
const EXITING: &str = "ended while the process was exiting";

pub(super) struct Ledger {
    state: Mutex<State>,
    changed: Condvar,
    started: AtomicU64,
    destination: String,
    config: Config,
}

#[derive(Default)]
struct State {
    /// Spans that were ever queued. A span's place is this count just after it.
    admitted: u64,
    /// Spans whose batch is over, one way or the other. They leave in the order they came.
    finished: u64,
    bytes: usize,
    exported: u64,
    failed: u64,
    full: u64,
    late: u64,
    /// The last place that a flush has waited for.
    due: u64,
    /// `failed` and `full` as of the last flush.
    reported: (u64, u64),
    last_failure: String,
    outage: Option<Outage>,
    /// Whether anything has ever listened at the endpoint.
    reached: bool,
    /// Whether a span has waited in vain, so that the next ones need not.
    stalled: bool,
    flushing: usize,
    /// Why no more spans are admitted.
    refusal: Option<String>,
    closing: bool,
    closed: bool,
}

struct Outage {
    since: Instant,
    last_attempt: Instant,
    cause: String,
}

impl State {
    fn ended(&self) -> u64 {
        self.admitted + self.full + self.late
    }

    fn overdue(&self) -> u64 {
        self.due.saturating_sub(self.exported + self.failed)
    }

    /// Whether the collector has never been there, and was looked for again after `start`.
    fn is_absent(&self, start: Instant) -> bool {
        let lasting = |o: &Outage| o.last_attempt >= start.max(o.since + ABSENCE);
        !self.reached && self.outage.as_ref().is_some_and(lasting)
    }

    fn why_overdue(&self, timeout: Duration) -> String {
        match &self.outage {
            Some(outage) => outage.cause.clone(),
            None => format!("timed out after {timeout:.1?}"),
        }
    }
}

type Locked<'a> = MutexGuard<'a, State>;

// No warning is given under the lock: the user's handler may end a span.
impl Ledger {
    pub fn new(destination: String, config: Config) -> Self {
        let (state, changed, started) = Default::default();
        Self { state, changed, started, destination, config }
    }

    pub fn destination(&self) -> &str {
        &self.destination
    }

    fn lock(&self) -> Locked<'_> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait<'a>(
        &self,
        state: Locked<'a>,
        timeout: Duration,
        waiting: impl Fn(&State) -> bool,
    ) -> Locked<'a> {
        let waited = self.changed.wait_timeout_while(state, timeout, |state| waiting(state));
        waited.unwrap_or_else(PoisonError::into_inner).0
    }

    pub fn stats(&self) -> Stats {
        let state = self.lock();
        Stats {
            ended: state.ended(),
            exported: state.exported,
            dropped: state.full + state.late,
            failed: state.failed + state.overdue(),
        }
    }

    pub fn open_span(&self) {
        self.started.fetch_add(1, Ordering::Relaxed);
    }

    /// For a forked child, where the lock may be held for good.
    pub fn may_have_open_spans(&self) -> bool {
        !self.state.try_lock().is_ok_and(|state| self.open_spans(&state) == 0)
    }

    fn open_spans(&self, state: &State) -> u64 {
        self.started.load(Ordering::Relaxed).saturating_sub(state.ended())
    }

    /// Drops every span that ends from now on.
    pub fn refuse(&self, reason: String) {
        self.lock().refusal.get_or_insert(reason);
    }

    /// Calls `enqueue` if there is room, and gives the span's place. `wake` starts an export.
    pub fn admit(&self, size: usize, enqueue: impl FnOnce(), wake: impl Fn()) -> Option<u64> {
        let Config { max_queue_spans, max_queue_bytes, block_when_full, .. } = self.config;
        let is_full = |state: &State| {
            // An empty queue takes a span of any size.
            let spans = state.admitted - state.finished;
            spans >= max_queue_spans as u64 || (spans > 0 && state.bytes + size > max_queue_bytes)
        };
        let mut state = self.lock();
        while block_when_full && is_full(&state) && state.refusal.is_none() {
            // The SDK starts on a whole batch by itself.
            if state.admitted - state.finished < self.config.max_batch_spans as u64 {
                wake();
            }
            state = self.changed.wait(state).unwrap_or_else(PoisonError::into_inner);
        }
        if state.refusal.is_some() || is_full(&state) {
            let refusal = state.refusal.clone();
            let (count, topic, reason) = match &refusal {
                Some(reason) => (&mut state.late, "late", &**reason),
                None => (&mut state.full, "queue", FULL),
            };
            *count += 1;
            drop(state);
            wake();
            warn(topic, format_args!("dropped a span for {}: {reason}", self.destination));
            return None;
        }
        // Under the lock, so that places are in the order of the queue.
        enqueue();
        state.admitted += 1;
        state.bytes += size;
        // The SDK only counts, and large spans fill the queue before they make a batch.
        if state.bytes > max_queue_bytes / 8 {
            wake();
        }
        Some(state.admitted)
    }

    /// Waits for the span at `place` to be sent, unless the collector is known to be in trouble.
    pub fn wait_while_healthy(&self, place: u64) {
        let waiting = |s: &State| s.finished < place && s.outage.is_none() && !s.stalled;
        let mut state = self.wait(self.lock(), self.config.timeout, |s| waiting(s) && !s.closed);
        state.stalled |= waiting(&state);
    }

    fn drain<'a>(&self, mut state: Locked<'a>, timeout: Duration, wake: impl Fn()) -> Locked<'a> {
        let (start, place) = (Instant::now(), state.admitted);
        state.flushing += 1;
        self.changed.notify_all();
        wake();
        state =
            self.wait(state, timeout, |s| s.finished < place && !s.closed && !s.is_absent(start));
        state.flushing -= 1;
        state.due = state.due.max(place);
        state
    }

    /// Fails if spans are still on their way, or were lost since the last flush.
    pub fn flush(&self, wake: impl Fn()) -> Result<(), Error> {
        let mut state = self.drain(self.lock(), self.config.timeout, wake);
        let now = (state.failed, state.full);
        let (failed, full) = std::mem::replace(&mut state.reported, now);
        let groups = [
            (state.failed - failed, &*state.last_failure),
            (state.overdue(), &state.why_overdue(self.config.timeout)),
            (state.full - full, FULL),
        ];
        into_result(missing(&self.destination, &groups))
    }

    /// Sends what it can, and gives up on the rest. Fails if any span was ever lost.
    pub fn close(&self, timeout: Duration, wake: impl Fn()) -> Result<(), Error> {
        let start = Instant::now();
        let mut state = self.lock();
        let is_first = !std::mem::replace(&mut state.closing, true);
        // Spans that end meanwhile go too, for as long as the collector keeps up.
        while state.finished < state.admitted && !state.closed {
            state = self.drain(state, timeout.saturating_sub(start.elapsed()), &wake);
            if state.finished < state.due || start.elapsed() >= timeout {
                break;
            }
        }
        let message = self.give_up(&mut state, timeout, "still open at the shutdown");
        drop(state);
        if let (Some(message), true) = (&message, is_first) {
            warn_now(message);
        }
        into_result(message)
    }

    /// Like `close`, but other threads cannot prolong it, and it leaves the warning to the caller.
    /// It gives no account if the only losses are failures that were warned of as they happened.
    pub fn close_at_exit(&self, timeout: Duration, wake: impl Fn()) -> Option<String> {
        let mut state = self.lock();
        let told = if std::mem::replace(&mut state.closing, true) { 0 } else { state.failed };
        state.refusal.get_or_insert_with(|| EXITING.to_owned());
        state = self.drain(state, timeout, wake);
        let message = self.give_up(&mut state, timeout, "still open at the exit");
        message.filter(|_| state.failed + state.full + state.late + self.open_spans(&state) > told)
    }

    /// Counts what is still on its way as failed, and gives the account of every lost span.
    fn give_up(&self, state: &mut State, timeout: Duration, why_open: &str) -> Option<String> {
        if !state.closed {
            (state.closed, state.due) = (true, state.admitted);
            if state.overdue() > 0 {
                state.last_failure = state.why_overdue(timeout);
                state.failed += state.overdue();
            }
            self.changed.notify_all();
        }
        let open = self.open_spans(state);
        let groups = [
            (state.failed, &*state.last_failure),
            (state.full, FULL),
            (state.late, &**state.refusal.get_or_insert_with(|| LATE.to_owned())),
            (open, why_open),
        ];
        missing(&self.destination, &groups)
    }

    pub fn is_closed(&self) -> bool {
        self.lock().closed
    }

    /// Records the end of a request: how many spans arrived, and how many did not and why.
    pub fn settle(&self, exported: u64, failed: Option<(u64, String)>) {
        let mut state = self.lock();
        if state.closed {
            return;
        }
        state.exported += exported;
        let Some((count, cause)) = failed else { return };
        state.failed += count;
        state.last_failure.clone_from(&cause);
        // A shutdown is about to give the whole account.
        if !state.closing {
            drop(state);
            let (spans, destination) = (Spans(count), &self.destination);
            warn("export", format_args!("{spans} did not reach {destination}: {cause}"));
        }
    }

    /// Frees the room of a batch whose requests have all ended.
    pub fn finish(&self, spans: u64, bytes: usize) {
        let mut state = self.lock();
        state.finished += spans;
        state.bytes = state.bytes.saturating_sub(bytes);
        state.stalled = false;
        self.changed.notify_all();
    }

    /// Records that an attempt had an answer that is final.
    pub fn answered(&self) {
        let mut state = self.lock();
        (state.reached, state.outage) = (true, None);
    }

    /// Records an attempt that is worth repeating.
    pub fn attempt_failed(&self, failure: &Failure) {
        let mut state = self.lock();
        let now = Instant::now();
        let since = state.outage.as_ref().map_or(now, |outage| outage.since);
        state.outage = Some(Outage { since, last_attempt: now, cause: failure.cause.clone() });
        state.reached |= !matches!(failure.fault, Fault::Absent);
        self.changed.notify_all();
        if now - since >= BLIP && !state.closing {
            drop(state);
            let (destination, cause) = (&self.destination, &failure.cause);
            warn("outage", format_args!("cannot export to {destination}, will retry: {cause}"));
        }
    }

    /// Sleeps for `backoff`, or less during a flush, but for `at_least`. False after a shutdown.
    pub fn pause(&self, backoff: Duration, at_least: Duration) -> bool {
        let (start, state) = (Instant::now(), self.lock());
        let hurried = if state.reached { HURRIED } else { HURRIED_ABSENT };
        let state = self.wait(state, backoff.min(hurried).max(at_least), |s| !s.closed);
        let rest = backoff.saturating_sub(start.elapsed());
        !self.wait(state, rest, |s| !s.closed && s.flushing == 0).closed
    }
}

fn into_result(message: Option<String>) -> Result<(), Error> {
    message.map_or(Ok(()), |message| Err(Error::new(ErrorKind::Delivery, message)))
}
