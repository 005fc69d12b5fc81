//! The timing model of ST 2110-21: when a receiver reads each packet, and what each type of sender
//! may ask of the network and of the receiver's buffer.

use std::fmt;

use super::clock::{Nanos, SECOND};
use crate::{
    support::ratio::Ratio,
    video::{format::Format, scan::Scan},
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SenderType {
    Narrow,
    NarrowLinear,
    Wide,
}

impl SenderType {
    /// The types, with the strictest first.
    pub const ALL: [Self; 3] = [Self::Narrow, Self::NarrowLinear, Self::Wide];

    pub fn sdp_name(self) -> String {
        format!("2110TP{self}")
    }
}

impl fmt::Display for SenderType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["N", "NL", "W"][*self as usize])
    }
}

/// How a receiver spaces its reads.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reads {
    /// It pauses for vertical blanking, as in the edition of 2022.
    Gapped,
    /// The same in the edition of 2017, which reads a second field half a line sooner.
    Gapped2017,
    Linear,
}

impl Reads {
    pub const ALL: [Self; 3] = [Self::Gapped, Self::Gapped2017, Self::Linear];
}

/// The network takes packets away this many times as fast as they come on average.
const DRAIN: (i128, i128) = (11, 10);

/// Type W has no limit on bursts from this many packets a second.
const WIDE_MAX_PACKET_RATE: f64 = 900_000.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Schedule {
    pub rate: Ratio,
    /// The packets of a frame, in both fields.
    pub packets: usize,
    /// TRO: the time from the start of a frame to its first read.
    pub offset_ns: f64,
    pub period_ns: f64,
    has_fields: bool,
    /// The share of a frame's time in which a gapped receiver reads.
    active_share: f64,
    total_lines: f64,
}

impl Schedule {
    pub fn new(format: Format, packets: usize, read_offset_us: Option<u32>) -> Self {
        let has_fields = format.scan() != Scan::Progressive;
        let rows = format.height();
        // These are the lines of a frame, those that are read, and those before the first read.
        // The standard has no schedule for other interlaced sizes, and they get that of HD.
        let (total, active, before) = match (has_fields, rows) {
            (false, 1080..) => (1125, 1080, 43),
            (false, _) => (750, 720, 28),
            (true, 480..=487) => (525, rows, (525 - rows) / 2 + 1),
            (true, 576) => (625, 576, 26),
            (true, _) => (1125, 1080, 22),
        };
        let rate = format.frame_rate();
        let total_lines = f64::from(total);
        let period_ns = rate.period() * 1e9;
        let usual_offset_ns = period_ns * f64::from(before) / total_lines;
        Self {
            rate,
            packets,
            offset_ns: read_offset_us.map_or(usual_offset_ns, |offset| f64::from(offset) * 1e3),
            period_ns,
            has_fields,
            active_share: f64::from(active) / total_lines,
            total_lines,
        }
    }

    /// Gives TRS, the time between two reads.
    pub fn spacing_ns(&self, reads: Reads) -> f64 {
        let share = match reads {
            Reads::Linear => 1.0,
            Reads::Gapped | Reads::Gapped2017 => self.active_share,
        };
        self.period_ns * share / self.packets as f64
    }

    /// Gives the first packet after the gap between fields, and how much later the gap makes it.
    fn gap(&self, reads: Reads) -> (usize, f64) {
        let unread_ns = self.period_ns * (1.0 - self.active_share) / 2.0;
        let half_line_ns = self.period_ns / self.total_lines / 2.0;
        match reads {
            Reads::Gapped if self.has_fields => {
                (self.packets.div_ceil(2), unread_ns + half_line_ns)
            }
            Reads::Gapped2017 if self.has_fields => (self.packets.div_ceil(2), unread_ns),
            _ => (self.packets, 0.0),
        }
    }

    /// Gives the time from the start of a frame at which its packet `index` is read.
    pub fn read_ns(&self, reads: Reads, index: usize) -> f64 {
        let (after_gap, gap_ns) = self.gap(reads);
        let delay_ns = if index >= after_gap { gap_ns } else { 0.0 };
        self.offset_ns + index as f64 * self.spacing_ns(reads) + delay_ns
    }

    /// Counts the packets of a frame that have been read before `elapsed_ns` from its start.
    pub fn read_before(&self, reads: Reads, elapsed_ns: f64) -> usize {
        let (after_gap, gap_ns) = self.gap(reads);
        let without_gap = |delay_ns: f64| {
            ((elapsed_ns - self.offset_ns - delay_ns) / self.spacing_ns(reads)).ceil() as usize
        };
        let first_field = without_gap(0.0).min(after_gap);
        first_field.max(without_gap(gap_ns)).min(self.packets)
    }

    /// Counts the packets that the network's bucket could have lost from 1970 to `time`.
    pub fn drains_by(&self, time: Nanos) -> i128 {
        let packets = self.packets as i128 * i128::from(self.rate.numerator());
        let nanoseconds = i128::from(self.rate.denominator()) * i128::from(SECOND);
        i128::from(time) * packets * DRAIN.0 / (nanoseconds * DRAIN.1)
    }

    /// Gives the time in which the network's bucket loses one packet.
    pub fn drain_ns(&self) -> f64 {
        self.spacing_ns(Reads::Linear) * DRAIN.1 as f64 / DRAIN.0 as f64
    }

    fn packet_rate(&self) -> f64 {
        self.packets as f64 * self.rate.to_f64()
    }

    /// Gives CMAX, the limit of CINST.
    pub fn burst_limit(&self, sender: SenderType) -> Option<i64> {
        let (least, divisor) = match sender {
            SenderType::Narrow => (4, 43_200.0 * self.active_share),
            SenderType::NarrowLinear => (4, 43_200.0),
            SenderType::Wide if self.packet_rate() >= WIDE_MAX_PACKET_RATE => return None,
            SenderType::Wide => (16, 21_600.0),
        };
        Some(whole_part(self.packet_rate() / divisor).max(least))
    }

    /// Gives the limit of VRX.
    pub fn buffer_limit(&self, sender: SenderType) -> i64 {
        let (least, divisor) = match sender {
            SenderType::Narrow | SenderType::NarrowLinear => (8, 27_000.0),
            SenderType::Wide => (720, 300.0),
        };
        whole_part(self.packet_rate() / divisor).max(least)
    }
}

/// Rounds down, but not what binary arithmetic has left just short of a whole number.
fn whole_part(value: f64) -> i64 {
    (value + crate::support::number::TIE_GUARD) as i64
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The figures are those that pyst2110 gives, and for 1080i59.94 EBU LIST too.
    #[test]
    fn the_model_gives_the_published_figures() {
        for (format, packets, offset_us, spacing_ns, bursts, buffers) in [
            (
                "1080i50",
                4320,
                782.222,
                [8888.9, 9259.3],
                [4, 4, 16],
                [8, 720],
            ),
            (
                "1080i59.94",
                4320,
                652.504,
                [7414.8, 7723.8],
                [4, 4, 16],
                [8, 720],
            ),
            (
                "1080p50",
                4320,
                764.444,
                [4444.4, 4629.6],
                [5, 5, 16],
                [8, 720],
            ),
            (
                "1080p59.94",
                4320,
                637.674,
                [3707.4, 3861.9],
                [6, 5, 16],
                [9, 863],
            ),
            (
                "2160p60",
                17280,
                637.037,
                [925.9, 964.5],
                [25, 24, 0],
                [38, 3456],
            ),
        ] {
            let schedule = Schedule::new(format.parse().unwrap(), packets, None);
            assert_eq!(schedule.offset_ns.round() / 1e3, offset_us, "{format}");
            let spacing = |reads| (schedule.spacing_ns(reads) * 10.0).round() / 10.0;
            assert_eq!([Reads::Gapped, Reads::Linear].map(spacing), spacing_ns);
            let burst = |sender| schedule.burst_limit(sender).unwrap_or(0);
            assert_eq!(SenderType::ALL.map(burst), bursts, "{format}");
            let buffer = |sender| schedule.buffer_limit(sender);
            assert_eq!([SenderType::Narrow, SenderType::Wide].map(buffer), buffers);
        }
    }
}
