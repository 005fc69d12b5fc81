//! Fills in the rows that a field lacks.
//!
//! Where nothing changes, they are those of the fields before and after, so a still picture keeps
//! every row. Elsewhere they come from the field's own rows, as far as the change allows.

use multiversion::multiversion;
use rayon::prelude::*;

use crate::video::planes::Plane;

/// The fields on each side that are looked at.
pub const REACH: u64 = 2;

/// `frames` hold the fields from two before to two after, and this one has the rows of `parity`.
/// Only the other rows of `filled` are written.
pub fn fill(frames: [&Plane; 5], parity: usize, filled: &mut Plane) {
    let (own, height) = (frames[2], frames[2].height());
    filled.resize(own.width, height);
    let rows = filled.codes.par_chunks_mut(own.width).with_min_len(128);
    rows.enumerate()
        .filter(|(y, _)| y % 2 != parity)
        .for_each(|(y, out)| {
            // Beyond the top and the foot, the nearest row of the same field stands in.
            let near = |offset: isize| {
                let (row, last) = (y as isize + offset, height as isize - 1);
                let inside = row
                    .max(row.rem_euclid(2))
                    .min(last - (last - row).rem_euclid(2));
                inside.clamp(0, last) as usize
            };
            let same =
                [frames[0], frames[4]].map(|frame| [-1, 1].map(|offset| frame.row(near(offset))));
            let other = [frames[1], frames[3]]
                .map(|frame| [-2, 0, 2].map(|offset| frame.row(near(offset))));
            fill_row(
                [-3, -1, 1, 3].map(|offset| own.row(near(offset))),
                same,
                other,
                out,
            );
        });
}

#[multiversion(targets("x86_64+avx2"))]
fn fill_row(own: [&[u16]; 4], same: [[&[u16]; 2]; 2], other: [[&[u16]; 3]; 2], out: &mut [u16]) {
    let width = out.len();
    let [far_above, above, below, far_below] = own;
    let [[older_above, older_below], [newer_above, newer_below]] = same;
    let [
        [before_above, before, before_below],
        [after_above, after, after_below],
    ] = other;
    // With lengths that the compiler can see to be equal, the loop is vector code.
    let (far_above, above, below, far_below) = (
        &far_above[..width],
        &above[..width],
        &below[..width],
        &far_below[..width],
    );
    let (older_above, older_below, newer_above, newer_below) = (
        &older_above[..width],
        &older_below[..width],
        &newer_above[..width],
        &newer_below[..width],
    );
    let (before_above, before, before_below) = (
        &before_above[..width],
        &before[..width],
        &before_below[..width],
    );
    let (after_above, after, after_below) = (
        &after_above[..width],
        &after[..width],
        &after_below[..width],
    );
    for x in 0..width {
        let mean = |a: &[u16], b: &[u16]| ((u32::from(a[x]) + u32::from(b[x]) + 1) >> 1) as u16;
        let since = above[x]
            .abs_diff(older_above[x])
            .saturating_add(below[x].abs_diff(older_below[x]));
        let until = above[x]
            .abs_diff(newer_above[x])
            .saturating_add(below[x].abs_diff(newer_below[x]));
        let (still, flicker, drift) = (
            mean(before, after),
            before[x].abs_diff(after[x]),
            since.max(until),
        );
        let change = (flicker / 2).max(drift.saturating_add(drift / 2));
        // How the picture bends down the screen, in this field and in those beside it.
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
