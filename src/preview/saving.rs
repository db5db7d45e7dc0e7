//! Saves on a thread of its own, which also decides when. So the window never waits for a disk, and checkpoints go on
//! while the window is held or stalled.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, Weak};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use super::job::Job;
use super::{Host, SaveKind};
use crate::error::Result;
use crate::picture::Tone;
use crate::sync::lock;

/// Between two looks at whether a save is due.
const POLL: Duration = Duration::from_millis(100);

/// A job as the window shows it.
#[derive(Clone)]
pub(super) struct Subject {
    pub job: Arc<Job>,
    pub tone: Tone,
}

pub(super) struct Saver {
    /// What is saved unasked, whenever that is due.
    followed: Arc<Mutex<Option<Subject>>>,
    orders: mpsc::Sender<(Subject, SaveKind)>,
    /// With the name that was written.
    pub receipts: mpsc::Receiver<(SaveKind, Result<String>)>,
    thread: JoinHandle<Ledger>,
}

/// What has been saved of one job.
struct Ledger {
    job: Weak<Job>,
    last_saved: Instant,
    delivered: Delivered,
}

#[derive(Clone, Copy, PartialEq)]
enum Delivered {
    Nothing,
    Picture {
        spp: f64,
        tone: Tone,
    },
    /// It is tried again only on request or on closing.
    Failed,
}

impl Saver {
    pub fn start(host: Arc<dyn Host>) -> Self {
        let followed = Arc::<Mutex<Option<Subject>>>::default();
        let (orders, inbox) = mpsc::channel();
        let (outbox, receipts) = mpsc::channel();
        let shared = followed.clone();
        let serve = move || {
            let mut ledger = Ledger::of(Weak::new());
            loop {
                let order = match inbox.recv_timeout(POLL) {
                    Ok(order) => Some(order),
                    Err(RecvTimeoutError::Timeout) => {
                        let subject = lock(&shared).clone();
                        subject.and_then(|subject| ledger.due(&*host, subject))
                    }
                    Err(RecvTimeoutError::Disconnected) => return ledger,
                };
                if let Some((subject, kind)) = order
                    && let Some(receipt) = ledger.save(&*host, &subject, kind)
                {
                    _ = outbox.send((kind, receipt));
                }
            }
        };
        Self { followed, orders, receipts, thread: std::thread::spawn(serve) }
    }

    pub fn follow(&self, subject: Option<Subject>) {
        *lock(&self.followed) = subject;
    }

    pub fn order(&self, subject: Subject, kind: SaveKind) {
        _ = self.orders.send((subject, kind));
    }

    /// Waits for all that was ordered, and then delivers `last`, unless its files hold just that.
    pub fn finish(self, host: &dyn Host, last: &Subject) -> Result<()> {
        drop(self.orders);
        let mut ledger = self.thread.join().unwrap_or_else(|_| Ledger::of(Weak::new()));
        ledger.turn_to(&last.job);
        let Some(render) = last.job.main() else { return Ok(()) };
        if ledger.delivered != (Delivered::Picture { spp: render.progress().spp, tone: last.tone })
        {
            host.save(render, last.tone, SaveKind::Delivery)?;
        }
        Ok(())
    }
}

impl Ledger {
    fn of(job: Weak<Job>) -> Self {
        Self { job, last_saved: Instant::now(), delivered: Delivered::Nothing }
    }

    fn turn_to(&mut self, job: &Arc<Job>) {
        if self.job.as_ptr() != Arc::as_ptr(job) {
            *self = Self::of(Arc::downgrade(job));
        }
    }

    fn due(&mut self, host: &dyn Host, subject: Subject) -> Option<(Subject, SaveKind)> {
        self.turn_to(&subject.job);
        let progress = subject.job.main()?.progress();
        if progress.finished {
            let has_news = match self.delivered {
                Delivered::Nothing => true,
                Delivered::Picture { spp, .. } => spp < progress.spp,
                Delivered::Failed => false,
            };
            return has_news.then_some((subject, SaveKind::Delivery));
        }
        let is_due = !subject.job.is_paused() && host.wants_checkpoint(self.last_saved.elapsed());
        is_due.then_some((subject, SaveKind::Checkpoint))
    }

    /// `None` while some pixel has no value yet.
    fn save(
        &mut self,
        host: &dyn Host,
        subject: &Subject,
        kind: SaveKind,
    ) -> Option<Result<String>> {
        self.turn_to(&subject.job);
        let render = subject.job.main()?;
        let progress = render.progress();
        if progress.position == 0 {
            return None;
        }
        let receipt = host.save(render, subject.tone, kind);
        self.last_saved = Instant::now();
        if kind == SaveKind::Delivery {
            self.delivered = match receipt {
                Ok(_) => Delivered::Picture { spp: progress.spp, tone: subject.tone },
                Err(_) => Delivered::Failed,
            };
        }
        Some(receipt)
    }
}
