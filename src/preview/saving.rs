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
    /// Without a kind, for whatever is due.
    orders: mpsc::Sender<(Subject, Option<SaveKind>)>,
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
                let (subject, kind) = match inbox.recv_timeout(POLL) {
                    Ok(order) => order,
                    Err(RecvTimeoutError::Timeout) => match lock(&shared).clone() {
                        Some(subject) => (subject, None),
                        None => continue,
                    },
                    Err(RecvTimeoutError::Disconnected) => return ledger,
                };
                ledger.turn_to(&subject.job);
                if let Some(kind) = kind.or_else(|| ledger.due(&*host, &subject.job))
                    && let Some(receipt) = ledger.save(&*host, &subject, kind)
                {
                    _ = outbox.send((kind, receipt));
                }
            }
        };
        Self { followed, orders, receipts, thread: std::thread::spawn(serve) }
    }

    pub fn follow(&self, subject: Subject) {
        *lock(&self.followed) = Some(subject);
    }

    /// After a last look at what it has followed.
    pub fn stop_following(&self) {
        if let Some(subject) = lock(&self.followed).take() {
            _ = self.orders.send((subject, None));
        }
    }

    pub fn order(&self, subject: Subject, kind: SaveKind) {
        _ = self.orders.send((subject, Some(kind)));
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

    fn due(&self, host: &dyn Host, job: &Job) -> Option<SaveKind> {
        let progress = job.main()?.progress();
        if progress.finished {
            let has_news = match self.delivered {
                Delivered::Nothing => true,
                Delivered::Picture { spp, .. } => spp < progress.spp,
                Delivered::Failed => false,
            };
            return has_news.then_some(SaveKind::Delivery);
        }
        let is_due = !job.is_paused() && host.wants_checkpoint(self.last_saved.elapsed());
        is_due.then_some(SaveKind::Checkpoint)
    }

    /// `None` while some pixel has no value yet.
    fn save(
        &mut self,
        host: &dyn Host,
        subject: &Subject,
        kind: SaveKind,
    ) -> Option<Result<String>> {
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
