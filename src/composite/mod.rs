//! NTSC and PAL at four times the subcarrier. `docs/composite.md` says where the figures come from.
//!
//! Levels here are 0 at blanking and 1 at white.

pub mod decode;
pub mod edtv;
pub mod encode;
pub mod file;
mod separator;

use std::{f64::consts::FRAC_PI_2, ops::Range};

use crate::{Format, Matrix, video::raster::Raster};

/// Both systems' pictures are sampled at this rate.
const PIXEL_HZ: f64 = 13.5e6;
/// U and V for a Cb or Cr of 1.
const U_PER_CB: f32 = 0.492_111 * 1.772;
const V_PER_CR: f32 = 0.877_283 * 1.402;
pub const CUT_OFF: &str = "the signal ends inside a frame, which is left out";
const MATRIX: Matrix = Matrix::Bt601;

#[derive(Debug, PartialEq)]
pub struct System {
    pub name: &'static str,
    pub format_name: &'static str,
    pub subcarrier_hz: f64,
    /// In a frame, at four times the subcarrier.
    pub samples: usize,
    /// Where black is.
    set_up: f32,
    /// From 0H, in microseconds, and from peak to peak.
    burst_us: Range<f64>,
    burst: f32,
    /// Whether V changes sign from line to line.
    alternates: bool,
    /// The line on which the first field's broad pulses begin.
    first_broad: usize,
}

pub const NTSC: System = System {
    name: "NTSC",
    format_name: "525i59.94",
    subcarrier_hz: 39_375_000.0 / 11.0,
    samples: 910 * 525,
    set_up: 0.075,
    burst_us: 5.3..7.8,
    burst: 0.4,
    alternates: false,
    first_broad: 4,
};

pub const PAL: System = System {
    name: "PAL",
    format_name: "625i50",
    subcarrier_hz: 4_433_618.75,
    samples: 1135 * 625 + 4,
    set_up: 0.0,
    burst_us: 5.6..7.85,
    burst: 3.0 / 7.0,
    alternates: true,
    first_broad: 1,
};

impl System {
    pub fn format(&self) -> Format {
        self.format_name
            .parse()
            .expect("both systems' formats are in the table")
    }

    fn raster(&self) -> &'static Raster {
        Raster::of(self.format()).expect("both systems' formats have a raster")
    }

    fn lines(&self) -> usize {
        if self.alternates { 625 } else { 525 }
    }

    pub fn clock_hz(&self) -> f64 {
        4.0 * self.subcarrier_hz
    }

    fn samples_per_line(&self) -> f64 {
        self.samples as f64 / self.lines() as f64
    }

    fn line_hz(&self) -> f64 {
        self.clock_hz() / self.samples_per_line()
    }

    /// The subcarrier's angle at a sample of a frame. It is 0 at 0H of line 1 of frame 0, so that
    /// samples lie on the U and V axes.
    fn angle(&self, frame: u64, sample: usize) -> f64 {
        FRAC_PI_2 * (((frame % 4) as usize * self.samples + sample) % 4) as f64
    }

    /// The sign of V, which in PAL is positive on the odd lines of even frames.
    fn v_sign(&self, frame: u64, line: usize) -> f32 {
        if self.alternates && (frame % 2 + line as u64).is_multiple_of(2) {
            -1.0
        } else {
            1.0
        }
    }

    /// In PAL the first and the last burst of a field both have a positive V.
    fn has_burst(&self, frame: u64, line: usize) -> bool {
        let fields = if self.alternates {
            [6..=310, 319..=622]
        } else {
            [10..=263, 273..=525]
        };
        let is_at_end = fields
            .iter()
            .any(|lines| [*lines.start(), *lines.end()].contains(&line));
        fields.iter().any(|lines| lines.contains(&line))
            && (!is_at_end || self.v_sign(frame, line) > 0.0)
    }
}
