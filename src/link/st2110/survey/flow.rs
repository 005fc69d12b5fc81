//! What the RTP packets on one path show of themselves.

use std::collections::HashMap;

use super::{audio::AudioSurvey, frame_rate::Stamps, video::VideoSurvey};
use crate::link::st2110::{
    ancillary::AncillaryPayload,
    clock::Nanos,
    datagram::Path,
    rtp::{Header, Rtp},
    sequence::Numberer,
    stream::{Essence, Payload},
    video::VideoPayload,
};

/// So many packets are remembered, to find the other leg by. That is 4 s of audio.
const FINGERPRINTS: usize = 4096;

/// Of video, those whose number is a multiple of this are taken, and those that end a field.
const VIDEO_FINGERPRINT_EVERY: u16 = 256;

/// So much of each is compared, since a capture may have cut the rest off.
const FINGERPRINT_BYTES: usize = 64;

/// A packet follows on from the one before it if its number is at most this far from that.
const NEARBY: u16 = 64;

const LEAST_RTP_PACKETS: u64 = 4;

/// Block packing fills a field's last packet with up to this many zeros.
const MAX_FILL_BYTES: usize = 1260;

pub struct Flow {
    pub path: Path,
    pub packets: u64,
    pub first_time: Nanos,
    pub ssrc: u32,
    pub payload_type: u8,
    previous: Option<Header>,
    numberer: Numberer,
    /// The packets that were looked at, and those of them that followed on from another.
    looked_at: u64,
    in_sequence: u64,
    video_votes: u64,
    ancillary_votes: u64,
    cut_short: u64,
    pub video: VideoSurvey,
    pub audio: AudioSurvey,
    ancillary: Stamps,
    /// The length and the CRC of some payloads, by their stamp and sequence number.
    fingerprints: HashMap<(u32, u16), (usize, u32)>,
}

impl Flow {
    pub fn new(path: Path, time: Nanos, first: Header) -> Self {
        Self {
            path,
            packets: 0,
            first_time: time,
            ssrc: first.ssrc,
            payload_type: first.payload_type,
            previous: None,
            numberer: Numberer::default(),
            looked_at: 0,
            in_sequence: 0,
            video_votes: 0,
            ancillary_votes: 0,
            cut_short: 0,
            video: VideoSurvey::default(),
            audio: AudioSurvey::default(),
            ancillary: Stamps::default(),
            fingerprints: HashMap::new(),
        }
    }

    pub fn push(&mut self, time: Nanos, rtp: &Rtp<'_>) {
        let header = rtp.header;
        self.packets += 1;
        let previous = self.previous.replace(header);
        let shares_its_stamp = previous.is_some_and(|previous| previous.stamp == header.stamp);
        let is_chosen = header.marker || header.sequence.is_multiple_of(VIDEO_FINGERPRINT_EVERY);
        if self.fingerprints.len() < FINGERPRINTS && (is_chosen || !shares_its_stamp) {
            let start = &rtp.payload[..rtp.payload.len().min(FINGERPRINT_BYTES)];
            self.fingerprints.insert(
                (header.stamp, header.sequence),
                (rtp.length, crc32fast::hash(start)),
            );
        }
        if self.video.stamps.is_enough() && self.essence() == Some(Essence::Video) {
            return;
        }
        let step = previous.map(|previous| header.sequence.wrapping_sub(previous.sequence));
        if step == Some(0) {
            return;
        }
        self.looked_at += 1;
        self.in_sequence +=
            u64::from(step.is_some_and(|step| (step as i16).unsigned_abs() <= NEARBY));
        if let Some(previous) = previous.filter(|_| step == Some(1)) {
            self.audio
                .push(time, rtp, header.stamp.wrapping_sub(previous.stamp));
        }
        self.look_at_payload(rtp);
    }

    fn look_at_payload(&mut self, rtp: &Rtp<'_>) {
        let header = rtp.header;
        self.ancillary_votes += u64::from(AncillaryPayload::is_meant(rtp));
        if let Some(payload) = AncillaryPayload::parse(rtp) {
            self.ancillary
                .push(payload.field.unwrap_or(0), header.stamp);
        }
        let number = self.numberer.number(header.sequence, None, header.stamp);
        let is_plausible = |payload: &VideoPayload<'_>| {
            let may_be_filled = header.marker || rtp.has_uncounted_padding;
            let fill = rtp.length - payload.length();
            payload.segments().all(|segment| segment.bytes > 0)
                && (fill == 0 || may_be_filled && fill < MAX_FILL_BYTES)
        };
        match VideoPayload::parse(rtp) {
            Some(payload) if is_plausible(&payload) => {
                self.video_votes += 1;
                self.video.push(number, rtp, &payload);
            }
            None if rtp.is_cut_short() => self.cut_short += 1,
            _ => self.video_votes += u64::from(VideoPayload::is_meant(rtp)),
        }
    }

    /// Gives the essence that most of the packets look like.
    pub fn essence(&self) -> Option<Essence> {
        let is_most = |votes: u64| 2 * votes > self.looked_at;
        if !is_most(self.in_sequence + 1) {
            None
        } else if is_most(self.audio.votes) {
            // Its stamps tell audio for sure, whatever its samples happen to look like.
            Some(Essence::Audio)
        } else if is_most(self.ancillary_votes) {
            Some(Essence::Ancillary)
        } else if is_most(self.video_votes) {
            Some(Essence::Video)
        } else if 8 * self.audio.votes > self.looked_at {
            // Only a packet that directly follows another can vote, and loss leaves few of those.
            Some(Essence::Audio)
        } else {
            None
        }
    }

    /// Tells whether it is RTP, and not other traffic that begins like that by chance.
    pub fn is_rtp(&self) -> bool {
        self.in_sequence >= LEAST_RTP_PACKETS && 2 * self.in_sequence > self.looked_at
    }

    /// Tells whether it is RTP whose payload headers the capture has cut off.
    pub fn is_unreadable(&self) -> bool {
        2 * self.cut_short.min(self.in_sequence) > self.looked_at
    }

    /// Gives the format that the packets alone suggest.
    pub fn payload(&self) -> Option<Payload> {
        Some(match self.essence()? {
            Essence::Video => Payload::Video(self.video.format()?),
            Essence::Audio => Payload::Audio(self.audio.format()?),
            Essence::Ancillary => Payload::Ancillary {
                rate: self.ancillary.rate(),
            },
        })
    }

    /// Two legs have the same numbers and stamps. So may two streams of one sender, but those have
    /// other SSRCs, or none at all and other payloads.
    pub fn is_twin_of(&self, other: &Self) -> bool {
        let mut shared = 0;
        let mut equal = 0;
        for (packet, (length, crc)) in &self.fingerprints {
            if let Some((other_length, other_crc)) = other.fingerprints.get(packet) {
                shared += 1;
                equal +=
                    usize::from(length == other_length && (self.ssrc != 0 || crc == other_crc));
            }
        }
        self.essence() == other.essence() && self.ssrc == other.ssrc && 2 * equal > shared
    }
}
