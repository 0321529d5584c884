//! Sends requests in order, on a thread of its own, while the SDK's thread encodes the next.
//!
//! The retries are ours because the OTLP crate gives up within one request's timeout.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::sync::mpsc::{self, SyncSender};
use std::time::{Duration, Instant};

use openinference_runtime::__internal::diagnostics::warn;

use super::config::Config;
use super::ledger::Ledger;
use super::request::Request;
use super::size_limit::SizeLimit;
use super::threads;
use super::transport::{Answer, Failure, Fault, Receipt, Transport, contained};
use crate::error::Error;

const FIRST_BACKOFF: Duration = Duration::from_millis(100);
const LONGEST_BACKOFF: Duration = Duration::from_secs(5);
/// A server may refuse a large request by hanging up, and that must not hold up the queue.
const OVERSIZED_BREAKS: u32 = 3;

pub(super) enum Step<T: Transport> {
    Send(Request<T>),
    EndOfBatch { spans: u64, bytes: usize },
}

pub(super) struct Sender<T> {
    pub transport: Arc<T>,
    pub ledger: Arc<Ledger>,
    pub limit: Arc<SizeLimit>,
    pub config: Config,
}

impl<T: Transport> Sender<T> {
    /// The thread ends when the channel closes.
    pub fn start(self) -> Result<SyncSender<Step<T>>, Error> {
        let (sender, steps) = mpsc::sync_channel(2);
        threads::spawn("openinference-send", move || {
            for step in steps {
                match step {
                    Step::Send(request) => self.deliver(request),
                    Step::EndOfBatch { spans, bytes } => self.ledger.finish(spans, bytes),
                }
            }
        })?;
        Ok(sender)
    }

    /// Settles every span of the request, which is halved for as long as it is too large.
    fn deliver(&self, request: Request<T>) {
        let mut left = vec![request];
        while let Some(request) = left.pop().filter(|_| !self.ledger.is_closed()) {
            let Request { spans, bytes, .. } = request;
            if spans == 1 || !self.limit.would_refuse(bytes) {
                let body = request.body.as_ref().map_err(Failure::clone);
                match body.and_then(|body| self.retry(body, bytes)) {
                    Err(Failure { fault: Fault::TooLarge, .. }) if spans > 1 => {
                        self.limit.note_refusal(bytes);
                    }
                    answer => {
                        settle(&self.ledger, spans, answer);
                        continue;
                    }
                }
            }
            left.extend(request.halves(&self.transport).into_iter().rev());
        }
    }

    /// Repeats a request until its answer is final or the time is up.
    fn retry(&self, body: &T::Body, bytes: usize) -> Answer {
        let (ledger, config, start) = (&self.ledger, &self.config, Instant::now());
        let (mut backoff, mut breaks) = (FIRST_BACKOFF, 0);
        loop {
            let failure = match contained(|| self.transport.attempt(body)) {
                Err(failure) if !matches!(failure.fault, Fault::Final | Fault::TooLarge) => failure,
                answer => {
                    ledger.answered();
                    return answer;
                }
            };
            ledger.attempt_failed(&failure);
            let asked = if let Fault::Busy(time) = failure.fault { time } else { Duration::ZERO };
            if matches!(failure.fault, Fault::Broken) && bytes > config.max_request_bytes {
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
}

/// From three quarters of `time` to all of it, so that a fleet does not return in step.
fn jittered(time: Duration) -> Duration {
    let random = RandomState::new().hash_one(()) as u8;
    time - time * u32::from(random) / 1024
}

fn settle(ledger: &Ledger, spans: u64, answer: Answer) {
    match answer {
        Err(failure) => ledger.settle(0, Some((spans, failure.cause))),
        Ok(Receipt::Read(partial)) if partial.rejected_spans > 0 => {
            let rejected = partial.rejected_spans.unsigned_abs().min(spans);
            let cause = match &*partial.error_message {
                "" => "rejected by the server".to_owned(),
                said => format!("rejected by the server: {said}"),
            };
            ledger.settle(spans - rejected, Some((rejected, cause)));
        }
        Ok(Receipt::Read(partial)) => {
            if !partial.error_message.is_empty() {
                let (server, said) = (ledger.destination(), partial.error_message);
                warn("server", format_args!("{server} took every span, and says: {said}"));
            }
            ledger.settle(spans, None);
        }
        Ok(Receipt::Unreadable) => {
            let (server, doubt) = (ledger.destination(), "it may have rejected some");
            warn(
                "answer",
                format_args!("{server} took spans, but its answer is unreadable: {doubt}"),
            );
            ledger.settle(spans, None);
        }
    }
}
