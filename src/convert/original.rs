//! The field store of the KDD and Oki converter: 244 lines of 492 luma samples at 7 bits, and 164
//! of one colour difference at 6. In monochrome the same store holds 656 luma samples.

use super::scale::Grid;
use crate::{
    PixelFormat, Range, Signal,
    video::{
        pixel::Sampling,
        planes::{Plane, Shape},
        resample::{self, Kernel, Levels, Resampler},
    },
};

const LINES: usize = 244;
/// The steps from black to white, and across all of chroma: 8-bit video's, less one bit and two.
const STEPS: [f32; 2] = [219.0 / 2.0, 224.0 / 4.0];

/// A flat level that is just between two steps must not flicker between them.
const TIE_GUARD: f32 = 1e-3;

pub struct Store {
    from: Signal,
    has_color: bool,
    /// For each component: its samples, how a line is sampled, and how each field's lines are made.
    parts: [(usize, Resampler, [Resampler; 2]); 3],
}

impl Store {
    pub fn new(from: Signal, shape: &Shape, has_color: bool) -> Self {
        let part = |component: usize| {
            let samples = [if has_color { 492 } else { 656 }, 164, 164][component];
            let Grid([(width, first, pitch), (height, ..)]) = Grid::of(shape, component);
            let start = 0.5 - first / pitch;
            let down = [0, 1].map(|parity| {
                // Where each stored line is, among the rows of the same field.
                let position = |line: usize| {
                    Some(
                        (((2 * line + parity) as f64 + 0.5) * height as f64 / (2 * LINES) as f64
                            - 0.5
                            - parity as f64)
                            / 2.0,
                    )
                };
                Resampler::new(height / 2, 1.0, Kernel::Linear, (0..LINES).map(position))
            });
            (
                samples,
                Resampler::over(
                    width,
                    start..start + 1.0 / pitch,
                    samples,
                    Kernel::Lanczos(3.0),
                ),
                down,
            )
        };
        Self {
            from,
            has_color,
            parts: [0, 1, 2].map(part),
        }
    }

    /// What comes out is held at 16 bits, which adds no error of its own to speak of.
    pub fn signal(&self) -> Signal {
        Signal {
            pixel: PixelFormat::planar(Sampling::Yuv444, 16),
            range: Range::Narrow,
            ..self.from
        }
    }

    pub fn grids(&self) -> [Grid; 3] {
        self.parts.each_ref().map(|&(samples, ..)| {
            Grid([samples, 2 * LINES].map(|count| (count, 0.5 / count as f64, 1.0 / count as f64)))
        })
    }

    /// One component of a field, through the store, with a line put between each two.
    pub fn keep(&self, frame: &Plane, component: usize, parity: usize) -> Plane {
        let ((samples, across, down), steps) = (&self.parts[component], STEPS[component.min(1)]);
        let stored =
            |line: usize| {
                let mut row = vec![0.0; frame.width];
                resample::mix(
                    &Vec::from_iter(
                        down[parity]
                            .taps(line)
                            .map(|(row, weight)| (weight, frame.row(2 * row + parity))),
                    ),
                    &mut row,
                );
                resample::to_levels(&mut row, self.from.quantizer(component));
                let (lowest, highest) = if component == 0 {
                    (-8.0, 119.0)
                } else {
                    (-32.0, 31.0)
                };
                Vec::from_iter(across.apply(&row).iter().map(|level| {
                    (level * steps + TIE_GUARD).round().clamp(lowest, highest) / steps
                }))
            };
        let lines = match component {
            0 => Levels::from_rows((0..LINES).map(stored)),
            _ if !self.has_color => Levels::new(*samples, LINES),
            // B-Y and R-Y take turns, and a line delay fills the gaps.
            _ => Levels::from_rows((0..LINES).map(|line| {
                stored(if line % 2 == component - 1 {
                    line
                } else {
                    line.abs_diff(1)
                })
            })),
        };
        let quantizer = self.signal().quantizer(component);
        let row = |y: usize| {
            let [above, below] = [y.saturating_sub(parity) / 2, (y + 1 - parity) / 2]
                .map(|line| lines.row(line.min(LINES - 1)));
            above
                .iter()
                .zip(below)
                .map(|(above, below)| quantizer.code(f64::from(above + below) / 2.0))
        };
        Plane {
            width: *samples,
            codes: (0..2 * LINES).flat_map(row).collect(),
        }
    }
}
