//! 8K, and 16-bit 4K, over the lanes of 100 GbE optics, after JP 6729573.
//!
//! `mapping` spreads a picture over streams like HD-SDI's; `stream` lays out one line of one;
//! `coding` turns the lines of a lane's streams into blocks, and `turns` those into its bits.

mod bits;
mod code;
mod coding;
pub mod decode;
pub mod encode;
mod mapping;
pub mod mode;
mod stream;
mod sync;
mod turns;
mod words;

use std::path::{Path, PathBuf};

/// `lane` counts from 0.
pub fn lane_path(folder: &Path, lane: usize) -> PathBuf {
    folder.join(format!("lane{}.bin", lane + 1))
}

/// Does the work of each lane, on as many threads as there are cores.
fn in_parallel<T: Send>(
    lanes: &mut [T],
    work: impl Fn(&mut T) -> crate::Result<()> + Sync + Send,
) -> crate::Result<()> {
    use rayon::prelude::*;
    lanes.par_iter_mut().try_for_each(work)
}
