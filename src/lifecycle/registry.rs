//! A list of the values of one type that are alive, for code that holds none.

use std::sync::{Arc, Mutex, PoisonError, TryLockError, Weak};
use std::thread;
use std::time::Duration;

pub(crate) struct Registry<T>(Mutex<Vec<Weak<T>>>);

impl<T> Registry<T> {
    pub const fn new() -> Self {
        Self(Mutex::new(Vec::new()))
    }

    pub fn add(&self, value: &Arc<T>) {
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        all.retain(|value| value.strong_count() > 0);
        all.push(Arc::downgrade(value));
    }

    /// Gives up on the lock after a moment: its holder may be a thread that a fork left behind.
    pub fn alive(&self) -> Vec<Arc<T>> {
        for _ in 0..500 {
            let all = match self.0.try_lock() {
                Ok(all) => all,
                Err(TryLockError::Poisoned(all)) => all.into_inner(),
                Err(TryLockError::WouldBlock) => {
                    thread::sleep(Duration::from_millis(1));
                    continue;
                }
            };
            return all.iter().filter_map(Weak::upgrade).collect();
        }
        Vec::new()
    }
}
