//! What a device does to a picture: place, scale, delay, matrix, transfer and bandwidth.
//!
//! Each component of the capture is first the sent picture moved onto its samples. That is the
//! *nominal* picture, which a perfect device would give. A weighted sum of terms then corrects it.

use std::{ops::Range, rc::Rc};

use crate::{
    measure::{geometry::Geometry, meaning::CodeMeaning},
    video::{
        picture::Picture,
        resample::{self, Kernel, Resampler},
        signal::Signal,
    },
};

/// The number of terms; [`Neighbourhood::terms`] lists them.
pub const TERMS: usize = 13;
/// These terms are the other two components.
const MATRIX_TERMS: Range<usize> = 2..4;
/// The terms of bandwidth reach this many samples to each side.
const REACH: usize = 2;
/// A smaller weight of one component in another is only an error of rounding.
const NO_WEIGHT: f64 = 1e-12;

/// How many pixels right, and how many rows down, one component lies from its place.
pub type Delay = [f64; 2];

/// Moves one component of the sent picture onto the samples of one of the capture's.
struct Scaler {
    component: usize,
    /// This is `None` if the samples stay where they are.
    across: Option<Resampler>,
    down: Resampler,
    is_copy: bool,
}

impl Scaler {
    fn new(from: (&Signal, usize), to: (&Signal, usize), geometry: Geometry, delay: Delay) -> Self {
        let (sent, component) = from;
        let (got, own) = to;
        let (sent_width, sent_height) = sent.size_of(component);
        let (width, height) = got.size_of(own);
        let (sent_across, sent_down) = sent.spacing(component);
        let (across, down) = got.spacing(own);
        // A subsampled sample sits on the first of its pixels, and between its rows.
        let column = |index: usize| {
            let x = geometry
                .across
                .to_sent((index * across) as f64 + 0.5 - delay[0]);
            Some(((x - 0.5) / sent_across as f64).clamp(0.0, sent_width as f64 - 1.0))
        };
        let row = |index: usize| {
            let y = geometry
                .down
                .to_sent((index as f64 + 0.5) * down as f64 - delay[1]);
            Some((y / sent_down as f64 - 0.5).clamp(0.0, sent_height as f64 - 1.0))
        };
        let step_across = across as f64 / sent_across as f64 / geometry.across.scale;
        let step_down = down as f64 / sent_down as f64 / geometry.down.scale;
        // The softest scaler in common use is the measure: any other keeps more detail.
        let across = Resampler::new(
            sent_width,
            step_across,
            Kernel::Linear,
            (0..width).map(column),
        );
        let down = Resampler::new(sent_height, step_down, Kernel::Linear, (0..height).map(row));
        let across = (!across.is_identity(sent_width)).then_some(across);
        Self {
            component,
            is_copy: across.is_none() && down.is_identity(sent_height),
            across,
            down,
        }
    }

    /// Gives a row of unrounded codes.
    fn row(&self, sent: &Picture, row: usize) -> Vec<f32> {
        let plane = sent.plane(self.component);
        let taps = self.down.taps(row);
        let rows = Vec::from_iter(taps.map(|(y, weight)| (weight, plane.row(y))));
        let mut codes = vec![0.0; plane.width()];
        resample::mix(&rows, &mut codes);
        match &self.across {
            Some(across) => across.apply(&codes),
            None => codes,
        }
    }
}

/// The way from the sent picture to one component of the capture.
pub struct Path {
    component: usize,
    scalers: [Scaler; 3],
    /// The nominal level is this, plus each sent code times its weight.
    offset: f32,
    weights: [f32; 3],
    /// The capture's code at level 0, and its codes from there to white.
    zero: f32,
    span: f32,
    highest_code: f32,
    size: (usize, usize),
    /// The sent picture's own level is its code times the first of these, plus the second.
    sent_scales: [[f32; 2]; 3],
    is_same_coding: bool,
    /// The weight of each term.
    pub correction: [f32; TERMS],
}

/// A row of nominal levels, and all else that its terms are made of.
pub struct Neighbourhood {
    /// These are the rows above, itself and below. Each has [`REACH`] more samples at each end.
    rows: [Rc<Vec<f32>>; 3],
    others: [Vec<f32>; 2],
}

impl Neighbourhood {
    pub fn nominal(&self, x: usize) -> f32 {
        self.rows[1][x + REACH]
    }

    #[inline(always)]
    pub fn terms(&self, x: usize) -> [f32; TERMS] {
        let row = &self.rows[1][x..x + 2 * REACH + 1];
        let own = row[REACH];
        let above = self.rows[0][x + REACH];
        let below = self.rows[2][x + REACH];
        [
            // Black, gain and matrix.
            1.0,
            own,
            self.others[0][x],
            self.others[1][x],
            // Transfer, and clipping at black and at white.
            own * own,
            own * own * own,
            own.min(0.0),
            (own - 1.0).max(0.0),
            // Delay and bandwidth, across and then down.
            row[3] - row[1],
            row[3] + row[1] - 2.0 * own,
            row[4] + row[0] - 2.0 * own,
            below - above,
            below + above - 2.0 * own,
        ]
    }
}

impl Path {
    fn new(
        component: usize,
        [sent, got]: [&CodeMeaning; 2],
        geometry: Geometry,
        delay: Delay,
    ) -> Self {
        let quantizer = got.signal.quantizer(component);
        let level_of = |codes: [f64; 3]| quantizer.level(got.codes(sent.levels(codes))[component]);
        let offset = level_of([0.0; 3]);
        let weight_of = |from: usize| {
            let weight = level_of([0, 1, 2].map(|at| f64::from(at == from))) - offset;
            if weight.abs() < NO_WEIGHT {
                0.0
            } else {
                weight as f32
            }
        };
        let scaler_of = |from| {
            Scaler::new(
                (&sent.signal, from),
                (&got.signal, component),
                geometry,
                delay,
            )
        };
        let sent_scale_of = |from| {
            [sent.step(from), sent.signal.quantizer(from).level(0.0)].map(|part| part as f32)
        };
        Self {
            component,
            scalers: [0, 1, 2].map(scaler_of),
            offset: offset as f32,
            weights: [0, 1, 2].map(weight_of),
            zero: quantizer.exact(0.0) as f32,
            span: got.step(component).recip() as f32,
            highest_code: got.code_count() as f32 - 1.0,
            size: got.signal.size_of(component),
            sent_scales: [0, 1, 2].map(sent_scale_of),
            is_same_coding: sent.signal.pixel.same_samples(got.signal.pixel),
            correction: [0.0; TERMS],
        }
    }

    pub fn level_of(&self, code: u16) -> f32 {
        (f32::from(code) - self.zero) / self.span
    }

    fn nominal_row(&self, sent: &Picture, row: usize) -> Rc<Vec<f32>> {
        let (width, height) = self.size;
        let mut levels = vec![self.offset; width + 2 * REACH];
        for (scaler, weight) in self.scalers.iter().zip(self.weights) {
            if weight != 0.0 {
                let codes = scaler.row(sent, row.min(height - 1));
                for (level, code) in levels[REACH..].iter_mut().zip(codes) {
                    *level += weight * code;
                }
            }
        }
        for beyond in 0..REACH {
            levels[beyond] = levels[REACH];
            levels[REACH + width + beyond] = levels[REACH + width - 1];
        }
        Rc::new(levels)
    }

    fn others(&self, sent: &Picture, row: usize) -> [Vec<f32>; 2] {
        [1, 2].map(|later| {
            let other = (self.component + later) % 3;
            let [step, lowest] = self.sent_scales[other];
            let mut levels = self.scalers[other].row(sent, row);
            for level in &mut levels {
                *level = *level * step + lowest;
            }
            levels
        })
    }

    pub fn neighbourhood(&self, sent: &Picture, row: usize) -> Neighbourhood {
        Neighbourhood {
            rows: [row.saturating_sub(1), row, row + 1].map(|row| self.nominal_row(sent, row)),
            others: self.others(sent, row),
        }
    }

    fn predict(&self, sent: &Picture, rows: Range<usize>, predicted: &mut Picture) {
        let mut plane = predicted.plane_mut(self.component);
        let has_matrix = self.correction[MATRIX_TERMS] != [0.0; 2];
        let mut around = self.neighbourhood(sent, rows.start);
        let mut codes = vec![0; self.size.0];
        let mut is_new = true;
        for row in rows.start..rows.end.min(self.size.1) {
            if is_new {
                for (x, code) in codes.iter_mut().enumerate() {
                    let terms = around.terms(x).into_iter().zip(self.correction);
                    let correction: f32 = terms.map(|(term, weight)| term * weight).sum();
                    let exact = self.zero + self.span * (around.nominal(x) + correction);
                    *code = (exact.clamp(0.0, self.highest_code) + 0.5) as u16;
                }
            }
            plane.row_mut(row).copy_from_slice(&codes);

            let [above, own, below] = around.rows;
            let next = self.nominal_row(sent, row + 2);
            is_new = above != own || own != below || below != next;
            around.rows = [own, below, next];
            if has_matrix && row + 1 < self.size.1 {
                let others = self.others(sent, row + 1);
                is_new |= others != around.others;
                around.others = others;
            }
        }
    }
}

pub struct Model {
    pub paths: [Path; 3],
    signal: Signal,
}

impl Model {
    /// Makes the model of a device that only moves and scales the picture.
    pub fn new(meanings: [&CodeMeaning; 2], geometry: Geometry, delays: [Delay; 3]) -> Self {
        Self {
            paths: [0, 1, 2]
                .map(|component| Path::new(component, meanings, geometry, delays[component])),
            signal: meanings[1].signal.unpacked(),
        }
    }

    /// Tells whether the prediction is the sent picture itself.
    pub fn is_copy(&self) -> bool {
        self.paths.iter().all(|path| {
            path.is_same_coding
                && path.scalers[path.component].is_copy
                && path.correction == [0.0; TERMS]
        })
    }

    /// Predicts a whole picture, or gives `None` if that would be a copy of `sent`.
    pub fn predict(&self, sent: &Picture) -> Option<Picture> {
        if self.is_copy() {
            return None;
        }
        let mut predicted = Picture::new(self.signal);
        self.predict_rows(sent, &(0..self.signal.height()), &mut predicted);
        Some(predicted)
    }

    /// Predicts some of the capture's rows again.
    pub fn predict_rows(&self, sent: &Picture, rows: &Range<usize>, predicted: &mut Picture) {
        for path in self.paths.iter().filter(|_| !rows.is_empty()) {
            let (_, spacing) = self.signal.spacing(path.component);
            path.predict(
                sent,
                rows.start / spacing..rows.end.div_ceil(spacing),
                predicted,
            );
        }
    }
}
