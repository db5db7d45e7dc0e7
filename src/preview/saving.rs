//! Saves on a thread of its own, one file after another, so that the window never waits for a disk.

use std::sync::{Arc, mpsc};
use std::thread::JoinHandle;

use super::{Host, SaveKind};
use crate::error::Result;
use crate::picture::Tone;
use crate::render::Render;

pub(super) struct Saver {
    orders: mpsc::Sender<(Arc<Render>, Tone, SaveKind)>,
    pub receipts: mpsc::Receiver<(SaveKind, Result<String>)>,
    thread: JoinHandle<()>,
}

impl Saver {
    pub fn start(host: Arc<dyn Host>) -> Self {
        let (orders, inbox) = mpsc::channel::<(Arc<Render>, _, _)>();
        let (outbox, receipts) = mpsc::channel();
        let serve = move || {
            inbox.iter().for_each(|(render, tone, kind)| {
                _ = outbox.send((kind, host.save(&render, tone, kind)))
            })
        };
        Self { orders, receipts, thread: std::thread::spawn(serve) }
    }

    pub fn order(&self, render: &Arc<Render>, tone: Tone, kind: SaveKind) {
        _ = self.orders.send((render.clone(), tone, kind));
    }

    /// Waits for all that was ordered, and gives the receipts that nobody has read.
    pub fn finish(self) -> Vec<(SaveKind, Result<String>)> {
        drop(self.orders);
        _ = self.thread.join();
        self.receipts.iter().collect()
    }
}
