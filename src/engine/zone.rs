//! The zone plate: the one kind of line that is computed as it plays, because it may never repeat.

use std::{f64::consts::TAU, ops::Range};

use multiversion::multiversion;

use crate::video::{color::Quantizer, format::Format};

/// `level + peak * cos(2 pi (across * dx^2 + down * dy^2 - speed_hz * seconds))`, where `dx` and
/// `dy` are pixels from `center`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Zone {
    pub level: f64,
    pub peak: f64,
    pub across: f64,
    pub down: f64,
    pub center: (f64, f64),
    /// Rings that pass any one pixel in a second, outwards.
    pub speed_hz: f64,
}

impl Zone {
    pub const MAX_SPEED_HZ: f64 = 1000.0;

    /// A plate that reaches `cycles_per_px` one pixel from its middle, until it is fitted.
    pub fn new(level: f64, peak: f64, cycles_per_px: f64, speed_hz: f64) -> Self {
        let rate = cycles_per_px / 2.0;
        Self {
            level,
            peak,
            across: rate,
            down: rate,
            center: (0.0, 0.0),
            speed_hz,
        }
    }

    /// The level in frame 0, at a pixel and row counted from 0.
    pub fn level_at(&self, x: f64, y: f64) -> f64 {
        let cycles =
            self.across * (x - self.center.0).powi(2) + self.down * (y - self.center.1).powi(2);
        self.level + self.peak * (TAU * cycles.fract()).cos()
    }

    /// The row above the middle that is just like row `y`, if there is one; else `y`.
    pub fn first_like(&self, y: usize) -> usize {
        let mirrored = (2.0 * self.center.1 - y as f64) as usize;
        let is_like = self.center.1 - mirrored as f64 == y as f64 - self.center.1;
        if is_like { mirrored.min(y) } else { y }
    }

    /// Centres it in `rows`, with round rings that reach its frequency at the furthest edge.
    pub fn fit(&mut self, format: Format, rows: &Range<usize>) {
        let squeeze = format.pixel_aspect().to_f64().powi(2);
        let reach = f64::max(
            f64::from(format.width()) / 2.0,
            rows.len() as f64 / 2.0 / squeeze,
        );
        self.center = (
            f64::from(format.width() / 2),
            (rows.start + rows.len() / 2) as f64,
        );
        self.across /= reach;
        self.down /= reach * squeeze;
    }
}

/// The gain of subsampled chroma that would otherwise alias.
pub fn chroma_fade(cycles_per_sample: f64) -> f64 {
    (5.0 - 10.0 * cycles_per_sample).clamp(0.0, 1.0)
}

/// Computes a zone plate's rows. With the phase of each column in a table, a sample costs two
/// multiplications: cos(a + b) = cos a cos b - sin a sin b.
pub struct ZoneRows {
    pub zone: Zone,
    cosines: Vec<f64>,
    sines: Vec<f64>,
    /// These samples mirror those on the other side of the one before them, so they are copied.
    mirrored: Range<usize>,
}

impl ZoneRows {
    /// For rows of `samples`, one to every `spacing` pixels.
    pub fn new(zone: Zone, samples: usize, spacing: usize) -> Self {
        let column = |sample: usize| {
            let dx = (sample * spacing) as f64 - zone.center.0;
            let (sine, cosine) = (TAU * (zone.across * dx.powi(2)).fract()).sin_cos();
            // Subsampled chroma fades out before the rings get too fine for it.
            let cycles_per_sample = 2.0 * (zone.across * dx).abs() * spacing as f64;
            let gain = if spacing == 1 {
                1.0
            } else {
                chroma_fade(cycles_per_sample)
            };
            (gain * sine, gain * cosine)
        };
        let (sines, cosines): (Vec<f64>, Vec<f64>) = (0..samples).map(column).unzip();
        let middle = ((zone.center.0 / spacing as f64) as usize).min(samples - 1);
        let is_mirrored = |&distance: &usize| {
            let is_even = |table: &[f64]| table[middle - distance] == table[middle + distance];
            is_even(&sines) && is_even(&cosines)
        };
        let reach = middle.min(samples - 1 - middle);
        let reach = (1..=reach).take_while(is_mirrored).count();
        Self {
            zone,
            cosines,
            sines,
            mirrored: middle + 1..middle + 1 + reach,
        }
    }

    pub fn draw(&self, y: usize, seconds: f64, quantizer: Quantizer, row: &mut [u16]) {
        let Zone {
            level,
            peak,
            down,
            center,
            speed_hz,
            ..
        } = self.zone;
        let cycles = (down * (y as f64 - center.1).powi(2)).fract() - (speed_hz * seconds).fract();
        let (sine, cosine) = (TAU * cycles).sin_cos();
        for span in [0..self.mirrored.start, self.mirrored.end..row.len()] {
            let terms = [
                (peak * cosine, &self.cosines[span.clone()]),
                (peak * sine, &self.sines[span.clone()]),
            ];
            combine(level, terms, quantizer, &mut row[span]);
        }
        let (left, right) = row.split_at_mut(self.mirrored.start);
        let before_middle = &left[..left.len() - 1];
        copy_reversed(before_middle, &mut right[..self.mirrored.len()]);
    }
}

/// Fills `to` with the end of `from`, backwards.
#[multiversion(targets("x86_64+avx2"))]
fn copy_reversed(from: &[u16], to: &mut [u16]) {
    let from = &from[from.len() - to.len()..];
    for (to, from) in to.iter_mut().zip(from.iter().rev()) {
        *to = *from;
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn combine(level: f64, terms: [(f64, &[f64]); 2], quantizer: Quantizer, row: &mut [u16]) {
    let [(cosine, cosines), (sine, sines)] = terms;
    for ((code, column_cosine), column_sine) in row.iter_mut().zip(cosines).zip(sines) {
        *code = quantizer.code(level + cosine * column_cosine - sine * column_sine);
    }
}
