//! Turns frames into lanes. Each lane is written a line at a time, on a thread of its own if there
//! is one.

use std::{collections::VecDeque, ops::Range};

use super::{
    bits::SLACK,
    coding::LineCoder,
    descriptor,
    files::lane_path,
    mapping::{self, StreamGroup},
    mode::{BlockCoding, LINES},
    plan::LanePlan,
    stream::{self, PacketPlace, StreamLayout},
    sub_row::SubRow,
    threads::for_each_line,
};
use crate::{
    audio::{self, Sample},
    link::sdi::embedded::{self, SampleSlot},
    support::{
        error::Result,
        sink::{Folder, Sink},
    },
    video::picture::Picture,
};

/// Lines are written in batches of about this size, which stay in the cache.
const BATCH_BYTES: usize = 1 << 18;
/// A period of 1125 lines has up to four frames, so a frame ends on a quarter of a line.
const QUARTERS: u64 = 4;

pub struct LanesEncoder {
    plan: LanePlan,
    lanes: Vec<LaneTransmitter>,
    frames: u64,
    /// Each lane has had this many lines.
    lines: u64,
}

impl LanesEncoder {
    pub fn new(plan: LanePlan, folder: &Folder) -> Result<Self> {
        let mut lanes = Vec::new();
        for number in 0..plan.lanes() {
            let sink = Sink::create(&lane_path(folder.path(), number))?;
            lanes.push(LaneTransmitter::new(plan, number, sink));
        }
        Ok(Self {
            plan,
            lanes,
            frames: 0,
            lines: 0,
        })
    }

    /// Adds a frame, whose picture is unpacked. Its number says which samples its sound has.
    pub fn frame(&mut self, number: u64, picture: &Picture, sound: &[Sample]) -> Result<()> {
        let numbers = audio::samples_of(number, self.plan.frame_rate);
        self.frames += 1;
        // A line in which one frame ends and the next begins has no picture, and goes with the next.
        let lines = self.lines..self.quarter_lines() / QUARTERS;
        self.lines = lines.end;
        self.queue_sound(numbers, sound, &lines);
        for_each_line(&mut self.lanes, lines.clone(), |lane, line| {
            lane.add_line(line, Some(picture), QUARTERS);
            if lane.used >= BATCH_BYTES || line + 1 == lines.end {
                lane.flush()?;
            }
            Ok(())
        })
    }

    /// Ends the lanes. Each lasts exactly as long as its frames, so it may end inside a line.
    pub fn finish(mut self) -> Result<()> {
        let quarters = self.quarter_lines() % QUARTERS;
        if quarters > 0 {
            for lane in &mut self.lanes {
                lane.add_line(self.lines, None, quarters);
                lane.flush()?;
            }
        }
        for lane in self.lanes {
            lane.sink.finish()?;
        }
        Ok(())
    }

    /// Returns how long the frames so far last, in quarters of a line.
    fn quarter_lines(&self) -> u64 {
        self.frames * QUARTERS * u64::from(LINES) / self.plan.frames_per_period() as u64
    }

    /// Spreads a frame's samples over its whole lines, so that none is lost if the lane ends.
    fn queue_sound(&mut self, numbers: Range<u64>, sound: &[Sample], lines: &Range<u64>) {
        let clocks_per_line = self.plan.total_width as u64;
        let clocks = (lines.end - lines.start) * clocks_per_line;
        for (index, (number, sample)) in (0..).zip(numbers.zip(sound)) {
            let clock = index * clocks / sound.len() as u64;
            let slot = SampleSlot {
                number,
                line: (lines.start + clock / clocks_per_line).into(),
                phase: (clock % clocks_per_line) as u16,
                is_late: false,
            };
            self.lanes[0].sound.push_back((slot, *sample));
        }
    }
}

/// Makes the lines of one lane.
struct LaneTransmitter {
    plan: LanePlan,
    /// These are the lane's streams, counted over all lanes.
    streams: Range<usize>,
    layout: StreamLayout,
    coder: LineCoder,
    sink: Sink,
    descriptor: Vec<u16>,
    /// These samples have yet to be sent. Only lane 1 has any.
    sound: VecDeque<(SampleSlot, Sample)>,
    row: SubRow,
    /// This is the line of the stream that is being made.
    words: Vec<u16>,
    crc_scratch: Vec<u16>,
    /// The first `used` of these bytes have yet to be written.
    bytes: Vec<u8>,
    used: usize,
}

impl LaneTransmitter {
    fn new(plan: LanePlan, number: usize, sink: Sink) -> Self {
        let layout = StreamLayout::of(&plan);
        Self {
            plan,
            streams: plan.streams_of(number),
            coder: LineCoder::new(plan),
            sink,
            descriptor: descriptor::packet(&plan, number),
            sound: VecDeque::new(),
            row: SubRow::new(plan),
            words: vec![0; layout.line_words],
            layout,
            crc_scratch: Vec::new(),
            bytes: vec![0; BATCH_BYTES + plan.line_bits() / 8 + SLACK],
            used: 0,
        }
    }

    /// Adds so many quarters of a line, counted from 0. Every whole line is a whole number of bytes.
    fn add_line(&mut self, count: u64, picture: Option<&Picture>, quarters: u64) {
        let line = mapping::line_number(count);
        let sound = self.take_due_sound(count);
        let groups = mapping::groups(&self.plan, line, self.streams.clone());
        for (index, stream) in self.streams.clone().enumerate() {
            let group = groups.iter().find(|group| group.streams.contains(&stream));
            match group.zip(picture) {
                Some((group, picture)) => self.put_pixels(stream, group, picture),
                None => stream::blank(&self.plan, stream, &mut self.words),
            }
            self.put_packets(index, &sound);
            if self.plan.mode.coding_of(index) == BlockCoding::Scrambled {
                self.layout.put_border_crcs(&mut self.words);
            }
            self.layout
                .put_timing(&mut self.words, line, &mut self.crc_scratch);
            self.coder.pack(index, &self.words);
        }
        self.coder.write(&mut self.bytes[self.used..]);
        let line_bytes = self.plan.line_bits() as u64 / 8;
        self.used += (line_bytes * quarters).div_ceil(QUARTERS) as usize;
    }

    fn flush(&mut self) -> Result<()> {
        let used = std::mem::take(&mut self.used);
        self.sink.write(&self.bytes[..used])
    }

    fn take_due_sound(&mut self, count: u64) -> Vec<(SampleSlot, Sample)> {
        let is_due = |(slot, _): &&(SampleSlot, Sample)| slot.line <= count.into();
        let due = self.sound.iter().take_while(is_due).count();
        self.sound.drain(..due).collect()
    }

    fn put_pixels(&mut self, stream: usize, group: &StreamGroup, picture: &Picture) {
        if stream == group.streams.start {
            let row = [0, 1, 2].map(|component| picture.row(component, group.y));
            self.row.gather(group.first_pair, row);
        }
        let blanking = &mut self.words[self.layout.packets.start..];
        stream::blank(&self.plan, stream, blanking);
        self.row.put(stream - group.streams.start, &mut self.words);
    }

    /// Writes the packets of a stream, counted within the lane.
    fn put_packets(&mut self, index: usize, sound: &[(SampleSlot, Sample)]) {
        if index == 0 {
            self.layout
                .put_packet(&mut self.words, PacketPlace::Luma, &self.descriptor);
        }
        for group in embedded::groups_for(self.plan.channels) {
            for (nth, (slot, sample)) in sound.iter().enumerate() {
                if stream::audio_stream(&self.plan, group, nth) == index {
                    let samples = &sample[embedded::channels_in(group, self.plan.channels)];
                    let packet = embedded::data_packet(group, *slot, samples);
                    self.layout
                        .put_packet(&mut self.words, PacketPlace::Chroma, &packet);
                }
            }
        }
    }
}
