//! Finds the weights of a model's terms from one frame, by least squares.

use super::model::{Model, Path, TERMS};
use crate::{measure::tiles::Window, support::fit::Fit, video::picture::Picture};

/// This many rows are taken evenly, and as many again from those where the picture changes.
const ROWS: usize = 24;
/// About this many samples are taken from each.
const SAMPLES_IN_A_ROW: usize = 480;
/// Each pass leaves out the samples that the one before could not explain.
const PASSES: usize = 3;
/// A sample this many times the rms from the fit is a defect, which must not bend the fit...
const OUTLIER_OVER_RMS: f64 = 4.0;
/// ...unless it is nearer than this, as the edges of a clean but filtered picture are.
const LEAST_OUTLIER: f64 = 0.05;
/// Each term is drawn towards no weight by one observation of this size. That settles the terms
/// which a plain pattern says nothing about.
const RESTRAINT: f64 = 0.05;
/// A correction that is nowhere larger than this, a code at 10 bits, is only noise.
const LEAST_CORRECTION: f64 = 0.0012;
/// One term that never adds this much is dropped, to save its work.
const LEAST_TERM: f64 = 0.0002;

/// The terms at one sample, and how far the capture is from nominal there.
type Observation = ([f64; TERMS], [f64; 1]);

/// Chooses rows that show all that is in `nominal`: even a few rows of dots.
pub fn telling_rows(nominal: &Picture, usable: &[usize]) -> Vec<usize> {
    let differs = |&y: &usize| y > 0 && nominal.row(0, y) != nominal.row(0, y - 1);
    let changes = Vec::from_iter(usable.iter().copied().filter(differs));
    // In a pattern that repeats, only its ends tell a filter from a gain.
    let mut rows = Vec::from_iter(usable.last().copied());
    for list in [usable, &changes] {
        // An odd stride takes both fields, and both edges of a line.
        rows.extend(list.iter().step_by(list.len().div_ceil(ROWS) | 1));
    }
    rows
}

/// Sets the corrections of `model`, so that it turns `sent` into `got` on the capture's `rows`.
pub fn fit(model: &mut Model, sent: &Picture, got: &Picture, window: &Window, rows: &[usize]) {
    for (component, path) in model.paths.iter_mut().enumerate() {
        let (across, down) = got.signal().spacing(component);
        let columns = window.columns_of(across);
        let stride = columns.len().div_ceil(SAMPLES_IN_A_ROW) | 1;
        let mut observations = Vec::new();
        for (index, row) in rows.iter().map(|y| y / down).enumerate() {
            let ends = columns.clone().take(1).chain(columns.clone().last());
            let columns = columns
                .clone()
                .skip(index % stride)
                .step_by(stride)
                .chain(ends);
            observe(
                path,
                sent,
                row,
                got.row(component, row),
                columns,
                &mut observations,
            );
        }
        path.correction = worth_keeping(solve(&observations), &observations);
    }
}

fn observe(
    path: &Path,
    sent: &Picture,
    row: usize,
    codes: &[u16],
    columns: impl Iterator<Item = usize>,
    observations: &mut Vec<Observation>,
) {
    let around = path.neighbourhood(sent, row);
    observations.extend(columns.map(|x| {
        let error = path.level_of(codes[x]) - around.nominal(x);
        (around.terms(x).map(f64::from), [f64::from(error)])
    }));
}

fn sum(weights: &[f64; TERMS], terms: &[f64; TERMS]) -> f64 {
    weights.iter().zip(terms).map(|(a, b)| a * b).sum()
}

fn solve(observations: &[Observation]) -> [f64; TERMS] {
    let mut weights = [0.0; TERMS];
    if observations
        .iter()
        .all(|(_, [error])| error.abs() < LEAST_CORRECTION)
    {
        return weights;
    }
    let restraint = |term: usize| {
        let terms = std::array::from_fn(|at| if at == term { RESTRAINT } else { 0.0 });
        (terms, [0.0])
    };
    let mut outlier = f64::MAX;
    for _ in 0..PASSES {
        let is_kept =
            |(terms, [error]): &Observation| (error - sum(&weights, terms)).abs() < outlier;
        let kept = observations.iter().copied().filter(is_kept);
        let (better, squares) = Fit::of(kept.chain((0..TERMS).map(restraint))).solve(0);
        let rms = (squares / observations.len() as f64).sqrt();
        outlier = LEAST_OUTLIER.max(OUTLIER_OVER_RMS * rms);
        weights = better;
    }
    weights
}

fn worth_keeping(weights: [f64; TERMS], observations: &[Observation]) -> [f32; TERMS] {
    let mut all_terms = observations.iter().map(|(terms, _)| terms);
    if all_terms.all(|terms| sum(&weights, terms).abs() < LEAST_CORRECTION) {
        return [0.0; TERMS];
    }
    std::array::from_fn(|term| {
        let matters = |(terms, _): &Observation| (weights[term] * terms[term]).abs() > LEAST_TERM;
        if observations.iter().any(matters) {
            weights[term] as f32
        } else {
            0.0
        }
    })
}
