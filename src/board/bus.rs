//! A way to read and write the board's words, whatever link carries them.

use crate::support::error::Result;

/// About how long one word takes over a link that is not a serial line.
const MAPPED_SECONDS_PER_WORD: f64 = 1e-7;

/// A link to a board. Its addresses count words.
pub trait Bus: Send {
    fn read(&mut self, address: u32, count: usize) -> Result<Vec<u32>>;

    /// Returns once the words have arrived.
    fn write(&mut self, address: u32, words: &[u32]) -> Result<()>;

    /// Estimates how long it takes to write or read so many words.
    fn seconds_for(&self, words: usize) -> f64 {
        words as f64 * MAPPED_SECONDS_PER_WORD
    }

    fn traffic(&self) -> Traffic {
        Traffic::default()
    }
}

/// What has crossed a serial line, in both directions.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Traffic {
    pub bytes: u64,
    pub retries: u64,
}
