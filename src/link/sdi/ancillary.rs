//! Ancillary packets (SMPTE ST 291), with the payload ID (ST 352) and timecode (ST 12-2).

use super::standard::{Level, Standard};
use crate::{Matrix, Ratio, Scan, Signal, Timecode, link::crc::guarded, video::color::Transfer};

pub const FLAG: [u16; 3] = [0, 0x3FF, 0x3FF];
/// The DID and SDID of each.
pub const PAYLOAD_ID: [u8; 2] = [0x41, 0x01];
pub const TIMECODE: [u8; 2] = [0x60, 0x60];

/// Frames a second, from code 2 on; none has code 1.
const RATES: [(u64, u64); 10] = [
    (24000, 1001),
    (24, 1),
    (48000, 1001),
    (25, 1),
    (30000, 1001),
    (30, 1),
    (48, 1),
    (50, 1),
    (60000, 1001),
    (60, 1),
];

/// A byte with its parity, and the inverse of that.
pub fn with_parity(byte: u8) -> u16 {
    guarded(u32::from(byte) | (byte.count_ones() & 1) << 8)
}

fn checksum(words: &[u16]) -> u16 {
    guarded(words.iter().map(|&word| u32::from(word)).sum())
}

pub fn packet([did, second]: [u8; 2], data: impl IntoIterator<Item = u16>) -> Vec<u16> {
    let mut words = [FLAG, [did, second, 0].map(with_parity)].concat();
    words.extend(data);
    words[5] = with_parity((words.len() - 6) as u8);
    words.push(checksum(&words[3..]));
    words
}

/// A packet as it was found.
pub struct Packet<'a> {
    /// From the flag to the checksum.
    pub words: &'a [u16],
}

impl<'a> Packet<'a> {
    /// The packet that `words` begin with, cut short if they end first.
    pub fn at(words: &'a [u16]) -> Option<Self> {
        let count = words.get(5).filter(|_| words.starts_with(&FLAG))?;
        Some(Self {
            words: &words[..words.len().min(7 + usize::from(*count as u8))],
        })
    }

    pub fn kind(&self) -> [u8; 2] {
        [self.words[3] as u8, self.words[4] as u8]
    }

    pub fn data(&self) -> &'a [u16] {
        self.words.get(6..self.words.len() - 1).unwrap_or_default()
    }

    pub fn is_whole(&self) -> bool {
        let (last, covered) = (
            self.words[self.words.len() - 1],
            &self.words[3..self.words.len() - 1],
        );
        let has_parity = self.words[3..6]
            .iter()
            .all(|&word| word == with_parity(word as u8));
        has_parity
            && self.words.len() == 7 + usize::from(self.words[5] as u8)
            && last == checksum(covered)
    }
}

/// `link` counts from 0, if this is one of four with two-sample interleave.
pub fn payload_id(standard: &Standard, signal: &Signal, link: Option<u8>) -> Vec<u16> {
    let (format, is_720) = (standard.format, standard.format.height() == 720);
    let rate = RATES
        .iter()
        .position(|&(frames, seconds)| Ratio::new(frames, seconds) == format.frame_rate())
        .map_or(0, |at| at as u8 + 2);
    let scan = match format.scan() {
        Scan::Progressive => 0xC0,
        Scan::Segmented => 0x40,
        _ => 0,
    };
    let transfer = match signal.transfer {
        Transfer::Sdr => 0,
        Transfer::Hlg => 0x10,
        Transfer::Pq => 0x20,
    };
    let colors: u8 = match signal.matrix {
        Matrix::Bt709 => 0,
        Matrix::Bt2020 => 2,
        Matrix::Bt601 => 3,
    };
    let (wide, is_16_9) = (
        u8::from(format.width() == 2048) << 6,
        u8::from(signal.format.aspect() == Ratio::new(16, 9)),
    );
    let (first, third) = match standard.level {
        Level::Sd => (0x81, is_16_9 << 7),
        Level::Hd if is_720 => (0x84, 0),
        Level::Hd => (
            0x85,
            wide | is_16_9 << 5 | (colors >> 1) << 7 | (colors & 1) << 4,
        ),
        Level::ThreeG => (
            if link.is_some() { 0x97 } else { 0x89 },
            wide | is_16_9 << 7 | colors << 4,
        ),
    };
    packet(
        PAYLOAD_ID,
        [
            first,
            scan | transfer | rate,
            third,
            link.unwrap_or(0) << 6 | 1,
        ]
        .map(with_parity),
    )
}

/// What a receiver needs of a payload ID.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PayloadId(pub [u8; 4]);

impl PayloadId {
    pub fn of(packet: &Packet<'_>) -> Option<Self> {
        let words: [u16; 4] = packet
            .data()
            .try_into()
            .ok()
            .filter(|_| packet.kind() == PAYLOAD_ID)?;
        Some(Self(words.map(|word| word as u8)))
    }

    pub fn frame_rate(self) -> Option<Ratio> {
        RATES
            .get(usize::from(self.0[1] & 0xF).checked_sub(2)?)
            .map(|&(frames, seconds)| Ratio::new(frames, seconds))
    }

    pub fn is_progressive_picture(self) -> bool {
        self.0[1] & 0x40 != 0
    }

    pub fn is_wide_sd(self) -> bool {
        self.0[0] == 0x81 && self.0[2] & 0x80 != 0
    }

    /// Which of four links with two-sample interleave it is.
    pub fn link(self) -> Option<u8> {
        (self.0[0] == 0x97 || self.0[3] >> 6 != 0).then_some(self.0[3] >> 6)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum TimecodeKind {
    Ltc,
    Vitc1,
    Vitc2,
}

/// Above 30 frames a second, timecode counts pairs of frames and marks the second.
fn counted(frame_rate: Ratio) -> (Ratio, u64) {
    let frames = if frame_rate.to_f64() > 30.0 { 2 } else { 1 };
    (frame_rate.times(1, frames), frames)
}

/// The word whose top bit is the field mark.
fn mark_word(rate: Ratio) -> usize {
    if rate == Ratio::new(25, 1) { 14 } else { 6 }
}

pub fn timecode(frame: u64, frame_rate: Ratio, kind: TimecodeKind) -> Vec<u16> {
    let (rate, frames) = counted(frame_rate);
    let (parts, is_drop_frame) = Timecode::of_frame(frame / frames, rate).parts();
    let mut bytes = [0u8; 16];
    for (index, part) in parts.into_iter().rev().enumerate() {
        (bytes[4 * index], bytes[4 * index + 2]) =
            (((part % 10) << 4) as u8, ((part / 10) << 4) as u8);
    }
    bytes[2] |= u8::from(is_drop_frame) << 6;
    bytes[mark_word(rate)] |= u8::from(kind == TimecodeKind::Vitc2 || frame % frames == 1) << 7;
    bytes[0] |= u8::from(kind == TimecodeKind::Vitc1) << 3;
    bytes[1] |= u8::from(kind == TimecodeKind::Vitc2) << 3;
    packet(TIMECODE, bytes.map(with_parity))
}

/// A time address as it was found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Address {
    /// Hours, minutes, seconds and frames.
    parts: [u64; 4],
    is_drop_frame: bool,
    /// The frame since midnight that it names.
    pub frame: u64,
}

impl Address {
    pub fn of(packet: &Packet<'_>, frame_rate: Ratio) -> Option<Self> {
        let words: [u16; 16] = packet
            .data()
            .try_into()
            .ok()
            .filter(|_| packet.kind() == TIMECODE)?;
        let ((rate, frames), nibble) = (counted(frame_rate), |word: usize| {
            u64::from(words[word] >> 4 & 0xF)
        });
        let parts @ [hours, minutes, seconds, labels] = [(12, 3), (8, 7), (4, 7), (0, 3)]
            .map(|(word, mask)| nibble(word) + 10 * (nibble(word + 2) & mask));
        let (is_drop_frame, minutes) = (nibble(2) & 4 != 0, 60 * hours + minutes);
        let count = (60 * minutes + seconds) * rate.to_f64().round() as u64 + labels
            - u64::from(is_drop_frame) * 2 * (minutes - minutes / 10);
        Some(Self {
            parts,
            is_drop_frame,
            frame: count * frames + (nibble(mark_word(rate)) >> 3) % frames,
        })
    }
}

impl std::fmt::Display for Address {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [hours, minutes, seconds, frames] = self.parts;
        write!(
            f,
            "{hours:02}:{minutes:02}:{seconds:02}{}{frames:02}",
            if self.is_drop_frame { ';' } else { ':' }
        )
    }
}
