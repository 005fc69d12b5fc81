//! Timecode in ancillary packets (SMPTE ST 12-2). Each of 16 words has a nibble in bits 7 to 4.

use std::fmt;

use super::ancillary::{self, Packet, PacketKind, with_parity};
use crate::support::{ratio::Ratio, timecode::Timecode};

const KIND: PacketKind = [0x60, 0x60];
/// Timecode has labels for no more frames in a second than this.
const MAX_LABELS: f64 = 30.0;
/// The tens of frames share this word with the drop-frame flag.
const DROP_FRAME_WORD: usize = 2;
const DROP_FRAME_BIT: u8 = 0x40;
const FIELD_MARK_BIT: u8 = 0x80;
/// This bit of the first eight words spells out the [`TimecodeKind`], lowest first.
const KIND_BIT: u8 = 0x08;

#[derive(Clone, Copy, PartialEq)]
pub enum TimecodeKind {
    Ltc,
    Vitc1,
    Vitc2,
}

/// How timecode counts at one frame rate.
struct Counting {
    label_rate: Ratio,
    /// Above 30 frames a second, timecode counts pairs of frames and marks the second.
    frames_per_label: u64,
}

impl Counting {
    fn at(frame_rate: Ratio) -> Self {
        let frames_per_label = if frame_rate.to_f64() > MAX_LABELS {
            2
        } else {
            1
        };
        Self {
            label_rate: frame_rate.times(1, frames_per_label),
            frames_per_label,
        }
    }

    fn field_mark_word(&self) -> usize {
        if self.label_rate == Ratio::new(25, 1) {
            14
        } else {
            6
        }
    }
}

/// Returns the packet that labels this frame.
pub fn packet(frame: u64, frame_rate: Ratio, kind: TimecodeKind) -> Vec<u16> {
    let counting = Counting::at(frame_rate);
    let label = frame / counting.frames_per_label;
    let (parts, is_drop_frame) = Timecode::of_frame(label, counting.label_rate).parts();
    let mut bytes = [0u8; 16];
    // The frames come first. The words between the digits are user bits.
    for (index, part) in parts.into_iter().rev().enumerate() {
        bytes[4 * index] = ((part % 10) << 4) as u8;
        bytes[4 * index + 2] = ((part / 10) << 4) as u8;
    }
    if is_drop_frame {
        bytes[DROP_FRAME_WORD] |= DROP_FRAME_BIT;
    }
    // The second frame of a pair is labelled as a second field is.
    let is_second_of_pair = frame % counting.frames_per_label == 1;
    if kind == TimecodeKind::Vitc2 || is_second_of_pair {
        bytes[counting.field_mark_word()] |= FIELD_MARK_BIT;
    }
    match kind {
        TimecodeKind::Ltc => {}
        TimecodeKind::Vitc1 if !is_second_of_pair => bytes[0] |= KIND_BIT,
        TimecodeKind::Vitc1 | TimecodeKind::Vitc2 => bytes[1] |= KIND_BIT,
    }
    ancillary::packet(KIND, &bytes.map(with_parity))
}

/// The time that a received packet gives.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TimeAddress {
    /// The parts are hours, minutes, seconds and frames.
    parts: [u64; 4],
    is_drop_frame: bool,
    /// The address names this frame since midnight.
    pub frame: u64,
}

impl TimeAddress {
    pub fn of(packet: &Packet<'_>, frame_rate: Ratio) -> Option<Self> {
        if packet.kind() != KIND {
            return None;
        }
        let bytes: [u8; 16] = packet.bytes()?;
        // The tens share their nibble with flags.
        let two_digits = |units_at: usize, tens_mask: u8| {
            u64::from(bytes[units_at] >> 4) + 10 * u64::from(bytes[units_at + 2] >> 4 & tens_mask)
        };
        let hours = two_digits(12, 3);
        let minutes = two_digits(8, 7);
        let seconds = two_digits(4, 7);
        let frames = two_digits(0, 3);
        let is_drop_frame = bytes[DROP_FRAME_WORD] & DROP_FRAME_BIT != 0;

        let counting = Counting::at(frame_rate);
        let labels_per_second = counting.label_rate.to_f64().round() as u64;
        let all_minutes = 60 * hours + minutes;
        let mut label = (60 * all_minutes + seconds) * labels_per_second + frames;
        if is_drop_frame {
            // Every minute but each tenth skips two labels.
            label = label.saturating_sub(2 * (all_minutes - all_minutes / 10));
        }
        let is_marked = bytes[counting.field_mark_word()] & FIELD_MARK_BIT != 0;
        let frame_in_label = u64::from(is_marked) % counting.frames_per_label;
        Some(Self {
            parts: [hours, minutes, seconds, frames],
            is_drop_frame,
            frame: label * counting.frames_per_label + frame_in_label,
        })
    }
}

impl fmt::Display for TimeAddress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [hours, minutes, seconds, frames] = self.parts;
        let separator = if self.is_drop_frame { ';' } else { ':' };
        write!(
            f,
            "{hours:02}:{minutes:02}:{seconds:02}{separator}{frames:02}"
        )
    }
}
