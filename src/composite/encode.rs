//! Pictures into composite frames.

use std::{f32::consts::FRAC_1_SQRT_2, ops::Range};

use rayon::prelude::*;

use super::{MATRIX, PIXEL_HZ, System, U_PER_CB, V_PER_CR};
use crate::{
    Signal,
    engine::analog::sync::{Edge, Pulses},
    video::{
        planes::{Planes, Shape},
        resample::{Filter, Interpolator, Kernel, Levels, Resampler},
    },
};

const CHROMA_HZ: f64 = 1.3e6;
const BURST_RISE_PX: f64 = 300e-9 * PIXEL_HZ;

/// Y', U and V at every pixel, from a capture of any sampling and matrix.
pub fn yuv(planes: &Planes, shape: &Shape, signal: &Signal) -> [Levels; 3] {
    let (across, down) = shape.chroma_spacing;
    let positions = (0..shape.width).map(|x| Some(x as f64 / across as f64));
    let widen = Resampler::new(planes[1].width, 1.0, Kernel::Lanczos(3.0), positions);
    let [mut luma, cb, cr] =
        [0, 1, 2].map(|component| Levels::of(&planes[component], signal.quantizer(component)));
    // Interlaced chroma rows belong to each field in turn.
    let row_of = |y: usize| {
        if down == 1 {
            y
        } else if shape.format.scan().fields() == 1 {
            y / 2
        } else {
            (y / 4 * 2 + y % 2).min(cb.height() - 1)
        }
    };
    let [mut u, mut v] = [&cb, &cr].map(|chroma| {
        Levels::from_rows((0..shape.height).map(|y| widen.apply(chroma.row(row_of(y)))))
    });
    let [of_cb, of_cr] = [[0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(|levels| {
        MATRIX
            .to_ycbcr(signal.matrix.to_rgb(levels))
            .map(|level| level as f32)
    });
    for ((luma, u), v) in luma.values.iter_mut().zip(&mut u.values).zip(&mut v.values) {
        let [more, cb, cr] = [0, 1, 2].map(|part| *u * of_cb[part] + *v * of_cr[part]);
        (*luma, *u, *v) = (*luma + more, U_PER_CB * cb, V_PER_CR * cr);
    }
    [luma, u, v]
}

pub struct Encoder {
    system: &'static System,
    /// A frame with only its sync, and the envelope of the burst at each sample.
    sync: Vec<f32>,
    burst: Vec<f32>,
    interpolator: Interpolator,
    chroma: Filter,
}

impl Encoder {
    pub fn new(system: &'static System) -> Self {
        let (format, raster, edge) = (
            system.format(),
            system.raster(),
            Edge::rising_in(BURST_RISE_PX),
        );
        let burst_px = system.burst_us.start * PIXEL_HZ / 1e6..system.burst_us.end * PIXEL_HZ / 1e6;
        let (mut sync, mut burst) = (Vec::new(), Vec::new());
        for line in 1..=system.lines() {
            let pulses = Pulses::new(format, raster, raster.pulses(line as u32));
            sync.extend(positions(system, line).map(|x| pulses.at(x) as f32));
            burst.extend(
                positions(system, line)
                    .map(|x| edge.gate(&burst_px, x) as f32 * system.burst / 2.0),
            );
        }
        Self {
            system,
            sync,
            burst,
            interpolator: Interpolator::new(),
            chroma: Filter::gaussian(CHROMA_HZ / PIXEL_HZ),
        }
    }

    /// Sync and burst alone.
    pub fn black_burst(&self, frame: u64) -> Vec<f32> {
        let (system, mut levels) = (self.system, self.sync.clone());
        for line in (1..=system.lines()).filter(|&line| system.has_burst(frame, line)) {
            let (u, v) = if system.alternates {
                (-FRAC_1_SQRT_2, FRAC_1_SQRT_2 * system.v_sign(frame, line))
            } else {
                (-1.0, 0.0)
            };
            for at in samples(system, line).filter(|&at| self.burst[at] != 0.0) {
                levels[at] += self.burst[at] * modulated(system.angle(frame, at), u, v);
            }
        }
        levels
    }

    pub fn frame(&self, frame: u64, [luma, u, v]: &[Levels; 3]) -> Vec<f32> {
        let (system, format, raster, mut levels) = (
            self.system,
            self.system.format(),
            self.system.raster(),
            self.black_burst(frame),
        );
        let edge = Edge::rising_in(format.edge_px());
        let picture = |y: usize| {
            let line = raster.line_of(y) as usize;
            let (span, [u, v]) = (
                raster.unblanked(format, raster.halves_shown(line as u32)),
                [u, v].map(|chroma| self.chroma.apply(chroma.row(y))),
            );
            let level = |(at, x): (usize, f64)| {
                let gate = edge.gate(&span, x) as f32;
                let [luma, u, v] = [luma.row(y), &u, &v].map(|row| {
                    if gate == 0.0 {
                        0.0
                    } else {
                        self.interpolator
                            .at(row, x - f64::from(raster.picture_start_px))
                    }
                });
                gate * (system.set_up
                    + (1.0 - system.set_up)
                        * (luma
                            + modulated(
                                system.angle(frame, at),
                                u,
                                v * system.v_sign(frame, line),
                            )))
            };
            (
                samples(system, line),
                Vec::from_iter(
                    samples(system, line)
                        .zip(positions(system, line))
                        .map(level),
                ),
            )
        };
        for (span, row) in (0..luma.height())
            .into_par_iter()
            .map(picture)
            .collect::<Vec<_>>()
        {
            levels[span]
                .iter_mut()
                .zip(row)
                .for_each(|(level, picture)| *level += picture);
        }
        levels
    }
}

fn modulated(angle: f64, u: f32, v: f32) -> f32 {
    let (sine, cosine) = (angle as f32).sin_cos();
    u * sine + v * cosine
}

/// The samples of a frame from a line's 0H to the next. A PAL line is no whole number of them.
fn samples(system: &System, line: usize) -> Range<usize> {
    let first = |line: usize| ((line - 1) * system.samples).div_ceil(system.lines());
    first(line)..first(line + 1)
}

/// Their times from 0H, in pixels.
fn positions(system: &System, line: usize) -> impl Iterator<Item = f64> + use<> {
    let (start, pixels_per_sample) = (
        (line - 1) as f64 * system.samples_per_line(),
        PIXEL_HZ / system.clock_hz(),
    );
    samples(system, line).map(move |at| (at as f64 - start) * pixels_per_sample)
}
