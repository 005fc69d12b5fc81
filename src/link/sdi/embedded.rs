//! Audio in ancillary packets (SMPTE ST 299-1): four channels to a group, one sample to a packet.

use std::ops::Range;

use super::ancillary::{self, Packet, with_parity};
use crate::{
    audio::{self, RATE_HZ, Sample},
    link::crc::guarded,
    support::ratio::Ratio,
};

/// A data packet has this many words, from its flag to its checksum.
pub const PACKET_WORDS: usize = 31;
pub const GROUP_CHANNELS: usize = 4;
const GROUPS: usize = 4;
/// These are the DIDs of group 1. Those of the other three count down from them.
const DATA_DID: u8 = 0xE7;
const CONTROL_DID: u8 = 0xE3;
const CONTROL_WORDS: usize = 11;
/// A control packet with this rate word says 48 kHz, locked to the video.
pub const LOCKED_48_KHZ: u32 = 0;

/// A data packet's bytes are two of clock phase, four for each channel, and six of error code.
const DATA_BYTES: usize = 24;
const SUBFRAMES: Range<usize> = 2..18;
/// The error code covers this many words from the flag, which is all that comes before it.
const PROTECTED_WORDS: usize = 24;
/// This bit of the second byte says that the packet was held back for a line.
const LATE_BIT: u8 = 0x10;

/// The channel status says professional use, no emphasis, 48 kHz, two channels and words of 24 bits,
/// and ends with its CRC. Each sample carries one bit of it.
const CHANNEL_STATUS: [u8; 24] = [
    0x85, 0x08, 0x2C, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0x42,
];

/// Where a sample travels.
#[derive(Clone, Copy, Debug)]
pub struct SampleSlot {
    /// The sample has this number since the start of time.
    pub number: u64,
    /// This line carries it, counted from 0 at the start of time.
    pub line: u128,
    /// The sample fell this many clocks after the EAV of its line.
    pub phase: u16,
    /// The packet was held back for one more line.
    pub is_late: bool,
}

/// Places a sample in a line. The sample clock is set one line early, less half a sample, so that
/// each frame carries just its own samples.
pub fn slot(number: u64, line_rate: Ratio, clocks_per_line: u32) -> SampleSlot {
    let clocks_per_line = u128::from(clocks_per_line);
    let half_samples = 2 * u128::from(number) + 1;
    let clocks = half_samples * u128::from(line_rate.numerator()) * clocks_per_line
        / (2 * u128::from(RATE_HZ * line_rate.denominator()));
    SampleSlot {
        number,
        line: clocks / clocks_per_line,
        phase: (clocks % clocks_per_line) as u16,
        is_late: false,
    }
}

/// Returns the most packets that one group puts in a line.
pub fn most_in_a_line(line_rate: Ratio) -> usize {
    (RATE_HZ as f64 / line_rate.to_f64()).ceil() as usize
}

/// Returns the groups that so many channels need.
pub fn groups_for(channels: usize) -> Range<usize> {
    0..channels.div_ceil(GROUP_CHANNELS)
}

/// Returns the channels that a group has, of so many in all.
pub fn channels_in(group: usize, channels: usize) -> Range<usize> {
    let first = GROUP_CHANNELS * group;
    first..channels.min(first + GROUP_CHANNELS)
}

/// Returns the remainder of the message times x^6 by x^6 + x^5 + x^3 + x^2 + x + 1, separately
/// in each of the low eight bits of the words.
fn error_code(words: &[u16]) -> [u8; 6] {
    words.iter().fold([0; 6], |[a, b, c, d, e, f], &word| {
        let fed = a ^ word as u8;
        [b ^ fed, c, d ^ fed, e ^ fed, f ^ fed, fed]
    })
}

/// Returns the AES3 subframe of one channel's sample.
fn subframe(sample: i32, channel: usize, number: u64) -> u32 {
    let status_at = (number % (8 * CHANNEL_STATUS.len() as u64)) as usize;
    let status = CHANNEL_STATUS[status_at / 8] >> (status_at % 8) & 1;
    let bits = (sample as u32 & 0xFF_FFFF) << 4 | u32::from(status) << 30;
    let parity = bits.count_ones() & 1;
    let begins_status = status_at == 0 && channel.is_multiple_of(2);
    parity << 31 | bits | u32::from(begins_status) << 3
}

/// Returns the packet for one sample of each of a group's channels.
pub fn data_packet(group: usize, slot: SampleSlot, samples: &[i32]) -> Vec<u16> {
    let mut bytes = [0u8; DATA_BYTES];
    bytes[0] = slot.phase as u8;
    // The thirteenth bit of the phase stands above the late bit.
    bytes[1] = (slot.phase >> 8 & 0xF | slot.phase >> 12 << 5) as u8;
    if slot.is_late {
        bytes[1] |= LATE_BIT;
    }
    let subframes = bytes[SUBFRAMES].as_chunks_mut().0;
    for (channel, (bytes, &sample)) in subframes.iter_mut().zip(samples).enumerate() {
        *bytes = subframe(sample, channel, slot.number).to_le_bytes();
    }
    let block_number = (slot.number % 255) as u8 + 1;
    let kind = [DATA_DID - group as u8, block_number];
    let unprotected = ancillary::packet(kind, &bytes.map(with_parity));
    bytes[SUBFRAMES.end..].copy_from_slice(&error_code(&unprotected[..PROTECTED_WORDS]));
    ancillary::packet(kind, &bytes.map(with_parity))
}

/// Returns the packet that says which of a group's channels are in use, and at what rate.
pub fn control_packet(
    group: usize,
    channels: usize,
    frame_number: u32,
    rate_word: u32,
) -> Vec<u16> {
    let mut words = [guarded(0); CONTROL_WORDS];
    words[0] = guarded(frame_number);
    words[1] = guarded(rate_word);
    words[2] = with_parity((1 << channels_in(group, channels).len()) - 1);
    ancillary::packet([CONTROL_DID - group as u8, 0], &words)
}

/// Returns a frame's place, from 1, among the five that hold a whole number of samples at the 1001
/// rates. It returns 0 if every frame holds a whole number.
pub fn frame_number(frame: u64, rate: Ratio) -> u32 {
    let samples = audio::samples_of(0, rate).count() as u64;
    let is_whole = samples * rate.numerator() == RATE_HZ * rate.denominator();
    if is_whole { 0 } else { (frame % 5) as u32 + 1 }
}

/// What a received audio packet holds.
pub enum AudioPacket {
    Data {
        group: usize,
        samples: [i32; GROUP_CHANNELS],
        phase: u16,
        is_late: bool,
        /// The error code and the parity of each subframe are right.
        is_right: bool,
    },
    /// So many channels are in use, up to the last of this group.
    Control { channels: usize },
}

impl AudioPacket {
    pub fn of(packet: &Packet<'_>) -> Option<Self> {
        Self::control(packet).or_else(|| Self::data(packet))
    }

    fn control(packet: &Packet<'_>) -> Option<Self> {
        let group = group_of(packet, CONTROL_DID)?;
        let in_use = packet.bytes::<CONTROL_WORDS>()?[2] & 0xF;
        let channels = match in_use.checked_ilog2() {
            Some(last) => GROUP_CHANNELS * group + last as usize + 1,
            None => 0,
        };
        Some(Self::Control { channels })
    }

    fn data(packet: &Packet<'_>) -> Option<Self> {
        let group = group_of(packet, DATA_DID)?;
        let bytes: [u8; DATA_BYTES] = packet.bytes()?;
        let fours = bytes[SUBFRAMES].as_chunks().0;
        let subframes: [u32; GROUP_CHANNELS] =
            std::array::from_fn(|channel| u32::from_le_bytes(fours[channel]));
        let has_parity = subframes
            .iter()
            .all(|subframe| (subframe >> 4).count_ones() % 2 == 0);
        let has_code = error_code(&packet.words[..PROTECTED_WORDS]) == bytes[SUBFRAMES.end..];
        Some(Self::Data {
            group,
            samples: subframes.map(|subframe| (subframe << 4) as i32 >> 8),
            phase: u16::from(bytes[0]) | u16::from(bytes[1] & 0xF | bytes[1] >> 1 & 0x10) << 8,
            is_late: bytes[1] & LATE_BIT != 0,
            is_right: has_code && has_parity,
        })
    }
}

/// Returns the packet's group, if its DID is one of the four that count down from `first_did`.
fn group_of(packet: &Packet<'_>, first_did: u8) -> Option<usize> {
    let [did, _] = packet.kind();
    let group = usize::from(first_did.checked_sub(did)?);
    (group < GROUPS).then_some(group)
}

/// Puts the groups of received packets together again as samples of every channel.
#[derive(Default)]
pub struct DeEmbedder {
    samples: Vec<Sample>,
    /// Each group has filled in this many of `samples`.
    counts: [usize; GROUPS],
    /// Control packets have announced this many channels.
    announced_channels: usize,
    /// Data has come for this many groups, counting up to the highest.
    groups_seen: usize,
}

impl DeEmbedder {
    pub fn add(&mut self, packet: &AudioPacket) {
        match *packet {
            AudioPacket::Control { channels } => {
                self.announced_channels = self.announced_channels.max(channels);
            }
            AudioPacket::Data { group, samples, .. } => {
                let index = self.counts[group];
                if index == self.samples.len() {
                    self.samples.push(Sample::default());
                }
                self.samples[index][GROUP_CHANNELS * group..][..GROUP_CHANNELS]
                    .copy_from_slice(&samples);
                self.counts[group] += 1;
                self.groups_seen = self.groups_seen.max(group + 1);
            }
        }
    }

    pub fn channels(&self) -> usize {
        // A control packet may be lost, but then its group's data still counts.
        if groups_for(self.announced_channels).len() == self.groups_seen {
            self.announced_channels
        } else {
            GROUP_CHANNELS * self.groups_seen
        }
    }

    /// Returns the samples since the last call.
    pub fn take(&mut self) -> Vec<Sample> {
        self.counts = [0; GROUPS];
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
                SampleSlot {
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
        let audio = AudioPacket::of(&Packet::at(&data).unwrap());
        assert!(matches!(
            audio,
            Some(AudioPacket::Data {
                group: 0,
                samples: [0xB2E0, 0xB2E0, 0, 0],
                phase: 0x4C2,
                is_late: false,
                is_right: true
            })
        ));
    }
}
