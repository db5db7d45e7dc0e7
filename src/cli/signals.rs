//! SIGINT, SIGTERM and SIGHUP, which ask a render to save and end.

use std::ffi::c_int;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use signal_hook::consts::{SIGINT, SIGTERM};

use super::Outcome;
use crate::error::{Error, Result};

#[derive(Clone)]
pub(super) struct Signals(Arc<AtomicUsize>);

impl Signals {
    /// From now on these signals no longer end the process.
    pub fn catch() -> Result<Self> {
        let received = Arc::new(AtomicUsize::new(0));
        for signal in [SIGINT, SIGTERM].into_iter().chain(hang_up()) {
            signal_hook::flag::register_usize(signal, received.clone(), signal as usize)
                .map_err(Error::new)?;
        }
        // Past a limit on file size, a write then fails as on a full disk, and the render goes on.
        #[cfg(unix)]
        signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default())
            .map_err(Error::new)?;
        Ok(Self(received))
    }

    pub fn received(&self) -> bool {
        self.0.load(Relaxed) != 0
    }

    pub fn outcome(&self) -> Outcome {
        if self.received() {
            Outcome::Interrupted(self.0.load(Relaxed) as u8)
        } else {
            Outcome::Done
        }
    }
}

/// SIGHUP, unless the process was started to ignore it, as by `nohup`.
#[cfg(unix)]
fn hang_up() -> Option<c_int> {
    (!is_ignored(libc::SIGHUP)).then_some(libc::SIGHUP)
}

#[cfg(not(unix))]
fn hang_up() -> Option<c_int> {
    None
}

#[cfg(unix)]
#[expect(unsafe_code, reason = "only the C library can tell a signal's disposition")]
fn is_ignored(signal: c_int) -> bool {
    // SAFETY: zeros are a valid `sigaction`, and with no new action the call only fills in the old one.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        let status = libc::sigaction(signal, std::ptr::null(), &raw mut action);
        status == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}
