//! Keeps received samples by their stamps, and deals them out to frames.

use std::ops::Range;

use crate::{
    audio::{Audio, MAX_CHANNELS, RATE_HZ, Sample, samples_of},
    link::st2110::{
        audio,
        clock::{self, Nanos, SECOND, VIDEO_CLOCK_HZ},
        rtp::Rtp,
        stream::AudioFormat,
    },
    support::ratio::Ratio,
};

/// So many samples are kept, which is 2.7 s.
const KEPT: i64 = 1 << 17;

/// Stamps are taken to count from 1970 if they lie this near to the receiver's clock. That holds
/// for a clock on UTC too.
const NEAR_THE_CLOCK: Nanos = 60 * SECOND;

#[derive(Default)]
pub struct Missing {
    pub samples: usize,
    /// Whether they all lie before the first sample that came, or after the last.
    pub is_at_an_edge: bool,
}

pub struct SoundStore {
    format: AudioFormat,
    /// Each sample has its number beside it, so that an old one is not taken for it.
    samples: Vec<Option<(i64, Sample)>>,
    /// The number of the sample after the newest, and when that packet came.
    newest: Option<(i64, Nanos)>,
    oldest: i64,
    /// The next frame's number, and what is added to the numbers of its samples.
    next: Option<(u64, i64)>,
}

impl SoundStore {
    pub fn new(format: AudioFormat) -> Self {
        Self {
            format,
            samples: vec![None; KEPT as usize],
            newest: None,
            oldest: i64::MAX,
            next: None,
        }
    }

    pub fn channels(&self) -> usize {
        self.format.channels.min(MAX_CHANNELS)
    }

    pub fn push(&mut self, time: Nanos, rtp: &Rtp<'_>) {
        let by_the_clock = || clock::ticks_at(time, RATE_HZ as u32);
        let near = self.newest.map_or_else(by_the_clock, |(number, _)| number);
        let first = clock::unwrap_stamp(rtp.header.stamp, near);
        self.oldest = self.oldest.min(first);
        for (number, sample) in (first..).zip(audio::read(rtp.payload, self.format)) {
            self.samples[number.rem_euclid(KEPT) as usize] = Some((number, sample));
            if self
                .newest
                .is_none_or(|(end, _)| number >= end || number < end - KEPT)
            {
                self.newest = Some((number + 1, time));
            }
        }
    }

    /// Makes the next frame find its sound afresh.
    pub fn realign(&mut self) {
        self.next = None;
    }

    /// Gives the numbers of the next frame's samples. It has `stamp`, and began to come at `arrived`.
    fn range(&mut self, stamp: u32, arrived: Nanos, rate: Ratio) -> Option<Range<i64>> {
        let newest = self.newest?;
        let (frame, shift) = *self
            .next
            .get_or_insert_with(|| align(newest, stamp, arrived, rate));
        let range = samples_of(frame, rate);
        Some(range.start as i64 + shift..range.end as i64 + shift)
    }

    fn get(&self, number: i64) -> Option<Sample> {
        let kept = self.samples[number.rem_euclid(KEPT) as usize];
        kept.filter(|(own, _)| *own == number)
            .map(|(_, sample)| sample)
    }

    /// Tells whether all of the next frame's sound has come.
    pub fn has(&mut self, stamp: u32, arrived: Nanos, rate: Ratio) -> bool {
        let range = self.range(stamp, arrived, rate);
        range.is_some_and(|range| range.rev().all(|number| self.get(number).is_some()))
    }

    /// Tells when the newest packet came.
    pub fn heard_until(&self) -> Nanos {
        self.newest.map_or(0, |(_, time)| time)
    }

    /// Gives the next frame's sound with silence for what is missing.
    pub fn take(&mut self, stamp: u32, arrived: Nanos, rate: Ratio) -> (Audio, Missing) {
        let usual = 0..samples_of(0, rate).end as i64;
        let range = self.range(stamp, arrived, rate).unwrap_or(usual);
        if let Some((frame, _)) = &mut self.next {
            *frame += 1;
        }
        let heard = self.oldest..self.newest.map_or(0, |(end, _)| end);
        let absent = range.clone().filter(|&number| self.get(number).is_none());
        let missing = Missing {
            samples: absent.clone().count(),
            is_at_an_edge: absent.into_iter().all(|number| !heard.contains(&number)),
        };
        let audio = Audio {
            channels: self.channels(),
            samples: range
                .map(|number| self.get(number).unwrap_or_default())
                .collect(),
        };
        (audio, missing)
    }
}

/// Finds a frame's number and the shift of its samples: by the stamps if both streams count from
/// 1970, and otherwise by when their packets came.
fn align((end, end_came): (i64, Nanos), stamp: u32, arrived: Nanos, rate: Ratio) -> (u64, i64) {
    let hz = RATE_HZ as u32;
    let stamped = clock::time_of_stamp(stamp, VIDEO_CLOCK_HZ, arrived);
    let is_near = |one: Nanos, other: Nanos| (one - other).abs() < NEAR_THE_CLOCK;
    if !is_near(stamped, arrived) || !is_near(clock::time_of_ticks(end, hz), end_came) {
        return (0, end + clock::ticks_at(arrived - end_came, hz));
    }
    let frame = clock::nearest_frame(stamped, rate);
    let off_the_grid = stamped - clock::frame_start(frame, rate);
    let is_rounding = off_the_grid.abs() <= clock::time_of_ticks(2, VIDEO_CLOCK_HZ);
    (
        frame,
        if is_rounding {
            0
        } else {
            clock::ticks_at(off_the_grid, hz)
        },
    )
}
