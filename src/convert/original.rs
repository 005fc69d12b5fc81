//! The field store of the KDD and Oki converter: 244 lines of 492 luma samples at 7 bits, and 164
//! of one colour difference at 6. In monochrome the same store holds 656 luma samples.

use super::grid::{SampleAxis, SampleGrid};
use crate::video::{
    color::Range,
    levels,
    pixel::{PixelFormat, Sampling},
    plane::{LevelPlane, Plane},
    resample::{self, Kernel, Resampler},
    signal::Signal,
};

const LINES: usize = 244;
const LUMA_SAMPLES: usize = 492;
const MONOCHROME_SAMPLES: usize = 656;
const CHROMA_SAMPLES: usize = 164;

/// The scale of a stored word.
struct Word {
    /// A level of 1 is this many steps.
    steps: f32,
    lowest: f32,
    highest: f32,
}

/// Luma has the scale of 8-bit video less one bit, and chroma less two.
const LUMA_WORD: Word = Word {
    steps: 219.0 / 2.0,
    lowest: -8.0,
    highest: 119.0,
};
const CHROMA_WORD: Word = Word {
    steps: 224.0 / 4.0,
    lowest: -32.0,
    highest: 31.0,
};

/// A flat level that is just between two steps must not flicker between them.
const TIE_GUARD: f32 = 1e-3;

impl Word {
    fn rounded(&self, level: f32) -> f32 {
        let steps = (level * self.steps + TIE_GUARD).round();
        steps.clamp(self.lowest, self.highest) / self.steps
    }
}

/// How one component is sampled for the store.
struct Sampler {
    samples: usize,
    across: Resampler,
    /// The field of each parity has its own, which works on that field's rows alone.
    down: [Resampler; 2],
}

impl Sampler {
    fn new(grid: SampleGrid, samples: usize) -> Self {
        let SampleGrid { across, down } = grid;
        let start = 0.5 - across.first / across.pitch;
        let span = start..start + 1.0 / across.pitch;
        let of_field = |parity: usize| {
            let position = |line: usize| {
                let stored_row = (2 * line + parity) as f64 + 0.5;
                let frame_row = stored_row * down.count as f64 / (2 * LINES) as f64 - 0.5;
                Some((frame_row - parity as f64) / 2.0)
            };
            Resampler::new(
                down.count / 2,
                1.0,
                Kernel::Linear,
                (0..LINES).map(position),
            )
        };
        Self {
            samples,
            across: Resampler::over(across.count, span, samples, Kernel::Lanczos(3)),
            down: [0, 1].map(of_field),
        }
    }
}

pub struct FieldStore {
    from: Signal,
    has_color: bool,
    samplers: [Sampler; 3],
}

impl FieldStore {
    pub fn new(from: Signal, has_color: bool) -> Self {
        let luma_samples = if has_color {
            LUMA_SAMPLES
        } else {
            MONOCHROME_SAMPLES
        };
        let samples = [luma_samples, CHROMA_SAMPLES, CHROMA_SAMPLES];
        let sampler =
            |component| Sampler::new(SampleGrid::of(&from, component), samples[component]);
        Self {
            from,
            has_color,
            samplers: [0, 1, 2].map(sampler),
        }
    }

    /// Describes the codes that come out. They have 16 bits, which adds no error to speak of.
    pub fn signal(&self) -> Signal {
        Signal {
            pixel: PixelFormat::planar(Sampling::Yuv444, 16),
            range: Range::Narrow,
            ..self.from
        }
    }

    pub fn grids(&self) -> [SampleGrid; 3] {
        self.samplers.each_ref().map(|sampler| SampleGrid {
            across: SampleAxis::even(sampler.samples),
            down: SampleAxis::even(2 * LINES),
        })
    }

    /// Passes one component of a field through the store, and puts a line between each two.
    pub fn pass(&self, frame: Plane<&[u16]>, component: usize, parity: usize) -> Plane<Vec<u16>> {
        let lines = self.stored_lines(frame, component, parity);
        let quantizer = self.signal().quantizer(component);
        let row = |y: usize| {
            let above = lines.row((y.saturating_sub(parity) / 2).min(LINES - 1));
            let below = lines.row(((y + 1 - parity) / 2).min(LINES - 1));
            let pairs = above.iter().zip(below);
            pairs.map(|(above, below)| quantizer.code(f64::from(above + below) / 2.0))
        };
        Plane::new(lines.width(), (0..2 * LINES).flat_map(row).collect())
    }

    fn stored_lines(&self, frame: Plane<&[u16]>, component: usize, parity: usize) -> LevelPlane {
        let stored = |line: usize| self.stored_line(frame, component, parity, line);
        if component == 0 {
            return LevelPlane::from_rows((0..LINES).map(stored));
        }
        if !self.has_color {
            return LevelPlane::zeros(CHROMA_SAMPLES, LINES);
        }
        // B-Y and R-Y take turns, and a line delay fills the gaps.
        let line_with_it = |line: usize| {
            if line % 2 == component - 1 {
                line
            } else {
                line.abs_diff(1)
            }
        };
        LevelPlane::from_rows((0..LINES).map(line_with_it).map(stored))
    }

    fn stored_line(
        &self,
        frame: Plane<&[u16]>,
        component: usize,
        parity: usize,
        line: usize,
    ) -> Vec<f32> {
        let sampler = &self.samplers[component];
        let word = if component == 0 {
            LUMA_WORD
        } else {
            CHROMA_WORD
        };
        let taps = sampler.down[parity].taps(line);
        let rows = Vec::from_iter(taps.map(|(row, weight)| (weight, frame.row(2 * row + parity))));
        let mut row = vec![0.0; frame.width()];
        resample::mix(&rows, &mut row);
        levels::to_levels(&mut row, self.from.quantizer(component));
        let sampled = sampler.across.apply(&row);
        sampled.iter().map(|&level| word.rounded(level)).collect()
    }
}
