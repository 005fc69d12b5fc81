//! Where the picture and the training signal lie in a frame of the wide-screen signal.
//!
//! A frame here is 486 rows of 754 samples. Odd rows are its first field, and rows 2n and 2n + 1
//! are the pairs, 262 lines apart, that are averaged.

use crate::{
    composite::system::NTSC,
    support::ratio::Ratio,
    video::{format::Format, training},
};

/// The main signal and the helper take turns in a file.
pub const CHANNELS: usize = 2;
pub const WIDTH: usize = 754;
pub const ROWS: usize = 486;
pub const LINE_SAMPLES: usize = 910;
/// The first active sample of a line.
const ACTIVE_START: usize = 135;
/// The training signal is on line 22 of each field, and begins at this sample.
pub const TRAINING_LINES: [usize; 2] = [22, 285];
pub const TRAINING_START: usize = 156;
/// Rows above this are pairs with a training line, or beyond them.
pub const FIRST_WHOLE_ROW: usize = 6;
/// The last pair lacks half of its first field's line.
pub const LAST_WHOLE_ROW: usize = ROWS - 3;
/// Pixels within this share of the wide format's count as the same shape.
const SAME_PIXEL_ASPECT: f64 = 0.02;

/// Gives the format of the wide picture.
pub fn wide_format() -> Format {
    "525p59.94"
        .parse()
        .and_then(|format: Format| format.with_aspect(Ratio::new(5, 3)))
        .expect("the format is in the table, and the aspect is plain")
}

/// Tells whether pictures of `format` can be encoded as they are.
pub fn is_wide(format: Format) -> bool {
    let wide = wide_format();
    let stretch = format.pixel_aspect().to_f64() / wide.pixel_aspect().to_f64();
    format.to_string() == wide.to_string() && (stretch - 1.0).abs() < SAME_PIXEL_ASPECT
}

/// Gives the sample of a frame at which a row's active samples begin.
pub fn start_of(y: usize) -> usize {
    let first_line_of_field = if y % 2 == 1 { 21 } else { 283 };
    (first_line_of_field + y / 2 - 1) * LINE_SAMPLES + ACTIVE_START
}

/// Makes a whole line of the training signal, from 0 to 1. It is upside down if `sign` is -1.
pub fn training_line(sign: f64) -> Vec<f64> {
    let span = TRAINING_START..TRAINING_START + training::MAX_REPEATS * training::PERIOD;
    // The pedestal has the same edges as the sequence on it.
    let pedestal = |at: usize| {
        [(at.wrapping_sub(1), 0.2), (at, 0.6), (at + 1, 0.2)]
            .iter()
            .filter(|(at, _)| span.contains(at))
            .map(|(_, weight)| weight)
            .sum::<f64>()
    };
    let sequence = training::sequence(LINE_SAMPLES, TRAINING_START, training::MAX_REPEATS);
    sequence
        .iter()
        .enumerate()
        .map(|(at, level)| (pedestal(at) + sign * level) / 2.0)
        .collect()
}

/// Turns a frequency into cycles to the sample.
pub fn cycles(megahertz: f64) -> f64 {
    megahertz * 1e6 / NTSC.clock_hz()
}
