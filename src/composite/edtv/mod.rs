//! RCA's compatible wide-screen system (JP 2980205): 525 progressive lines at 5:3, as an NTSC signal
//! that an ordinary set shows as the central 4:3, and a helper. `docs/composite.md` has the parts.
//!
//! A frame here is 486 rows of 754 samples. Odd rows are its first field, and rows 2n and 2n + 1
//! are the pairs, 262 lines apart, that are averaged.

pub mod channel;
pub mod decode;
pub mod encode;
mod parts;

use super::NTSC;
use crate::video::training;

pub const FORMAT: &str = "525p59.94";
const WIDTH: usize = 754;
const ROWS: usize = 486;
const LINE: usize = 910;
/// The first active sample of a line.
const ACTIVE_START: usize = 135;
/// Line 22 of each field, and where on it the training signal begins.
const TRAINING_LINES: [usize; 2] = [22, 285];
const TRAINING_START: usize = 156;
/// Rows above this are pairs with a training line, or beyond them.
const FIRST_WHOLE_ROW: usize = 6;
/// The last pair lacks half of its first field's line.
const LAST_WHOLE_ROW: usize = ROWS - 3;

/// The sample of a frame at which a row's active samples begin.
fn start_of(y: usize) -> usize {
    let line = if y % 2 == 1 { 21 + y / 2 } else { 283 + y / 2 };
    (line - 1) * LINE + ACTIVE_START
}

/// A whole line of it, from 0 to 1, and upside down if `sign` is -1.
fn training_line(sign: f64) -> Vec<f64> {
    let span = TRAINING_START..TRAINING_START + training::MAX_REPEATS * training::PERIOD;
    let pedestal = |at: usize| {
        [(at.wrapping_sub(1), 0.2), (at, 0.6), (at + 1, 0.2)]
            .iter()
            .filter(|(at, _)| span.contains(at))
            .map(|(_, weight)| weight)
            .sum::<f64>()
    };
    let sequence = training::sequence(LINE, TRAINING_START, training::MAX_REPEATS);
    sequence
        .iter()
        .enumerate()
        .map(|(at, level)| (pedestal(at) + sign * level) / 2.0)
        .collect()
}

/// In cycles to the sample.
fn cycles(megahertz: f64) -> f64 {
    megahertz * 1e6 / NTSC.clock_hz()
}
