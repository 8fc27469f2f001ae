//! Locks that outlast a panic.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// A poisoned lock means that another thread has panicked, which the supervisor reports.
pub(crate) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
