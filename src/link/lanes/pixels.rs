//! The words that each stream of a group has for a run of pixels, and the way back.
//!
//! Each step is inlined into [`put`] or [`take`], so that it is compiled for AVX2 with them.

use multiversion::multiversion;

use super::{
    mode::StreamSet,
    plan::LanePlan,
    words::{AsNumber, FourWords, HALVES, TEN_BITS, TwoWords, link_b_lumas},
};
use crate::link::{
    crc::guarded,
    sdi::{ancillary::with_parity, standard::BLANK_CHROMA},
};

/// Writes the words of a stream, counted within its group.
#[multiversion(targets("x86_64+avx2"))]
pub fn put(plan: &LanePlan, stream: usize, row: [&[u16]; 3], words: &mut [u16]) {
    let low_bits = low_bits(plan);
    match (plan.mode.streams, stream) {
        (StreamSet::Components, _) => {
            put_component(plan.is_422 && stream > 0, low_bits, row[stream], words);
        }
        (StreamSet::Bytes, _) => put_bytes(stream, row, words),
        (_, 0) => put_link_a(plan.is_422, low_bits, row, words),
        (_, _) => put_link_b(plan.is_422, low_bits, row, words),
    }
}

/// Reads the words of a stream. The streams of a group must come in order.
#[multiversion(targets("x86_64+avx2"))]
pub fn take(plan: &LanePlan, stream: usize, words: &[u16], row: [&mut [u16]; 3]) {
    let low_bits = low_bits(plan);
    match (plan.mode.streams, stream) {
        (StreamSet::Components, _) => {
            take_component(plan.is_422 && stream > 0, low_bits, words, row[stream]);
        }
        (StreamSet::Bytes, _) => take_bytes(stream, words, row),
        (_, 0) => take_link_a(plan.is_422, low_bits, words, row),
        (_, _) => take_link_b(plan.is_422, low_bits, words, row),
    }
}

/// Returns the bits of a code below its top ten. The remainder changes nothing: it shows the
/// compiler that no shift by this can overflow.
#[inline(always)]
fn low_bits(plan: &LanePlan) -> u32 {
    plan.depth.saturating_sub(10) % 8
}

/// A component's codes are the top bits of 12-bit words. In 4:2:2 every other chroma word is blank.
#[inline(always)]
fn put_component(is_subsampled: bool, low_bits: u32, codes: &[u16], words: &mut [u16]) {
    let shift = 2 - low_bits;
    if is_subsampled {
        for (words, code) in words.as_chunks_mut().0.iter_mut().zip(codes) {
            *words = [code << shift & 0xFFF, BLANK_CHROMA << 2];
        }
    } else {
        for (word, code) in words.iter_mut().zip(codes) {
            *word = code << shift & 0xFFF;
        }
    }
}

#[inline(always)]
fn take_component(is_subsampled: bool, low_bits: u32, words: &[u16], codes: &mut [u16]) {
    let shift = 2 - low_bits;
    if is_subsampled {
        for (code, [word, _]) in codes.iter_mut().zip(words.as_chunks().0) {
            *code = word >> shift;
        }
    } else {
        for (code, word) in codes.iter_mut().zip(words) {
            *code = word >> shift;
        }
    }
}

/// Link A is the top ten bits of Cb Y Cr Y, with the chroma of even pixels.
#[inline(always)]
fn put_link_a(is_422: bool, low_bits: u32, row: [&[u16]; 3], words: &mut [u16]) {
    put_pairs(is_422, row, words, |y, cb, cr| {
        let lumas = halves(y) >> low_bits & TEN_BITS;
        FourWords::from_number(top_of_chroma(cb, cr, 0, low_bits) | lumas << 16)
    });
}

#[inline(always)]
fn take_link_a(is_422: bool, low_bits: u32, words: &[u16], row: [&mut [u16]; 3]) {
    take_pairs(is_422, words, row, |words, y, cb, cr| {
        let codes = words.number() << low_bits;
        *y = from_halves(codes >> 16);
        *cb = TwoWords::from_number(codes & 0xFFFF);
        *cr = TwoWords::from_number(codes >> 32 & 0xFFFF);
    });
}

/// Link B has the chroma of odd pixels in C, and the low bits of Y, Cb and Cr in Y.
#[inline(always)]
fn put_link_b(is_422: bool, low_bits: u32, row: [&[u16]; 3], words: &mut [u16]) {
    let mask = ((1 << low_bits) - 1) * HALVES;
    let lumas = |y: TwoWords, cb: TwoWords, cr: TwoWords| {
        link_b_lumas((halves(y) & mask) << 4 | (halves(cb) & mask) << 2 | halves(cr) & mask) << 16
    };
    if is_422 {
        put_pairs(true, row, words, |y, cb, cr| {
            FourWords::from_number((u64::from(BLANK_CHROMA) * HALVES) | lumas(y, cb, cr))
        });
    } else {
        put_pairs(false, row, words, |y, cb, cr| {
            FourWords::from_number(top_of_chroma(cb, cr, 1, low_bits) | lumas(y, cb, cr))
        });
    }
}

#[inline(always)]
fn take_link_b(is_422: bool, low_bits: u32, words: &[u16], row: [&mut [u16]; 3]) {
    let mask = ((1 << low_bits) - 1) * HALVES;
    take_pairs(is_422, words, row, |words, y, cb, cr| {
        let words = words.number();
        // The low bits of Y stand at bit 6 of a luma word, and those of Cb and Cr below them.
        let lows = |component: u32| from_halves(words >> (16 + 6 - 2 * component) & mask).number();
        let odd_chroma = |at: u32| (words >> at & 0xFFFF) << low_bits << 16;
        *y = TwoWords::from_number(y.number() | lows(0));
        *cb = TwoWords::from_number(cb.number() | lows(1) | odd_chroma(0));
        *cr = TwoWords::from_number(cr.number() | lows(2) | odd_chroma(32));
    });
}

/// The four streams are the upper and lower bytes of link A, and then those of link B.
#[inline(always)]
fn put_bytes(stream: usize, row: [&[u16]; 3], words: &mut [u16]) {
    let byte = |code: u16| with_parity((code >> (8 * (1 - stream % 2))) as u8);
    if stream < 2 {
        put_pairs(false, row, words, |y, cb, cr| {
            [cb[0], y[0], cr[0], y[1]].map(byte)
        });
    } else {
        put_pairs(false, row, words, |_, cb, cr| {
            [byte(cb[1]), guarded(0), byte(cr[1]), guarded(0)]
        });
    }
}

#[inline(always)]
fn take_bytes(stream: usize, words: &[u16], row: [&mut [u16]; 3]) {
    let shift_in = |code: &mut u16, word: u16| *code = *code << 8 | word & 0xFF;
    if stream < 2 {
        take_pairs(false, words, row, |[blue, even, red, odd], y, cb, cr| {
            shift_in(&mut cb[0], blue);
            shift_in(&mut y[0], even);
            shift_in(&mut cr[0], red);
            shift_in(&mut y[1], odd);
        });
    } else {
        take_pairs(false, words, row, |[blue, _, red, _], _, cb, cr| {
            shift_in(&mut cb[1], blue);
            shift_in(&mut cr[1], red);
        });
    }
}

/// Returns the top ten bits of the Cb and Cr of a pair's first or second pixel, one in each half.
#[inline(always)]
fn top_of_chroma(cb: TwoWords, cr: TwoWords, pixel: u32, low_bits: u32) -> u64 {
    (cb.number() | cr.number() << 32) >> (16 * pixel) >> low_bits & TEN_BITS
}

/// Puts one of two words at the bottom of each half.
#[inline(always)]
fn halves(words: TwoWords) -> u64 {
    words.number() & 0xFFFF | words.number() >> 16 << 32
}

/// Returns the word at the bottom of each half.
#[inline(always)]
fn from_halves(halves: u64) -> TwoWords {
    TwoWords::from_number(halves & 0xFFFF | halves >> 16 & 0xFFFF_0000)
}

/// Calls `words_of` on the two Y, the two Cb and the two Cr of each pair of pixels.
#[inline(always)]
fn put_pairs(
    is_422: bool,
    [luma, cb, cr]: [&[u16]; 3],
    words: &mut [u16],
    words_of: impl Fn(TwoWords, TwoWords, TwoWords) -> FourWords,
) {
    let pairs = words.as_chunks_mut().0.iter_mut().zip(luma.as_chunks().0);
    if is_422 {
        for (((words, &luma), &cb), &cr) in pairs.zip(cb).zip(cr) {
            *words = words_of(luma, [cb, 0], [cr, 0]);
        }
    } else {
        for (((words, &luma), &cb), &cr) in pairs.zip(cb.as_chunks().0).zip(cr.as_chunks().0) {
            *words = words_of(luma, cb, cr);
        }
    }
}

/// Calls `update` on each four words, with the two Y, the two Cb and the two Cr that they are for.
#[inline(always)]
fn take_pairs(
    is_422: bool,
    words: &[u16],
    [luma, cb, cr]: [&mut [u16]; 3],
    update: impl Fn(FourWords, &mut TwoWords, &mut TwoWords, &mut TwoWords),
) {
    let pairs = words.as_chunks().0.iter().zip(luma.as_chunks_mut().0);
    if is_422 {
        for (((&words, luma), cb), cr) in pairs.zip(cb).zip(cr) {
            let mut blue = [*cb, 0];
            let mut red = [*cr, 0];
            update(words, luma, &mut blue, &mut red);
            *cb = blue[0];
            *cr = red[0];
        }
    } else {
        let pairs = pairs.zip(cb.as_chunks_mut().0).zip(cr.as_chunks_mut().0);
        for (((&words, luma), cb), cr) in pairs {
            update(words, luma, cb, cr);
        }
    }
}
