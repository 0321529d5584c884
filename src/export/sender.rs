//! Sends requests in order, on a thread of its own, while the SDK's thread encodes the next.
//!
//! The retries are ours because the OTLP crate gives up within one request's timeout.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::sync::mpsc::{self, SyncSender};
use std::time::{Duration, Instant};

use openinference_runtime::__internal::warn;

use super::config::Config;
use super::ledger::Ledger;
use super::threads;
use super::transport::{Answer, Failure, Fault, Request, contained};
use crate::error::Error;

const FIRST_BACKOFF: Duration = Duration::from_millis(100);
const LONGEST_BACKOFF: Duration = Duration::from_secs(5);
/// A server may refuse a large request by hanging up, and that must not hold up the queue.
const OVERSIZED_BREAKS: u32 = 3;

pub(super) enum Step {
    Send { spans: u64, request: Result<Request, Failure> },
    EndOfBatch { spans: u64, bytes: usize },
}

/// The thread ends when the channel closes.
pub(super) fn start(ledger: Arc<Ledger>, config: Config) -> Result<SyncSender<Step>, Error> {
    let (sender, steps) = mpsc::sync_channel(2);
    threads::spawn("openinference-send", move || {
        for step in steps {
            match step {
                Step::Send { .. } if ledger.is_closed() => {}
                Step::Send { spans, request } => {
                    let answer = request.and_then(|request| retry(&ledger, &config, &request));
                    settle(&ledger, spans, answer);
                }
                Step::EndOfBatch { spans, bytes } => ledger.finish(spans, bytes),
            }
        }
    })?;
    Ok(sender)
}

/// Repeats a request until its answer is final or the time is up.
fn retry(ledger: &Ledger, config: &Config, request: &Request) -> Answer {
    let start = Instant::now();
    let (mut backoff, mut breaks) = (FIRST_BACKOFF, 0);
    loop {
        let failure = match contained(&request.attempt) {
            Err(failure) if !matches!(failure.fault, Fault::Final) => failure,
            answer => {
                ledger.answered();
                return answer;
            }
        };
        ledger.attempt_failed(&failure);
        let asked = if let Fault::Busy(time) = failure.fault { time } else { Duration::ZERO };
        if matches!(failure.fault, Fault::Broken) && request.is_oversized {
            breaks += 1;
        }
        let left = config.retry_for.saturating_sub(start.elapsed());
        if asked >= left
            || breaks == OVERSIZED_BREAKS
            || !ledger.pause(jittered(backoff).min(left), asked)
        {
            return Err(failure);
        }
        backoff = LONGEST_BACKOFF.min(backoff * 2);
    }
}

/// From three quarters of `time` to all of it, so that a fleet does not return in step.
fn jittered(time: Duration) -> Duration {
    let random = RandomState::new().hash_one(()) as u8;
    time - time * u32::from(random) / 1024
}

fn settle(ledger: &Ledger, spans: u64, answer: Answer) {
    match answer.map(Option::unwrap_or_default) {
        Err(failure) => ledger.settle(0, Some((spans, failure.cause))),
        Ok(partial) if partial.rejected_spans > 0 => {
            let rejected = partial.rejected_spans.unsigned_abs().min(spans);
            let cause = match &*partial.error_message {
                "" => "rejected by the server".to_owned(),
                said => format!("rejected by the server: {said}"),
            };
            ledger.settle(spans - rejected, Some((rejected, cause)));
        }
        Ok(partial) => {
            if !partial.error_message.is_empty() {
                let (server, said) = (ledger.destination(), partial.error_message);
                warn("server", format_args!("{server} took every span, and says: {said}"));
            }
            ledger.settle(spans, None);
        }
    }
}
