//! The line CRC of SMPTE ST 292: x^18 + x^5 + x^4 + 1, least significant bit first, from zero.

use multiversion::multiversion;

/// A bit fed back comes round again this many bits later.
const DISTANCES: [usize; 3] = [13, 14, 18];
/// Squaring the polynomial doubles the distances. Six times over, they are long enough to work on
/// many words at once.
const STRETCH: usize = 64;
/// The words that are worked on at once.
const BATCH: usize = 64;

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
    let tail = STREAMS * (STRETCH * DISTANCES[2]).div_ceil(BITS);
    let Some(head) = words.len().checked_sub(tail) else {
        return add([0; STREAMS], BITS, words);
    };
    fold::<STREAMS, BITS>(words, head, scratch);
    add([0; STREAMS], BITS, &scratch[scratch.len() - tail..])
}

/// Divides the first `head` words by the stretched polynomial. That leaves a remainder with the
/// same CRC at the end of `out`.
#[multiversion(targets("x86_64+avx2"))]
fn fold<const STREAMS: usize, const BITS: usize>(words: &[u16], head: usize, out: &mut Vec<u16>) {
    let (tail, mask) = (words.len() - head, (1 << BITS) - 1);
    let lead = tail + STREAMS;
    // Zeros, the quotient, zeros again where the quotient has ended, and then the remainder.
    out.resize(lead + words.len() + BATCH + tail, 0);
    out[..lead].fill(0);
    for at in (0..head).step_by(BATCH) {
        let batch = fed_back::<STREAMS, BITS>(out, lead + at);
        for ((quotient, word), fed) in out[lead + at..][..BATCH]
            .iter_mut()
            .zip(&words[at..][..BATCH])
            .zip(batch)
        {
            *quotient = (word ^ fed) & mask;
        }
    }
    out[lead + head..].fill(0);
    let (quotient, remainder) = out.split_at_mut(lead + words.len() + BATCH);
    for (at, remainder) in (head..).step_by(BATCH).zip(remainder.chunks_mut(BATCH)) {
        for ((remainder, word), fed) in
            remainder
                .iter_mut()
                .zip(&words[at..])
                .zip(fed_back::<STREAMS, BITS>(quotient, lead + at))
        {
            *remainder = (word ^ fed) & mask;
        }
    }
}

/// What the quotient so far adds to the batch at `at`.
#[inline(always)]
fn fed_back<const STREAMS: usize, const BITS: usize>(quotient: &[u16], at: usize) -> [u16; BATCH] {
    let mut batch = [0; BATCH];
    for distance in DISTANCES {
        let (back, shift) = (
            STREAMS * (STRETCH * distance / BITS),
            STRETCH * distance % BITS,
        );
        let (near, far) = (
            &quotient[at - back..][..BATCH],
            &quotient[at - back - STREAMS..][..BATCH],
        );
        for index in 0..BATCH {
            batch[index] ^= near[index] << shift | far[index] >> (BITS - shift);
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
