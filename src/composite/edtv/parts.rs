//! The steps that the encoder and the decoder share, each beside its inverse.
//!
//! Part 1 is the main signal, part 2 the sides' high band, part 3 the centre's finest luma, and
//! part 4 the helper. Parts 2 and 3 together are the extra signal.

use std::{f64::consts::TAU, ops::Range};

use super::{
    layout::{FIRST_WHOLE_ROW, LAST_WHOLE_ROW, LINE_SAMPLES, ROWS, WIDTH, cycles, start_of},
    rows::{difference, each_row, pair_mean, sum},
};
use crate::{
    composite::system::NTSC,
    support::task::make_each,
    video::{
        filter::Filter,
        plane::LevelPlane,
        resample::{Kernel, Resampler},
    },
};

/// These samples of the wide picture are its centre. Each side shares ten of them.
const CENTER: Range<usize> = 74..680;
const SIDE: usize = 84;
const SHARED: usize = 10;
/// Each side's low band is squeezed into this many samples of the signal.
const SQUEEZED: usize = 14;
/// I and Q are this far round from V and U.
const IQ_ANGLE: f64 = 33.0 / 360.0 * TAU;
/// Part 3 is moved down by this frequency.
const DETAIL_CARRIER_MHZ: f64 = 5.0;
/// The extra signal's carrier makes this many cycles in two lines.
const EXTRA_CYCLES_IN_TWO_LINES: usize = 395;
/// Parts 2 and 3 are compressed by this power, which lifts small levels above the noise.
const EXPONENT: f32 = 0.7;
/// The compressed signal is corrected this many times.
const COMPRESSION_ROUNDS: usize = 3;
/// Parts 2 and 3 are this high when they are 1.
const EXTRA_GAIN: f32 = 0.25;
/// Colours nearer than the root of this count as alike, and get equal weight in the comb.
const ALIKE_SQUARED: f32 = 1e-4;

/// Y', I and Q.
pub type Yiq = [LevelPlane; 3];

/// The two halves of the extra signal, which are in quadrature.
#[derive(Clone, Copy)]
pub enum Extra {
    Sides,
    Detail,
}

/// One component of part 1, taken apart.
pub struct CenterAndSides {
    pub center: LevelPlane,
    /// Each row has the low band of both sides, end to end.
    pub sides: LevelPlane,
}

/// A scaling of part of the wide picture, and its inverse.
struct Scaling {
    to_signal: Resampler,
    to_picture: Resampler,
}

impl Scaling {
    fn new(in_picture: usize, in_signal: usize, lobes: usize) -> Self {
        Self {
            to_signal: Resampler::whole(in_picture, in_signal, Kernel::Lanczos(lobes)),
            to_picture: Resampler::whole(in_signal, in_picture, Kernel::Lanczos(lobes)),
        }
    }
}

/// Turns U and V into I and Q. It is its own inverse.
pub fn rotate_chroma([_, first, second]: &mut [LevelPlane; 3]) {
    let (sine, cosine) = (IQ_ANGLE as f32).sin_cos();
    for (a, b) in first.samples_mut().iter_mut().zip(second.samples_mut()) {
        let new_a = cosine * *b - sine * *a;
        *b = sine * *b + cosine * *a;
        *a = new_a;
    }
}

/// Gives the pairs above and below. One that a decoder does not get whole gives way to the other.
fn neighbours(pair: usize) -> [usize; 2] {
    match pair {
        _ if pair <= FIRST_WHOLE_ROW / 2 => [pair + 1; 2],
        _ if pair >= LAST_WHOLE_ROW / 2 => [pair - 1; 2],
        _ => [pair - 1, pair + 1],
    }
}

/// Averages one axis of a pair's chroma with that of its neighbours. The neighbour that is more
/// alike counts for more, so that colours change sharply from row to row.
fn combed_row(chroma: &[LevelPlane; 2], axis: usize, pair: usize) -> Vec<f32> {
    let color = |pair: usize, x: usize| chroma.each_ref().map(|plane| plane.row(pair)[x]);
    let level = |x: usize| {
        let own = color(pair, x);
        let [above, below] = neighbours(pair).map(|other| color(other, x));
        let [up, down] = [above, below]
            .map(|other| ALIKE_SQUARED + (other[0] - own[0]).powi(2) + (other[1] - own[1]).powi(2));
        (own[axis] + (above[axis] * down + below[axis] * up) / (up + down)) / 2.0
    };
    (0..chroma[axis].width()).map(level).collect()
}

/// Raises the size of each level to a power, and keeps its sign.
fn to_power(row: &[f32], exponent: f32) -> Vec<f32> {
    let raised = |level: &f32| level.abs().powf(exponent).copysign(*level);
    row.iter().map(raised).collect()
}

pub struct Parts {
    /// The centre carries this much of the wide picture's luma.
    pub center_band: Filter,
    /// These are the low band of the sides, for each component.
    side_bands: [Filter; 3],
    pub chroma_bands: [Filter; 2],
    /// This takes out the mirror image that part 3's carrier makes.
    below_carrier: Filter,
    /// This much of the signal is not averaged over a pair.
    pub unaveraged: Filter,
    /// This tells that from the extra signal.
    pub below_extra: Filter,
    /// Parts 2 and 3 each have this band.
    extra_band: Filter,
    demodulated_band: Filter,
    pub helper_band: Filter,
    center: Scaling,
    squeeze: Scaling,
    stretch: Scaling,
}

impl Parts {
    /// The figures of the filters are in megahertz.
    pub fn new() -> Self {
        let low_pass = |pass, stop| Filter::low_pass(cycles(pass), cycles(stop));
        let gaussian = |corner| Filter::gaussian(cycles(corner));
        Self {
            center_band: low_pass(5.15, 5.45),
            side_bands: [low_pass(0.5, 0.9), gaussian(0.083), gaussian(0.083)],
            chroma_bands: [gaussian(1.3), gaussian(0.6)],
            below_carrier: low_pass(4.85, 5.15),
            unaveraged: low_pass(1.3, 1.6),
            below_extra: low_pass(1.6, 1.9),
            extra_band: low_pass(1.1, 1.3),
            demodulated_band: low_pass(0.9, 2.0),
            helper_band: low_pass(0.6, 0.9),
            center: Scaling::new(CENTER.len(), WIDTH - 2 * SQUEEZED, 12),
            squeeze: Scaling::new(SIDE, SQUEEZED, 3),
            stretch: Scaling::new(SIDE, WIDTH / 2, 8),
        }
    }

    /// Stretches the centre and squeezes the sides' low band.
    pub fn map(&self, row: &[f32], component: usize) -> Vec<f32> {
        let low = self.side_bands[component].apply(row);
        [
            self.squeeze.to_signal.apply(&low[..SIDE]),
            self.center.to_signal.apply(&row[CENTER]),
            self.squeeze.to_signal.apply(&low[WIDTH - SIDE..]),
        ]
        .concat()
    }

    /// Gives the centre again, and both sides end to end.
    pub fn unmap(&self, row: &[f32]) -> (Vec<f32>, Vec<f32>) {
        let left = self.squeeze.to_picture.apply(&row[..SQUEEZED]);
        let center = self
            .center
            .to_picture
            .apply(&row[SQUEEZED..WIDTH - SQUEEZED]);
        let right = self.squeeze.to_picture.apply(&row[WIDTH - SQUEEZED..]);
        (center, [left, right].concat())
    }

    pub fn sides_of(row: &[f32]) -> Vec<f32> {
        [&row[..SIDE], &row[WIDTH - SIDE..]].concat()
    }

    /// Joins the centre and the sides, with a linear blend over the samples that they share.
    pub fn join(center: &[f32], sides: &[f32]) -> Vec<f32> {
        let part = |levels: &[f32], at: usize, share: f32| {
            if share > 0.0 { share * levels[at] } else { 0.0 }
        };
        let level = |x: usize| {
            let from_edge = x.min(WIDTH - 1 - x);
            let in_sides = if x < WIDTH / 2 {
                x
            } else {
                (x + 2 * SIDE).wrapping_sub(WIDTH)
            };
            let share =
                ((from_edge as f32 - CENTER.start as f32 + 0.5) / SHARED as f32).clamp(0.0, 1.0);
            part(center, x.wrapping_sub(CENTER.start), share) + part(sides, in_sides, 1.0 - share)
        };
        (0..WIDTH).map(level).collect()
    }

    /// Stretches each of both sides to half a line.
    pub fn stretch(&self, sides: &[f32]) -> Vec<f32> {
        let stretched = |side| self.stretch.to_signal.apply(side);
        sides.chunks(SIDE).flat_map(stretched).collect()
    }

    pub fn unstretch(&self, line: &[f32]) -> Vec<f32> {
        let shrunk = |half| self.stretch.to_picture.apply(half);
        line.chunks(WIDTH / 2).flat_map(shrunk).collect()
    }

    /// Gives the carriers of I and Q along a row.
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

    /// Gives I if `axis` is 0, and Q if it is 1.
    fn demodulate(&self, row: &[f32], axis: usize, frame: u64, y: usize) -> Vec<f32> {
        let with_carriers = row.iter().zip(Self::carriers(frame, y));
        let mixed = with_carriers.map(|(level, carriers)| 2.0 * level * carriers[axis]);
        self.demodulated_band.apply(&Vec::from_iter(mixed))
    }

    /// Finds the chroma of each pair, as it is in the signal and as I and Q. From one pair to the
    /// next it changes sign, and luma does not.
    pub fn comb(&self, pairs: &LevelPlane, frame: u64) -> [LevelPlane; 3] {
        let demodulated = [0, 1].map(|axis| {
            each_row(ROWS / 2, |pair| {
                self.demodulate(pairs.row(pair), axis, frame, 2 * pair)
            })
        });
        let [i, q] =
            [0, 1].map(|axis| each_row(ROWS / 2, |pair| combed_row(&demodulated, axis, pair)));
        let no_luma = vec![0.0; pairs.width()];
        let modulated = each_row(ROWS / 2, |pair| {
            Self::modulate([&no_luma, i.row(pair), q.row(pair)], frame, 2 * pair)
        });
        [modulated, i, q]
    }

    /// Takes apart part 1, which must be free of the extra signal.
    pub fn split_main(&self, main: &LevelPlane, frame: u64) -> [CenterAndSides; 3] {
        let [chroma, i, q] = self.comb(&each_row(ROWS / 2, |pair| pair_mean(main, pair)), frame);
        [0, 1, 2].map(|component| {
            let unmapped = |y: usize| match component {
                0 => self.unmap(&difference(main.row(y), chroma.row(y / 2))),
                1 => self.unmap(i.row(y / 2)),
                _ => self.unmap(q.row(y / 2)),
            };
            let (center, sides): (Vec<_>, Vec<_>) = make_each(ROWS, &unmapped).into_iter().unzip();
            CenterAndSides {
                center: LevelPlane::from_rows(center),
                sides: LevelPlane::from_rows(sides),
            }
        })
    }

    /// Multiplies the centre by twice part 3's carrier.
    fn shifted(row: &[f32]) -> Vec<f32> {
        let carrier = |at: usize| (TAU * cycles(DETAIL_CARRIER_MHZ) * at as f64).cos() as f32;
        row.iter()
            .enumerate()
            .map(|(at, level)| 2.0 * level * carrier(at))
            .collect()
    }

    /// Moves down and stretches the luma above the centre's band. The sides have no room for it.
    pub fn fold_detail(&self, luma: &[f32]) -> Vec<f32> {
        let detail = self.center_band.high_pass(luma);
        let moved = self.center.to_signal.apply(&Self::shifted(&detail[CENTER]));
        self.extra_band
            .apply(&[&[0.0; SQUEEZED][..], &moved, &[0.0; SQUEEZED]].concat())
    }

    pub fn unfold_detail(&self, part: &[f32]) -> Vec<f32> {
        let (center, _) = self.unmap(part);
        self.below_carrier.high_pass(&Self::shifted(&center))
    }

    /// Finds a signal within its band that [`Parts::expand`] turns into `part`. Compressing alone
    /// would make harmonics that have no room.
    pub fn compress(&self, part: &[f32]) -> Vec<f32> {
        let compressed = |row: &[f32]| self.extra_band.apply(&to_power(row, EXPONENT));
        let wanted = compressed(part);
        let mut guess = wanted.clone();
        for _ in 0..COMPRESSION_ROUNDS {
            let lack = difference(&wanted, &compressed(&self.expand(&guess)));
            guess = sum(&guess, &lack);
        }
        guess
    }

    fn expand(&self, part: &[f32]) -> Vec<f32> {
        self.extra_band.apply(&to_power(part, 1.0 / EXPONENT))
    }

    /// Gives the sine and the cosine of the extra signal's carrier, in the first field.
    fn extra_carriers(frame: u64, pair: usize) -> impl Iterator<Item = (f32, f32)> {
        const TWO_LINES: usize = 2 * LINE_SAMPLES;
        let start = (frame % 2) as usize * NTSC.samples + start_of(2 * pair + 1);
        (start..).map(|at| {
            let phase = at * EXTRA_CYCLES_IN_TWO_LINES % TWO_LINES;
            ((TAU * phase as f64 / TWO_LINES as f64) as f32).sin_cos()
        })
    }

    pub fn modulate_extra(sides: &[f32], detail: &[f32], frame: u64, pair: usize) -> Vec<f32> {
        Self::extra_carriers(frame, pair)
            .zip(sides.iter().zip(detail))
            .map(|((sine, cosine), (sides, detail))| EXTRA_GAIN * (sides * cosine + detail * sine))
            .collect()
    }

    /// Gets one part back from the extra signal, and expands it.
    pub fn demodulate_extra(
        &self,
        extra: &[f32],
        part: Extra,
        frame: u64,
        pair: usize,
    ) -> Vec<f32> {
        let mix = |((sine, cosine), level): ((f32, f32), &f32)| {
            let carrier = match part {
                Extra::Sides => cosine,
                Extra::Detail => sine,
            };
            2.0 * level * carrier / EXTRA_GAIN
        };
        let mixed = Vec::from_iter(Self::extra_carriers(frame, pair).zip(extra).map(mix));
        self.expand(&self.unaveraged.apply(&mixed))
    }
}
