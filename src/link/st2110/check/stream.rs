//! Checks what all streams have in common: loss, order, and stamps against the clock.

use super::{
    ancillary::AncillaryCheck,
    audio::AudioCheck,
    legs::LegComparison,
    readings::Readings,
    series::Series,
    video::{TICK_US, VideoCheck},
};
use crate::link::st2110::{
    clock::{self, MILLISECOND, Nanos, VIDEO_CLOCK_HZ},
    receive::STOPPED_AFTER,
    rtp::Rtp,
    sequence::{Numberer, Order, Tally, upper_half_of},
    stream::{Essence, Payload},
    survey::Found,
};

/// A frame's first packet comes at most this long after its stamp, or by its first read.
const VIDEO_LATEST_US: f64 = 1e3;

/// An audio packet comes at most this long after its first sample. The figure is AES67's for the
/// jitter that a receiver should take, from memory.
const AUDIO_LATEST_US: f64 = 20e3;

/// Ancillary data comes within this long of its stamp, which is a frame at the lowest usual rate.
const ANCILLARY_WITHIN_US: f64 = 42e3;

/// A clock that nothing steers may be this much too fast or too slow.
const CLOCK_ERROR: f64 = 200e-6;

enum EssenceCheck {
    Video(Box<VideoCheck>),
    Audio(AudioCheck),
    Ancillary(Box<AncillaryCheck>),
    /// The format could not be told.
    Unknown,
}

struct LegCheck {
    tally: Tally,
    /// The SSRC and the payload type.
    identity: Option<(u32, u8)>,
    /// The time from each stamp to its first packet.
    latency: Series,
}

pub struct StreamCheck {
    pub found: Found,
    pub last_time: Nanos,
    essence: EssenceCheck,
    numberer: Numberer,
    legs: Vec<LegCheck>,
    merged: Tally,
    comparison: Option<LegComparison>,
    gaps: Series,
    restarts: u64,
    wrong_upper_halves: u64,
    cut_short: u64,
}

impl StreamCheck {
    pub fn new(found: Found) -> Self {
        let mut numberer = Numberer::default();
        let essence = match found.payload {
            Some(Payload::Video(format)) => {
                let frames_per_tick =
                    format.rate().map_or(0.0, |rate| rate.to_f64()) / f64::from(VIDEO_CLOCK_HZ);
                numberer.packets_per_tick =
                    found.packets_per_frame.unwrap_or(0) as f64 * frames_per_tick;
                EssenceCheck::Video(VideoCheck::new(format, &found).into())
            }
            Some(Payload::Audio(format)) => EssenceCheck::Audio(AudioCheck::new(format)),
            Some(Payload::Ancillary { rate }) => {
                EssenceCheck::Ancillary(Box::new(AncillaryCheck::new(rate)))
            }
            None => EssenceCheck::Unknown,
        };
        let leg = |_| LegCheck {
            tally: Tally::default(),
            identity: None,
            latency: Series::new("Arrival after the time stamp", "us"),
        };
        Self {
            last_time: 0,
            essence,
            numberer,
            legs: (0..found.leg_count()).map(leg).collect(),
            merged: Tally::default(),
            comparison: (found.leg_count() > 1).then(LegComparison::default),
            gaps: Series::new("Gaps in the sequence numbers of a leg", "packets"),
            restarts: 0,
            wrong_upper_halves: 0,
            cut_short: 0,
            found,
        }
    }

    pub fn push(&mut self, leg: usize, time: Nanos, rtp: &Rtp<'_>) {
        let header = rtp.header;
        let identity = (header.ssrc, header.payload_type);
        if self.legs[leg]
            .identity
            .replace(identity)
            .is_some_and(|old| old != identity)
        {
            self.restart();
        }
        self.last_time = self.last_time.max(time);
        let upper_half = rtp
            .extended_sequence()
            .filter(|_| self.found.essence != Essence::Audio);
        let number = self
            .numberer
            .number(header.sequence, upper_half, header.stamp);
        self.cut_short += u64::from(rtp.is_cut_short());
        match self.legs[leg].tally.push(number) {
            Order::Repeated => return,
            Order::Newest { skipped } if skipped > 0 || header.marker => {
                self.gaps.add(time, skipped as f64)
            }
            _ => {}
        }
        if let Some(comparison) = &mut self.comparison {
            comparison.push(leg, number, time, rtp);
        }
        let shows_latency = match &mut self.essence {
            EssenceCheck::Video(video) => video.push_on_leg(leg, number, time, rtp),
            _ => true,
        };
        if let Some(payload) = self.found.payload.filter(|_| shows_latency) {
            let stamped = clock::time_of_stamp(header.stamp, payload.clock_hz(), time);
            self.legs[leg]
                .latency
                .add(time, clock::in_microseconds(time - stamped));
        }
        if self.merged.push(number) == Order::Repeated {
            return;
        }
        self.wrong_upper_halves +=
            u64::from(upper_half.is_some_and(|upper| upper != upper_half_of(number)));
        match &mut self.essence {
            EssenceCheck::Video(video) => video.push(number, rtp),
            EssenceCheck::Audio(audio) => audio.push(number, rtp),
            EssenceCheck::Ancillary(ancillary) => ancillary.push(number, rtp),
            EssenceCheck::Unknown => {}
        }
    }

    fn restart(&mut self) {
        self.restarts += 1;
        self.numberer.restart();
        self.merged.restart();
        for leg in &mut self.legs {
            leg.tally.restart();
        }
    }

    fn leading_leg(&self) -> usize {
        self.comparison
            .as_ref()
            .map_or(0, LegComparison::leading_leg)
    }

    /// Gives the least time from a stamp to its packet, in microseconds.
    pub fn latency_us(&self) -> Option<f64> {
        let latency = self.legs[self.leading_leg()].latency.all;
        (!latency.is_empty()).then_some(latency.least)
    }

    /// The sender's other streams were heard until `heard_until`.
    pub fn report(mut self, is_tai: bool, heard_until: Nanos, readings: &mut Readings) {
        if let Some(contradiction) = &self.found.contradiction {
            readings.fail(contradiction);
        }
        self.report_packets(readings);
        let silence = heard_until - self.last_time;
        if silence > STOPPED_AFTER + self.frame_time() {
            readings.fail(format_args!(
                "it stops {} ms before its sender's other streams",
                silence / MILLISECOND
            ));
        }
        let leading_leg = self.leading_leg();
        let latency_limits = match &mut self.essence {
            EssenceCheck::Video(video) => {
                video.finish(heard_until);
                video.report_frames(readings);
                if is_tai {
                    video.report_stamps(readings);
                }
                video.report_shape(is_tai.then_some(leading_leg), readings);
                let first_read_us = video
                    .schedule()
                    .map_or(0.0, |schedule| schedule.offset_ns / 1e3);
                [-TICK_US, VIDEO_LATEST_US.max(first_read_us + 2.0 * TICK_US)]
            }
            EssenceCheck::Audio(audio) => {
                audio.report(readings);
                [0.0, AUDIO_LATEST_US]
            }
            EssenceCheck::Ancillary(ancillary) => {
                ancillary.report(readings);
                [-ANCILLARY_WITHIN_US, ANCILLARY_WITHIN_US]
            }
            EssenceCheck::Unknown => {
                return readings.fail("its format cannot be told: there is too little of it, or it is not one that is carried here");
            }
        };
        let latency = &self.legs[leading_leg].latency;
        if is_tai {
            report_latency(latency, latency_limits, readings);
        } else if !latency.all.is_empty() {
            report_spread(latency, latency_limits, readings);
        }
    }

    fn frame_time(&self) -> Nanos {
        let rate = match self.found.payload {
            Some(Payload::Video(video)) => video.rate(),
            Some(Payload::Ancillary { rate }) => rate,
            _ => None,
        };
        rate.map_or(0, |rate| clock::frame_start(1, rate))
    }

    fn report_packets(&self, readings: &mut Readings) {
        let sum = |count: fn(&Tally) -> u64| self.legs.iter().map(|leg| count(&leg.tally)).sum();
        let payload = self.found.payload.map(|payload| payload.to_string());
        readings.count(
            "packets",
            sum(|tally| tally.packets),
            payload.unwrap_or_default(),
        );
        let paths = Vec::from_iter(self.found.legs.iter().map(ToString::to_string));
        readings.note(format_args!("to {}", paths.join(", and to ")));
        if self.found.is_guess {
            readings.note("without its SDP, the sampling is a guess");
        }
        let lost = if self.legs.len() > 1 {
            "packets that came on neither leg"
        } else {
            "packets that are lost"
        };
        readings.errors("packets.lost", self.merged.lost(), lost);
        readings.errors(
            "packets.repeated",
            sum(|tally| tally.repeated),
            "packets that came twice",
        );
        readings.errors(
            "packets.reordered",
            sum(|tally| tally.reordered),
            "packets that came out of order",
        );
        if self.found.essence != Essence::Audio {
            readings.errors(
                "sequence.wrong",
                self.wrong_upper_halves,
                "packets that have a wrong extended sequence number",
            );
        }
        readings.errors("restarts", self.restarts, "changes of SSRC or payload type");
        if let Some(comparison) = &self.comparison {
            self.report_legs(comparison, readings);
        }
        if self.cut_short > 0 {
            readings.note(format_args!(
                "the capture cut {} packets short, and only what it kept is judged",
                self.cut_short
            ));
        }
        if self.gaps.all.most > 0.0 {
            readings.plot(self.gaps.clone());
        }
    }

    fn report_legs(&self, comparison: &LegComparison, readings: &mut Readings) {
        if let Some(destination) = self.found.missing_legs.first()
            && self.legs.iter().any(|leg| leg.tally.packets == 0)
        {
            return readings.fail(format_args!("nothing came on the leg to {destination}"));
        }
        for (number, leg) in (1..).zip(&self.legs) {
            let what = format!("packets that are lost on leg {number}");
            readings.errors(&format!("leg.{number}.lost"), leg.tally.lost(), &what);
        }
        if comparison.has_a_leg_stopped() {
            readings.fail("one leg began late or stopped early");
        }
        let video = match &self.found.payload {
            Some(Payload::Video(format)) => Some(&format.signal),
            _ => None,
        };
        comparison.report(video, readings);
    }
}

fn report_latency(latency: &Series, limits: [f64; 2], readings: &mut Readings) {
    if !readings.times(
        "latency",
        latency.all,
        limits,
        "from the time stamp to its packet",
    ) {
        let [least, most] = [latency.all.least, latency.all.most].map(f64::round);
        readings.fail(format_args!(
            "packets come from {least} to {most} us after their time stamps; if the clock is not the sender's PTP, say --clock other"
        ));
    }
    readings.plot(latency.with_limits(limits));
}

/// A clock of its own has an unknown offset, but a stream that stalls or lags still shows against it.
fn report_spread(latency: &Series, [least, most]: [f64; 2], readings: &mut Readings) {
    let spread_us = latency.all.most - latency.all.least;
    let allowed_us = (most - least).max(AUDIO_LATEST_US)
        + CLOCK_ERROR * clock::in_microseconds(latency.duration());
    let about = "of the time from a stamp to its packet";
    if !readings.add(
        "latency.spread",
        spread_us,
        "us",
        (None, Some(allowed_us.round())),
        about,
    ) {
        readings.fail(format_args!(
            "its packets fall behind their time stamps, or run ahead, by {} ms",
            (spread_us / 1e3).round()
        ));
    }
}
