//! The figures of NTSC and PAL.

use std::{
    f64::consts::FRAC_PI_2,
    ops::{Range, RangeInclusive},
};

use crate::video::{format::Format, raster::Raster};

/// Both systems' pictures are sampled at this rate, and are this wide.
pub const PIXEL_HZ: f64 = 13.5e6;
pub const PICTURE_WIDTH: usize = 720;

#[derive(Debug, PartialEq)]
pub struct System {
    pub name: &'static str,
    pub format_name: &'static str,
    pub subcarrier_hz: f64,
    pub lines: usize,
    /// A frame has this many samples at four times the subcarrier.
    pub samples: usize,
    /// The level of black.
    pub set_up: f32,
    /// The burst begins and ends at these times after 0H.
    pub burst_us: Range<f64>,
    /// The burst's height from peak to peak.
    pub burst_height: f32,
    /// The lines of each field that may have a burst.
    burst_lines: [RangeInclusive<usize>; 2],
    /// V changes sign from line to line if this is set.
    pub alternates: bool,
    /// The line on which the first field's broad pulses begin.
    pub first_broad_line: usize,
    /// Each field has this many broad pulses.
    pub broad_pulses: usize,
}

pub const NTSC: System = System {
    name: "NTSC",
    format_name: "525i59.94",
    subcarrier_hz: 39_375_000.0 / 11.0,
    lines: 525,
    samples: 910 * 525,
    set_up: 0.075,
    burst_us: 5.3..7.8,
    burst_height: 0.4,
    burst_lines: [10..=263, 273..=525],
    alternates: false,
    first_broad_line: 4,
    broad_pulses: 6,
};

pub const PAL: System = System {
    name: "PAL",
    format_name: "625i50",
    subcarrier_hz: 4_433_618.75,
    lines: 625,
    samples: 1135 * 625 + 4,
    set_up: 0.0,
    burst_us: 5.6..7.85,
    burst_height: 3.0 / 7.0,
    burst_lines: [6..=310, 319..=622],
    alternates: true,
    first_broad_line: 1,
    broad_pulses: 5,
};

pub const SYSTEMS: [&System; 2] = [&NTSC, &PAL];

impl System {
    /// Finds the system that carries `format`. A stream that does not say that it is interlaced is
    /// taken as it is, but one with the wrong field first is not.
    pub fn of(format: Format) -> Option<&'static Self> {
        let size_and_rate = |format: Format| (format.width(), format.height(), format.frame_rate());
        SYSTEMS.into_iter().find(|system| {
            size_and_rate(system.format()) == size_and_rate(format)
                && format == format.in_usual_field_order()
        })
    }

    /// Chooses the system that `format` is best converted to.
    pub fn nearest(format: Format) -> &'static Self {
        let whole_rate = format.frame_rate().to_f64().round() as u32;
        if whole_rate.is_multiple_of(25) {
            &PAL
        } else {
            &NTSC
        }
    }

    pub fn format(&self) -> Format {
        self.format_name
            .parse()
            .expect("both systems' formats are in the table")
    }

    pub fn raster(&self) -> &'static Raster {
        Raster::of(self.format()).expect("both systems' formats have a raster")
    }

    pub fn clock_hz(&self) -> f64 {
        4.0 * self.subcarrier_hz
    }

    pub fn samples_per_line(&self) -> f64 {
        self.samples as f64 / self.lines as f64
    }

    pub fn line_hz(&self) -> f64 {
        self.clock_hz() / self.samples_per_line()
    }

    /// Gives the subcarrier's angle at a sample of a frame. It is 0 at 0H of line 1 of frame 0, so
    /// that samples lie on the U and V axes.
    pub fn angle(&self, frame: u64, sample: usize) -> f64 {
        FRAC_PI_2 * (((frame % 4) as usize * self.samples + sample) % 4) as f64
    }

    /// Gives the sign of V, which in PAL is positive on the odd lines of even frames.
    pub fn v_sign(&self, frame: u64, line: usize) -> f32 {
        if self.alternates && (frame % 2 + line as u64).is_multiple_of(2) {
            -1.0
        } else {
            1.0
        }
    }

    /// In PAL the first and the last burst of a field both have a positive V.
    pub fn has_burst(&self, frame: u64, line: usize) -> bool {
        let Some(lines) = self.burst_lines.iter().find(|lines| lines.contains(&line)) else {
            return false;
        };
        let is_at_end = line == *lines.start() || line == *lines.end();
        !is_at_end || self.v_sign(frame, line) > 0.0
    }
}

/// Where a frame's lines are, in samples.
#[derive(Clone, Copy)]
pub struct FrameTiming {
    /// The time of 0H on line 1.
    pub start: f64,
    pub line: f64,
    /// An intact frame has its field sync where it was due, and its line pulses in their places.
    pub is_intact: bool,
}

impl FrameTiming {
    /// Gives the samples of the line at `index` that lie between two times after 0H.
    pub fn samples_of(self, system: &System, index: usize, times_us: &Range<f64>) -> Range<usize> {
        let sample = |us: f64| {
            let lines = index as f64 + us / 1e6 * system.line_hz();
            (self.start + lines * self.line).round() as usize
        };
        sample(times_us.start)..sample(times_us.end)
    }
}
