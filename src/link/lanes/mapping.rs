//! Which samples of a picture each stream carries on each line.
//!
//! Two-sample interleave, once for 4K and twice for 8K, gives each sub-image every second or fourth
//! pair of pixels on every second or fourth row.

use std::ops::Range;

use multiversion::multiversion;

use super::{
    mode::{Plan, Split},
    words::{HALVES, Pair, Quad, Whole, low_bits_of_two},
};
use crate::link::{
    crc::guarded,
    sdi::{ancillary::with_parity, standard::BLANK},
};

/// The first line of a sub-image's picture; at the fast rates, of each of its two.
const FIRST_LINE: usize = 42;
const FIRST_LINES_OF_TWO: [usize; 2] = [22, 584];

/// The streams that share one row of one sub-image.
#[derive(Clone, Debug)]
pub struct Share {
    /// Counted over all lanes.
    pub streams: Range<usize>,
    /// Within the period of 1125 lines.
    pub frame: usize,
    pub y: usize,
    /// The first pair of pixels; the next is `Plan::scale` further on.
    pub first_pair: usize,
}

/// Those of a line, from 1 to 1125, that have any of these streams.
pub fn shares(plan: &Plan, line: u32, streams: Range<usize>) -> impl Iterator<Item = Share> {
    let (plan, is_interlaced) = (*plan, plan.row.split != Split::Components);
    let together = plan.streams_per_sub_image() / (1 + usize::from(is_interlaced));
    (streams.start / together..streams.end.div_ceil(together)).filter_map(move |index| {
        let line = line as usize;
        // The two interlaced streams take turns at lines, and swap from one frame to the next.
        let (sub_image, sub_frame, sub_line) = match (is_interlaced, line <= 563) {
            (false, _) => (index, 0, line),
            (true, true) => (index / 2, 0, 2 * line + index % 2),
            (true, false) => (index / 2, 1, 2 * (line - 563) + 1 - index % 2),
        };
        let (frames, scale) = (plan.frames_per_sub_image(), plan.scale());
        let (rows, border) = (1080 / frames, plan.border[1] / (scale * frames));
        let (half, first) = if frames == 1 {
            (0, FIRST_LINE)
        } else {
            (
                usize::from(sub_line > 561),
                FIRST_LINES_OF_TWO[usize::from(sub_line > 561)],
            )
        };
        // The border below comes first, then that above, and then the picture.
        let count = (sub_line + 2 * border)
            .checked_sub(first)
            .filter(|&count| count < rows + 2 * border)?;
        let row = if count < border {
            count + rows + border
        } else {
            count - border
        };

        // Within a 4K picture, and then which of an 8K picture's four that is.
        let (within, quarter) = (sub_image % (4 * frames), sub_image / (4 * frames));
        let (y, pair) = (2 * frames * row + within / 2, within % 2);
        let (y, first_pair) = if scale == 2 {
            (y, pair)
        } else {
            (2 * y + quarter / 2, 2 * pair + quarter % 2)
        };
        Some(Share {
            streams: index * together..(index + 1) * together,
            frame: sub_frame * frames + half,
            y,
            first_pair,
        })
    })
}

/// The first and the last line that have a part of this frame of the period.
pub fn lines_of(plan: &Plan, frame: usize) -> Range<u32> {
    let mut lines = (1..=1125).filter(|&line| {
        shares(plan, line, 0..plan.streams_per_sub_image()).any(|share| share.frame == frame)
    });
    let first = lines.next().unwrap_or(1);
    first..lines.next_back().unwrap_or(first) + 1
}

/// One row of a sub-image. In 4:2:2 chroma has a sample for each pair.
#[derive(Default)]
pub struct SubRow(pub [Vec<u16>; 3]);

impl SubRow {
    pub fn gather(&mut self, plan: &Plan, first_pair: usize, rows: [&[u16]; 3]) {
        for (component, (own, row)) in self.0.iter_mut().zip(rows).enumerate() {
            own.resize(row.len() / plan.scale(), 0);
            match (plan.scale(), plan.is_422 && component > 0) {
                (2, _) => gather::<2, 2>(row, first_pair, own),
                (_, false) => gather::<4, 2>(row, first_pair, own),
                (_, true) => gather::<4, 1>(row, first_pair, own),
            }
        }
    }

    pub fn scatter(&self, plan: &Plan, first_pair: usize, component: usize, row: &mut [u16]) {
        let own = &self.0[component];
        match (plan.scale(), plan.is_422 && component > 0) {
            (2, _) => scatter::<2, 2>(own, first_pair, row),
            (_, false) => scatter::<4, 2>(own, first_pair, row),
            (_, true) => scatter::<4, 1>(own, first_pair, row),
        }
    }

    pub fn resize(&mut self, plan: &Plan) {
        let width = plan.width + 2 * plan.border[0] / plan.scale();
        (0..3).for_each(|component| {
            self.0[component].resize(
                if plan.is_422 && component > 0 {
                    width / 2
                } else {
                    width
                },
                0,
            )
        });
    }

    fn spans(plan: &Plan, pixels: &Range<usize>) -> [Range<usize>; 3] {
        let chroma = if plan.is_422 {
            pixels.start / 2..pixels.end / 2
        } else {
            pixels.clone()
        };
        [pixels.clone(), chroma.clone(), chroma]
    }

    /// The words that stream number `stream` of a share has for these pixels.
    pub fn put(&self, plan: &Plan, stream: usize, pixels: Range<usize>, words: &mut [u16]) {
        let [luma, cb, cr] = Self::spans(plan, &pixels);
        put(
            plan,
            stream,
            [&self.0[0][luma], &self.0[1][cb], &self.0[2][cr]],
            words,
        );
    }

    /// The inverse. The streams of a share must come in order.
    pub fn take(&mut self, plan: &Plan, stream: usize, pixels: Range<usize>, words: &[u16]) {
        let ([luma, cb, cr], [own_luma, own_cb, own_cr]) =
            (Self::spans(plan, &pixels), &mut self.0);
        take(
            plan,
            stream,
            words,
            [&mut own_luma[luma], &mut own_cb[cb], &mut own_cr[cr]],
        );
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn gather<const SCALE: usize, const UNIT: usize>(row: &[u16], first: usize, own: &mut [u16]) {
    let groups = row.as_chunks::<UNIT>().0.as_chunks::<SCALE>().0;
    let own = own.as_chunks_mut().0.iter_mut().zip(groups);
    // A constant index lets each of these be vector code.
    match first % SCALE {
        0 => own.for_each(|(own, group)| *own = group[0]),
        1 => own.for_each(|(own, group)| *own = group[1]),
        2 => own.for_each(|(own, group)| *own = group[2 % SCALE]),
        _ => own.for_each(|(own, group)| *own = group[3 % SCALE]),
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn scatter<const SCALE: usize, const UNIT: usize>(own: &[u16], first: usize, row: &mut [u16]) {
    if SCALE * UNIT == 4 {
        // A group is one number, so this is vector code, and not a store for each sample.
        let shift = 16 * UNIT * (first % SCALE);
        let kept = !(u64::MAX >> (64 - 16 * UNIT) << shift);
        let each = row
            .as_chunks_mut()
            .0
            .iter_mut()
            .zip(own.as_chunks::<UNIT>().0);
        return each
            .for_each(|(group, own)| *group = Quad::new(group.get() & kept | own.get() << shift));
    }
    let groups = row.as_chunks_mut::<UNIT>().0.as_chunks_mut::<SCALE>().0;
    let each = groups.iter_mut().zip(own.as_chunks().0);
    each.for_each(|(group, own)| group[first % SCALE] = *own);
}

/// Link B's luma word.
pub fn low_bits(six: u16) -> u16 {
    low_bits_of_two(six.into()) as u16
}

/// The two words of a pair, one in each half.
#[inline(always)]
fn halves(pair: Pair) -> u64 {
    pair.get() & 0xFFFF | pair.get() >> 16 << 32
}

/// The inverse, which overlooks the top word of each half.
#[inline(always)]
fn pair_of(halves: u64) -> Pair {
    Pair::new(halves & 0xFFFF | halves >> 16 & 0xFFFF_0000)
}

/// Calls `words` on the two lumas, the two Cb and the two Cr of each pair of pixels.
#[inline(always)]
fn each_pair(
    is_422: bool,
    [luma, cb, cr]: [&[u16]; 3],
    out: &mut [u16],
    words: impl Fn([u16; 2], [u16; 2], [u16; 2]) -> [u16; 4],
) {
    let pairs = out.as_chunks_mut().0.iter_mut().zip(luma.as_chunks().0);
    if is_422 {
        pairs
            .zip(cb)
            .zip(cr)
            .for_each(|(((out, &luma), &cb), &cr)| *out = words(luma, [cb, 0], [cr, 0]));
    } else {
        pairs
            .zip(cb.as_chunks().0)
            .zip(cr.as_chunks().0)
            .for_each(|(((out, &luma), &cb), &cr)| *out = words(luma, cb, cr));
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn put(plan: &Plan, stream: usize, row: [&[u16]; 3], out: &mut [u16]) {
    let (is_422, spare) = (plan.is_422, plan.depth.saturating_sub(10));
    let (spare, low) = (spare % 8, ((1 << (spare % 8)) - 1) * HALVES);
    // The top ten bits of the first or the second Cb and Cr.
    let chroma = |cb: Pair, cr: Pair, nth: u32| {
        (cb.get() | cr.get() << 32) >> (16 * nth) >> spare & (0x3FF * HALVES)
    };
    let lows = |y: Pair, cb: Pair, cr: Pair| {
        low_bits_of_two((halves(y) & low) << 4 | (halves(cb) & low) << 2 | halves(cr) & low) << 16
    };
    let byte = |code: u16| with_parity((code >> (8 * (1 - stream % 2))) as u8);
    match (plan.row.split, stream) {
        (Split::Components, _) if is_422 && stream > 0 => {
            out.as_chunks_mut()
                .0
                .iter_mut()
                .zip(row[stream])
                .for_each(|(out, code)| *out = [code << (2 - spare) & 0xFFF, BLANK[0] << 2]);
        }
        (Split::Components, _) => out
            .iter_mut()
            .zip(row[stream])
            .for_each(|(out, code)| *out = code << (2 - spare) & 0xFFF),
        (Split::Single | Split::Dual, 0) => each_pair(is_422, row, out, |y, cb, cr| {
            Quad::new(chroma(cb, cr, 0) | (halves(y) >> spare & (0x3FF * HALVES)) << 16)
        }),
        (Split::Dual, _) if is_422 => each_pair(true, row, out, |y, cb, cr| {
            Quad::new((u64::from(BLANK[0]) * HALVES) | lows(y, cb, cr))
        }),
        (Split::Single | Split::Dual, _) => each_pair(false, row, out, |y, cb, cr| {
            Quad::new(chroma(cb, cr, 1) | lows(y, cb, cr))
        }),
        (Split::Bytes, 0 | 1) => each_pair(false, row, out, |y, cb, cr| {
            [cb[0], y[0], cr[0], y[1]].map(byte)
        }),
        (Split::Bytes, _) => each_pair(false, row, out, |_, cb, cr| {
            [byte(cb[1]), guarded(0), byte(cr[1]), guarded(0)]
        }),
    }
}

/// Calls `change` on each four words, with the two lumas, the two Cb and the two Cr that they are for.
#[inline(always)]
fn into_each_pair(
    is_422: bool,
    words: &[u16],
    [luma, cb, cr]: [&mut [u16]; 3],
    change: impl Fn([u16; 4], &mut [u16; 2], &mut [u16; 2], &mut [u16; 2]),
) {
    let pairs = words.as_chunks().0.iter().zip(luma.as_chunks_mut().0);
    if is_422 {
        for (((&words, luma), cb), cr) in pairs.zip(cb).zip(cr) {
            let (mut blue, mut red) = ([*cb, 0], [*cr, 0]);
            change(words, luma, &mut blue, &mut red);
            (*cb, *cr) = (blue[0], red[0]);
        }
    } else {
        pairs
            .zip(cb.as_chunks_mut().0)
            .zip(cr.as_chunks_mut().0)
            .for_each(|(((&words, luma), cb), cr)| change(words, luma, cb, cr));
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn take(plan: &Plan, stream: usize, words: &[u16], row: [&mut [u16]; 3]) {
    let (is_422, spare) = (plan.is_422, plan.depth.saturating_sub(10));
    let (spare, mask) = (spare % 8, ((1 << (spare % 8)) - 1) * HALVES);
    let low =
        |words: Quad, component: u32| pair_of(words.get() >> (22 - 2 * component) & mask).get();
    let byte = |code: &mut u16, word: u16| *code = *code << 8 | word & 0xFF;
    match (plan.row.split, stream) {
        (Split::Components, _) if is_422 && stream > 0 => row[stream]
            .iter_mut()
            .zip(words.as_chunks::<2>().0)
            .for_each(|(code, pair)| *code = pair[0] >> (2 - spare)),
        (Split::Components, _) => row[stream]
            .iter_mut()
            .zip(words)
            .for_each(|(code, word)| *code = word >> (2 - spare)),
        (Split::Single | Split::Dual, 0) => {
            into_each_pair(is_422, words, row, |words, y, cb, cr| {
                let words = words.get() << spare;
                (*y, *cb, *cr) = (
                    pair_of(words >> 16),
                    Pair::new(words & 0xFFFF),
                    Pair::new(words >> 32 & 0xFFFF),
                );
            })
        }
        (Split::Single | Split::Dual, _) => {
            into_each_pair(is_422, words, row, |words, y, cb, cr| {
                let second = |shift: u32| (words.get() >> shift & 0xFFFF) << spare << 16;
                *y = Pair::new(y.get() | low(words, 0));
                *cb = Pair::new(cb.get() | low(words, 1) | second(0));
                *cr = Pair::new(cr.get() | low(words, 2) | second(32));
            })
        }
        (Split::Bytes, 0 | 1) => into_each_pair(
            false,
            words,
            row,
            |[blue, even, red, odd], [y0, y1], cb, cr| {
                [(&mut cb[0], blue), (y0, even), (&mut cr[0], red), (y1, odd)]
                    .into_iter()
                    .for_each(|(code, word)| byte(code, word));
            },
        ),
        (Split::Bytes, _) => into_each_pair(false, words, row, |[blue, _, red, _], _, cb, cr| {
            byte(&mut cb[1], blue);
            byte(&mut cr[1], red);
        }),
    }
}
