//! Long runs of 8b/10b, in which each four bytes are five on the wire.

#[cfg(target_arch = "x86_64")]
use super::avx2;
use super::disparity::Disparity;

/// After the vector code stops, this many bytes are decoded plainly, which is one of its batches.
const PLAIN_STRETCH_BYTES: usize = 512;

impl Disparity {
    /// Codes `plain`, which is a multiple of four bytes.
    pub fn encode_run(&mut self, plain: &[u8], wire: &mut [u8]) {
        let done = self.encode_wide(plain.as_chunks().0, wire.as_chunks_mut().0);
        self.encode_plainly(&plain[32 * done..], &mut wire[40 * done..]);
    }

    /// Fills `plain`, and returns how many symbols were wrong.
    pub fn decode_run(&mut self, mut wire: &[u8], mut plain: &mut [u8]) -> u32 {
        let mut wrong = 0;
        while !plain.is_empty() {
            let done = self.decode_wide(wire.as_chunks().0, plain.as_chunks_mut().0);
            // That stopped at damage or near the end, or this processor has no vector code.
            let end = plain.len().min(32 * done + PLAIN_STRETCH_BYTES);
            wrong += self.decode_plainly(&wire[40 * done..], &mut plain[32 * done..end]);
            wire = &wire[end / 4 * 5..];
            plain = &mut plain[end..];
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
    fn encode_wide(&mut self, plain: &[[u8; 32]], wire: &mut [[u8; 40]]) -> usize {
        let mut is_positive = self.is_positive();
        let done = avx2::encode(&mut is_positive, plain, wire);
        *self = Self::new(is_positive);
        done
    }

    fn decode_wide(&mut self, wire: &[[u8; 40]], plain: &mut [[u8; 32]]) -> usize {
        let mut is_positive = self.is_positive();
        let done = avx2::decode(&mut is_positive, wire, plain);
        *self = Self::new(is_positive);
        done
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
    use proptest::{collection::vec, prelude::*, test_runner::TestCaseResult};

    use super::*;
    use crate::link::testing::runner;

    /// Calls `check` on bytes to code, and on bits of the wire to damage.
    fn for_many_runs(check: impl Fn(&[u8], &[usize]) -> TestCaseResult) {
        let cases = (vec(any::<[u8; 4]>(), 1..400), vec(any::<usize>(), 0..4));
        let outcome = runner(300).run(&cases, |(fours, flips)| check(fours.as_flattened(), &flips));
        outcome.unwrap();
    }

    fn compare_with_plain_coding(plain: &[u8], flips: &[usize]) -> TestCaseResult {
        let mut fast = Disparity::default();
        let mut slow = Disparity::default();
        let mut wire = vec![0; plain.len() / 4 * 5];
        let mut slow_wire = wire.clone();
        fast.encode_run(plain, &mut wire);
        slow.encode_plainly(plain, &mut slow_wire);
        prop_assert_eq!((&wire, fast), (&slow_wire, slow));

        for bit in flips {
            wire[bit / 8 % slow_wire.len()] ^= 1 << (bit % 8);
        }
        let mut fast = Disparity::default();
        let mut slow = Disparity::default();
        let mut back = vec![0; plain.len()];
        let mut slow_back = back.clone();
        let wrong = fast.decode_run(&wire, &mut back);
        let slow_wrong = slow.decode_plainly(&wire, &mut slow_back);
        prop_assert_eq!((&back, wrong, fast), (&slow_back, slow_wrong, slow));
        prop_assert!(!flips.is_empty() || back == plain);
        Ok(())
    }

    #[test]
    fn a_run_comes_back_and_counts_its_damage() {
        for_many_runs(compare_with_plain_coding);
    }

    #[cfg(target_arch = "x86_64")]
    #[test]
    #[ignore = "needs AVX2"]
    fn vector_code_equals_the_portable() {
        assert!(is_x86_feature_detected!("avx2"));
        for_many_runs(|plain, flips| {
            // Code that always fell back would be right too, so it must be seen to get through.
            let groups = plain.as_chunks().0;
            let mut wire = vec![[0; 40]; groups.len()];
            let mut back = vec![[0; 32]; groups.len()];
            prop_assert_eq!(
                Disparity::default().encode_wide(groups, &mut wire),
                groups.len()
            );
            prop_assert_eq!(
                Disparity::default().decode_wide(&wire, &mut back),
                groups.len()
            );
            compare_with_plain_coding(plain, flips)
        });
    }
}
