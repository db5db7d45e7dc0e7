//! Saves on a thread of its own, one file after another, so that the window never waits for a disk.

use std::sync::{Arc, mpsc};
use std::thread::JoinHandle;

use super::Host;
use crate::error::Result;
use crate::picture::Tone;
use crate::render::Render;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Occasion {
    Checkpoint,
    /// With all that was asked for.
    Delivery,
    /// Under a name of its own, because the render is about to be thrown away.
    Keepsake,
}

pub(super) struct Saver {
    orders: mpsc::Sender<(Arc<Render>, Tone, Occasion)>,
    pub receipts: mpsc::Receiver<(Occasion, Result<String>)>,
    thread: JoinHandle<()>,
}

impl Saver {
    pub fn start(host: Arc<dyn Host>) -> Self {
        let ((orders, inbox), (outbox, receipts)) =
            (mpsc::channel::<(Arc<Render>, _, _)>(), mpsc::channel());
        let serve = move || {
            inbox.iter().for_each(|(render, tone, occasion)| {
                _ = outbox.send((occasion, host.save(&render, tone, occasion)))
            })
        };
        Self { orders, receipts, thread: std::thread::spawn(serve) }
    }

    pub fn order(&self, render: &Arc<Render>, tone: Tone, occasion: Occasion) {
        _ = self.orders.send((render.clone(), tone, occasion));
    }

    /// Waits for all that was ordered, and gives the receipts that nobody has read.
    pub fn finish(self) -> Vec<(Occasion, Result<String>)> {
        drop(self.orders);
        _ = self.thread.join();
        self.receipts.iter().collect()
    }
}
