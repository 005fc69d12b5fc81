//! Fills in the rows that a field lacks.
//!
//! Where nothing changes, they are those of the fields before and after, so a still picture keeps
//! every row. Elsewhere they come from the field's own rows, as far as the change allows.

use multiversion::multiversion;
use rayon::prelude::*;

use crate::video::plane::Plane;

/// This many fields on each side are looked at.
pub const REACH: u64 = 2;
/// Fewer rows than this are not worth a thread.
const ROWS_PER_TASK: usize = 128;

/// The rows around a missing one, each from the top down.
struct Neighbours<'a> {
    /// The field itself has the rows 1 and 3 away on either side.
    own: [&'a [u16]; 4],
    /// The fields two before and two after have the rows 1 away.
    same_parity: [[&'a [u16]; 2]; 2],
    /// The fields just before and after have the missing row, and those 2 away.
    other_parity: [[&'a [u16]; 3]; 2],
}

/// `frames` hold the fields from two before to two after, and this one has the rows of `parity`.
/// Only the other rows of `filled` are written.
pub fn fill(frames: [Plane<&[u16]>; 5], parity: usize, filled: &mut Plane<Vec<u16>>) {
    let [older, before, own, after, newer] = frames;
    if filled.width() != own.width() {
        *filled = Plane::zeros(own.width(), own.height());
    }
    let rows = filled.samples_mut().par_chunks_mut(own.width());
    rows.with_min_len(ROWS_PER_TASK)
        .enumerate()
        .filter(|(y, _)| y % 2 != parity)
        .for_each(|(y, out)| {
            let near = |offset: isize| nearest_row_of_field(y as isize + offset, own.height());
            let neighbours = Neighbours {
                own: [-3, -1, 1, 3].map(|offset| own.row(near(offset))),
                same_parity: [older, newer]
                    .map(|frame| [-1, 1].map(|offset| frame.row(near(offset)))),
                other_parity: [before, after]
                    .map(|frame| [-2, 0, 2].map(|offset| frame.row(near(offset)))),
            };
            fill_row(&neighbours, out);
        });
}

/// Beyond the top and the foot, the nearest row of the same field stands in.
fn nearest_row_of_field(row: isize, height: usize) -> usize {
    let last = height as isize - 1;
    let inside = row
        .max(row.rem_euclid(2))
        .min(last - (last - row).rem_euclid(2));
    inside.clamp(0, last) as usize
}

#[multiversion(targets("x86_64+avx2"))]
fn fill_row(rows: &Neighbours<'_>, out: &mut [u16]) {
    // With lengths that the compiler can see to be equal, the loop is vector code.
    let width = out.len();
    let far_above = &rows.own[0][..width];
    let above = &rows.own[1][..width];
    let below = &rows.own[2][..width];
    let far_below = &rows.own[3][..width];
    let older_above = &rows.same_parity[0][0][..width];
    let older_below = &rows.same_parity[0][1][..width];
    let newer_above = &rows.same_parity[1][0][..width];
    let newer_below = &rows.same_parity[1][1][..width];
    let before_above = &rows.other_parity[0][0][..width];
    let before = &rows.other_parity[0][1][..width];
    let before_below = &rows.other_parity[0][2][..width];
    let after_above = &rows.other_parity[1][0][..width];
    let after = &rows.other_parity[1][1][..width];
    let after_below = &rows.other_parity[1][2][..width];
    for x in 0..width {
        let mean = |a: &[u16], b: &[u16]| ((u32::from(a[x]) + u32::from(b[x]) + 1) >> 1) as u16;
        let since = above[x]
            .abs_diff(older_above[x])
            .saturating_add(below[x].abs_diff(older_below[x]));
        let until = above[x]
            .abs_diff(newer_above[x])
            .saturating_add(below[x].abs_diff(newer_below[x]));
        let still = mean(before, after);
        let flicker = before[x].abs_diff(after[x]);
        let drift = since.max(until);
        let change = (flicker / 2).max(drift.saturating_add(drift / 2));
        // The picture bends down the screen, both in this field and in those beside it.
        let near = i32::from(above[x]) + i32::from(below[x]);
        let own_bend = near - 2 * i32::from(mean(far_above, far_below));
        let other_bend = 2 * i32::from(still)
            - i32::from(mean(before_above, after_above))
            - i32::from(mean(before_below, after_below));
        // Only the other fields have the finest detail, which is trusted where it is more than the
        // flicker between them. The weights were fitted for the least error on moving patterns.
        let trusted = -i32::from(above[x].abs_diff(below[x]) > flicker);
        let bend = 4 * own_bend + (trusted & (10 * other_bend - 7 * own_bend));
        let moving = (16 * near + bend + 16) >> 5;
        out[x] = (moving.clamp(0, 0xFFFF) as u16)
            .max(still.saturating_sub(change))
            .min(still.saturating_add(change));
    }
}
