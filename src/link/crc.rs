//! The line CRC of SMPTE ST 292: x^18 + x^5 + x^4 + 1, least significant bit first, from zero.

use multiversion::multiversion;

/// A bit fed back comes round again this many bits later.
const DISTANCES: [usize; 3] = [13, 14, 18];
/// The same in whole words of 10 or 12 bits, for a multiple of the polynomial that has four terms
/// as well. They were found by search, and are long enough to work on many words at once.
const fn word_distances(bits: usize) -> [usize; 3] {
    match bits {
        10 => [88, 114, 120],
        12 => [193, 198, 250],
        _ => panic!("words have 10 or 12 bits"),
    }
}
/// The words that are worked on at once.
const BATCH: usize = 64;
/// The words of a remainder.
const TAIL: usize = 256;
const CRC_BITS: usize = 18;

/// Adds words of `bits` to the CRC of each of the streams that take turns in `words`.
pub fn add<const STREAMS: usize>(
    mut crcs: [u32; STREAMS],
    bits: usize,
    words: &[u16],
) -> [u32; STREAMS] {
    for turn in words.as_chunks::<STREAMS>().0 {
        for (crc, &word) in crcs.iter_mut().zip(turn) {
            // No bit comes round within its own word.
            let fed = (*crc ^ u32::from(word)) & ((1 << bits) - 1);
            *crc = DISTANCES
                .iter()
                .fold(*crc >> bits, |crc, distance| crc ^ fed << (distance - bits));
        }
    }
    crcs
}

/// The same as [`add`] from zero, for a long line. `scratch` is kept between calls.
pub fn of<const STREAMS: usize, const BITS: usize>(
    words: &[u16],
    scratch: &mut Vec<u16>,
) -> [u32; STREAMS] {
    if words.len() < TAIL {
        return add([0; STREAMS], BITS, words);
    }
    of_tail::<STREAMS, BITS>(&fold::<STREAMS, BITS>(words, scratch))
}

/// Divides all but the last words by the multiple. That leaves a remainder with the same CRC.
#[multiversion(targets("x86_64+avx2"))]
fn fold<const STREAMS: usize, const BITS: usize>(
    words: &[u16],
    quotient: &mut Vec<u16>,
) -> [u16; TAIL] {
    const { assert!(STREAMS * word_distances(BITS)[2] <= TAIL) };
    let head = words.len() - TAIL;
    // It has zeros before it and after it.
    quotient.resize(TAIL + words.len(), 0);
    quotient[..TAIL].fill(0);
    for at in (0..head).step_by(BATCH) {
        let batch = fed_back::<STREAMS, BITS>(&words[at..], quotient, TAIL + at);
        quotient[TAIL + at..][..BATCH].copy_from_slice(&batch);
    }
    quotient[TAIL + head..].fill(0);
    let mut remainder = [0; TAIL];
    for (at, batch) in (head..).step_by(BATCH).zip(remainder.as_chunks_mut().0) {
        *batch = fed_back::<STREAMS, BITS>(&words[at..], quotient, TAIL + at);
    }
    remainder
}

/// For each bit of the CRC, the bits of each word of a remainder that it is the parity of.
const fn parity_masks(streams: usize, bits: usize) -> [[u16; TAIL]; CRC_BITS] {
    const TAPS: u32 = 1 << (DISTANCES[0] - 1) | 1 << (DISTANCES[1] - 1) | 1 << (DISTANCES[2] - 1);
    // `crc` is that of a single one, `back` bits before the last.
    let (mut masks, mut crc, mut back) = ([[0; TAIL]; CRC_BITS], TAPS, 0);
    while back < TAIL / streams * bits {
        let mut each = 0;
        while each < CRC_BITS * streams {
            let (bit, word) = (
                each / streams,
                TAIL - 1 - back / bits * streams - each % streams,
            );
            masks[bit][word] |= ((crc >> bit & 1) as u16) << (bits - 1 - back % bits);
            each += 1;
        }
        (crc, back) = ((crc >> 1) ^ ((crc & 1) * TAPS), back + 1);
    }
    masks
}

#[multiversion(targets("x86_64+avx2+popcnt"))]
fn of_tail<const STREAMS: usize, const BITS: usize>(tail: &[u16; TAIL]) -> [u32; STREAMS] {
    let (mut crcs, whole) = ([0; STREAMS], bytemuck::cast::<[u16; 4], u64>);
    for (bit, masks) in const { &parity_masks(STREAMS, BITS) }.iter().enumerate() {
        let both = tail.as_chunks::<4>().0.iter().zip(masks.as_chunks::<4>().0);
        let sum = both.fold(0, |sum, (&words, &masks)| sum ^ whole(words) & whole(masks));
        for (stream, crc) in crcs.iter_mut().enumerate() {
            let own: [u16; 4] =
                std::array::from_fn(|at| u16::MAX * u16::from(at % STREAMS == stream));
            *crc |= ((sum & whole(own)).count_ones() & 1) << bit;
        }
    }
    crcs
}

/// A batch of `words`, with what the quotient before `at` adds to it.
#[inline(always)]
fn fed_back<const STREAMS: usize, const BITS: usize>(
    words: &[u16],
    quotient: &[u16],
    at: usize,
) -> [u16; BATCH] {
    let mut batch = [0; BATCH];
    batch.copy_from_slice(&words[..BATCH]);
    for distance in const { word_distances(BITS) } {
        for (fed, word) in batch
            .iter_mut()
            .zip(&quotient[at - STREAMS * distance..][..BATCH])
        {
            *fed ^= word;
        }
    }
    batch
}

/// Nine bits, with the inverse of the ninth above them, so that no reserved code can arise.
pub fn guarded(bits: u32) -> u16 {
    (bits & 0x1FF | !bits << 1 & 0x200) as u16
}

/// CR0 and CR1.
pub fn words(crc: u32) -> [u16; 2] {
    [guarded(crc), guarded(crc >> 9)]
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn bit_by_bit<'a>(words: impl Iterator<Item = &'a u16>, bits: usize) -> u32 {
        let stream = words.flat_map(|word| (0..bits).map(move |bit| u32::from(word >> bit & 1)));
        stream.fold(0, |crc, bit| (crc >> 1) ^ (((crc ^ bit) & 1) * 0x23000))
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::with_cases(64) })]

        #[test]
        fn folding_equals_the_shift_register(pairs in proptest::collection::vec(any::<[u16; 2]>(), 0..700)) {
            let (words, mut scratch) = (pairs.as_flattened(), vec![7; 99]);
            let each = [0, 1].map(|stream| bit_by_bit(words.iter().skip(stream).step_by(2), 10));
            let ten_bits = Vec::from_iter(words.iter().map(|word| word & 0x3FF));
            prop_assert_eq!(of::<2, 10>(&ten_bits, &mut scratch), each);
            prop_assert_eq!(of::<1, 12>(words, &mut scratch), [bit_by_bit(words.iter(), 12)]);
        }
    }
}
