//! How a command ends, which decides the exit status.

/// How a command ended, other than by bad input.
#[derive(Clone, Copy)]
pub(super) enum Outcome {
    Done,
    CheckFailed,
    /// By the signal with this number, after saving.
    Interrupted(u8),
}

impl Outcome {
    pub fn of_check(passed: bool) -> Self {
        if passed { Self::Done } else { Self::CheckFailed }
    }
}
