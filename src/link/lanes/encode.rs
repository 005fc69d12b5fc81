//! Frames into lanes. Each lane is written a line at a time, on a thread of its own if there is one.

use std::collections::VecDeque;

use super::{
    bits::SLACK,
    coding::Coder,
    in_step, lane_path,
    mapping::{self, SubRow},
    mode::{Coding, LINES, Plan},
    stream::{self, Layout},
};
use crate::{
    link::{
        audio::{self, Sample},
        sdi::embedded::{self, Slot},
    },
    support::{
        error::Result,
        sink::{Folder, Sink},
    },
    video::planes::Planes,
};

/// Lines are written in batches of about this size.
const BATCH_BYTES: usize = 1 << 18;

pub struct Encoder {
    plan: Plan,
    lanes: Vec<Lane>,
    frames: u64,
    /// Since the start.
    lines: u64,
}

struct Lane {
    number: usize,
    plan: Plan,
    layout: Layout,
    coder: Coder,
    sink: Sink,
    descriptor: Vec<u16>,
    /// Samples that have yet to be sent, on lane 1.
    sound: VecDeque<(Slot, Sample)>,
    row: SubRow,
    words: Vec<u16>,
    scratch: Vec<u16>,
    /// Lines that have yet to be written.
    bytes: Vec<u8>,
    used: usize,
}

impl Encoder {
    pub fn new(plan: Plan, folder: &Folder) -> Result<Self> {
        let lane = |number| {
            let layout = Layout::of(&plan);
            Ok(Lane {
                number,
                plan,
                coder: Coder::new(plan),
                sink: Sink::create(&lane_path(folder.path(), number))?,
                descriptor: stream::descriptor(&plan, number),
                sound: VecDeque::new(),
                row: SubRow::default(),
                words: vec![0; layout.words],
                layout,
                scratch: Vec::new(),
                bytes: vec![0; BATCH_BYTES + plan.line_bits() / 8 + SLACK],
                used: 0,
            })
        };
        Ok(Self {
            plan,
            lanes: (0..plan.lanes()).map(lane).collect::<Result<_>>()?,
            frames: 0,
            lines: 0,
        })
    }

    /// Where the frames so far end, in quarters of a line.
    fn end(&self) -> u64 {
        self.frames * 4 * u64::from(LINES) / self.plan.frames_per_period() as u64
    }

    pub fn frame(&mut self, planes: &Planes, sound: &[Sample]) -> Result<()> {
        let numbers = audio::samples_of(self.frames, self.plan.frame_rate);
        self.frames += 1;
        // A line in which one frame ends and the next begins has no picture, and goes with the next.
        let lines = self.lines..self.end() / 4;
        self.lines = lines.end;
        // The frame's samples are spread over its whole lines, so that none is lost if the lane ends.
        let (clocks, total) = (
            (lines.end - lines.start) * self.plan.total_width as u64,
            self.plan.total_width as u64,
        );
        let slots = (0..).zip(numbers).map(|(index, number)| {
            let clock = index * clocks / sound.len().max(1) as u64;
            Slot {
                number,
                line: (lines.start + clock / total).into(),
                phase: (clock % total) as u16,
                is_late: false,
            }
        });
        self.lanes[0].sound.extend(slots.zip(sound.iter().copied()));
        in_step(&mut self.lanes, lines.clone(), |lane, line| {
            lane.write(line, Some(planes), 4, line + 1 == lines.end)
        })
    }

    /// A lane lasts exactly as long as its frames, so it may end inside a line.
    pub fn finish(mut self) -> Result<()> {
        let (line, quarters) = (self.lines, self.end() % 4);
        if quarters > 0 {
            in_step(&mut self.lanes, line..line + 1, |lane, line| {
                lane.write(line, None, quarters as usize, true)
            })?;
        }
        self.lanes
            .into_iter()
            .try_for_each(|lane| lane.sink.finish())
    }
}

impl Lane {
    /// Writes this many quarters of a line. Every line is a whole number of bytes.
    fn write(
        &mut self,
        line: u64,
        planes: Option<&Planes>,
        quarters: usize,
        is_last: bool,
    ) -> Result<()> {
        self.pack(line, planes);
        self.coder.write(&mut self.bytes[self.used..]);
        self.used += (self.plan.line_bits() / 8 * quarters).div_ceil(4);
        if self.used >= BATCH_BYTES || is_last {
            self.sink
                .write(&self.bytes[..std::mem::take(&mut self.used)])?;
        }
        Ok(())
    }

    fn pack(&mut self, count: u64, planes: Option<&Planes>) {
        let Self {
            plan,
            layout,
            words,
            ..
        } = self;
        let (line, first) = (
            (count % u64::from(LINES)) as u32 + 1,
            self.number * plan.row.streams_per_lane,
        );
        let due = self
            .sound
            .iter()
            .take_while(|(slot, _)| slot.line <= count.into())
            .count();
        let sound = Vec::from_iter(self.sound.drain(..due));
        let shares = Vec::from_iter(mapping::shares(
            plan,
            line,
            first..first + plan.row.streams_per_lane,
        ));
        for index in 0..plan.row.streams_per_lane {
            let share = shares
                .iter()
                .find(|share| share.streams.contains(&(first + index)))
                .zip(planes);
            let blanked = if share.is_some() {
                layout.packets.start
            } else {
                0
            };
            words[blanked..]
                .as_chunks_mut()
                .0
                .fill(stream::blank_of(plan, first + index));
            if let Some((share, planes)) = share {
                if first + index == share.streams.start {
                    self.row.gather(
                        plan,
                        share.first_pair,
                        planes.each_ref().map(|plane| plane.row(share.y)),
                    );
                }
                layout.parts().into_iter().for_each(|(pixels, span)| {
                    self.row.put(
                        plan,
                        first + index - share.streams.start,
                        pixels,
                        &mut words[span],
                    )
                });
            }
            if index == 0 {
                layout.put_packet(words, true, &self.descriptor);
            }
            for (group, (nth, (slot, sample))) in (0..plan.channels.div_ceil(4))
                .flat_map(|group| sound.iter().enumerate().map(move |due| (group, due)))
            {
                if stream::audio_stream(plan, group, nth) == index {
                    layout.put_packet(
                        words,
                        false,
                        &embedded::data_packet(
                            group,
                            *slot,
                            &sample[embedded::channels_in(group, plan.channels)],
                        ),
                    );
                }
            }
            if plan.row.codings[index % 2] == Coding::Scrambled && !layout.border.is_empty() {
                layout.put_border_check(words);
            }
            layout.put_timing(words, line, &mut self.scratch);
            self.coder.pack(index, words);
        }
    }
}
