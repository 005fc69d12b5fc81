//! Weighted sums, in forms that compile to vector code.

use multiversion::multiversion;

/// Makes `out` the sum of rows, each times its weight.
#[multiversion(targets("x86_64+avx2"))]
pub fn mix<T: Copy + Into<f32>>(rows: &[(f32, &[T])], out: &mut [f32]) {
    // The sums of this many samples stay in registers.
    const BATCH: usize = 64;
    let Some(last) = out.len().checked_sub(BATCH) else {
        for (at, out) in out.iter_mut().enumerate() {
            let terms = rows.iter().map(|(weight, row)| weight * row[at].into());
            *out = terms.sum();
        }
        return;
    };
    // The last batch overlaps the one before it.
    for start in (0..last).step_by(BATCH).chain([last]) {
        let mut sums = [0.0; BATCH];
        for (weight, row) in rows {
            for (sum, &level) in sums.iter_mut().zip(&row[start..][..BATCH]) {
                *sum += weight * level.into();
            }
        }
        out[start..][..BATCH].copy_from_slice(&sums);
    }
}

/// Adds up the first samples of `row`, each times its weight, four at a time.
#[inline]
pub fn dot(weights: &[f32], row: &[f32]) -> f32 {
    let (fours, rest) = weights.as_chunks::<4>();
    let mut sums = [0.0; 4];
    for (weights, levels) in fours.iter().zip(row.as_chunks::<4>().0) {
        for lane in 0..4 {
            sums[lane] += weights[lane] * levels[lane];
        }
    }
    let last_terms = rest.iter().zip(&row[4 * fours.len()..]);
    let last_sum: f32 = last_terms.map(|(weight, level)| weight * level).sum();
    sums.iter().sum::<f32>() + last_sum
}
