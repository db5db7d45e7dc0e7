//! Loads the scene beside the window, and notices when its files change.

use std::path::{Path, PathBuf};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant, SystemTime};

use super::Host;
use crate::error::{Error, Result};
use crate::import::Loader;
use crate::scene::Scene;

pub(crate) struct Loading {
    loader: Arc<Loader>,
    outcome: mpsc::Receiver<Result<Scene>>,
    pub(super) started: Instant,
    started_at: SystemTime,
}

impl Loading {
    pub fn start(host: &Arc<dyn Host>) -> Self {
        let loader = Arc::new(host.loader());
        let (sender, outcome) = mpsc::channel();
        let loading = Self {
            loader: loader.clone(),
            outcome,
            started: Instant::now(),
            started_at: SystemTime::now(),
        };
        let host = host.clone();
        // Readers recurse as deep as scenes nest, so they get the stack of a main thread.
        _ = std::thread::Builder::new()
            .stack_size(8 << 20)
            .spawn(move || sender.send(host.load(&loader)));
        loading
    }

    /// `None` if it takes longer than `patience`.
    pub fn wait(&self, patience: Duration) -> Option<Result<Scene>> {
        match self.outcome.recv_timeout(patience) {
            Err(mpsc::RecvTimeoutError::Timeout) => None,
            outcome => Some(outcome.unwrap_or_else(|_| Err(Error::new("the loading broke off")))),
        }
    }

    pub(super) fn progress(&self) -> String {
        let files = self.loader.files_sought();
        let doing = match files.last().and_then(|path| path.file_name()) {
            Some(name) if !self.loader.is_finished() => {
                format!("Reading file {}: {}", files.len(), name.display())
            }
            _ => "Building the scene".into(),
        };
        format!("{doing} ({:.1} s)", self.started.elapsed().as_secs_f32())
    }

    /// Watches every file that was looked for, found or not.
    pub(super) fn watch(&self) -> Watch {
        let mut paths = self.loader.files_sought();
        paths.sort();
        paths.dedup();
        // A file that changed while it was read counts as changed since.
        let is_as_read =
            |(time, _): &(SystemTime, u64)| !(self.started_at..=SystemTime::now()).contains(time);
        let stamps = Vec::from_iter(paths.iter().map(|path| stamp(path).filter(is_as_read)));
        Watch { paths, read: stamps.clone(), seen: stamps, checked: Instant::now() }
    }
}

/// When a file was written, and its size.
type Stamp = Option<(SystemTime, u64)>;

fn stamp(path: &Path) -> Stamp {
    path.metadata().ok().and_then(|metadata| Some((metadata.modified().ok()?, metadata.len())))
}

/// Polls by name, so it follows editors that save by renaming.
pub(super) struct Watch {
    paths: Vec<PathBuf>,
    read: Vec<Stamp>,
    seen: Vec<Stamp>,
    checked: Instant,
}

impl Watch {
    /// Whether a file has changed, and has then been left alone for a moment.
    pub fn has_news(&mut self) -> bool {
        if self.checked.elapsed() < Duration::from_millis(150 + self.paths.len() as u64) {
            return false;
        }
        self.checked = Instant::now();
        let before =
            std::mem::replace(&mut self.seen, self.paths.iter().map(|path| stamp(path)).collect());
        self.seen == before && self.seen != self.read
    }
}
