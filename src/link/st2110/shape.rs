//! Measures a video stream against the two buckets of ST 2110-21: CINST in the network, and VRX in
//! the receiver.

use super::{
    clock::{self, Nanos},
    schedule::{Reads, Schedule, SenderType},
};

/// The least and the most of some values. It is empty at first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extremes {
    pub least: f64,
    pub most: f64,
}

impl Default for Extremes {
    fn default() -> Self {
        Self {
            least: f64::INFINITY,
            most: f64::NEG_INFINITY,
        }
    }
}

impl Extremes {
    pub fn of(value: f64) -> Self {
        Self {
            least: value,
            most: value,
        }
    }

    pub fn add(&mut self, value: f64) {
        self.join(Self::of(value));
    }

    pub fn join(&mut self, other: Self) {
        self.least = self.least.min(other.least);
        self.most = self.most.max(other.most);
    }

    pub fn is_empty(&self) -> bool {
        self.least > self.most
    }

    /// Gives whichever is further from 0.
    pub fn largest(&self) -> f64 {
        if self.most < -self.least {
            self.least
        } else {
            self.most
        }
    }
}

/// The levels that the buckets have reached, in packets.
#[derive(Clone, Copy, Debug, Default)]
pub struct Peaks {
    pub burst: i64,
    /// The receiver's buffer, for each of [`Reads::ALL`]. Below 0, a packet came after its read.
    buffers: [Extremes; 3],
}

impl Peaks {
    pub fn join(&mut self, other: &Self) {
        self.burst = self.burst.max(other.burst);
        for (own, other) in self.buffers.iter_mut().zip(other.buffers) {
            own.join(other);
        }
    }

    /// Gives the levels of the receiver that this type is meant for. One that fits comes first.
    pub fn buffer(&self, schedule: &Schedule, sender: SenderType) -> Extremes {
        let receivers: &[Reads] = match sender {
            SenderType::Narrow => &[Reads::Gapped, Reads::Gapped2017],
            SenderType::NarrowLinear | SenderType::Wide => &[Reads::Linear],
        };
        let mut levels = receivers.iter().map(|&reads| self.buffers[reads as usize]);
        let fitting = levels.find(|levels| fits(levels, schedule, sender));
        fitting.unwrap_or(self.buffers[receivers[0] as usize])
    }

    pub fn meets(&self, schedule: &Schedule, sender: SenderType) -> bool {
        let limit = schedule.burst_limit(sender);
        limit.is_none_or(|limit| self.burst <= limit)
            && fits(&self.buffer(schedule, sender), schedule, sender)
    }

    /// Gives the strictest type that is met.
    pub fn sender_type(&self, schedule: &Schedule) -> Option<SenderType> {
        let mut types = SenderType::ALL.into_iter();
        types.find(|&sender| self.meets(schedule, sender))
    }
}

fn fits(levels: &Extremes, schedule: &Schedule, sender: SenderType) -> bool {
    levels.least >= 0.0 && levels.most <= schedule.buffer_limit(sender) as f64
}

pub struct ShapeMeter {
    pub schedule: Schedule,
    /// Whether the times are TAI. If not, each frame is read at the moment that suits it best, so
    /// only the spacing within it is judged.
    is_tai: bool,
    burst: i64,
    drains: i128,
    /// The start of the frame that is under way.
    start: Option<Nanos>,
    frame: Peaks,
}

impl ShapeMeter {
    pub fn new(schedule: Schedule, is_tai: bool) -> Self {
        Self {
            schedule,
            is_tai,
            burst: 0,
            drains: 0,
            start: None,
            frame: Peaks::default(),
        }
    }

    /// Makes the packets to come those of the frame that begins at `start`. Without this, they
    /// belong to the frame that is nearest to the first of them.
    pub fn begin_frame(&mut self, start: Nanos) {
        self.start = Some(start);
    }

    /// Takes packets that come at once, each with its place in the frame.
    pub fn push(&mut self, time: Nanos, indexes: &[usize]) {
        let (Some(&first), Some(&last)) = (indexes.first(), indexes.last()) else {
            return;
        };
        let drains = self.schedule.drains_by(time).max(self.drains);
        let left = (i128::from(self.burst) - (drains - self.drains)).max(0) as i64;
        self.burst = left + indexes.len() as i64;
        self.drains = drains;
        self.frame.burst = self.frame.burst.max(self.burst);
        self.fill_buffers(time, first);
        if last != first {
            self.fill_buffers(time, last);
        }
    }

    fn fill_buffers(&mut self, time: Nanos, index: usize) {
        let schedule = &self.schedule;
        let start = *self.start.get_or_insert_with(|| {
            let due = time - schedule.read_ns(Reads::Gapped, index) as Nanos;
            clock::frame_start(clock::nearest_frame(due, schedule.rate), schedule.rate)
        });
        let elapsed_ns = (time - start) as f64;
        for (levels, reads) in self.frame.buffers.iter_mut().zip(Reads::ALL) {
            levels.add(if self.is_tai {
                // A read in the same nanosecond counts as done.
                (index + 1) as f64 - schedule.read_before(reads, elapsed_ns + 1.0) as f64
            } else {
                (schedule.read_ns(reads, index) - elapsed_ns) / schedule.spacing_ns(reads)
            });
        }
    }

    /// Gives the peaks of the frame, if it had any packets.
    pub fn end_frame(&mut self) -> Option<Peaks> {
        self.start = None;
        let mut peaks = std::mem::take(&mut self.frame);
        if !self.is_tai {
            peaks.buffers = peaks.buffers.map(|lead| Extremes {
                least: 0.0,
                most: (lead.most - lead.least).floor() + 1.0,
            });
        }
        (peaks.burst > 0).then_some(peaks)
    }
}
