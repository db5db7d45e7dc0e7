//! Long work beside a watcher that can end it.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc;
use std::time::Duration;

/// The longest that a watcher waits for news.
const HEARTBEAT: Duration = Duration::from_millis(100);

/// Runs `work` on a thread of its own, with a flag that cancels it and a way to send news. `watch` runs on this
/// thread, at each news and each heartbeat.
pub(super) fn watched(
    work: impl FnOnce(&AtomicBool, &dyn Fn()) + Send,
    mut watch: impl FnMut() -> ControlFlow<()>,
) {
    let (cancelled, (news, inbox)) = (&AtomicBool::new(false), mpsc::sync_channel(1));
    std::thread::scope(|scope| {
        let _cancel = CancelOnDrop(cancelled);
        scope.spawn(move || work(cancelled, &|| _ = news.try_send(())));
        while inbox.recv_timeout(HEARTBEAT) != Err(mpsc::RecvTimeoutError::Disconnected)
            && watch().is_continue()
        {}
    });
}

/// Ends the work even if the watcher panics.
struct CancelOnDrop<'a>(&'a AtomicBool);

impl Drop for CancelOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}
