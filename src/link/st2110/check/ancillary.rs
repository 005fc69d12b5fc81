//! Checks the ancillary packets of a stream, and follows their timecode.

use std::collections::BTreeMap;

use super::readings::Readings;
use crate::{
    link::{
        sdi::{
            ancillary::{Packet, PacketKind, has_sdid},
            jumps::TimecodeJumps,
            timecode::TimeAddress,
        },
        st2110::{
            ancillary::{AncillaryPayload, Placed},
            clock::{self, VIDEO_CLOCK_HZ},
            rtp::{Header, Rtp},
        },
    },
    support::ratio::Ratio,
};

/// The kinds that people look for. All but timecode and the payload ID are from memory.
const NAMES: [(PacketKind, &str); 6] = [
    ([0x60, 0x60], "timecode"),
    ([0x41, 0x01], "payload ID"),
    ([0x41, 0x05], "active format"),
    ([0x41, 0x07], "SCTE 104"),
    ([0x61, 0x01], "CEA-708 captions"),
    ([0x43, 0x02], "OP-47 subtitles"),
];

/// The report lists this many kinds.
const MOST_LISTED: usize = 20;

#[derive(Default)]
pub struct AncillaryCheck {
    rate: Option<Ratio>,
    previous: Option<(i64, Header)>,
    /// The count of each kind, and the line of its first packet.
    kinds: BTreeMap<PacketKind, (u64, Option<u32>)>,
    /// The number, the stamp and the field of the last packet that could be read.
    last_field: Option<(i64, u32, Option<usize>)>,
    irregular: u64,
    empty: u64,
    malformed: u64,
    damaged: u64,
    unmarked: u64,
    /// The first timecode and the last, each with its stamp, unwrapped.
    timecodes: Option<[(i64, TimeAddress); 2]>,
    jumps: TimecodeJumps,
}

impl AncillaryCheck {
    pub fn new(rate: Option<Ratio>) -> Self {
        Self {
            rate,
            ..Self::default()
        }
    }

    /// Takes the first copy of each packet.
    pub fn push(&mut self, number: i64, rtp: &Rtp<'_>) {
        let header = rtp.header;
        if let Some((last, before)) = self.previous.replace((number, header)) {
            let ends_a_field = last + 1 == number && before.stamp != header.stamp;
            self.unmarked += u64::from(ends_a_field && !before.marker);
        }
        let Some(payload) = AncillaryPayload::parse(rtp) else {
            self.malformed += u64::from(!rtp.is_cut_short());
            return;
        };
        self.empty += u64::from(payload.count == 0);
        self.check_cadence(number, header.stamp, payload.field);
        let packets = Vec::from_iter(payload.packets());
        self.malformed += u64::from(!payload.is_exactly(&packets) && !rtp.is_cut_short());
        for Placed { line, words } in packets {
            let packet = Packet { words: &words };
            if !packet.is_whole() {
                self.damaged += 1;
                continue;
            }
            let [did, second] = packet.kind();
            let kind = [did, if has_sdid(did) { second } else { 0 }];
            self.kinds.entry(kind).or_insert((0, line)).0 += 1;
            if payload.field != Some(1) {
                self.follow_timecode(&packet, header.stamp);
            }
        }
    }

    /// Every field has a packet, even if that is empty. The segments of PsF share a stamp.
    fn check_cadence(&mut self, number: i64, stamp: u32, field: Option<usize>) {
        let previous = self.last_field.replace((number, stamp, field));
        let Some(((last, last_stamp, last_field), rate)) = previous.zip(self.rate) else {
            return;
        };
        if last + 1 != number || last_stamp == stamp {
            return;
        }
        let frames =
            f64::from(stamp.wrapping_sub(last_stamp)) * rate.to_f64() / f64::from(VIDEO_CLOCK_HZ);
        let is_near = |step: f64| (frames - step).abs() < 0.01;
        let is_regular = match field {
            None => is_near(1.0),
            Some(_) => field != last_field && (is_near(0.5) || is_near(1.0)),
        };
        self.irregular += u64::from(!is_regular);
    }

    /// The first timecode of each frame counts.
    fn follow_timecode(&mut self, packet: &Packet<'_>, stamp: u32) {
        let rate = self.rate.unwrap_or(Ratio::new(25, 1));
        let Some(address) = TimeAddress::of(packet, rate) else {
            return;
        };
        let last_ticks = self.timecodes.map(|[_, (ticks, _)]| ticks);
        let ticks = clock::unwrap_stamp(stamp, last_ticks.unwrap_or_default());
        if last_ticks.is_some_and(|last| ticks <= last) {
            return;
        }
        let [(first_ticks, _), last] = self.timecodes.get_or_insert([(ticks, address); 2]);
        *last = (ticks, address);
        let seconds = (ticks - *first_ticks) as f64 / f64::from(VIDEO_CLOCK_HZ);
        self.jumps.push(
            (seconds * rate.to_f64()).round() as u64,
            Some(address),
            rate,
        );
    }

    pub fn report(&self, readings: &mut Readings) {
        readings.count("packets.empty", self.empty, "");
        readings.errors(
            "stamps.irregular",
            self.irregular,
            "fields that do not follow on from the one before",
        );
        readings.errors(
            "packets.malformed",
            self.malformed,
            "packets that do not hold what their header says",
        );
        readings.errors(
            "markers.wrong",
            self.unmarked,
            "fields that do not end with a marker",
        );
        readings.errors(
            "checksum.errors",
            self.damaged,
            "ancillary packets that have a wrong checksum or parity",
        );
        for (kind, (count, line)) in self.kinds.iter().take(MOST_LISTED) {
            let known = NAMES.iter().find(|(known, _)| known == kind);
            let name = known.map(|(_, name)| (*name).to_owned());
            let place = line.map(|line| format!("first on line {line}"));
            let about = Vec::from_iter(name.into_iter().chain(place)).join(", ");
            readings.count(
                &format!("did.{:02x}{:02x}", kind[0], kind[1]),
                *count,
                about,
            );
        }
        if let Some([(_, first), (_, last)]) = self.timecodes {
            readings.note(format_args!("timecode runs from {first} to {last}"));
        }
        for note in self.jumps.notes() {
            readings.note(note);
        }
    }
}
