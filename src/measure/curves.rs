//! Names the faults that have a size: a gamma, and a turn of hue.

use std::collections::BTreeSet;

use super::meaning::{CodeMeaning, Ycbcr};
use crate::support::fit;

/// The gammas that are tried lie between these.
const GAMMAS: [f64; 2] = [0.3, 3.0];
/// A gamma is told from a gain only by this many distinct levels between black and white.
const FEWEST_LEVELS: usize = 2;
/// Levels are distinct if they fall in different parts of this size.
const DISTINCT_LUMA: f64 = 0.05;
/// A fault must leave no more than this share of the worst error...
const UNEXPLAINED: f64 = 0.25;
/// ...which may always be this much, for rounding.
const ROUNDING: f64 = 0.003;

/// Each patch as sent and as captured.
type Patches<'a> = &'a [(Ycbcr, Ycbcr)];

/// The places where devices apply a gamma.
#[derive(Clone, Copy)]
enum GammaOn {
    Luma,
    RedGreenAndBlue,
    /// The whole range of luma's codes, so that black moves too.
    LumaCodes,
}

impl GammaOn {
    fn apply(self, gamma: f64, levels: Ycbcr, got: &CodeMeaning) -> Ycbcr {
        let curve = |level: f64| level.max(0.0).powf(gamma);
        let [luma, cb, cr] = levels;
        let matrix = got.signal.matrix;
        let quantizer = got.signal.quantizer(0);
        let highest = got.code_count() - 1.0;
        match self {
            Self::Luma => [curve(luma), cb, cr],
            Self::RedGreenAndBlue => matrix.to_ycbcr(matrix.to_rgb(levels).map(curve)),
            Self::LumaCodes => [
                quantizer.level(highest * curve(quantizer.exact(luma) / highest)),
                cb,
                cr,
            ],
        }
    }
}

/// Gives the worst error that is left of `patches` when they are sent through `fault`.
fn worst_left(patches: Patches<'_>, fault: impl Fn(Ycbcr) -> Ycbcr) -> f64 {
    let errors = patches.iter().flat_map(|&(sent, got)| {
        let predicted = fault(sent);
        [0, 1, 2].map(|component| (predicted[component] - got[component]).abs())
    });
    errors.fold(0.0, f64::max)
}

fn gamma(patches: Patches<'_>, got: &CodeMeaning) -> Option<(String, f64)> {
    // What a device does below black is its own affair.
    let legal = Vec::from_iter(
        patches
            .iter()
            .copied()
            .filter(|(sent, _)| sent[0] > -ROUNDING),
    );
    let between = legal
        .iter()
        .map(|(sent, _)| sent[0])
        .filter(|luma| (DISTINCT_LUMA..1.0 - DISTINCT_LUMA).contains(luma));
    let levels = BTreeSet::from_iter(between.map(|luma| (luma / DISTINCT_LUMA) as u32));
    if levels.len() < FEWEST_LEVELS {
        return None;
    }
    let fits = [GammaOn::Luma, GammaOn::RedGreenAndBlue, GammaOn::LumaCodes].map(|place| {
        let left = |gamma: f64| worst_left(&legal, |levels| place.apply(gamma, levels, got));
        let gamma = fit::minimum(GAMMAS[0], GAMMAS[1], 1e-3, left);
        (gamma, left(gamma))
    });
    let ((gamma, left), _) = fit::cheapest(fits, |(_, left)| *left)?;
    let way = if gamma > 1.0 { "dark" } else { "light" };
    Some((
        format!("gamma of {gamma:.2}: the middle levels come too {way}"),
        left,
    ))
}

fn hue(patches: Patches<'_>) -> (String, f64) {
    let mut along = 0.0;
    let mut across = 0.0;
    for ([_, cb, cr], [_, got_cb, got_cr]) in patches {
        along += cb * got_cb + cr * got_cr;
        across += cb * got_cr - cr * got_cb;
    }
    let angle = f64::atan2(across, along);
    let (sin, cos) = angle.sin_cos();
    let left = worst_left(patches, |[luma, cb, cr]| {
        [luma, cos * cb - sin * cr, sin * cb + cos * cr]
    });
    (
        format!("hue is turned by {:.1} degrees", angle.to_degrees()),
        left,
    )
}

/// Gives the worst error that a plain gain and black level leave.
fn left_by_a_line(patches: Patches<'_>) -> f64 {
    let lumas = patches.iter().map(|(sent, got)| ([1.0, sent[0]], [got[0]]));
    let ([black, gain], _) = fit::Fit::of(lumas).solve(0);
    worst_left(patches, |[luma, cb, cr]| [black + gain * luma, cb, cr])
}

/// Names the gamma or the turn of hue that explains `patches`, if one does.
pub fn explain(patches: Patches<'_>, got: &CodeMeaning) -> Option<String> {
    let allowed = ROUNDING.max(UNEXPLAINED * worst_left(patches, |levels| levels));
    let faults = gamma(patches, got).into_iter().chain([hue(patches)]);
    let ((words, _), left) = fit::cheapest(faults, |(_, left)| *left)?;
    (left < allowed.min(left_by_a_line(patches))).then_some(words)
}
