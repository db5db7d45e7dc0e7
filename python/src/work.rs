//! Runs the library without the GIL, and turns what it reports into exceptions.

use std::ops::ControlFlow;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

/// Python is asked about signals no more often, since another thread may keep the GIL for milliseconds.
const BETWEEN_LOOKS: Duration = Duration::from_millis(50);

pub fn detached<T: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> lucerna::Result<T> + Send,
) -> PyResult<T> {
    refuse_a_fork()?;
    py.detach(work).map_err(|error| exception(py, &error))
}

/// A forked child has none of its parent's threads, and would wait for them for ever.
fn refuse_a_fork() -> PyResult<()> {
    static FIRST_USER: OnceLock<u32> = OnceLock::new();
    if *FIRST_USER.get_or_init(std::process::id) == std::process::id() {
        return Ok(());
    }
    Err(PyRuntimeError::new_err(
        "Lucerna cannot run in a fork of a process that has used it; \
         start workers with multiprocessing.get_context(\"spawn\")",
    ))
}

pub fn exception(py: Python<'_>, error: &lucerna::Error) -> PyErr {
    raised(py, (error.to_string(), error.file(), error.line()))
}

/// A `lucerna.Error` that has no place.
pub fn refusal(py: Python<'_>, message: String) -> PyErr {
    raised(py, (message,))
}

fn raised<'py>(py: Python<'py>, arguments: impl pyo3::call::PyCallArgs<'py>) -> PyErr {
    let made = py.import("lucerna._errors").and_then(|it| it.getattr("Error")?.call1(arguments));
    made.map_or_else(|failure| failure, PyErr::from_value)
}

/// Lets Python's signal handlers run beside long work, which ends if one raises, as Ctrl-C's does.
pub struct Signals {
    last_look: Instant,
    raised: Option<PyErr>,
}

impl Signals {
    pub fn new() -> Self {
        Self { last_look: Instant::now(), raised: None }
    }

    pub fn watch(&mut self) -> ControlFlow<()> {
        if self.raised.is_none() && self.last_look.elapsed() >= BETWEEN_LOOKS {
            self.raised = Python::try_attach(|py| py.check_signals().err()).flatten();
            self.last_look = Instant::now();
        }
        if self.raised.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// What was raised, for the caller to raise once it has kept what was done.
    pub fn into_exception(self, py: Python<'_>) -> Option<Py<PyAny>> {
        self.raised.map(|error| error.into_value(py).into_any())
    }
}
