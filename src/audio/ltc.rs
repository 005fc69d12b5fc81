//! Linear timecode, after SMPTE ST 12-1.

use std::{f64::consts::PI, ops::Range};

use super::samples::RATE_HZ;
use crate::support::{ratio::Ratio, timecode::Timecode};

/// A word has 80 bits, and the level may flip at the start and in the middle of each.
const HALF_BITS: usize = 160;
/// These are bits 64 to 79, lowest first.
const SYNC_WORD: u128 = 0b1011_1111_1111_1100 << 64;
const DROP_FRAME_BIT: u32 = 10;
/// The bit that makes the count of ones even is the first of these, and at 25 labels a second the other.
const PARITY_BITS: [u32; 2] = [27, 59];
/// A word has labels for no more frames in a second than this.
const MAX_LABELS: f64 = 30.0;
/// An edge is half a cosine of this length, which rises from 10 % to 90 % in 40 us.
const EDGE_SECONDS: f64 = 68e-6;

fn word_of(label: u64, label_rate: Ratio) -> u128 {
    let (parts, is_drop_frame) = Timecode::of_frame(label, label_rate).parts();
    let mut word = SYNC_WORD | u128::from(is_drop_frame) << DROP_FRAME_BIT;
    // The frames come first. The nibbles between the digits are user bits.
    for (index, part) in parts.into_iter().rev().enumerate() {
        word |= u128::from((part % 10) | (part / 10) << 8) << (16 * index);
    }
    let parity_bit = PARITY_BITS[usize::from(label_rate == Ratio::new(25, 1))];
    word | u128::from(word.count_ones() % 2) << parity_bit
}

/// Gives the level in each half bit, with those of the half bit before and the one after. Every
/// word flips an even number of times, and so begins by rising.
fn levels_of(word: u128) -> [f64; HALF_BITS + 2] {
    let mut levels = [-1.0; HALF_BITS + 2];
    for half in 0..=HALF_BITS {
        let flips = half % 2 == 0 || word >> (half / 2) & 1 == 1;
        levels[half + 1] = if flips { -levels[half] } else { levels[half] };
    }
    levels
}

/// Gives the samples with these `numbers`, from -1 to 1. Above 30 frames a second, a word lasts two
/// frames or more.
pub fn samples(numbers: Range<u64>, frame_rate: Ratio) -> impl Iterator<Item = f64> {
    let label_rate = frame_rate.times(1, (frame_rate.to_f64() / MAX_LABELS).ceil() as u64);
    let ticks_per_label = u128::from(RATE_HZ) * u128::from(label_rate.denominator());
    let edge_half_bits = EDGE_SECONDS * label_rate.to_f64() * HALF_BITS as f64;
    let mut known = None;
    numbers.map(move |number| {
        let ticks = u128::from(number) * u128::from(label_rate.numerator());
        let label = (ticks / ticks_per_label) as u64;
        known.take_if(|(known, _)| *known != label);
        let (_, levels) =
            known.get_or_insert_with(|| (label, levels_of(word_of(label, label_rate))));
        let place = (ticks % ticks_per_label) as f64 / ticks_per_label as f64 * HALF_BITS as f64;
        let [before, after] = [0, 1].map(|side| levels[place.round() as usize + side]);
        let progress = ((place - place.round()) / edge_half_bits).clamp(-0.5, 0.5);
        (before + after + (after - before) * (PI * progress).sin()) / 2.0
    })
}
