//! All the outputs of the live instrument.

use std::{
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
    time::{Duration, Instant},
};

use parking_lot::Mutex;
use tokio::sync::watch;

use super::{
    feed::{Connection, Feed, OutputStatus},
    generator::Played,
    time_source::Machine,
};
use crate::{
    output::{Coding, Kind as OutputKind, Output},
    support::{
        error::{Error, Kind, Result},
        notices::Notices,
        task,
    },
};

const MAX_STREAMS: usize = 16;

/// The loop wakes the outputs' threads, which must not then take its core: only they have queues.
/// They stand this many steps of `nice` behind it.
const STEPS_BEHIND_THE_LOOP: i32 = 4;

pub struct Outputs {
    feeds: Arc<Mutex<Vec<Arc<Feed>>>>,
    /// The frames that slow readers have missed, those who have left included.
    missed: AtomicU64,
    notices: Arc<Notices>,
    /// This is set when the instrument must end.
    ended: watch::Sender<Option<Error>>,
}

impl Outputs {
    pub fn new(notices: Arc<Notices>, ended: watch::Sender<Option<Error>>) -> Self {
        Self {
            feeds: Arc::default(),
            missed: AtomicU64::new(0),
            notices,
            ended,
        }
    }

    /// Gives `output` every frame from the next on.
    pub fn add(&self, connection: Connection, output: Box<dyn Output>) -> Result<()> {
        self.add_with_clock(connection, output, None)
    }

    /// The same, for an output whose refreshes `clock` is to follow.
    pub fn add_with_clock(
        &self,
        connection: Connection,
        output: Box<dyn Output>,
        clock: Option<Arc<Machine>>,
    ) -> Result<()> {
        let mut feeds = self.feeds.lock();
        let streams = feeds.iter().filter(|feed| is_stream(feed)).count();
        let feed = Arc::new(Feed::new(connection));
        if is_stream(&feed) && streams >= MAX_STREAMS {
            return Err(Error::conflict(format!(
                "there are already {MAX_STREAMS} streams, which is the limit"
            )));
        }
        let worker = Worker {
            feed: feed.clone(),
            clock,
            feeds: self.feeds.clone(),
            notices: self.notices.clone(),
            ended: self.ended.clone(),
        };
        task::spawn("output", move || worker.run(output))?;
        feeds.push(feed);
        Ok(())
    }

    /// The longest lead that an output asks for. The monitors always ask for the usual one.
    pub(super) fn lead(&self) -> Duration {
        let feeds = self.feeds.lock();
        let leads = feeds.iter().map(|feed| feed.connection.lead());
        leads.fold(OutputKind::USUAL_LEAD, Duration::max)
    }

    /// The other codings that the outputs need, when the instrument is set to `asked`.
    pub(super) fn other_codings(&self, asked: Coding) -> Vec<Coding> {
        let mut codings = Vec::new();
        for feed in self.feeds.lock().iter() {
            let coding = feed.connection.coding(asked);
            if coding != asked.completed() && !codings.contains(&coding) {
                codings.push(coding);
            }
        }
        codings
    }

    /// Offers the frame to every output in whose coding it was drawn. Only an output that has come
    /// in the last moment can have another, and it begins with the next frame.
    pub(super) fn deliver<State>(&self, played: &Played<State>) {
        let job = &played.drawn.job;
        let asked = job.cue.coding;
        for feed in self.feeds.lock().iter().filter(|feed| !feed.has_ended()) {
            let coding = feed.connection.coding(asked);
            let is_drawn = coding == asked.completed() || job.codings.contains(&coding);
            if is_drawn && !feed.offer(played.in_coding(coding)) {
                self.missed.fetch_add(1, Ordering::Relaxed);
            }
        }
    }

    pub fn statuses(&self) -> Vec<OutputStatus> {
        self.feeds.lock().iter().map(|feed| feed.status()).collect()
    }

    /// The frames that slow readers have missed, in all.
    pub fn missed(&self) -> u64 {
        self.missed.load(Ordering::Relaxed)
    }

    /// Ends every output, and gives each its time to write the frames that it holds.
    pub fn close(&self) {
        let start = Instant::now();
        for feed in self.close_feeds() {
            if let Connection::Target(target) = &feed.connection {
                feed.wait_for_end(start + target.kind.time_to_finish);
            }
        }
    }

    fn close_feeds(&self) -> Vec<Arc<Feed>> {
        let feeds = std::mem::take(&mut *self.feeds.lock());
        for feed in &feeds {
            feed.close();
        }
        feeds
    }
}

impl Drop for Outputs {
    fn drop(&mut self) {
        self.close_feeds();
    }
}

fn is_stream(feed: &Feed) -> bool {
    matches!(feed.connection, Connection::Stream(_))
}

/// The thread of one output.
struct Worker {
    feed: Arc<Feed>,
    clock: Option<Arc<Machine>>,
    feeds: Arc<Mutex<Vec<Arc<Feed>>>>,
    notices: Arc<Notices>,
    ended: watch::Sender<Option<Error>>,
}

impl Worker {
    fn run(self, output: Box<dyn Output>) {
        if let Connection::Target(_) = self.feed.connection {
            task::raise_priority();
            task::lower_priority(STEPS_BEHIND_THE_LOOP);
        }
        let outcome = task::catching_panics("output", || {
            self.feed
                .serve(output, &self.notices, self.clock.as_deref())
        });
        if let Err(error) = outcome {
            self.report(&error);
        }
        self.feed.end();
    }

    fn report(&self, error: &Error) {
        match &self.feed.connection {
            Connection::Stream(name) => {
                tracing::info!("output {name} has ended: {error}");
                self.feeds
                    .lock()
                    .retain(|feed| !Arc::ptr_eq(feed, &self.feed));
            }
            Connection::Target(target) if error.kind() == Kind::Closed => {
                let message = match target.kind.is_screen {
                    true => format!("{error}, so the instrument stops"),
                    false => format!(
                        "the reader of --output {target} has left, so the instrument stops; \
                         with --output pipe:PATH it would run on and wait for the next"
                    ),
                };
                self.ended
                    .send_replace(Some(Error::new(Kind::Closed, message)));
            }
            _ => self.feed.note_lost(&error.to_string(), "", &self.notices),
        }
    }
}
