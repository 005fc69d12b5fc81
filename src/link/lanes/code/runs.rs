//! Long runs of 8b/10b, in which each four bytes are five on the wire.

use super::Disparity;
#[cfg(target_arch = "x86_64")]
use super::{POSITIVE, avx2};

impl Disparity {
    /// `plain` is a multiple of four bytes.
    pub fn encode_run(&mut self, plain: &[u8], wire: &mut [u8]) {
        let done = self.encode_wide(plain.as_chunks().0, wire.as_chunks_mut().0);
        self.encode_plainly(&plain[32 * done..], &mut wire[40 * done..]);
    }

    /// Fills `plain`, and gives the wrong symbols.
    pub fn decode_run(&mut self, mut wire: &[u8], mut plain: &mut [u8]) -> u32 {
        let mut wrong = 0;
        while !plain.is_empty() {
            let done = self.decode_wide(wire.as_chunks().0, plain.as_chunks_mut().0);
            // What stopped that: damage, the end, or the want of vector code.
            let end = plain.len().min(32 * done + 512);
            wrong += self.decode_plainly(&wire[40 * done..], &mut plain[32 * done..end]);
            (wire, plain) = (&wire[end / 4 * 5..], &mut plain[end..]);
        }
        wrong
    }

    fn encode_plainly(&mut self, plain: &[u8], wire: &mut [u8]) {
        for (&bytes, out) in plain.as_chunks().0.iter().zip(wire.as_chunks_mut::<5>().0) {
            let symbols = self.encode::<4>(u32::from_le_bytes(bytes).into());
            out.copy_from_slice(&symbols.to_le_bytes()[..5]);
        }
    }

    fn decode_plainly(&mut self, wire: &[u8], plain: &mut [u8]) -> u32 {
        let mut wrong = 0;
        for (&[a, b, c, d, e], out) in wire.as_chunks().0.iter().zip(plain.as_chunks_mut().0) {
            let symbols = u64::from_le_bytes([a, b, c, d, e, 0, 0, 0]);
            *out = (self.decode::<4>(symbols, &mut wrong) as u32).to_le_bytes();
        }
        wrong
    }
}

#[cfg(target_arch = "x86_64")]
impl Disparity {
    fn as_flag(&mut self, work: impl FnOnce(&mut bool) -> usize) -> usize {
        let mut is_positive = self.0 == POSITIVE;
        let done = work(&mut is_positive);
        self.0 = POSITIVE * u32::from(is_positive);
        done
    }

    fn encode_wide(&mut self, plain: &[[u8; 32]], wire: &mut [[u8; 40]]) -> usize {
        self.as_flag(|is_positive| avx2::encode(is_positive, plain, wire))
    }

    fn decode_wide(&mut self, wire: &[[u8; 40]], plain: &mut [[u8; 32]]) -> usize {
        self.as_flag(|is_positive| avx2::decode(is_positive, wire, plain))
    }
}

#[cfg(not(target_arch = "x86_64"))]
impl Disparity {
    fn encode_wide(&mut self, _: &[[u8; 32]], _: &mut [[u8; 40]]) -> usize {
        0
    }

    fn decode_wide(&mut self, _: &[[u8; 40]], _: &mut [[u8; 32]]) -> usize {
        0
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::with_cases(300) })]

        #[test]
        fn vector_code_equals_the_portable(fours in proptest::collection::vec(any::<[u8; 4]>(), 1..400), flips in proptest::collection::vec(any::<usize>(), 0..4)) {
            let plain = fours.as_flattened();
            let ([mut fast, mut slow], mut wires) = ([Disparity::default(); 2], [(); 2].map(|()| vec![0; 5 * fours.len()]));
            fast.encode_run(plain, &mut wires[0]);
            slow.encode_plainly(plain, &mut wires[1]);
            prop_assert_eq!((&wires[0], fast.0), (&wires[1], slow.0));

            let ([mut wire, _], mut backs) = (wires, [(); 2].map(|()| vec![0; plain.len()]));
            // A decoder that always fell back would be right too, so it must be seen to get through.
            #[cfg(target_arch = "x86_64")]
            prop_assert_eq!(
                Disparity::default().decode_wide(wire.as_chunks().0, backs[0].as_chunks_mut().0),
                fours.len() / 8 * usize::from(is_x86_feature_detected!("avx2"))
            );
            flips.iter().for_each(|bit| wire[bit / 8 % (5 * fours.len())] ^= 1 << (bit % 8));
            [fast, slow] = [Disparity::default(); 2];
            let wrong = [fast.decode_run(&wire, &mut backs[0]), slow.decode_plainly(&wire, &mut backs[1])];
            prop_assert_eq!((&backs[0], wrong[0], fast.0), (&backs[1], wrong[1], slow.0));
            prop_assert!(!flips.is_empty() || backs[0] == plain);
        }
    }
}
