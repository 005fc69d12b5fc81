//! Audio in ancillary packets (SMPTE ST 299-1): four channels to a group, one sample to a packet.

use std::ops::Range;

use super::ancillary::{self, Packet, with_parity};
use crate::{
    Ratio,
    link::{
        audio::{self, RATE_HZ, Sample},
        crc::guarded,
    },
};

pub const PACKET_WORDS: usize = 31;
/// Of group 1; the other three count down from it.
const DATA_DID: u8 = 0xE7;
const CONTROL_DID: u8 = 0xE3;
/// Professional use, no emphasis, 48 kHz; two channels; and the CRC of those.
const CHANNEL_STATUS: [u8; 24] = [
    0x85, 0x08, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0x18,
];

/// Where a sample travels.
#[derive(Clone, Copy, Debug)]
pub struct Slot {
    pub number: u64,
    /// The line that carries it, counted from 0 at the start of time.
    pub line: u128,
    /// Clocks from the EAV of the line in which it fell.
    pub phase: u16,
    /// Whether it was held back for one more line.
    pub is_late: bool,
}

/// Puts samples into lines. The sample clock is set one line early, less half a sample, so that
/// each frame carries just its own samples.
pub fn slot(number: u64, line_rate: Ratio, clocks_per_line: u32) -> Slot {
    let clocks = (2 * u128::from(number) + 1)
        * u128::from(line_rate.numerator())
        * u128::from(clocks_per_line)
        / (2 * u128::from(RATE_HZ * line_rate.denominator()));
    Slot {
        number,
        line: clocks / u128::from(clocks_per_line),
        phase: (clocks % u128::from(clocks_per_line)) as u16,
        is_late: false,
    }
}

/// The most packets of one group in a line.
pub fn most_in_a_line(line_rate: Ratio) -> usize {
    (RATE_HZ as f64 / line_rate.to_f64()).ceil() as usize
}

/// Which of its four channels a group has, of so many in all.
pub fn channels_in(group: usize, channels: usize) -> Range<usize> {
    4 * group..channels.min(4 * group + 4)
}

/// The remainder of the message times x^6 by x^6 + x^5 + x^3 + x^2 + x + 1, in each of eight bits.
fn error_code(words: &[u16]) -> [u8; 6] {
    words.iter().fold([0; 6], |[a, b, c, d, e, f], &word| {
        let fed = a ^ word as u8;
        [b ^ fed, c, d ^ fed, e ^ fed, f ^ fed, fed]
    })
}

pub fn data_packet(group: usize, slot: Slot, samples: &[i32]) -> Vec<u16> {
    let (mut bytes, bit) = ([0u8; 24], (slot.number % 192) as usize);
    bytes[0] = slot.phase as u8;
    bytes[1] = (slot.phase >> 8 & 0xF | slot.phase >> 12 << 5) as u8 | u8::from(slot.is_late) << 4;
    for (channel, (bytes, &sample)) in bytes[2..]
        .as_chunks_mut()
        .0
        .iter_mut()
        .zip(samples)
        .enumerate()
    {
        let subframe = (sample as u32 & 0xFF_FFFF) << 4
            | u32::from(CHANNEL_STATUS[bit / 8] >> (bit % 8) & 1) << 30;
        *bytes = (subframe
            | (subframe.count_ones() & 1) << 31
            | u32::from(bit == 0 && channel % 2 == 0) << 3)
            .to_le_bytes();
    }
    let kind = [DATA_DID - group as u8, (slot.number % 255) as u8 + 1];
    let code = error_code(&ancillary::packet(kind, bytes.map(with_parity))[..24]);
    bytes[18..].copy_from_slice(&code);
    ancillary::packet(kind, bytes.map(with_parity))
}

/// `rate_word` is 0 for 48 kHz locked to the video.
pub fn control_packet(
    group: usize,
    channels: usize,
    frame_number: u32,
    rate_word: u32,
) -> Vec<u16> {
    let active = with_parity((1 << channels_in(group, channels).len()) - 1);
    let words = [guarded(frame_number), guarded(rate_word), active]
        .into_iter()
        .chain([guarded(0); 8]);
    ancillary::packet([CONTROL_DID - group as u8, 0], words)
}

/// The place of a frame in the five that it takes to hold a whole number of samples; 0 if one does.
pub fn frame_number(frame: u64, rate: Ratio) -> u32 {
    let is_whole = audio::samples_of(0, rate).count() as u64 * rate.numerator()
        == RATE_HZ * rate.denominator();
    if is_whole { 0 } else { (frame % 5) as u32 + 1 }
}

/// What a received packet holds.
pub enum Audio {
    Data {
        group: usize,
        samples: [i32; 4],
        phase: u16,
        is_late: bool,
        is_right: bool,
    },
    /// How many channels are in use, up to the last of this group.
    Control { channels: usize },
}

impl Audio {
    pub fn of(packet: &Packet<'_>) -> Option<Self> {
        let (data, group) = (packet.data(), |first: u8| {
            first
                .checked_sub(packet.kind()[0])
                .map(usize::from)
                .filter(|&group| group < 4)
        });
        if let (Some(group), 11) = (group(CONTROL_DID), data.len()) {
            return Some(Self::Control {
                channels: if data[2] & 0xF == 0 {
                    0
                } else {
                    4 * group + 1 + (data[2] & 0xF).ilog2() as usize
                },
            });
        }
        let (group, bytes) = (
            group(DATA_DID)?,
            <[u16; 24]>::try_from(data).ok()?.map(|word| word as u8),
        );
        let subframes: [u32; 4] = std::array::from_fn(|channel| {
            u32::from_le_bytes([0, 1, 2, 3].map(|byte| bytes[2 + 4 * channel + byte]))
        });
        Some(Self::Data {
            group,
            samples: subframes.map(|subframe| (subframe << 4) as i32 >> 8),
            phase: u16::from(bytes[0]) | u16::from(bytes[1] & 0xF | bytes[1] >> 1 & 0x10) << 8,
            is_late: bytes[1] & 0x10 != 0,
            is_right: error_code(&packet.words[..24]) == bytes[18..]
                && subframes
                    .iter()
                    .all(|subframe| (subframe >> 4).count_ones() % 2 == 0),
        })
    }
}

/// Puts the groups of received packets together again.
#[derive(Default)]
pub struct Gatherer {
    samples: Vec<Sample>,
    counts: [usize; 4],
    /// By control packets, and by the groups seen.
    channels: [usize; 2],
}

impl Gatherer {
    pub fn add(&mut self, audio: &Audio) {
        match *audio {
            Audio::Control { channels } => self.channels[0] = self.channels[0].max(channels),
            Audio::Data { group, samples, .. } => {
                self.counts[group] += 1;
                self.samples.resize(
                    self.samples.len().max(self.counts[group]),
                    Sample::default(),
                );
                self.samples[self.counts[group] - 1][4 * group..][..4].copy_from_slice(&samples);
                self.channels[1] = self.channels[1].max(4 * group + 4);
            }
        }
    }

    pub fn channels(&self) -> usize {
        // A control packet may be lost, but then its group's data still counts.
        if self.channels[0].div_ceil(4) == self.channels[1] / 4 {
            self.channels[0]
        } else {
            self.channels[1]
        }
    }

    /// The samples since the last call.
    pub fn take(&mut self) -> Vec<Sample> {
        self.counts = [0; 4];
        std::mem::take(&mut self.samples)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(hex: &str) -> Vec<u16> {
        hex.split_whitespace()
            .map(|word| u16::from_str_radix(word, 16).unwrap())
            .collect()
    }

    #[test]
    fn packets_equal_those_of_a_broadcaster() {
        let data = words(
            "000 3FF 3FF 2E7 13B 218 1C2 104 200 22E 10B 180 200 22E 10B 180 200 200 200 200 200 200 200 200 236 29A 295 15E 293 2F6 2BE",
        );
        assert_eq!(
            data_packet(
                0,
                Slot {
                    number: 0x3A,
                    line: 0,
                    phase: 0x4C2,
                    is_late: false
                },
                &[0x00B2E0; 2]
            ),
            data
        );
        assert_eq!(
            control_packet(0, 4, 0, 1),
            words("000 3FF 3FF 1E3 200 10B 200 201 20F 200 200 200 200 200 200 200 200 2FE")
        );
        let audio = Audio::of(&Packet::at(&data).unwrap());
        assert!(matches!(
            audio,
            Some(Audio::Data {
                group: 0,
                samples: [0xB2E0, 0xB2E0, 0, 0],
                phase: 0x4C2,
                is_late: false,
                is_right: true
            })
        ));
    }
}
