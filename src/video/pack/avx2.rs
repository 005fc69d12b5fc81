//! Packs v210 twelve pixels at a time.

// The only unsafe step is the call of code that needs AVX2, once that is known to be there.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::{cast, cast_slice, pod_read_unaligned};

/// Packs the first groups of six pixels, and gives their count. It reads ahead, so it leaves the last.
pub fn pack_v210(y: &[u16], cb: &[u16], cr: &[u16], out: &mut [u8]) -> usize {
    if !is_x86_feature_detected!("avx2") {
        return 0;
    }
    // SAFETY: the processor has AVX2.
    unsafe { pack_all(y, cb, cr, out) }
}

/// Makes a shuffle of each half's eight words, in which -1 gives zero.
const fn words(places: [i8; 8]) -> [i8; 32] {
    let mut bytes = [-1; 32];
    let mut at = 0;
    while at < 32 {
        if places[at / 2 % 8] >= 0 {
            bytes[at] = 2 * places[at / 2 % 8] + at as i8 % 2;
        }
        at += 1;
    }
    bytes
}

#[target_feature(enable = "avx2")]
fn pack_all(y: &[u16], cb: &[u16], cr: &[u16], out: &mut [u8]) -> usize {
    let ahead = |row| <[u16]>::windows(row, 11).step_by(6);
    let inputs = y.windows(14).step_by(12).zip(ahead(cb)).zip(ahead(cr));
    let mut done = 0;
    for (((y, cb), cr), out) in inputs.zip(out.as_chunks_mut::<32>().0) {
        let halves = |row: &[u16], second: usize| {
            let half = |at: usize| pod_read_unaligned::<__m128i>(cast_slice(&row[at..at + 8]));
            _mm256_set_m128i(half(second), half(0))
        };
        let luma = halves(y, 6);
        // Cb is in words 0 to 2 of this, and Cr in 4 to 6.
        let chroma = _mm256_unpacklo_epi64(halves(cb, 3), halves(cr, 3));
        let pick = |of_luma: [i8; 32], of_chroma: [i8; 32]| {
            _mm256_or_si256(
                _mm256_shuffle_epi8(luma, cast(of_luma)),
                _mm256_shuffle_epi8(chroma, cast(of_chroma)),
            )
        };
        // Each word of v210 has three samples. These are its first two, and then its third.
        let firsts = pick(
            const { words([-1, 0, 1, -1, -1, 3, 4, -1]) },
            const { words([0, -1, -1, 1, 5, -1, -1, 6]) },
        );
        let thirds = pick(
            const { words([-1, -1, 2, -1, -1, -1, 5, -1]) },
            const { words([4, -1, -1, -1, 2, -1, -1, -1]) },
        );
        // Multiplying by 1 and by 1024, and adding, puts the second sample above the first.
        let low = _mm256_madd_epi16(firsts, _mm256_set1_epi32(1024 << 16 | 1));
        *out = cast(_mm256_or_si256(low, _mm256_slli_epi32::<20>(thirds)));
        done += 2;
    }
    done
}
