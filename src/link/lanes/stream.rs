//! One line of one stream, from its SAV: the active words, the next line's EAV, number and CRC,
//! 31 words for packets, the border pixels, and blanking.

use std::ops::Range;

use super::{
    mapping::low_bits,
    mode::{Coding, LINES, Plan, Split, TABLE},
};
use crate::link::{
    crc,
    sdi::{
        ancillary::{self, Packet, with_parity},
        embedded::PACKET_WORDS,
        standard::{self, BLANK, I1080, P1080},
    },
};

/// A DID that is left to users.
const DESCRIPTOR: [u8; 2] = [0x50, 0x01];

/// Where things are in a line, in words.
#[derive(Clone, Debug)]
pub struct Layout {
    /// Two streams take turns, C and Y, unless the words have 12 bits.
    pub turns: usize,
    pub active: Range<usize>,
    pub packets: Range<usize>,
    /// Those of the left side, then those of the right.
    pub border: Range<usize>,
    pub words: usize,
}

impl Layout {
    pub fn new(split: Split, width: usize, total_width: usize, border_px: usize) -> Self {
        let turns = if split == Split::Components { 1 } else { 2 };
        let (packets, border) = (width + 12, width + 12 + PACKET_WORDS);
        let words = |span: Range<usize>| turns * span.start..turns * span.end;
        Self {
            turns,
            active: words(4..4 + width),
            packets: words(packets..border),
            border: words(border..border + border_px),
            words: turns * total_width,
        }
    }

    pub fn of(plan: &Plan) -> Self {
        Self::new(
            plan.row.split,
            plan.width,
            plan.total_width,
            2 * plan.border[0] / plan.scale(),
        )
    }

    /// The pixels of a sub-image's row with the words that they go in: the picture and each border.
    pub fn parts(&self) -> [(Range<usize>, Range<usize>); 3] {
        let (side, width, middle) = (
            self.border.len() / self.turns / 2,
            self.active.len() / self.turns,
            (self.border.start + self.border.end) / 2,
        );
        [
            (side..side + width, self.active.clone()),
            (0..side, self.border.start..middle),
            (side + width..2 * side + width, middle..self.border.end),
        ]
    }

    /// From the EAV to the CRC.
    pub fn head(&self) -> Range<usize> {
        self.active.end..self.packets.start
    }

    /// Scrambled border pixels have no other check than these four luma words.
    pub fn border_check(&self) -> Range<usize> {
        self.packets.end - 8..self.packets.end
    }

    pub fn put_border_check(&self, words: &mut [u16]) {
        let crcs = crc::add([0; 2], 10, &words[self.border.clone()]).map(crc::words);
        words[self.border_check()]
            .iter_mut()
            .skip(1)
            .step_by(2)
            .zip(crcs.as_flattened())
            .for_each(|(word, crc)| *word = *crc);
    }

    /// Writes the SAV of `line`, and what follows its active words.
    pub fn put_timing(&self, words: &mut [u16], line: u32, scratch: &mut Vec<u16>) {
        let (next, head) = (line % LINES + 1, self.head());
        if self.turns == 2 {
            let crcs = crc::of::<2, 10>(&words[self.active.clone()], scratch);
            standard::put_timing(&mut words[..8], I1080.xyz(line, false));
            return standard::put_head(&mut words[head], I1080.xyz(next, true), next, crcs);
        }
        let [low, high] = standard::number_words(next);
        words[..4].copy_from_slice(&[0xFFF, 0, 0, P1080.xyz(line, false) << 2]);
        words[head.start..][..6].copy_from_slice(&[
            0xFFF,
            0,
            0,
            P1080.xyz(next, true) << 2,
            low << 2,
            high << 2,
        ]);
        let [crc] = crc::of::<1, 12>(&words[self.active.start..head.end - 2], scratch);
        words[head.end - 2..head.end].copy_from_slice(&crc::words(crc).map(|word| word << 2));
    }

    /// The line whose active words these are, by the number after them.
    pub fn line_of(&self, words: &[u16]) -> Option<u32> {
        let word = |at: usize| words[self.active.end + at * self.turns] >> (2 * (2 - self.turns));
        let next = standard::number_of([word(4), word(5)]);
        (standard::number_words(next) == [word(4), word(5)] && (1..=LINES).contains(&next))
            .then(|| (next + LINES - 2) % LINES + 1)
    }

    /// In the C words, or the Y words. 12-bit words hold a packet in their top ten bits.
    pub fn put_packet(&self, words: &mut [u16], is_luma: bool, packet: &[u16]) {
        let own = words[self.packets.clone()]
            .iter_mut()
            .skip(usize::from(is_luma) % self.turns)
            .step_by(self.turns);
        own.zip(packet)
            .for_each(|(word, packed)| *word = packed << (2 * (2 - self.turns)));
    }

    pub fn packet_words(&self, words: &[u16], is_luma: bool) -> Vec<u16> {
        let own = words[self.packets.clone()]
            .iter()
            .skip(usize::from(is_luma) % self.turns)
            .step_by(self.turns);
        own.map(|word| word >> (2 * (2 - self.turns))).collect()
    }
}

/// The C and Y words of blanking in stream number `stream`, counted over all lanes.
pub fn blank_of(plan: &Plan, stream: usize) -> [u16; 2] {
    match (plan.row.split, plan.row.codings[stream % 2]) {
        (Split::Components, _) => [BLANK[usize::from(stream.is_multiple_of(3))] << 2; 2],
        (Split::Bytes, Coding::Useful) => [with_parity(0); 2],
        (_, Coding::Useful) => [BLANK[0], low_bits(0)],
        _ => BLANK,
    }
}

/// The stream of lane 1 that has a group's first or second sample of a line. It is sent whole.
pub fn audio_stream(plan: &Plan, group: usize, nth: usize) -> usize {
    if plan.row.split == Split::Components {
        1 + group
    } else {
        2 * (2 * group + nth)
    }
}

/// On every line, each lane's first stream says what the lane is.
pub fn descriptor(plan: &Plan, lane: usize) -> Vec<u16> {
    let flags = [
        plan.is_422,
        plan.rate_code() == Some(true),
        plan.is_full_range,
        plan.inverts,
    ];
    let flags = flags
        .into_iter()
        .rfold(0, |byte, flag| byte << 1 | u8::from(flag));
    let (row, [low, high]) = (
        TABLE.iter().position(|row| row == plan.row).unwrap_or(0),
        (plan.border[0] as u16).to_le_bytes(),
    );
    let bytes = [
        row as u8,
        lane as u8,
        plan.depth as u8,
        flags,
        plan.channels as u8,
        low,
        high,
        plan.border[1] as u8,
    ];
    ancillary::packet(DESCRIPTOR, bytes.map(with_parity))
}

/// The plan and the lane, if these words begin with a descriptor that fits the widths.
pub fn described(words: &[u16], width: usize, total_width: usize) -> Option<(Plan, usize)> {
    let packet =
        Packet::at(words).filter(|packet| packet.is_whole() && packet.kind() == DESCRIPTOR)?;
    let [row, lane, depth, flags, channels, low, high, down] = <[u16; 8]>::try_from(packet.data())
        .ok()?
        .map(|word| usize::from(word as u8));
    let [is_422, is_slow, is_full_range, inverts] = [1, 2, 4, 8].map(|bit| flags & bit != 0);
    let (row, border) = (TABLE.get(row)?, [low | high << 8, down]);
    let plan = Plan {
        row,
        width,
        total_width,
        frame_rate: crate::Ratio::new(1, 1),
        is_422,
        depth: depth as u32,
        border,
        inverts,
        channels,
        is_full_range,
    };
    let plan = Plan {
        frame_rate: plan.rate_of(is_slow),
        ..plan
    };
    // A wire may say anything, so it must be a plan that we would have made.
    let doubled = TABLE[..3]
        .iter()
        .find(|slow| row.number == 4 && slow.codings == row.codings)
        .map(|slow| slow.number);
    let ours = Plan::new(&plan.shape().ok()?, Some((row.number, doubled)), border).ok()?;
    (Plan {
        inverts,
        channels,
        ..ours
    } == plan
        && lane < plan.lanes()
        && channels <= 16)
        .then_some((plan, lane))
}
