//! What all requests share.

use std::{mem, sync::Arc};

use tokio::sync::{Mutex, Semaphore};

use super::replay::RgbReplay;
use crate::{
    control::lan::identification::Ports,
    instrument::Instrument,
    support::{error::Result, task::at_low_priority},
};

pub const MAX_WATCHERS: usize = 64;

pub struct Server {
    pub instrument: Arc<Instrument>,
    pub token: Option<String>,
    pub ports: Ports,
    /// Each WebSocket holds one of these places.
    pub watchers: Arc<Semaphore>,
    /// Holding this is the turn to work for a monitor.
    replay: Mutex<RgbReplay>,
}

impl Server {
    pub fn new(instrument: Arc<Instrument>, token: Option<String>, ports: Ports) -> Self {
        Self {
            instrument,
            token,
            ports,
            watchers: Semaphore::new(MAX_WATCHERS).into(),
            replay: Mutex::default(),
        }
    }

    /// Makes a picture or a list of samples for a browser. Such work is done one piece at a time
    /// and at low priority, so that it never takes more than one core, nor that from the signal.
    pub async fn in_turn<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut RgbReplay) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let mut turn = self.replay.lock().await;
        let mut replay = mem::take(&mut *turn);
        let (outcome, replay) = at_low_priority(move || Ok((work(&mut replay), replay))).await?;
        *turn = replay;
        outcome
    }
}
