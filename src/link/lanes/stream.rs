//! One line of one stream, from its SAV: the active words, the next line's EAV, number and CRC,
//! 31 words for packets, the border pixels, and blanking.

use std::ops::Range;

use super::{
    mode::{BlockCoding, LINES, LaneMode, StreamSet},
    plan::{LanePlan, TIMING_PX},
    words::link_b_lumas,
};
use crate::link::{
    crc,
    sdi::{
        ancillary::with_parity,
        embedded::PACKET_WORDS,
        standard::{BLANK, BLANK_CHROMA, BLANK_LUMA, I1080, P1080},
        timing,
    },
};

/// An SAV or EAV takes this many pixels of a line.
const REFERENCE_PX: usize = 4;
/// A group has at most this many audio packets in a line of a lane.
pub const AUDIO_PACKETS_PER_LINE: usize = 2;

/// Which words of a stream hold a packet. A stream of 12-bit words has only the one place.
#[derive(Clone, Copy)]
pub enum PacketPlace {
    Chroma,
    Luma,
}

/// Where things are in a line, in words.
#[derive(Clone, Debug)]
pub struct StreamLayout {
    /// C and Y words of 10 bits take turns. Words of 12 bits are all of one component.
    words_per_pixel: usize,
    pub active: Range<usize>,
    pub packets: Range<usize>,
    /// The left border comes first, and then the right.
    pub border: Range<usize>,
    pub line_words: usize,
}

/// A run of pixels in a sub-image's row, and the words of a line that carry it.
pub struct PixelRun {
    pub pixels: Range<usize>,
    pub words: Range<usize>,
}

impl StreamLayout {
    pub fn new(mode: &LaneMode, width: usize, total_width: usize, border_px: usize) -> Self {
        let words_per_pixel = if mode.has_components() { 1 } else { 2 };
        let span = |start: usize, length: usize| {
            words_per_pixel * start..words_per_pixel * (start + length)
        };
        Self {
            words_per_pixel,
            active: span(REFERENCE_PX, width),
            packets: span(width + TIMING_PX, PACKET_WORDS),
            border: span(width + TIMING_PX + PACKET_WORDS, border_px),
            line_words: mode.line_words(total_width),
        }
    }

    pub fn of(plan: &LanePlan) -> Self {
        let border_px = plan.sub_image_border_px();
        Self::new(plan.mode, plan.width, plan.total_width, border_px)
    }

    /// Returns the runs of the picture, the left border and the right border.
    pub fn pixel_runs(&self) -> [PixelRun; 3] {
        let side = self.border.len() / self.words_per_pixel / 2;
        let width = self.active.len() / self.words_per_pixel;
        let middle = self.border.start + self.border.len() / 2;
        [
            PixelRun {
                pixels: side..side + width,
                words: self.active.clone(),
            },
            PixelRun {
                pixels: 0..side,
                words: self.border.start..middle,
            },
            PixelRun {
                pixels: side + width..2 * side + width,
                words: middle..self.border.end,
            },
        ]
    }

    /// Returns the words from the EAV to the CRC.
    pub fn head(&self) -> Range<usize> {
        self.active.end..self.packets.start
    }

    /// Writes the CRCs of the border into the last four luma words before it. Scrambled border
    /// pixels have no other check.
    pub fn put_border_crcs(&self, words: &mut [u16]) {
        if self.border.is_empty() {
            return;
        }
        let crcs = crc::add([0; 2], 10, &words[self.border.clone()]).map(crc::words);
        let last_pixels = words[self.packets.end - 8..].as_chunks_mut::<2>().0;
        for ([_, luma], crc) in last_pixels.iter_mut().zip(crcs.as_flattened()) {
            *luma = *crc;
        }
    }

    /// Writes the SAV of `line`, and the head of the next line after its active words.
    pub fn put_timing(&self, words: &mut [u16], line: u32, crc_scratch: &mut Vec<u16>) {
        let next = line % LINES + 1;
        let head = self.head();
        if self.words_per_pixel == 2 {
            let crcs = crc::of::<2, 10>(&words[self.active.clone()], crc_scratch);
            timing::put_reference(&mut words[..self.active.start], I1080.sav(line));
            timing::put_head(&mut words[head], I1080.eav(next), next, crcs);
        } else {
            let reference = |xyz: u16| [0xFFF, 0, 0, xyz << 2];
            let number_at = head.start + REFERENCE_PX;
            let crc_at = number_at + 2;
            words[..self.active.start].copy_from_slice(&reference(P1080.sav(line)));
            words[head.start..number_at].copy_from_slice(&reference(P1080.eav(next)));
            let number = timing::number_words(next);
            words[number_at..crc_at].copy_from_slice(&number.map(|word| word << 2));
            let [crc] = crc::of::<1, 12>(&words[self.active.start..crc_at], crc_scratch);
            words[crc_at..head.end].copy_from_slice(&crc::words(crc).map(|word| word << 2));
        }
    }

    /// Returns the line whose active words these are, by the number that follows them.
    pub fn line_of(&self, words: &[u16]) -> Option<u32> {
        let head = &words[self.head()];
        let found = [REFERENCE_PX, REFERENCE_PX + 1]
            .map(|pixel| head[pixel * self.words_per_pixel] >> self.spare_bits());
        let next = timing::number_of(found);
        if timing::number_words(next) != found || !(1..=LINES).contains(&next) {
            return None;
        }
        Some(if next == 1 { LINES } else { next - 1 })
    }

    pub fn put_packet(&self, words: &mut [u16], place: PacketPlace, packet: &[u16]) {
        let room = words[self.packet_span(place)].iter_mut();
        for (word, packed) in room.step_by(self.words_per_pixel).zip(packet) {
            *word = packed << self.spare_bits();
        }
    }

    pub fn packet_words(&self, words: &[u16], place: PacketPlace) -> Vec<u16> {
        let room = words[self.packet_span(place)].iter();
        room.step_by(self.words_per_pixel)
            .map(|word| word >> self.spare_bits())
            .collect()
    }

    fn packet_span(&self, place: PacketPlace) -> Range<usize> {
        match place {
            PacketPlace::Chroma => self.packets.clone(),
            PacketPlace::Luma => self.packets.start + self.words_per_pixel - 1..self.packets.end,
        }
    }

    /// 12-bit words hold timing words and packets in their top ten bits.
    fn spare_bits(&self) -> u32 {
        if self.words_per_pixel == 1 { 2 } else { 0 }
    }
}

/// Fills `words` with the blanking of a stream, counted over all lanes.
pub fn blank(plan: &LanePlan, stream: usize, words: &mut [u16]) {
    let pair = match (plan.mode.streams, plan.mode.coding_of(stream)) {
        (StreamSet::Components, _) if stream.is_multiple_of(3) => [BLANK_LUMA << 2; 2],
        (StreamSet::Components, _) => [BLANK_CHROMA << 2; 2],
        (StreamSet::Bytes, BlockCoding::Useful32) => [with_parity(0); 2],
        (_, BlockCoding::Useful32) => [BLANK_CHROMA, link_b_lumas(0) as u16],
        _ => BLANK,
    };
    words.as_chunks_mut().0.fill(pair);
}

/// Returns the stream of lane 1 that has a group's first or second sample of a line. It is one
/// whose words are sent whole.
pub fn audio_stream(plan: &LanePlan, group: usize, nth: usize) -> usize {
    if plan.mode.has_components() {
        1 + group
    } else {
        2 * (AUDIO_PACKETS_PER_LINE * group + nth)
    }
}
