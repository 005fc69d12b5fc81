//! The line CRC of SMPTE ST 292: x^18 + x^5 + x^4 + 1, least significant bit first, from zero.
//!
//! [`add`] is the plain method. [`of`] gives the same result for a long line by folding it into a
//! short remainder, many words at a time.

use multiversion::multiversion;

const CRC_BITS: usize = 18;
/// A bit that is fed back comes round again this many bits later.
const DISTANCES: [usize; 3] = [13, 14, 18];
/// Folding works on this many words at once.
const BATCH_WORDS: usize = 64;
/// Folding leaves this many words.
const REMAINDER_WORDS: usize = 256;

/// Returns the distances in whole words of 10 or 12 bits, for a multiple of the polynomial that
/// also has four terms. They were found by search, and are longer than a batch.
const fn word_distances(bits: usize) -> [usize; 3] {
    match bits {
        10 => [88, 114, 120],
        12 => [193, 198, 250],
        _ => panic!("words have 10 or 12 bits"),
    }
}

/// Adds words of `bits` to the CRC of each of the streams that take turns in `words`.
pub fn add<const STREAMS: usize>(
    mut crcs: [u32; STREAMS],
    bits: usize,
    words: &[u16],
) -> [u32; STREAMS] {
    for turn in words.as_chunks::<STREAMS>().0 {
        for (crc, &word) in crcs.iter_mut().zip(turn) {
            // No bit comes round within its own word.
            let fed_back = (*crc ^ u32::from(word)) & ((1 << bits) - 1);
            *crc >>= bits;
            for distance in DISTANCES {
                *crc ^= fed_back << (distance - bits);
            }
        }
    }
    crcs
}

/// Returns what [`add`] gives from zero, but faster. The caller keeps `scratch` between calls.
pub fn of<const STREAMS: usize, const BITS: usize>(
    words: &[u16],
    scratch: &mut Vec<u16>,
) -> [u32; STREAMS] {
    if words.len() < REMAINDER_WORDS {
        return add([0; STREAMS], BITS, words);
    }
    let remainder = fold::<STREAMS, BITS>(words, scratch);
    of_remainder::<STREAMS, BITS>(&remainder)
}

/// Divides all but the last words by the multiple. That leaves a remainder with the same CRC.
#[multiversion(targets("x86_64+avx2"))]
fn fold<const STREAMS: usize, const BITS: usize>(
    words: &[u16],
    quotient: &mut Vec<u16>,
) -> [u16; REMAINDER_WORDS] {
    const { assert!(STREAMS * word_distances(BITS)[2] <= REMAINDER_WORDS) };
    // The quotient has zeros before it and after it, so that looking back needs no test.
    const LEAD: usize = REMAINDER_WORDS;
    let divided = words.len() - REMAINDER_WORDS;
    quotient.resize(LEAD + words.len(), 0);
    quotient[..LEAD].fill(0);
    for at in (0..divided).step_by(BATCH_WORDS) {
        let batch = with_feedback::<STREAMS, BITS>(&words[at..], quotient, LEAD + at);
        quotient[LEAD + at..][..BATCH_WORDS].copy_from_slice(&batch);
    }
    quotient[LEAD + divided..].fill(0);
    let mut remainder = [0; REMAINDER_WORDS];
    let starts = (divided..).step_by(BATCH_WORDS);
    for (at, batch) in starts.zip(remainder.as_chunks_mut().0) {
        *batch = with_feedback::<STREAMS, BITS>(&words[at..], quotient, LEAD + at);
    }
    remainder
}

/// Returns the first batch of `words`, with what the quotient before `at` adds to it.
#[inline(always)]
fn with_feedback<const STREAMS: usize, const BITS: usize>(
    words: &[u16],
    quotient: &[u16],
    at: usize,
) -> [u16; BATCH_WORDS] {
    let mut batch = [0; BATCH_WORDS];
    batch.copy_from_slice(&words[..BATCH_WORDS]);
    for distance in const { word_distances(BITS) } {
        let earlier = &quotient[at - STREAMS * distance..][..BATCH_WORDS];
        for (word, earlier) in batch.iter_mut().zip(earlier) {
            *word ^= earlier;
        }
    }
    batch
}

/// Returns, for each bit of the CRC, the bits of a remainder that it is the parity of.
const fn parity_masks(streams: usize, bits: usize) -> [[u16; REMAINDER_WORDS]; CRC_BITS] {
    const TAPS: u32 = 1 << (DISTANCES[0] - 1) | 1 << (DISTANCES[1] - 1) | 1 << (DISTANCES[2] - 1);
    let mut masks = [[0; REMAINDER_WORDS]; CRC_BITS];
    // `crc` is the CRC of a single one that stands `back` bits before the last.
    let mut crc = TAPS;
    let mut back = 0;
    while back < REMAINDER_WORDS / streams * bits {
        let mut each = 0;
        while each < CRC_BITS * streams {
            let bit = each / streams;
            let word = REMAINDER_WORDS - 1 - back / bits * streams - each % streams;
            masks[bit][word] |= ((crc >> bit & 1) as u16) << (bits - 1 - back % bits);
            each += 1;
        }
        crc = (crc >> 1) ^ ((crc & 1) * TAPS);
        back += 1;
    }
    masks
}

/// Works out each bit of the CRCs as a parity, taking four words as one number.
#[multiversion(targets("x86_64+avx2+popcnt"))]
fn of_remainder<const STREAMS: usize, const BITS: usize>(
    remainder: &[u16; REMAINDER_WORDS],
) -> [u32; STREAMS] {
    let as_number = bytemuck::cast::<[u16; 4], u64>;
    let fours = remainder.as_chunks::<4>().0;
    let mut crcs = [0; STREAMS];
    for (bit, masks) in const { &parity_masks(STREAMS, BITS) }.iter().enumerate() {
        let mut sum = 0;
        for (&words, &masks) in fours.iter().zip(masks.as_chunks::<4>().0) {
            sum ^= as_number(words) & as_number(masks);
        }
        for (stream, crc) in crcs.iter_mut().enumerate() {
            let own_words: [u16; 4] =
                std::array::from_fn(|at| u16::MAX * u16::from(at % STREAMS == stream));
            *crc |= ((sum & as_number(own_words)).count_ones() & 1) << bit;
        }
    }
    crcs
}

/// Returns nine bits with the inverse of the ninth above them, so that no reserved code can arise.
pub fn guarded(bits: u32) -> u16 {
    (bits & 0x1FF | !bits << 1 & 0x200) as u16
}

/// Returns the words CR0 and CR1.
pub fn words(crc: u32) -> [u16; 2] {
    [guarded(crc), guarded(crc >> 9)]
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, prelude::*};

    use super::*;
    use crate::link::testing::runner;

    fn bit_by_bit<'a>(words: impl Iterator<Item = &'a u16>, bits: usize) -> u32 {
        let stream = words.flat_map(|word| (0..bits).map(move |bit| u32::from(word >> bit & 1)));
        stream.fold(0, |crc, bit| (crc >> 1) ^ (((crc ^ bit) & 1) * 0x23000))
    }

    fn compare_folding_with_the_shift_register() {
        let outcome = runner(64).run(&vec(any::<[u16; 2]>(), 0..700), |pairs| {
            let words = pairs.as_flattened();
            let mut scratch = vec![7; 99];
            let each = [0, 1].map(|stream| bit_by_bit(words.iter().skip(stream).step_by(2), 10));
            let ten_bits = Vec::from_iter(words.iter().map(|word| word & 0x3FF));
            prop_assert_eq!(of::<2, 10>(&ten_bits, &mut scratch), each);
            prop_assert_eq!(
                of::<1, 12>(words, &mut scratch),
                [bit_by_bit(words.iter(), 12)]
            );
            Ok(())
        });
        outcome.unwrap();
    }

    #[test]
    fn folding_equals_the_shift_register() {
        compare_folding_with_the_shift_register();
    }

    /// With these features present, multiversion can only choose the vector build.
    #[cfg(target_arch = "x86_64")]
    #[test]
    #[ignore = "needs AVX2"]
    fn folding_in_vector_code_equals_the_shift_register() {
        assert!(is_x86_feature_detected!("avx2") && is_x86_feature_detected!("popcnt"));
        compare_folding_with_the_shift_register();
    }
}
