//! Names the usual faults: the fewest of them that turn what was sent into what came.

use super::meaning::{CodeMeaning, Ycbcr};
use crate::{
    support::fit::Fit,
    video::color::{Matrix, Quantizer, Range},
};

/// A fault explains a patch if it predicts it to about one 8-bit code.
const TOLERANCE: f64 = 0.0065;
/// One patch alone fits almost anything, so a fault must predict it more closely.
const ONE_PATCH_TOLERANCE: f64 = TOLERANCE / 2.0;
/// Patches whose luma is all within this of the first one's count as one patch.
const DISTINCT_LUMA: f64 = 0.01;
/// A gain and a black level can be fitted beside a fault only with more patches than this.
const PATCHES_FOR_GAIN: usize = 4;
/// No level comes near this, so a clip here changes nothing.
const UNCLIPPED: f64 = 9.0;
const MATRICES: [Matrix; 3] = [Matrix::Bt601, Matrix::Bt709, Matrix::Bt2020];
/// These are all the orders of red, green and blue but the right one.
const WRONG_ORDERS: [[usize; 3]; 5] = [[2, 1, 0], [1, 0, 2], [0, 2, 1], [1, 2, 0], [2, 0, 1]];
const CHANNEL_NAMES: [&str; 3] = ["red", "green", "blue"];

/// A mistake that devices often make with colours or levels.
#[derive(Clone, Copy, Debug)]
enum UsualFault {
    /// Colours were decoded with one matrix and encoded with another, and perhaps clipped between.
    Matrix {
        from: Matrix,
        to: Matrix,
        clips: bool,
    },
    ChromaSwapped,
    /// This says which channel each of red, green and blue carries.
    Channels([usize; 3]),
    /// Levels were clipped in luma, or in each of red, green and blue.
    Clipped {
        below: bool,
        above: bool,
        in_rgb: bool,
    },
    /// Levels were scaled from this range to the other.
    Range(Range),
}

fn other_range(range: Range) -> Range {
    match range {
        Range::Narrow => Range::Full,
        Range::Full => Range::Narrow,
    }
}

impl UsualFault {
    /// Lists the faults of each kind. At most one of each kind applies, and in this order.
    fn kinds() -> [Vec<Self>; 4] {
        let mut matrices = Vec::new();
        for from in MATRICES {
            for to in MATRICES.into_iter().filter(|&to| to != from) {
                matrices.extend([false, true].map(|clips| Self::Matrix { from, to, clips }));
            }
        }
        let mut swaps = vec![Self::ChromaSwapped];
        swaps.extend(WRONG_ORDERS.map(Self::Channels));
        let mut clips = Vec::new();
        for (below, above) in [(true, false), (false, true), (true, true)] {
            clips.extend([false, true].map(|in_rgb| Self::Clipped {
                below,
                above,
                in_rgb,
            }));
        }
        let ranges = vec![Self::Range(Range::Narrow), Self::Range(Range::Full)];
        [matrices, swaps, clips, ranges]
    }

    fn apply(self, levels: Ycbcr, got: &CodeMeaning) -> Ycbcr {
        let matrix = got.signal.matrix;
        let [luma, cb, cr] = levels;
        match self {
            Self::Matrix { from, to, clips } => {
                let clip = |level: f64| if clips { level.clamp(0.0, 1.0) } else { level };
                to.to_ycbcr(from.to_rgb(levels).map(clip))
            }
            Self::ChromaSwapped => [luma, cr, cb],
            Self::Channels(order) => {
                let rgb = matrix.to_rgb(levels);
                matrix.to_ycbcr(order.map(|channel| rgb[channel]))
            }
            Self::Clipped {
                below,
                above,
                in_rgb,
            } => {
                let lowest = if below { 0.0 } else { -UNCLIPPED };
                let highest = if above { 1.0 } else { UNCLIPPED };
                let clip = |level: f64| level.clamp(lowest, highest);
                if in_rgb {
                    matrix.to_ycbcr(matrix.to_rgb(levels).map(clip))
                } else {
                    [clip(luma), cb, cr]
                }
            }
            Self::Range(from) => in_other_range(levels, from, got),
        }
    }

    fn describe(self, got: &CodeMeaning) -> Vec<String> {
        let line = match self {
            Self::Matrix { from, to, .. } if from == got.signal.matrix => {
                format!("wrong matrix: the colours are coded with BT.{to}, not BT.{from}")
            }
            Self::Matrix { from, to, .. } => format!(
                "wrong matrix: the colours were decoded with BT.{from} and coded again with BT.{to}"
            ),
            Self::ChromaSwapped => "channels swapped: Cb and Cr".to_owned(),
            Self::Channels(order) => describe_order(order),
            Self::Clipped { below, above, .. } => return describe_clipping(below, above),
            Self::Range(from) => describe_range(from, got),
        };
        vec![line]
    }
}

fn in_other_range(levels: Ycbcr, from: Range, got: &CodeMeaning) -> Ycbcr {
    let codes = got.codes(levels);
    let recoded = |component: usize| {
        let quantizer = |range| Quantizer::new(got.depth(), range, got.signal.is_chroma(component));
        let level = quantizer(from).level(codes[component]);
        let code = quantizer(other_range(from)).exact(level);
        code.clamp(0.0, got.code_count() - 1.0)
    };
    got.levels([0, 1, 2].map(recoded))
}

fn describe_order(order: [usize; 3]) -> String {
    let moved = (0..3).filter(|&channel| order[channel] != channel);
    match Vec::from_iter(moved.map(|channel| CHANNEL_NAMES[channel]))[..] {
        [first, second] => format!("channels swapped: {first} and {second}"),
        _ => format!(
            "channels swapped: red, green and blue carry {}",
            order.map(|channel| CHANNEL_NAMES[channel]).join(", ")
        ),
    }
}

fn describe_clipping(below: bool, above: bool) -> Vec<String> {
    let mut lines = Vec::new();
    if below {
        lines.push("sub-black clipped: levels below black come as black".to_owned());
    }
    if above {
        lines.push("super-white clipped: levels above white come as white".to_owned());
    }
    lines
}

fn describe_range(from: Range, got: &CodeMeaning) -> String {
    let words = match from {
        Range::Narrow => "range expanded: narrow levels were stretched to full",
        Range::Full => "range squeezed: full levels were scaled to narrow",
    };
    let now = other_range(from);
    if got.tagged_range == Some(now) && got.signal.range != now {
        format!("{words}, as the capture's tag says; if it was sent so, give --range {now}")
    } else {
        words.to_owned()
    }
}

/// Faults that happened one after another.
#[derive(Clone, Default)]
struct Chain(Vec<UsualFault>);

impl Chain {
    /// Lists every combination of at most one fault of each kind.
    fn all() -> Vec<Self> {
        let mut chains = vec![Self::default()];
        for kind in UsualFault::kinds() {
            for shorter in chains.clone() {
                let longer = |&fault: &UsualFault| Self([&shorter.0[..], &[fault]].concat());
                chains.extend(kind.iter().map(longer));
            }
        }
        chains
    }

    /// Gives each patch as the faults would make it, and as captured.
    fn predicted(&self, patches: &[(Ycbcr, Ycbcr)], got: &CodeMeaning) -> Vec<(Ycbcr, Ycbcr)> {
        let through = |sent| {
            self.0
                .iter()
                .fold(sent, |levels, fault| fault.apply(levels, got))
        };
        Vec::from_iter(
            patches
                .iter()
                .map(|&(sent, captured)| (through(sent), captured)),
        )
    }

    fn describe(&self, got: &CodeMeaning) -> Vec<String> {
        Vec::from_iter(self.0.iter().flat_map(|fault| fault.describe(got)))
    }

    /// Fewer lines of diagnosis are simpler. A matrix that clips comes second among equals, since
    /// it could pass for plain clipping.
    fn complexity(&self, got: &CodeMeaning) -> usize {
        let clips = matches!(self.0.first(), Some(UsualFault::Matrix { clips: true, .. }));
        2 * self.describe(got).len() + usize::from(clips)
    }

    fn changes_range(&self) -> bool {
        self.0
            .iter()
            .any(|fault| matches!(fault, UsualFault::Range(_)))
    }
}

fn worst_error(pairs: &[(Ycbcr, Ycbcr)]) -> f64 {
    pairs
        .iter()
        .flat_map(|(a, b)| [0, 1, 2].map(|component| (a[component] - b[component]).abs()))
        .fold(0.0, f64::max)
}

/// Gives the worst error that is left once gain, black and saturation have been fitted.
fn worst_error_beside_gain(pairs: &[(Ycbcr, Ycbcr)]) -> f64 {
    let lumas = pairs.iter().map(|(a, b)| ([1.0, a[0]], [b[0]]));
    let ([black, gain], _) = Fit::of(lumas).solve(0);
    let chromas = pairs
        .iter()
        .flat_map(|(a, b)| [([a[1]], [b[1]]), ([a[2]], [b[2]])]);
    let ([saturation], _) = Fit::of(chromas).solve(0);
    let adjusted = |&([y, cb, cr], got): &(Ycbcr, Ycbcr)| {
        ([black + gain * y, saturation * cb, saturation * cr], got)
    };
    worst_error(&Vec::from_iter(pairs.iter().map(adjusted)))
}

/// Describes the simplest of the chains, each given with its error, that is within `tolerance`.
fn simplest<'a>(
    chains: impl Iterator<Item = (&'a Chain, f64)>,
    tolerance: f64,
    got: &CodeMeaning,
) -> Option<Vec<String>> {
    let (chain, _) = chains.filter(|(_, error)| *error < tolerance).min_by(
        |(a, error_of_a), (b, error_of_b)| {
            let by_complexity = a.complexity(got).cmp(&b.complexity(got));
            by_complexity.then(error_of_a.total_cmp(error_of_b))
        },
    )?;
    Some(chain.describe(got))
}

/// Names the faults that explain `patches`, each of which is given as sent and as captured. The
/// list is empty if no usual fault does.
pub fn explain(patches: &[(Ycbcr, Ycbcr)], got: &CodeMeaning) -> Vec<String> {
    let chains = Chain::all();
    let has_several = patches
        .iter()
        .any(|(sent, _)| (sent[0] - patches[0].0[0]).abs() > DISTINCT_LUMA);
    let tolerance = if has_several {
        TOLERANCE
    } else {
        ONE_PATCH_TOLERANCE
    };
    // One patch alone is explained by one fault at most.
    let as_they_are = chains
        .iter()
        .filter(|chain| has_several || chain.0.len() <= 1)
        .map(|chain| (chain, worst_error(&chain.predicted(patches, got))));
    if let Some(lines) = simplest(as_they_are, tolerance, got) {
        return lines;
    }
    if patches.len() <= PATCHES_FOR_GAIN {
        return Vec::new();
    }
    // Failing that, one fault of colour may stand beside a plain error of gain and black.
    let beside_gain = chains
        .iter()
        .filter(|chain| chain.0.len() <= 1 && !chain.changes_range())
        .map(|chain| {
            (
                chain,
                worst_error_beside_gain(&chain.predicted(patches, got)),
            )
        });
    let mut lines = simplest(beside_gain, tolerance, got).unwrap_or_default();
    if !lines.is_empty() {
        lines.push("gain or black is off as well".to_owned());
    }
    lines
}
