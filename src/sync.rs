//! Locks and cells that threads share.

use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

/// Even if a thread has panicked while holding it.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// As `get_or_init`, for work that is shared out among threads. It is done outside the cell's lock, since a
/// thread that waits for its own tasks takes up others, which may ask for this very cell.
pub(crate) fn once<T>(cell: &OnceLock<T>, make: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let made = make();
        cell.get_or_init(|| made)
    })
}
