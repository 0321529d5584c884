//! One piece of blocking work, for callers with a runtime and without.

use super::error::{Error, ErrorKind};
use crate::lifecycle::PerProcess;
use futures_channel::oneshot;
use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, ready};
use std::{fmt, thread};

/// How many awaited calls of one client run at once. The rest wait their turn.
const MAX_THREADS: usize = 64;

type Work<T> = Box<dyn FnOnce(Caller<'_>) -> Result<T, Error> + Send>;
type Job = Box<dyn FnOnce() + Send>;

/// A call to Phoenix that has yet to be made: `.await` it, or [`wait`](Self::wait) for it.
#[must_use = "nothing is sent until you `.await` it or call `.wait()`"]
pub struct Call<T> {
    workers: Arc<Workers>,
    work: Work<T>,
}

impl<T> Call<T> {
    pub(super) fn new(workers: Arc<Workers>, work: Work<T>) -> Self {
        Self { workers, work }
    }

    /// Makes the call on this thread, and blocks until it is done.
    ///
    /// # Errors
    ///
    /// See [`ErrorKind`].
    pub fn wait(self) -> Result<T, Error> {
        (self.work)(Caller(&|| false))
    }
}

impl<T: Send + 'static> IntoFuture for Call<T> {
    type Output = Result<T, Error>;
    type IntoFuture = CallFuture<T>;

    fn into_future(self) -> CallFuture<T> {
        let (sender, receiver) = oneshot::channel();
        self.workers.run(Box::new(move || {
            let result = (self.work)(Caller(&|| sender.is_canceled()));
            let _ = sender.send(result);
        }));
        CallFuture(receiver)
    }
}

impl<T> fmt::Debug for Call<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Call").finish_non_exhaustive()
    }
}

/// A [`Call`] that runs on a thread of the client's. Once this is dropped, no more is sent.
#[derive(Debug)]
#[must_use = "dropping it cancels the call"]
pub struct CallFuture<T>(oneshot::Receiver<Result<T, Error>>);

impl<T> Future for CallFuture<T> {
    type Output = Result<T, Error>;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        Poll::Ready(ready!(Pin::new(&mut self.0).poll(context)).unwrap_or_else(|_| {
            Err(Error::new(ErrorKind::Connection, "no thread could make the call to Phoenix"))
        }))
    }
}

/// Whoever wants the result.
#[derive(Clone, Copy)]
pub(super) struct Caller<'a>(&'a dyn Fn() -> bool);

impl Caller<'_> {
    pub(super) fn has_left(self) -> bool {
        (self.0)()
    }
}

/// Threads that last only while there is work.
#[derive(Default)]
pub(super) struct Workers(PerProcess<Mutex<Queue>>);

#[derive(Default)]
struct Queue {
    jobs: VecDeque<Job>,
    threads: usize,
}

impl Workers {
    fn run(self: Arc<Self>, job: Job) {
        let mut queue = self.lock();
        queue.jobs.push_back(job);
        if queue.threads == MAX_THREADS {
            return;
        }
        let workers = Arc::clone(&self);
        let thread = thread::Builder::new().name("openinference-client".into());
        if thread.spawn(move || workers.drain()).is_ok() {
            queue.threads += 1;
        } else if queue.threads == 0 {
            // Dropping the job fails its future.
            let job = queue.jobs.pop_back();
            drop(queue);
            drop(job);
        }
    }

    fn drain(&self) {
        while let Some(job) = self.next_or_retire() {
            let _ = catch_unwind(AssertUnwindSafe(job));
        }
    }

    fn next_or_retire(&self) -> Option<Job> {
        let mut queue = self.lock();
        let job = queue.jobs.pop_front();
        if job.is_none() {
            queue.threads -= 1;
        }
        job
    }

    fn lock(&self) -> MutexGuard<'_, Queue> {
        self.0.get_or_default().lock().unwrap_or_else(PoisonError::into_inner)
    }
}
