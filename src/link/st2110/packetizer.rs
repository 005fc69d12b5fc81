//! Makes frames into the packets of all three essences, each with the time at which it should leave.

use std::{cmp::Reverse, collections::BinaryHeap, mem, sync::Arc};

use super::{
    ancillary, audio,
    clock::{self, MICROSECOND, Nanos, SECOND, VIDEO_CLOCK_HZ},
    faults::{Fate, Faults},
    rtp::Header,
    schedule::{Reads, Schedule},
    stream::{AudioFormat, Essence, MAX_LEGS},
    video::{Rows, Segment},
    video_packer::VideoPacker,
};
use crate::{
    audio::{Audio, RATE_HZ, Sample, samples_of},
    support::{error::Result, ratio::Ratio},
    video::{format::Format, frame::Frame, picture::Picture, scan::Scan, signal::Signal},
};

/// A narrow sender is this many reads ahead. That fits both editions of the schedule, and survives
/// a capture's rounding to microseconds.
const NARROW_LEAD_READS: f64 = 2.5;

/// No packet leaves sooner than this after the start of its frame, so none comes before its stamp.
const EARLIEST_NS: f64 = 10.0 * MICROSECOND as f64;

/// How far ahead of its read a video packet leaves. Both keep the spacing of a gapped receiver.
#[derive(Clone, Copy, PartialEq)]
pub enum Pacing {
    /// Just ahead, which is type N.
    Narrow,
    /// As far as its stamp allows, which leaves a busy computer the most time for type W.
    Early,
}

pub struct Packet<'a> {
    pub time: Nanos,
    pub essence: Essence,
    pub leg: usize,
    /// The place of a video packet in its frame, unless a fault has held it back.
    pub index: Option<usize>,
    pub bytes: &'a [u8],
}

/// Takes packets in the order of their times.
pub type Wire<'a> = &'a mut dyn FnMut(Packet<'_>) -> Result<()>;

/// One stream's numbering, which runs on through every change of signal.
struct Numbering {
    ssrc: u32,
    count: u32,
    random: fastrand::Rng,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Waiting {
    time: Nanos,
    /// This keeps packets of one time in their order.
    serial: u64,
    essence: Essence,
    leg: usize,
    bytes: Vec<u8>,
}

/// What depends on the picture's size, rate and samples.
struct Layout {
    signal: Signal,
    packets: Vec<Vec<Segment>>,
    packer: VideoPacker,
    schedule: Schedule,
    previous: Option<Arc<Picture>>,
}

impl Layout {
    fn new(signal: &Signal) -> Self {
        let packets = Rows::of(signal).packets();
        Self {
            signal: *signal,
            packer: VideoPacker::new(signal),
            schedule: Schedule::new(signal.format, packets.len(), None),
            packets,
            previous: None,
        }
    }

    fn suits(&self, signal: &Signal) -> bool {
        self.signal.format == signal.format && self.signal.pixel == signal.pixel
    }
}

/// Samples that do not yet fill a packet.
#[derive(Default)]
struct Unsent {
    audio: Audio,
    /// The first of them, counted from 1970.
    first: u64,
    /// The frame, with its rate, whose sound follows on from them.
    followed_by: Option<(u64, Ratio)>,
}

pub struct Packetizer {
    pacing: Pacing,
    legs: usize,
    faults: Faults,
    has_faults: bool,
    numbering: [Numbering; 3],
    layout: Option<Layout>,
    unsent: Unsent,
    waiting: BinaryHeap<Reverse<Waiting>>,
    serial: u64,
    first_time: Option<Nanos>,
}

impl Packetizer {
    /// Each essence has one of `ssrcs`, and counts its packets from `first_count`.
    pub fn new(
        pacing: Pacing,
        legs: usize,
        faults: Faults,
        ssrcs: [u32; 3],
        first_count: u32,
    ) -> Self {
        let mut seeds = fastrand::Rng::with_seed(faults.seed);
        Self {
            pacing,
            legs,
            numbering: ssrcs.map(|ssrc| Numbering {
                ssrc,
                count: first_count,
                random: seeds.fork(),
            }),
            has_faults: faults.any(),
            faults,
            layout: None,
            unsent: Unsent::default(),
            waiting: BinaryHeap::new(),
            serial: 0,
            first_time: None,
        }
    }

    /// Gets ready for pictures of `signal`, and gives their schedule.
    pub fn prepare(&mut self, signal: &Signal) -> Schedule {
        let layout = self.take_layout(signal);
        self.layout.insert(layout).schedule
    }

    fn take_layout(&mut self, signal: &Signal) -> Layout {
        let suitable = self.layout.take().filter(|layout| layout.suits(signal));
        suitable.unwrap_or_else(|| Layout::new(signal))
    }

    /// Sends `frame` as the one that begins `slot` frame times after 1970. `wire` gets every packet
    /// that is due before the next frame.
    pub fn send(&mut self, frame: &Frame, slot: u64, wire: Wire<'_>) -> Result<()> {
        let signal = frame.picture.signal();
        let rate = signal.format.frame_rate();
        let mut layout = self.take_layout(signal);
        self.first_time
            .get_or_insert(clock::frame_start(slot, rate));
        self.queue_audio(&frame.audio, slot, rate);
        self.queue_ancillary(frame.number, slot, &layout);
        let sent = self.send_video(&frame.picture, slot, &mut layout, wire);
        self.layout = Some(layout);
        sent?;
        self.release(clock::frame_start(slot + 1, rate) - 1, wire)
    }

    /// Sends all that is left, with silence to fill the last packet of audio.
    pub fn finish(&mut self, wire: Wire<'_>) -> Result<()> {
        let audio = &mut self.unsent.audio;
        let packet_samples = AudioFormat::for_sending(audio.channels).packet_samples;
        let filled = audio.samples.len().next_multiple_of(packet_samples);
        audio.samples.resize(filled, Sample::default());
        self.queue_whole_audio_packets();
        self.release(Nanos::MAX, wire)
    }

    /// Forgets the packets that wait, after a break in which their time has passed.
    pub fn drop_waiting(&mut self) {
        self.waiting.clear();
    }

    fn send_video(
        &mut self,
        picture: &Arc<Picture>,
        slot: u64,
        layout: &mut Layout,
        wire: Wire<'_>,
    ) -> Result<()> {
        let format = layout.signal.format;
        let schedule = layout.schedule;
        let start = clock::frame_start(slot, schedule.rate);
        let spacing_ns = schedule.spacing_ns(Reads::Gapped);
        let lead_ns = match self.pacing {
            Pacing::Narrow => {
                (NARROW_LEAD_READS * spacing_ns).min(schedule.offset_ns - EARLIEST_NS)
            }
            Pacing::Early => schedule.offset_ns - EARLIEST_NS,
        };
        // The top field always goes first. Where it is the later one, it comes from the frame before.
        let is_bottom_first = format.scan() == Scan::BottomFieldFirst;
        let previous = mem::replace(
            &mut layout.previous,
            is_bottom_first.then(|| picture.clone()),
        );
        let pictures = [previous.as_ref().unwrap_or(picture), picture];
        let stamps = [0, 1].map(|field| field_stamp(format, slot, field));
        let mut bytes = Vec::new();
        for (index, segments) in layout.packets.iter().enumerate() {
            let field = segments[0].field;
            let next = layout.packets.get(index + 1);
            let ends_field = next.is_none_or(|next| next[0].field != field);
            bytes.clear();
            self.begin_packet(Essence::Video, stamps[field], ends_field, &mut bytes);
            for (place, segment) in segments.iter().enumerate() {
                segment.write(place + 1 < segments.len(), &mut bytes);
            }
            for segment in segments {
                bytes.extend(layout.packer.data(pictures[field], segment));
            }
            let time = start + (schedule.read_ns(Reads::Gapped2017, index) - lead_ns) as Nanos;
            self.send_on_each_leg(time, spacing_ns as Nanos, index, &bytes, wire)?;
        }
        Ok(())
    }

    /// Video that is on time goes straight to the wire, without a copy.
    fn send_on_each_leg(
        &mut self,
        time: Nanos,
        spacing: Nanos,
        index: usize,
        bytes: &[u8],
        wire: Wire<'_>,
    ) -> Result<()> {
        let essence = Essence::Video;
        self.release(time, wire)?;
        let fates = self.fates(essence, time, spacing);
        for (leg, fate) in fates.iter().enumerate().take(self.legs) {
            for _ in 0..fate.copies {
                if fate.delay > 0 {
                    self.hold(time + fate.delay, essence, leg, bytes);
                    continue;
                }
                wire(Packet {
                    time,
                    essence,
                    leg,
                    index: Some(index),
                    bytes,
                })?;
            }
        }
        Ok(())
    }

    fn queue_audio(&mut self, audio: &Audio, slot: u64, rate: Ratio) {
        let unsent = &mut self.unsent;
        if unsent.followed_by != Some((slot, rate)) || unsent.audio.channels != audio.channels {
            unsent.first = samples_of(slot, rate).start;
            unsent.audio.channels = audio.channels;
            unsent.audio.samples.clear();
        }
        unsent.followed_by = Some((slot + 1, rate));
        unsent.audio.samples.extend(&audio.samples);
        self.queue_whole_audio_packets();
    }

    /// A packet leaves when its last sample has had its time.
    fn queue_whole_audio_packets(&mut self) {
        let Audio { channels, samples } = self.unsent.audio.clone();
        let count = AudioFormat::for_sending(channels).packet_samples;
        let packets = samples.chunks_exact(count);
        self.unsent.audio.samples = packets.remainder().to_vec();
        for packet in packets {
            let mut bytes = Vec::new();
            self.begin_packet(Essence::Audio, self.unsent.first as u32, false, &mut bytes);
            audio::write(packet, channels, &mut bytes);
            self.unsent.first += count as u64;
            let time = clock::time_of_ticks(self.unsent.first as i64, RATE_HZ as u32);
            let spacing = clock::time_of_ticks(count as i64, RATE_HZ as u32);
            self.queue(time, spacing, Essence::Audio, &bytes);
        }
    }

    fn queue_ancillary(&mut self, number: u64, slot: u64, layout: &Layout) {
        let format = layout.signal.format;
        let schedule = &layout.schedule;
        let fields = Rows::of(&layout.signal).fields;
        let spacing = schedule.period_ns as Nanos / fields as Nanos;
        let first = clock::frame_start(slot, schedule.rate) + schedule.offset_ns as Nanos / 2;
        for field in 0..fields {
            let mut bytes = Vec::new();
            let stamp = field_stamp(format, slot, field);
            self.begin_packet(Essence::Ancillary, stamp, true, &mut bytes);
            ancillary::write(number, format, (fields > 1).then_some(field), &mut bytes);
            let time = first + field as Nanos * spacing;
            self.queue(time, spacing, Essence::Ancillary, &bytes);
        }
    }

    /// Writes the RTP header, and the upper half of the count if the essence has room for it.
    fn begin_packet(&mut self, essence: Essence, stamp: u32, marker: bool, bytes: &mut Vec<u8>) {
        let numbering = &mut self.numbering[essence as usize];
        let clock_hz = match essence {
            Essence::Audio => RATE_HZ as f64,
            Essence::Video | Essence::Ancillary => VIDEO_CLOCK_HZ.into(),
        };
        let offset_ticks = (self.faults.stamp_offset as f64 * clock_hz / SECOND as f64).round();
        let header = Header {
            marker,
            payload_type: essence.payload_type(),
            sequence: numbering.count as u16,
            stamp: stamp.wrapping_add(offset_ticks as i64 as u32),
            ssrc: numbering.ssrc,
        };
        header.write(bytes);
        if essence != Essence::Audio {
            bytes.extend(&numbering.count.to_be_bytes()[..2]);
        }
        numbering.count = numbering.count.wrapping_add(1);
    }

    /// Decides what becomes of a packet on each leg.
    fn fates(&mut self, essence: Essence, time: Nanos, spacing: Nanos) -> [Fate; MAX_LEGS] {
        if !self.has_faults {
            return [Fate::SENT; MAX_LEGS];
        }
        let elapsed = time - self.first_time.unwrap_or(time);
        let random = &mut self.numbering[essence as usize].random;
        self.faults.fates(random, elapsed, spacing)
    }

    fn queue(&mut self, time: Nanos, spacing: Nanos, essence: Essence, bytes: &[u8]) {
        let fates = self.fates(essence, time, spacing);
        for (leg, fate) in fates.iter().enumerate().take(self.legs) {
            for _ in 0..fate.copies {
                self.hold(time + fate.delay, essence, leg, bytes);
            }
        }
    }

    fn hold(&mut self, time: Nanos, essence: Essence, leg: usize, bytes: &[u8]) {
        self.serial += 1;
        self.waiting.push(Reverse(Waiting {
            time,
            serial: self.serial,
            essence,
            leg,
            bytes: bytes.to_vec(),
        }));
    }

    /// Sends the waiting packets that are due by `time`.
    fn release(&mut self, time: Nanos, wire: Wire<'_>) -> Result<()> {
        while self.waiting.peek().is_some_and(|next| next.0.time <= time)
            && let Some(Reverse(packet)) = self.waiting.pop()
        {
            wire(Packet {
                time: packet.time,
                essence: packet.essence,
                leg: packet.leg,
                index: None,
                bytes: &packet.bytes,
            })?;
        }
        Ok(())
    }
}

/// The two segments of PsF share a stamp.
fn field_stamp(format: Format, slot: u64, field: usize) -> u32 {
    let instant = field.min(format.scan().fields() as usize - 1);
    clock::video_stamp(slot, instant, format.frame_rate())
}
