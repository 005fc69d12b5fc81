//! Sends packets at their times, and measures how well that went.
//!
//! A thread cannot wake for each of 216,000 packets a second. So video goes in bursts that type W
//! allows, each in one call.

use std::{io, net::SocketAddrV4, sync::Arc, thread, time::Duration};

use super::{port::Port, system};
use crate::link::st2110::{
    clock::{self, MICROSECOND, Nanos},
    packetizer::Packet,
    schedule::{Schedule, SenderType},
    shape::{Peaks, ShapeMeter},
    stream::{Essence, MAX_LEGS},
};

/// A burst has this share of type W's limit. The rest is for a thread that wakes a little late.
const BURST_SHARE: f64 = 0.82;

/// A burst waits for the network for at most this share of its lead over the receiver.
const USABLE_LEAD: f64 = 0.75;

/// The kernel takes a batch of up to 64 KiB.
const MAX_BATCH_PACKETS: usize = 44;

/// No packet waits longer than this for its burst to fill.
const LONGEST_HOLD: Nanos = 100 * MICROSECOND;

/// A sleep that is shorter than this would take longer than that to begin.
const SHORTEST_SLEEP: Nanos = 3 * MICROSECOND;

/// A packet that is further off than the longest frame shows that the clock has been set back.
const LONGEST_SLEEP: Nanos = 12 * clock::SECOND;

/// Where one leg of one stream goes.
#[derive(Clone, Debug)]
pub struct Destination {
    pub port: Arc<Port>,
    pub address: SocketAddrV4,
}

/// One leg's video.
#[derive(Default)]
struct Burst {
    bytes: Vec<u8>,
    packet_bytes: usize,
    count: usize,
    /// The places in the frame of those packets that no fault has held back.
    indexes: Vec<usize>,
    first_due: Nanos,
    last_due: Nanos,
    /// When the network's bucket will have lost all that has been sent.
    drained_at: Nanos,
}

pub struct Pacer {
    schedule: Schedule,
    burst_limit: usize,
    burst_packets: usize,
    /// This has each leg of each essence, unless it is switched off.
    pub destinations: [[Option<Destination>; MAX_LEGS]; 3],
    bursts: [Burst; MAX_LEGS],
    meters: [ShapeMeter; MAX_LEGS],
    /// Why a leg could not send, since this was last emptied.
    pub errors: [Option<(SocketAddrV4, io::Error)>; MAX_LEGS],
}

impl Pacer {
    /// The pacer must be used on the thread that makes it. Without `has_batches`, every packet is
    /// sent by itself.
    pub fn new(schedule: Schedule, has_batches: bool) -> Self {
        system::wake_on_time();
        let limit = schedule.burst_limit(SenderType::Wide);
        let burst_limit = limit.map_or(2 * MAX_BATCH_PACKETS, |limit| limit as usize);
        let fitting = ((burst_limit as f64 * BURST_SHARE) as usize).min(MAX_BATCH_PACKETS);
        Self {
            schedule,
            burst_limit,
            burst_packets: if has_batches { fitting } else { 1 },
            destinations: Default::default(),
            bursts: Default::default(),
            meters: std::array::from_fn(|_| ShapeMeter::new(schedule, true)),
            errors: Default::default(),
        }
    }

    pub fn schedule(&self) -> &Schedule {
        &self.schedule
    }

    pub fn begin_frame(&mut self, start: Nanos) {
        for meter in &mut self.meters {
            meter.begin_frame(start);
        }
    }

    /// Takes packets in the order of their times, and waits for those.
    pub fn put(&mut self, packet: &Packet<'_>) {
        for leg in 0..MAX_LEGS {
            if packet.time - self.bursts[leg].first_due > LONGEST_HOLD {
                self.send_burst(leg);
            }
        }
        let leg = packet.leg;
        if packet.essence != Essence::Video {
            sleep_until(packet.time);
            return self.send(packet.essence, leg, packet.bytes, packet.bytes.len());
        }
        if packet.bytes.len() > self.bursts[leg].packet_bytes {
            self.send_burst(leg);
        }
        let burst = &mut self.bursts[leg];
        if burst.count == 0 {
            burst.packet_bytes = packet.bytes.len();
            burst.first_due = packet.time;
        }
        burst.bytes.extend(packet.bytes);
        burst.count += 1;
        burst.indexes.extend(packet.index);
        burst.last_due = packet.time;
        if burst.count == self.burst_packets || packet.bytes.len() < burst.packet_bytes {
            self.send_burst(leg);
        }
    }

    /// Sends what is held, and gives the peaks of the frame.
    pub fn end_frame(&mut self) -> Option<Peaks> {
        for leg in 0..MAX_LEGS {
            self.send_burst(leg);
        }
        let of_legs = self.meters.iter_mut().filter_map(ShapeMeter::end_frame);
        of_legs.reduce(|mut both, other| {
            both.join(&other);
            both
        })
    }

    fn send_burst(&mut self, leg: usize) {
        let count = self.bursts[leg].count;
        if count == 0 {
            return;
        }
        let mut burst = std::mem::take(&mut self.bursts[leg]);
        let drain_time = |packets: usize| (packets as f64 * self.schedule.drain_ns()) as Nanos;
        // A sender that is behind catches up only as fast as the network drains. But once its lead
        // is nearly gone, a long burst does less harm than a receiver that runs dry.
        let has_room_at = burst.drained_at - drain_time(self.burst_limit - 1 - count);
        let latest = burst.first_due + (USABLE_LEAD * self.schedule.offset_ns) as Nanos;
        let now = sleep_until(burst.last_due.max(has_room_at.min(latest)));
        let full_until = now + drain_time(self.burst_limit);
        burst.drained_at = burst.drained_at.clamp(now, full_until) + drain_time(count);
        self.send(Essence::Video, leg, &burst.bytes, burst.packet_bytes);
        if self.destinations[Essence::Video as usize][leg].is_some() {
            self.meters[leg].push(now, &burst.indexes);
        }
        burst.count = 0;
        burst.bytes.clear();
        burst.indexes.clear();
        self.bursts[leg] = burst;
    }

    fn send(&mut self, essence: Essence, leg: usize, bytes: &[u8], packet_bytes: usize) {
        if let Some(to) = &self.destinations[essence as usize][leg]
            && let Err(cause) = to.port.send(bytes, packet_bytes, to.address)
        {
            self.errors[leg] = Some((to.address, cause));
        }
    }
}

/// Gives the time at which it woke.
fn sleep_until(time: Nanos) -> Nanos {
    let now = clock::now();
    if time - now < SHORTEST_SLEEP || time - now > LONGEST_SLEEP {
        return now;
    }
    thread::sleep(Duration::from_nanos((time - now) as u64));
    clock::now()
}
