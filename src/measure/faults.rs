//! Names the usual faults: the fewest of them that turn what was sent into what came.

use super::trace::{Coding, Levels};
use crate::{Matrix, Range, support::fit::Fit, video::color::Quantizer};

/// A fault explains a patch if it predicts it to about one 8-bit code.
const TOLERANCE: f64 = 0.0065;
const MATRICES: [Matrix; 3] = [Matrix::Bt601, Matrix::Bt709, Matrix::Bt2020];
const NAMES: [&str; 3] = ["red", "green", "blue"];

#[derive(Clone, Copy, Debug)]
enum Fault {
    /// Decoded with one and encoded with the other, perhaps clipped in between.
    Matrix {
        from: Matrix,
        to: Matrix,
        clips: bool,
    },
    ChromaSwapped,
    /// Which channel each of red, green and blue carries.
    Channels([usize; 3]),
    /// In luma, or in each of red, green and blue.
    Clipped {
        below: bool,
        above: bool,
        in_rgb: bool,
    },
    /// From this range to the other.
    Range(Range),
}

impl Fault {
    /// At most one of each kind applies, in this order.
    fn kinds() -> [Vec<Self>; 4] {
        let pairs = MATRICES
            .into_iter()
            .flat_map(|from| MATRICES.map(|to| (from, to)))
            .filter(|(from, to)| from != to);
        let orders = [[2, 1, 0], [1, 0, 2], [0, 2, 1], [1, 2, 0], [2, 0, 1]].map(Self::Channels);
        let clips = [(true, false), (false, true), (true, true)].into_iter();
        [
            pairs
                .flat_map(|(from, to)| [false, true].map(|clips| Self::Matrix { from, to, clips }))
                .collect(),
            [Self::ChromaSwapped].into_iter().chain(orders).collect(),
            clips
                .flat_map(|(below, above)| {
                    [false, true].map(|in_rgb| Self::Clipped {
                        below,
                        above,
                        in_rgb,
                    })
                })
                .collect(),
            vec![Self::Range(Range::Narrow), Self::Range(Range::Full)],
        ]
    }

    fn apply(self, levels: Levels, coding: &Coding) -> Levels {
        let matrix = coding.signal.matrix;
        match self {
            Self::Matrix { from, to, clips } => to.to_ycbcr(
                from.to_rgb(levels)
                    .map(|level| if clips { level.clamp(0.0, 1.0) } else { level }),
            ),
            Self::ChromaSwapped => [levels[0], levels[2], levels[1]],
            Self::Channels(order) => {
                matrix.to_ycbcr(order.map(|channel| matrix.to_rgb(levels)[channel]))
            }
            Self::Clipped {
                below,
                above,
                in_rgb,
            } => {
                let clip = |level: f64| {
                    level.clamp(
                        if below { 0.0 } else { -9.0 },
                        if above { 1.0 } else { 9.0 },
                    )
                };
                if in_rgb {
                    matrix.to_ycbcr(matrix.to_rgb(levels).map(clip))
                } else {
                    [clip(levels[0]), levels[1], levels[2]]
                }
            }
            Self::Range(from) => {
                let (depth, to) = (
                    coding.shape.depth,
                    if from == Range::Narrow {
                        Range::Full
                    } else {
                        Range::Narrow
                    },
                );
                let recode = |component: usize| {
                    let [from, to] = [from, to].map(|range| {
                        Quantizer::new(depth, range, coding.signal.is_chroma(component))
                    });
                    to.exact(from.level(coding.codes(levels)[component]))
                        .clamp(0.0, f64::from((1 << depth) - 1))
                };
                coding.levels([0, 1, 2].map(recode))
            }
        }
    }

    fn describe(self, coding: &Coding) -> Vec<String> {
        let one = match self {
            Self::Matrix { from, to, .. } if from == coding.signal.matrix => {
                format!("wrong matrix: the colours are coded with BT.{to}, not BT.{from}")
            }
            Self::Matrix { from, to, .. } => format!(
                "wrong matrix: the colours were decoded with BT.{from} and coded again with BT.{to}"
            ),
            Self::ChromaSwapped => "channels swapped: Cb and Cr".to_owned(),
            Self::Channels(order) => {
                match Vec::from_iter((0..3).filter(|&channel| order[channel] != channel))[..] {
                    [first, second] => {
                        format!("channels swapped: {} and {}", NAMES[first], NAMES[second])
                    }
                    _ => format!(
                        "channels swapped: red, green and blue carry {}",
                        order.map(|channel| NAMES[channel]).join(", ")
                    ),
                }
            }
            Self::Clipped { below, above, .. } => {
                let both = [
                    (below, "sub-black clipped: levels below black come as black"),
                    (
                        above,
                        "super-white clipped: levels above white come as white",
                    ),
                ];
                return both
                    .into_iter()
                    .filter(|(applies, _)| *applies)
                    .map(|(_, words)| words.to_owned())
                    .collect();
            }
            Self::Range(from) => {
                let (words, now) = match from {
                    Range::Narrow => (
                        "range expanded: narrow levels were stretched to full",
                        Range::Full,
                    ),
                    Range::Full => (
                        "range squeezed: full levels were scaled to narrow",
                        Range::Narrow,
                    ),
                };
                let is_tagged = coding.shape.range == Some(now) && coding.signal.range != now;
                let hint = if is_tagged {
                    format!(", as the capture's tag says; if it was sent so, give --range {now}")
                } else {
                    String::new()
                };
                format!("{words}{hint}")
            }
        };
        vec![one]
    }
}

/// From each patch as sent and as captured; empty if no usual fault explains them.
pub fn explain(patches: &[(Levels, Levels)], coding: &Coding) -> Vec<String> {
    let mut mixes: Vec<Vec<Fault>> = vec![Vec::new()];
    for kind in Fault::kinds() {
        let longer = Vec::from_iter(
            mixes
                .iter()
                .flat_map(|mix| kind.iter().map(move |&fault| [&mix[..], &[fault]].concat())),
        );
        mixes.extend(longer);
    }
    let predicted = |mix: &[Fault]| {
        Vec::from_iter(patches.iter().map(|&(sent, got)| {
            (
                mix.iter()
                    .fold(sent, |levels, fault| fault.apply(levels, coding)),
                got,
            )
        }))
    };
    let worst = |pairs: &[(Levels, Levels)]| {
        pairs
            .iter()
            .flat_map(|(a, b)| [0, 1, 2].map(|component| (a[component] - b[component]).abs()))
            .fold(0.0, f64::max)
    };
    // One patch fits almost anything, so it must fit one fault closely.
    let has_several = patches
        .iter()
        .any(|(sent, _)| (sent[0] - patches[0].0[0]).abs() > 0.01);
    let (tolerance, most) = if has_several {
        (TOLERANCE, 4)
    } else {
        (TOLERANCE / 2.0, 1)
    };
    let simplest = |error: &dyn Fn(&[Fault]) -> f64, most: usize| {
        let scored = mixes
            .iter()
            .filter(|mix| mix.len() <= most)
            .map(|mix| (mix, error(mix)))
            .filter(|(_, error)| *error < tolerance);
        let words =
            |mix: &[Fault]| Vec::from_iter(mix.iter().flat_map(|fault| fault.describe(coding)));
        // A matrix that clips could pass for plain clipping.
        let weight = |mix: &[Fault]| {
            2 * words(mix).len()
                + usize::from(matches!(
                    mix.first(),
                    Some(Fault::Matrix { clips: true, .. })
                ))
        };
        scored
            .min_by(|a, b| weight(a.0).cmp(&weight(b.0)).then(a.1.total_cmp(&b.1)))
            .map(|(mix, _)| words(mix))
    };
    // Failing that, a fault of colour may stand beside a plain error of gain and black.
    let beside_gain = |mix: &[Fault]| {
        let pairs = predicted(mix);
        let [black, gain] = Fit::of(pairs.iter().map(|(a, b)| ([1.0, a[0]], [b[0]])))
            .solve(0)
            .0;
        let [chroma] = Fit::of(
            pairs
                .iter()
                .flat_map(|(a, b)| [([a[1]], [b[1]]), ([a[2]], [b[2]])]),
        )
        .solve(0)
        .0;
        let is_of_range = mix.iter().any(|fault| matches!(fault, Fault::Range(_)));
        if is_of_range {
            f64::MAX
        } else {
            worst(&Vec::from_iter(pairs.iter().map(|&([y, cb, cr], got)| {
                ([black + gain * y, chroma * cb, chroma * cr], got)
            })))
        }
    };
    simplest(&|mix| worst(&predicted(mix)), most).unwrap_or_else(|| {
        let mut words = simplest(&beside_gain, usize::from(patches.len() > 4)).unwrap_or_default();
        words.extend((!words.is_empty()).then(|| "gain or black is off as well".to_owned()));
        words
    })
}
