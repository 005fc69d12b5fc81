//! Compares the two legs of a stream, packet by packet.

use super::{readings::Readings, series::Series};
use crate::link::st2110::{
    clock::{self, Nanos},
    rtp::Rtp,
    skew,
    stream::MAX_LEGS,
};
use crate::video::signal::Signal;

/// A packet waits for its twin for this many packets, which is 0.6 s of 1080p50.
const KEPT: i64 = 1 << 17;

#[derive(Clone, Copy)]
struct Sighting {
    number: i64,
    time: Nanos,
    crc: u32,
    kept_bytes: u16,
    leg: u8,
}

pub struct LegComparison {
    sightings: Vec<Option<Sighting>>,
    different: u64,
    skew: Series,
    /// The times of each leg's first packet and of its last.
    spans: [Option<[Nanos; 2]>; MAX_LEGS],
    /// The longest time between two packets of a leg.
    longest_pause: Nanos,
}

impl Default for LegComparison {
    fn default() -> Self {
        Self {
            sightings: vec![None; KEPT as usize],
            different: 0,
            skew: Series::new("Skew: the second leg after the first", "us"),
            spans: [None; MAX_LEGS],
            longest_pause: 0,
        }
    }
}

impl LegComparison {
    /// Takes a packet that has not come on this leg before.
    pub fn push(&mut self, leg: usize, number: i64, time: Nanos, rtp: &Rtp<'_>) {
        let [_, last] = self.spans[leg].get_or_insert([time; 2]);
        self.longest_pause = self.longest_pause.max(time - *last);
        *last = time;
        let mut crc = crc32fast::Hasher::new_with_initial(rtp.header.stamp);
        crc.update(&[rtp.header.marker.into(), rtp.header.payload_type]);
        crc.update(rtp.payload);
        let own = Sighting {
            number,
            time,
            crc: crc.finalize(),
            kept_bytes: rtp.payload.len() as u16,
            leg: leg as u8,
        };
        let earlier = self.sightings[number.rem_euclid(KEPT) as usize].replace(own);
        let Some(twin) = earlier.filter(|twin| twin.number == number && twin.leg != own.leg) else {
            return;
        };
        // A VLAN tag on one leg makes a capture cut its packets at another place.
        let is_comparable = twin.kept_bytes == own.kept_bytes || !rtp.is_cut_short();
        self.different += u64::from(is_comparable && twin.crc != own.crc);
        let skew = if leg == 1 {
            time - twin.time
        } else {
            twin.time - time
        };
        self.skew.add(time, clock::in_microseconds(skew));
    }

    /// Gives the leg that comes first.
    pub fn leading_leg(&self) -> usize {
        usize::from(!self.skew.all.is_empty() && self.skew.all.largest() < 0.0)
    }

    /// Sequence numbers do not show what a leg lacks before its first packet or after its last.
    pub fn has_a_leg_stopped(&self) -> bool {
        let [Some(one), Some(other)] = self.spans else {
            return false;
        };
        let skew_us = if self.skew.all.is_empty() {
            0.0
        } else {
            self.skew.all.largest().abs()
        };
        let allowed_us = skew_us + clock::in_microseconds(2 * self.longest_pause);
        (0..2).any(|end| clock::in_microseconds(one[end] - other[end]).abs() > allowed_us)
    }

    pub fn report(&self, video: Option<&Signal>, readings: &mut Readings) {
        if self.skew.all.is_empty() {
            return readings.fail("no packet came on both legs at times near enough to compare");
        }
        let skew_us = self.skew.all.largest();
        let class = skew::classes(video)
            .into_iter()
            .find(|(_, most)| skew_us.abs() <= (most * 1e6).round());
        let about = class.map_or(String::new(), |(name, _)| format!("within class {name}"));
        let most_ms = (skew::longest(video) * 1e3).round();
        if !readings.add(
            "legs.skew",
            skew_us / 1e3,
            "ms",
            (Some(-most_ms), Some(most_ms)),
            about,
        ) {
            readings.fail("the legs are further apart than any receiver must allow");
        }
        readings.errors(
            "legs.different",
            self.different,
            "packets that differ between the legs",
        );
        readings.plot(self.skew.clone());
    }
}
