//! 8b/10b of 32 bytes at a time, with byte shuffles for tables.
//!
//! Whether a symbol changes the disparity follows from its byte alone, so the disparity before each
//! is a running parity. Decoding looks the bytes up, and proves them by encoding them again.

// The only unsafe step is to call what needs AVX2, once it is known to be there.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::cast;

use super::symbols::{FOURS, SIXES, symbol};

/// Returns how many groups of 32 it coded, which is none without AVX2. `is_positive` is the
/// running disparity.
pub fn encode(is_positive: &mut bool, plain: &[[u8; 32]], wire: &mut [[u8; 40]]) -> usize {
    if !is_x86_feature_detected!("avx2") {
        return 0;
    }
    // SAFETY: the processor has AVX2.
    unsafe { encode_all(is_positive, plain, wire) }
}

/// Returns how many groups it decoded. It stops before a batch with a wrong symbol.
pub fn decode(is_positive: &mut bool, wire: &[[u8; 40]], plain: &mut [[u8; 32]]) -> usize {
    if !is_x86_feature_detected!("avx2") {
        return 0;
    }
    // SAFETY: the processor has AVX2.
    unsafe { decode_all(is_positive, wire, plain) }
}

/// Makes a vector whose halves each hold `$entry` for every `$index` from 0 to 15.
macro_rules! table {
    (|$index:ident| $entry:expr) => {
        cast::<[u8; 32], __m256i>(
            const {
                let mut table = [0; 32];
                let mut at = 0;
                while at < 32 {
                    let $index = at % 16;
                    table[at] = $entry as u8;
                    at += 1;
                }
                table
            },
        )
    };
}

/// Returns the six-bit code at negative disparity. Bit 7 is set if it is unbalanced, and bit 6 if
/// it has an inverse.
const fn six_entry(low: usize) -> u16 {
    let is_unbalanced = SIXES[low].count_ones() != 3;
    symbol(low, false) & 63
        | ((is_unbalanced || low == 7) as u16) << 6
        | (is_unbalanced as u16) << 7
}

/// Returns `part` of a byte whose symbol, at either disparity, has `code` in the bits of `mask`.
const fn part_with(mask: u16, code: usize, part: usize) -> usize {
    let mut byte = 0;
    while byte < 256 {
        if symbol(byte, false) & mask == code as u16 || symbol(byte, true) & mask == code as u16 {
            return byte & part;
        }
        byte += 1;
    }
    0
}

/// Groups are taken a batch at a time through short loops, which a processor overlaps better.
const BATCH: usize = 16;

#[target_feature(enable = "avx2")]
#[inline]
fn all(byte: u8) -> __m256i {
    _mm256_set1_epi8(byte as i8)
}

/// A group on its way to being coded.
#[derive(Clone, Copy)]
struct PartlyCoded {
    /// This has the [`six_entry`] of each byte.
    entry: __m256i,
    /// This has the high three bits of each byte.
    high: __m256i,
    /// This has a bit for the disparity before each byte.
    before: u32,
}

/// Looks up a group's bytes, and moves `is_positive` on to the end of the group.
#[target_feature(enable = "avx2")]
#[inline]
fn begin(bytes: __m256i, is_positive: &mut bool) -> PartlyCoded {
    let low = _mm256_and_si256(bytes, all(15));
    let high = _mm256_and_si256(_mm256_srli_epi16::<5>(bytes), all(7));
    let entry = _mm256_blendv_epi8(
        _mm256_shuffle_epi8(table!(|low| six_entry(low)), low),
        _mm256_shuffle_epi8(table!(|low| six_entry(16 + low)), low),
        _mm256_slli_epi16::<3>(bytes),
    );
    let four_flips =
        _mm256_shuffle_epi8(table!(|high| (FOURS[high % 8].count_ones() % 2) << 7), high);
    let flips = _mm256_movemask_epi8(_mm256_xor_si256(entry, four_flips)) as u32;
    let parities = [1, 2, 4, 8, 16]
        .into_iter()
        .fold(flips, |parities, shift| parities ^ parities << shift);
    let before = parities << 1 ^ u32::from(*is_positive).wrapping_neg();
    *is_positive ^= parities >> 31 == 1;
    PartlyCoded {
        entry,
        high,
        before,
    }
}

/// Returns the six bits and the four bits of each symbol.
#[target_feature(enable = "avx2")]
#[inline]
fn codes(
    &PartlyCoded {
        entry,
        high,
        before,
    }: &PartlyCoded,
) -> [__m256i; 2] {
    // Each bit of the disparities before the symbols becomes a byte.
    let spread = _mm256_shuffle_epi8(
        _mm256_set1_epi32(before as i32),
        cast([0u64, 1, 2, 3].map(|byte| byte * 0x0101_0101_0101_0101)),
    );
    let bit = table!(|at| 1 << (at % 8));
    let before = _mm256_cmpeq_epi8(_mm256_and_si256(spread, bit), bit);
    let is_negative = |bytes| _mm256_cmpgt_epi8(all(0), bytes);
    let inverted = _mm256_and_si256(before, is_negative(_mm256_add_epi8(entry, entry)));
    let six = _mm256_and_si256(_mm256_xor_si256(entry, inverted), all(63));

    let between = _mm256_xor_si256(before, is_negative(entry));
    let place = _mm256_or_si256(high, _mm256_and_si256(between, all(8)));
    // 3 is balanced, and makes no run with what follows; 17 and 11 do, at one disparity each.
    let usual = _mm256_shuffle_epi8(table!(|at| symbol((at % 8) << 5 | 3, at >= 8) >> 6), place);
    let change = _mm256_shuffle_epi8(
        table!(|at| {
            let high = (at % 8) << 5;
            (symbol(high | 3, at >= 8) ^ symbol(high | if at >= 8 { 11 } else { 17 }, at >= 8)) >> 6
        }),
        place,
    );
    let ends = _mm256_and_si256(_mm256_xor_si256(six, between), all(0x30));
    let would_run = _mm256_cmpeq_epi8(ends, all(0x30));
    let four = _mm256_xor_si256(usual, _mm256_and_si256(change, would_run));
    [six, four]
}

/// Makes five bytes, at the bottom of each quarter, of the eight pairs of codes in each half.
#[target_feature(enable = "avx2")]
#[inline]
fn packed(pairs: __m256i) -> __m256i {
    let symbols = _mm256_maddubs_epi16(pairs, _mm256_set1_epi16(64 << 8 | 1));
    let twos = _mm256_madd_epi16(symbols, _mm256_set1_epi32(1024 << 16 | 1));
    let second = _mm256_slli_epi64::<20>(_mm256_srli_epi64::<32>(twos));
    _mm256_or_si256(_mm256_and_si256(twos, _mm256_set1_epi64x(0xF_FFFF)), second)
}

/// Writes the codes of a group as the bits of the wire.
#[target_feature(enable = "avx2")]
#[inline]
fn store(&[six, four]: &[__m256i; 2], out: &mut [u8; 40]) {
    // Symbols 0 to 7 and 16 to 23 go to the bottom of their halves, and the others to the top.
    let [first, third]: [[u8; 16]; 2] = cast(_mm256_shuffle_epi8(
        packed(_mm256_unpacklo_epi8(six, four)),
        table!(|at| if at < 5 { at } else { at + 3 }),
    ));
    let second_and_fourth = _mm256_shuffle_epi8(
        packed(_mm256_unpackhi_epi8(six, four)),
        table!(|at| if at < 11 { (at + 10) % 16 } else { at - 3 }),
    );
    // Each two make 20 bytes: the first's store is mended by the second's, which overlaps it.
    let firsts = _mm256_srli_si256::<4>(cast([first, third]));
    let [second, fourth]: [[u8; 16]; 2] =
        cast(_mm256_blend_epi16::<0b111>(second_and_fourth, firsts));
    for (at, part) in [(0, first), (4, second), (20, third), (24, fourth)] {
        out[at..at + 16].copy_from_slice(&part);
    }
}

#[target_feature(enable = "avx2")]
fn encode_all(is_positive: &mut bool, plain: &[[u8; 32]], wire: &mut [[u8; 40]]) -> usize {
    let mut begun = [begin(all(0), &mut false); BATCH];
    let mut coded = [[all(0); 2]; BATCH];
    for (plain, wire) in plain.chunks(BATCH).zip(wire.chunks_mut(BATCH)) {
        for (begun, &bytes) in begun.iter_mut().zip(plain) {
            *begun = begin(cast(bytes), is_positive);
        }
        for (coded, begun) in coded.iter_mut().zip(&begun) {
            *coded = codes(begun);
        }
        for (coded, out) in coded[..plain.len()].iter().zip(wire) {
            store(coded, out);
        }
    }
    plain.len().min(wire.len())
}

/// Reads the six bits and the four bits of each symbol in a group.
#[target_feature(enable = "avx2")]
#[inline]
fn load(group: &[u8; 40]) -> [__m256i; 2] {
    // Each half gets eight symbols, each at the top of a word.
    let symbols = |at: usize, places| {
        let half = |at: usize| bytemuck::pod_read_unaligned::<__m128i>(&group[at..at + 16]);
        let words = _mm256_shuffle_epi8(_mm256_set_m128i(half(at + 20), half(at)), places);
        _mm256_mullo_epi16(words, _mm256_set1_epi64x(1 << 48 | 4 << 32 | 16 << 16 | 64))
    };
    let first = symbols(0, table!(|at| at / 2 * 10 / 8 + at % 2));
    let second = symbols(4, table!(|at| 6 + at / 2 * 10 / 8 + at % 2));
    let six_of = |top| _mm256_and_si256(_mm256_srli_epi16::<6>(top), _mm256_set1_epi16(63));
    let four_of = |top| _mm256_srli_epi16::<12>(top);
    [
        _mm256_packus_epi16(six_of(first), six_of(second)),
        _mm256_packus_epi16(four_of(first), four_of(second)),
    ]
}

/// Returns the bytes that have these codes at either disparity.
#[target_feature(enable = "avx2")]
#[inline]
fn bytes_of(&[six, four]: &[__m256i; 2]) -> __m256i {
    // A shuffle looks up four bits, so the other two choose among four tables.
    let either = |clear, set| _mm256_blendv_epi8(clear, set, _mm256_slli_epi16::<3>(six));
    let low = _mm256_blendv_epi8(
        either(
            _mm256_shuffle_epi8(table!(|at| part_with(63, at, 31)), six),
            _mm256_shuffle_epi8(table!(|at| part_with(63, 16 + at, 31)), six),
        ),
        either(
            _mm256_shuffle_epi8(table!(|at| part_with(63, 32 + at, 31)), six),
            _mm256_shuffle_epi8(table!(|at| part_with(63, 48 + at, 31)), six),
        ),
        _mm256_slli_epi16::<2>(six),
    );
    let high = _mm256_shuffle_epi8(table!(|at| part_with(0x3C0, at << 6, 0xE0)), four);
    _mm256_or_si256(low, high)
}

#[target_feature(enable = "avx2")]
fn decode_all(is_positive: &mut bool, wire: &[[u8; 40]], plain: &mut [[u8; 32]]) -> usize {
    let mut begun = [begin(all(0), &mut false); BATCH];
    let mut found = [[all(0); 2]; BATCH];
    let mut done = 0;
    for (wire, plain) in wire.chunks(BATCH).zip(plain.chunks_mut(BATCH)) {
        let count = wire.len().min(plain.len());
        let mut is_positive_after = *is_positive;
        for ((found, group), out) in found.iter_mut().zip(wire).zip(&mut *plain) {
            *found = load(group);
            *out = cast(bytes_of(found));
        }
        for (begun, &bytes) in begun.iter_mut().zip(&plain[..count]) {
            *begun = begin(cast(bytes), &mut is_positive_after);
        }
        let mut wrong = all(0);
        for (begun, &[six, four]) in begun.iter().zip(&found).take(count) {
            let [due_six, due_four] = codes(begun);
            let differing = _mm256_or_si256(
                _mm256_xor_si256(six, due_six),
                _mm256_xor_si256(four, due_four),
            );
            wrong = _mm256_or_si256(wrong, differing);
        }
        if _mm256_testz_si256(wrong, wrong) == 0 {
            break;
        }
        *is_positive = is_positive_after;
        done += count;
    }
    done
}
