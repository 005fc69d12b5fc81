//! Shares the lanes out among the cores.

use std::ops::Range;

use rayon::prelude::*;

use crate::support::error::Result;

/// Does the work of each lane on each line, on as many threads as there are cores. Neighbouring
/// lanes share rows of the picture, so those of one thread keep in step, and fetch each row once.
pub fn for_each_line<T: Send>(
    lanes: &mut [T],
    lines: Range<u64>,
    work: impl Fn(&mut T, u64) -> Result<()> + Sync + Send,
) -> Result<()> {
    let per_thread = lanes.len().div_ceil(rayon::current_num_threads());
    lanes.par_chunks_mut(per_thread).try_for_each(|lanes| {
        for line in lines.clone() {
            for lane in &mut *lanes {
                work(lane, line)?;
            }
        }
        Ok(())
    })
}
