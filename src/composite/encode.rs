//! Makes composite frames from pictures.

use std::{f32::consts::FRAC_1_SQRT_2, ops::Range};

use super::{
    system::{PIXEL_HZ, System},
    yuv::Yuv,
};
use crate::{
    engine::{analog::sync::Pulses, edge::Edge},
    support::task::make_each,
    video::{filter::Filter, format::Format, raster::Raster, resample::Interpolator},
};

/// U and V are 3 dB down here.
const CHROMA_HZ: f64 = 1.3e6;
const BURST_RISE_PX: f64 = 300e-9 * PIXEL_HZ;

pub struct CompositeEncoder {
    system: &'static System,
    format: Format,
    raster: &'static Raster,
    /// A frame with only its sync.
    sync: Vec<f32>,
    /// The envelope of the burst at each sample of a frame.
    burst: Vec<f32>,
    interpolator: Interpolator,
    chroma_filter: Filter,
}

impl CompositeEncoder {
    pub fn new(system: &'static System) -> Self {
        let format = system.format();
        let raster = system.raster();
        let edge = Edge::rising_in(BURST_RISE_PX);
        let burst_px = system.burst_us.start * PIXEL_HZ / 1e6..system.burst_us.end * PIXEL_HZ / 1e6;
        let envelope = |x: f64| edge.gate(&burst_px, x) as f32 * system.burst_height / 2.0;
        let mut sync = Vec::new();
        let mut burst = Vec::new();
        for line in 1..=system.lines {
            let pulses = Pulses::new(format, raster, raster.pulses(line as u32));
            sync.extend(positions(system, line).map(|x| pulses.at(x) as f32));
            burst.extend(positions(system, line).map(envelope));
        }
        Self {
            system,
            format,
            raster,
            sync,
            burst,
            interpolator: Interpolator::new(),
            chroma_filter: Filter::gaussian(CHROMA_HZ / PIXEL_HZ),
        }
    }

    /// Makes a frame of sync and burst alone.
    pub fn black_burst(&self, frame: u64) -> Vec<f32> {
        let system = self.system;
        let mut levels = self.sync.clone();
        for line in (1..=system.lines).filter(|&line| system.has_burst(frame, line)) {
            let [u, v] = if system.alternates {
                [-FRAC_1_SQRT_2, FRAC_1_SQRT_2 * system.v_sign(frame, line)]
            } else {
                [-1.0, 0.0]
            };
            for at in samples(system, line).filter(|&at| self.burst[at] != 0.0) {
                levels[at] += self.burst[at] * modulated(system.angle(frame, at), u, v);
            }
        }
        levels
    }

    pub fn frame(&self, frame: u64, picture: &Yuv) -> Vec<f32> {
        let rows = make_each(picture[0].height(), &|y| {
            self.picture_line(frame, picture, y)
        });
        let mut levels = self.black_burst(frame);
        for (y, row) in rows.into_iter().enumerate() {
            let span = samples(self.system, self.raster.line_of(y) as usize);
            for (level, picture) in levels[span].iter_mut().zip(row) {
                *level += picture;
            }
        }
        levels
    }

    /// Makes what row `y` adds to each sample of its line.
    fn picture_line(&self, frame: u64, [luma, u, v]: &Yuv, y: usize) -> Vec<f32> {
        let Self { system, raster, .. } = *self;
        let line = raster.line_of(y) as usize;
        let unblanked = raster.unblanked(self.format, raster.halves_shown(line as u32));
        let edge = Edge::rising_in(self.format.edge_px());
        let u = self.chroma_filter.apply(u.row(y));
        let v = self.chroma_filter.apply(v.row(y));
        let level = |(at, x): (usize, f64)| {
            let gate = edge.gate(&unblanked, x) as f32;
            if gate == 0.0 {
                return 0.0;
            }
            let in_picture = x - f64::from(raster.picture_start_px);
            let [luma, u, v] =
                [luma.row(y), &u, &v].map(|row| self.interpolator.at(row, in_picture));
            let chroma = modulated(system.angle(frame, at), u, v * system.v_sign(frame, line));
            gate * (system.set_up + (1.0 - system.set_up) * (luma + chroma))
        };
        let places = samples(system, line).zip(positions(system, line));
        places.map(level).collect()
    }
}

fn modulated(angle: f64, u: f32, v: f32) -> f32 {
    let (sine, cosine) = (angle as f32).sin_cos();
    u * sine + v * cosine
}

/// Gives the samples of a frame from a line's 0H to the next. A PAL line is no whole number of them.
fn samples(system: &System, line: usize) -> Range<usize> {
    let first = |line: usize| ((line - 1) * system.samples).div_ceil(system.lines);
    first(line)..first(line + 1)
}

/// Gives the times of those samples from 0H, in pixels.
fn positions(system: &System, line: usize) -> impl Iterator<Item = f64> + use<> {
    let start = (line - 1) as f64 * system.samples_per_line();
    let pixels_per_sample = PIXEL_HZ / system.clock_hz();
    samples(system, line).map(move |at| (at as f64 - start) * pixels_per_sample)
}
