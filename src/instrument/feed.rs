//! Queues of frames for readers that want every one. A full queue costs only its own reader.

use std::sync::{Arc, Mutex};

use tokio::sync::mpsc::{self, error::TrySendError};

use crate::{
    Format, Picture,
    support::{
        error::{Error, Result},
        lock::lock,
        log,
    },
};

const MAX_FEEDS: usize = 16;

/// A queue holds about this much, and from 2 to 16 frames.
const QUEUE_BYTES: usize = 128 << 20;

/// Ends when the format changes.
pub type Frames = mpsc::Receiver<Arc<Picture>>;

#[derive(Default)]
pub struct Feeds(Mutex<Inner>);

#[derive(Default)]
struct Inner {
    feeds: Vec<Feed>,
    missed: u64,
    /// For [`Feeds::report`]: the clock itself must not wait on standard error.
    unreported: u64,
}

struct Feed {
    format: Format,
    queue: mpsc::Sender<Arc<Picture>>,
}

impl Feeds {
    /// Starts a feed of the pictures that are in the same format as `like`.
    pub fn open(&self, like: &Picture) -> Result<Frames> {
        let mut inner = lock(&self.0);
        if inner.feeds.len() >= MAX_FEEDS {
            return Err(Error::conflict(format!(
                "there are already {MAX_FEEDS} streams, which is the limit"
            )));
        }
        let (queue, frames) = mpsc::channel((QUEUE_BYTES / like.bytes().len()).clamp(2, 16));
        inner.feeds.push(Feed {
            format: like.signal().format,
            queue,
        });
        Ok(frames)
    }

    pub(super) fn send(&self, picture: &Arc<Picture>) {
        let Inner {
            feeds,
            missed,
            unreported,
        } = &mut *lock(&self.0);
        feeds.retain(|feed| {
            feed.format == picture.signal().format
                && match feed.queue.try_send(picture.clone()) {
                    Ok(()) => true,
                    Err(TrySendError::Closed(_)) => false,
                    Err(TrySendError::Full(_)) => {
                        (*missed, *unreported) = (*missed + 1, *unreported + 1);
                        true
                    }
                }
        });
    }

    /// Ends every feed, after the frames that it already holds.
    pub fn close(&self) {
        lock(&self.0).feeds.clear();
    }

    /// Frames that readers have missed, in all.
    pub fn missed(&self) -> u64 {
        lock(&self.0).missed
    }

    /// Says how many frames were missed since the last call, if any were.
    pub fn report(&self) {
        let frames = std::mem::take(&mut lock(&self.0).unreported);
        if frames > 0 {
            log::say(format_args!(
                "a reader was too slow and missed {frames} frames; the output ran on"
            ));
        }
    }
}
