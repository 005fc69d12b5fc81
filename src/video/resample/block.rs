//! Makes a picture smaller by plain means of blocks, which can be summed as whole codes.

/// For each of `count` new samples, lists the ones of `length` old samples that it is the mean of.
/// A wide block is thinned out to `max_taps`, so that a small copy of any picture is cheap.
pub fn block_taps(length: usize, count: usize, max_taps: usize) -> Vec<Vec<usize>> {
    let taps = |index: usize| {
        let start = index * length / count;
        let covered = ((index + 1) * length / count - start).max(1);
        (start..start + covered)
            .step_by(covered.div_ceil(max_taps))
            .collect()
    };
    (0..count).map(taps).collect()
}
