//! What a lane's bits look like to an optical receiver: their share of ones, and their longest run.

use multiversion::multiversion;

use super::bits::bits_at;

/// These bits alternate, and the lowest is a one.
const ALTERNATING: u64 = 0x5555_5555_5555_5555;
/// A run is measured to within one part in this many, so that a dead lane takes few passes.
const RUN_PRECISION: u32 = 64;

#[derive(Default)]
pub struct Balance {
    ones: u64,
    bits: u64,
    /// This is the share of ones in the line that is furthest from a half.
    pub worst_line: Option<f64>,
    pub longest_run: u32,
    /// The line before ended with these bits, where a run may begin.
    last_word: Option<u64>,
    words: Vec<u64>,
    scratch: Vec<u64>,
}

impl Balance {
    pub fn share_of_ones(&self) -> f64 {
        self.ones as f64 / self.bits.max(1) as f64
    }

    /// Adds the line of `bits` that begins at bit `at`.
    pub fn add_line(&mut self, bytes: &[u8], at: usize, bits: usize) {
        let word = |at: usize| bits_at(bytes, at, 32) | bits_at(bytes, at + 32, 32) << 32;
        let first_bit = bits_at(bytes, at, 1);
        let last_word = word(at + bits - 64);
        let rest_bits = bits % 64;
        let rest = last_word.checked_shr(64 - rest_bits as u32).unwrap_or(0);

        // Padding alternates, and differs from the bit beside it, so that it lengthens no run.
        let before = self.last_word.unwrap_or(ALTERNATING << (1 - first_bit));
        let after = ALTERNATING << (last_word >> 63);
        self.last_word = Some(last_word);
        self.words.clear();
        self.words.push(before);
        self.words
            .extend((0..bits / 64).map(|index| word(at + 64 * index)));
        let ones = count_ones(&self.words[1..]) + u64::from(rest.count_ones());
        self.words.push(rest | after << rest_bits);

        self.add_ones(ones, bits as u64);
        while has_run_beyond(&self.words, self.longest_run, &mut self.scratch) {
            self.longest_run += (self.longest_run / RUN_PRECISION).max(1);
        }
    }

    fn add_ones(&mut self, ones: u64, bits: u64) {
        let share = ones as f64 / bits as f64;
        let imbalance = |share: f64| (share - 0.5).abs();
        if self
            .worst_line
            .is_none_or(|worst| imbalance(share) >= imbalance(worst))
        {
            self.worst_line = Some(share);
        }
        self.ones += ones;
        self.bits += bits;
    }
}

#[multiversion(targets("x86_64+avx2+popcnt"))]
fn count_ones(words: &[u64]) -> u64 {
    words.iter().map(|word| u64::from(word.count_ones())).sum()
}

/// Says whether more than `length` bits running are equal.
#[multiversion(targets("x86_64+avx2"))]
fn has_run_beyond(words: &[u64], length: u32, equal: &mut Vec<u64>) -> bool {
    // A bit of `equal` stays set while `reach` bits from it equal the bits after them.
    let neighbours = words.iter().zip(&words[1..]);
    let last = words[words.len() - 1];
    equal.clear();
    equal.extend(neighbours.map(|(word, next)| !(word ^ (word >> 1 | next << 63))));
    equal.push(!(last ^ last >> 1) << 1 >> 1);
    equal.push(0);
    let mut reach = 1;
    while reach < length {
        let shift = reach.min(length - reach).min(63);
        for at in 0..equal.len() - 1 {
            equal[at] &= equal[at] >> shift | equal[at + 1] << (64 - shift);
        }
        reach += shift;
    }
    length == 0 || equal.iter().fold(0, |any, word| any | word) != 0
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, prelude::*};

    use super::*;
    use crate::link::{lanes::bits::BitWriter, testing::runner};

    #[test]
    fn the_balance_is_that_of_counting_bit_by_bit() {
        let cases = (vec(1..50usize, 40), 0..8usize, 64..200usize);
        let outcome = runner(200).run(&cases, |(runs, start, line)| {
            let runs = runs.iter().enumerate();
            let bits = Vec::from_iter(runs.flat_map(|(index, &run)| vec![index as u64 % 2; run]));
            let mut bytes = vec![0; 400];
            let mut writer = BitWriter::new(&mut bytes);
            for &bit in &bits {
                writer.push(bit, 1);
            }
            let seen = &bits[start..][..(bits.len() - start) / line * line];
            let mut balance = Balance::default();
            for index in 0..seen.len() / line {
                balance.add_line(&bytes, start + index * line, line);
            }
            prop_assert_eq!(balance.ones, seen.iter().sum::<u64>());
            prop_assert_eq!(
                Some(balance.longest_run as usize),
                seen.chunk_by(|a, b| a == b).map(<[u64]>::len).max()
            );
            Ok(())
        });
        outcome.unwrap();
    }
}
