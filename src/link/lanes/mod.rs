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

/// Does the work of each lane on each line, on as many threads as there are cores. Neighbours share
/// rows of the picture, so those of one thread keep in step, and fetch each row once.
fn in_step<T: Send>(
    lanes: &mut [T],
    lines: std::ops::Range<u64>,
    work: impl Fn(&mut T, u64) -> crate::Result<()> + Sync + Send,
) -> crate::Result<()> {
    use rayon::prelude::*;
    let together = lanes.len().div_ceil(rayon::current_num_threads());
    lanes.par_chunks_mut(together).try_for_each(|lanes| {
        lines
            .clone()
            .try_for_each(|line| lanes.iter_mut().try_for_each(|lane| work(lane, line)))
    })
}
