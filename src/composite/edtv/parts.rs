//! The steps that the encoder and the decoder share, each beside its inverse.

use std::{f64::consts::TAU, ops::Range};

use rayon::prelude::*;

use super::{FIRST_WHOLE_ROW, LAST_WHOLE_ROW, LINE, ROWS, WIDTH, cycles, start_of};
use crate::{
    composite::NTSC,
    video::resample::{Filter, Kernel, Levels, Resampler},
};

/// Of the wide picture. Each side shares ten samples with the centre.
const CENTER: Range<usize> = 74..680;
pub const SIDE: usize = 84;
const SHARED: usize = 10;
/// Of the signal: what each side's low band is squeezed into.
const SQUEEZED: usize = 14;
/// I and Q are this far round from V and U.
const IQ_ANGLE: f64 = 33.0 / 360.0 * TAU;
const EXPONENT: f32 = 0.7;
/// The height of parts 2 and 3 when they are 1.
const EXTRA_GAIN: f32 = 0.25;

/// Y', I and Q.
pub type Yiq = [Levels; 3];

pub fn each_row(count: usize, row: impl Fn(usize) -> Vec<f32> + Sync + Send) -> Levels {
    Levels::from_rows((0..count).into_par_iter().map(row).collect::<Vec<_>>())
}

pub fn combined(a: &[f32], b: &[f32], combine: impl Fn(f32, f32) -> f32) -> Vec<f32> {
    a.iter().zip(b).map(|(&a, &b)| combine(a, b)).collect()
}

/// The mean of rows 2n and 2n + 1.
pub fn pair_mean(levels: &Levels, pair: usize) -> Vec<f32> {
    combined(levels.row(2 * pair), levels.row(2 * pair + 1), |a, b| {
        (a + b) / 2.0
    })
}

/// The pairs above and below. One that a decoder does not get whole gives way to the other.
fn neighbours(pair: usize) -> [usize; 2] {
    match pair {
        _ if pair <= FIRST_WHOLE_ROW / 2 => [pair + 1; 2],
        _ if pair >= LAST_WHOLE_ROW / 2 => [pair - 1; 2],
        _ => [pair - 1, pair + 1],
    }
}

/// U and V to I and Q; it is its own inverse.
pub fn turn(picture: &mut [Levels; 3]) {
    let ((sine, cosine), [_, first, second]) = ((IQ_ANGLE as f32).sin_cos(), picture);
    first
        .values
        .iter_mut()
        .zip(&mut second.values)
        .for_each(|(a, b)| (*a, *b) = (cosine * *b - sine * *a, sine * *b + cosine * *a));
}

pub struct Parts {
    /// Of the wide picture: what the centre carries of luma, and the sides' low band of each component.
    pub center_band: Filter,
    side_bands: [Filter; 3],
    pub chroma_bands: [Filter; 2],
    /// Takes out the mirror image that part 3's carrier makes.
    below_carrier: Filter,
    /// Of the signal: what is not averaged, where the extra signal is told from that, and its parts' band.
    pub unaveraged: Filter,
    pub below_extra: Filter,
    extra_band: Filter,
    chroma_band: Filter,
    pub helper_band: Filter,
    /// Each from the wide picture, and back.
    center: [Resampler; 2],
    squeeze: [Resampler; 2],
    stretch: [Resampler; 2],
}

impl Parts {
    pub fn new() -> Self {
        let low_pass = |pass, stop| Filter::low_pass(cycles(pass), cycles(stop));
        let both_ways = |from: usize, to: usize, lobes| {
            [(from, to), (to, from)].map(|(from, to)| {
                Resampler::over(from, 0.0..from as f64, to, Kernel::Lanczos(lobes))
            })
        };
        Self {
            center_band: low_pass(5.15, 5.45),
            side_bands: [
                low_pass(0.5, 0.9),
                Filter::gaussian(cycles(0.083)),
                Filter::gaussian(cycles(0.083)),
            ],
            chroma_bands: [Filter::gaussian(cycles(1.3)), Filter::gaussian(cycles(0.6))],
            below_carrier: low_pass(4.85, 5.15),
            unaveraged: low_pass(1.3, 1.6),
            below_extra: low_pass(1.6, 1.9),
            extra_band: low_pass(1.1, 1.3),
            chroma_band: low_pass(0.9, 2.0),
            helper_band: low_pass(0.6, 0.9),
            center: both_ways(CENTER.len(), WIDTH - 2 * SQUEEZED, 12.0),
            squeeze: both_ways(SIDE, SQUEEZED, 3.0),
            stretch: both_ways(SIDE, WIDTH / 2, 8.0),
        }
    }

    /// Stretches the centre and squeezes the sides' low band.
    pub fn map(&self, row: &[f32], component: usize) -> Vec<f32> {
        let low = self.side_bands[component].apply(row);
        [
            self.squeeze[0].apply(&low[..SIDE]),
            self.center[0].apply(&row[CENTER]),
            self.squeeze[0].apply(&low[WIDTH - SIDE..]),
        ]
        .concat()
    }

    /// The centre, and both sides end to end.
    pub fn unmap(&self, row: &[f32]) -> (Vec<f32>, Vec<f32>) {
        let sides =
            [&row[..SQUEEZED], &row[WIDTH - SQUEEZED..]].map(|side| self.squeeze[1].apply(side));
        (
            self.center[1].apply(&row[SQUEEZED..WIDTH - SQUEEZED]),
            sides.concat(),
        )
    }

    pub fn sides_of(row: &[f32]) -> Vec<f32> {
        [&row[..SIDE], &row[WIDTH - SIDE..]].concat()
    }

    /// With a linear blend over the samples that they share.
    pub fn join(center: &[f32], sides: &[f32]) -> Vec<f32> {
        let level = |x: usize| {
            let (side, inward) = if x < WIDTH / 2 {
                (x, x)
            } else {
                ((x + 2 * SIDE).wrapping_sub(WIDTH), WIDTH - 1 - x)
            };
            let share =
                ((inward as f32 - CENTER.start as f32 + 0.5) / SHARED as f32).clamp(0.0, 1.0);
            let part = |levels: &[f32], at: usize, share: f32| {
                if share > 0.0 { share * levels[at] } else { 0.0 }
            };
            part(center, x.wrapping_sub(CENTER.start), share) + part(sides, side, 1.0 - share)
        };
        (0..WIDTH).map(level).collect()
    }

    /// Each of both sides, to or from half a line.
    pub fn stretch(&self, sides: &[f32], is_inverse: bool) -> Vec<f32> {
        sides
            .chunks(sides.len() / 2)
            .flat_map(|side| self.stretch[usize::from(is_inverse)].apply(side))
            .collect()
    }

    /// The carriers of I and Q along a row.
    fn carriers(frame: u64, y: usize) -> impl Iterator<Item = [f32; 2]> {
        let four = [0, 1, 2, 3]
            .map(|at| (NTSC.angle(frame, start_of(y) + at) + IQ_ANGLE).sin_cos())
            .map(|(sine, cosine)| [cosine as f32, sine as f32]);
        four.into_iter().cycle()
    }

    pub fn modulate([luma, i, q]: [&[f32]; 3], frame: u64, y: usize) -> Vec<f32> {
        Self::carriers(frame, y)
            .zip(luma)
            .zip(i.iter().zip(q))
            .map(|(([for_i, for_q], luma), (i, q))| luma + i * for_i + q * for_q)
            .collect()
    }

    /// The chroma of each pair, as it is in the signal and as I and Q. From one pair to the next it
    /// changes sign, and luma does not.
    pub fn comb(&self, pairs: &Levels, frame: u64) -> Yiq {
        let demodulated = [0, 1].map(|axis| {
            each_row(ROWS / 2, |pair| {
                self.chroma_band.apply(&Vec::from_iter(
                    pairs
                        .row(pair)
                        .iter()
                        .zip(Self::carriers(frame, 2 * pair))
                        .map(|(level, carriers)| 2.0 * level * carriers[axis]),
                ))
            })
        });
        let [i, q] = [0, 1].map(|axis| {
            each_row(ROWS / 2, |pair| {
                let color = |pair: usize, x: usize| {
                    demodulated.each_ref().map(|levels| levels.row(pair)[x])
                };
                let level = |x: usize| {
                    let (own, [above, below]) = (
                        color(pair, x),
                        neighbours(pair).map(|other| color(other, x)),
                    );
                    // The neighbour that is more alike counts for more, so that colours change sharply from row to row.
                    let [up, down] = [above, below].map(|other| {
                        1e-4 + (other[0] - own[0]).powi(2) + (other[1] - own[1]).powi(2)
                    });
                    (own[axis] + (above[axis] * down + below[axis] * up) / (up + down)) / 2.0
                };
                (0..pairs.width).map(level).collect()
            })
        });
        let signal = each_row(ROWS / 2, |pair| {
            Self::modulate(
                [&vec![0.0; pairs.width], i.row(pair), q.row(pair)],
                frame,
                2 * pair,
            )
        });
        [signal, i, q]
    }

    /// Part 1 without the extra signal, into the centre and the sides' low band of each component.
    pub fn split_main(&self, main: &Levels, frame: u64) -> [(Levels, Levels); 3] {
        let [chroma, i, q] = self.comb(&each_row(ROWS / 2, |pair| pair_mean(main, pair)), frame);
        [0, 1, 2].map(|component| {
            let row = |y: usize| {
                if component == 0 {
                    combined(main.row(y), chroma.row(y / 2), |all, chroma| all - chroma)
                } else {
                    [&i, &q][component - 1].row(y / 2).to_vec()
                }
            };
            let (centers, sides): (Vec<_>, Vec<_>) = (0..ROWS)
                .into_par_iter()
                .map(|y| self.unmap(&row(y)))
                .unzip();
            (Levels::from_rows(centers), Levels::from_rows(sides))
        })
    }

    /// Twice part 3's carrier of 5 MHz along the centre, times `row`.
    fn shifted(row: &[f32]) -> Vec<f32> {
        row.iter()
            .enumerate()
            .map(|(at, level)| 2.0 * level * (TAU * cycles(5.0) * at as f64).cos() as f32)
            .collect()
    }

    /// Luma above the centre's band, moved down and stretched. The sides have no room for it.
    pub fn fold_detail(&self, luma: &[f32]) -> Vec<f32> {
        let moved = self.center[0].apply(&Self::shifted(&self.center_band.rest(luma)[CENTER]));
        self.extra_band
            .apply(&[&[0.0; SQUEEZED][..], &moved, &[0.0; SQUEEZED]].concat())
    }

    pub fn unfold_detail(&self, part: &[f32]) -> Vec<f32> {
        self.below_carrier.rest(&Self::shifted(&self.unmap(part).0))
    }

    /// A signal within its band that [`Parts::expand`] turns into `part`. Compressing alone would
    /// make harmonics that have no room.
    pub fn compress(&self, part: &[f32]) -> Vec<f32> {
        let compressed = |row: &[f32]| {
            self.extra_band.apply(&Vec::from_iter(
                row.iter()
                    .map(|level| level.abs().powf(EXPONENT).copysign(*level)),
            ))
        };
        let wanted = compressed(part);
        (0..3).fold(wanted.clone(), |guess, _| {
            combined(
                &guess,
                &combined(&wanted, &compressed(&self.expand(&guess)), |a, b| a - b),
                |guess, lack| guess + lack,
            )
        })
    }

    pub fn expand(&self, part: &[f32]) -> Vec<f32> {
        self.extra_band
            .apply(&Vec::from_iter(part.iter().map(|level| {
                level.abs().powf(1.0 / EXPONENT).copysign(*level)
            })))
    }

    /// The carriers of parts 2 and 3 in the first field, at 395/2 times the line rate.
    fn extra_carriers(frame: u64, pair: usize) -> impl Iterator<Item = (f32, f32)> {
        let start = (frame % 2) as usize * NTSC.samples + start_of(2 * pair + 1);
        (start..)
            .map(|at| ((TAU * (at * 395 % (2 * LINE)) as f64 / (2 * LINE) as f64) as f32).sin_cos())
    }

    pub fn extra([sides, detail]: [&[f32]; 2], frame: u64, pair: usize) -> Vec<f32> {
        Self::extra_carriers(frame, pair)
            .zip(sides.iter().zip(detail))
            .map(|((sine, cosine), (sides, detail))| EXTRA_GAIN * (sides * cosine + detail * sine))
            .collect()
    }

    /// Part 2, or part 3.
    pub fn part_of_extra(
        &self,
        extra: &[f32],
        is_detail: bool,
        frame: u64,
        pair: usize,
    ) -> Vec<f32> {
        let mixed = Self::extra_carriers(frame, pair)
            .zip(extra)
            .map(|((sine, cosine), level)| {
                2.0 * level * if is_detail { sine } else { cosine } / EXTRA_GAIN
            });
        self.expand(&self.unaveraged.apply(&Vec::from_iter(mixed)))
    }
}
