//! Sorts video packets into frames by their stamps, and gives the frames in order.
//!
//! It goes by the place that each segment names and not by sequence numbers. So the legs merge by
//! themselves, and a frame is whole only when every pixel of it has come.

use std::collections::VecDeque;

use super::{edges::Edges, partial::PartialFrame};
use crate::{
    link::st2110::{
        clock::{self, Nanos, VIDEO_CLOCK_HZ},
        rtp::{Header, Rtp},
        skew,
        stream::MAX_LEGS,
        video::{Rows, Segment, VideoPayload},
    },
    video::{picture::Picture, signal::Signal},
};

/// A frame waits for the other leg for the longest skew, and for this many frames in any case, for
/// packets that are out of order.
const LEAST_WAIT_FRAMES: usize = 2;

/// A stamp that is further than this from the expected one shows that the sender has started again.
const JUMP_SECONDS: f64 = 2.0;

/// A packet is newer than the one before it if its number is up to this much higher.
const NEARBY_PACKETS: u16 = 1024;

/// A frame that will get no more packets.
pub struct Assembled {
    pub frame: PartialFrame,
    /// The stamp of its first field, or the one that it should have had.
    pub stamp: u32,
    /// Whether its stamp does not follow on from the frame before.
    pub follows_a_jump: bool,
    pub missing_pixels: usize,
}

impl Assembled {
    pub fn is_whole(&self) -> bool {
        self.missing_pixels == 0 && !self.frame.has_misfit
    }
}

/// How far one leg has come.
#[derive(Default)]
struct Progress {
    last: Option<Header>,
    frame_start: Option<Header>,
}

impl Progress {
    /// Tells a new packet with an old stamp, which would otherwise pass for one that is merely late.
    fn steps_back(&mut self, header: Header, begins_a_frame: bool) -> bool {
        let goes_back = self.last.replace(header).is_some_and(|last| {
            let is_next =
                (1..=NEARBY_PACKETS).contains(&header.sequence.wrapping_sub(last.sequence));
            (is_next || header.ssrc != last.ssrc)
                && (header.stamp.wrapping_sub(last.stamp) as i32) < 0
        });
        let stands_still = begins_a_frame
            && self
                .frame_start
                .replace(header)
                .is_some_and(|last| last.stamp == header.stamp && last.sequence != header.sequence);
        goes_back || stands_still
    }
}

pub struct Assembler {
    rows: Rows,
    has_frame_rows: bool,
    keeps_pixels: bool,
    frame_ticks: f64,
    wait_frames: usize,
    /// The frames from the next one on. One that has had no packet is `None`.
    open: VecDeque<Option<PartialFrame>>,
    /// The number of the next frame, and the stamp that it should have, unwrapped.
    next: i64,
    next_ticks: Option<f64>,
    has_jumped: bool,
    /// The stamps of the last frame that was closed, and whether a packet has contradicted them.
    last_stamps: [Option<u32>; 2],
    has_stray: bool,
    legs: [Progress; MAX_LEGS],
    edges: Edges,
    closed: VecDeque<Assembled>,
    spare: Vec<Vec<u8>>,
}

impl Assembler {
    /// Without `keeps_pixels` it only tells which frames are whole, and needs only the headers.
    pub fn new(signal: &Signal, legs: usize, has_frame_rows: bool, keeps_pixels: bool) -> Self {
        let rows = Rows::of(signal);
        let rate = signal.format.frame_rate();
        let skew_frames = rate.frames_in(skew::longest(Some(signal)));
        Self {
            rows,
            has_frame_rows,
            keeps_pixels,
            frame_ticks: f64::from(VIDEO_CLOCK_HZ) * rate.period(),
            wait_frames: LEAST_WAIT_FRAMES + if legs > 1 { skew_frames as usize } else { 0 },
            open: VecDeque::new(),
            next: 0,
            next_ticks: None,
            has_jumped: false,
            last_stamps: [None; 2],
            has_stray: false,
            legs: Default::default(),
            edges: Edges::default(),
            closed: VecDeque::new(),
            spare: Vec::new(),
        }
    }

    pub fn wait_frames(&self) -> usize {
        self.wait_frames
    }

    pub fn push(&mut self, leg: usize, time: Nanos, rtp: &Rtp<'_>) {
        let payload = VideoPayload::parse(rtp);
        if payload.is_none() && rtp.is_cut_short() {
            return;
        }
        let stamp = rtp.header.stamp;
        let first = payload.as_ref().map(VideoPayload::first);
        let field = first.map_or(0, |first| first.field);
        let begins_a_frame = first.is_some_and(|first| first.begins_a_field() && first.field == 0);
        let steps_back = self.legs[leg].steps_back(rtp.header, begins_a_frame);
        let Some(index) = self.index_of(stamp, field, steps_back) else {
            return;
        };
        if self.open.len() <= index {
            self.open.resize_with(index + 1, || None);
        }
        let picture_bytes =
            usize::from(self.keeps_pixels) * self.rows.height * self.rows.row_bytes();
        let frame = self.open[index].get_or_insert_with(|| {
            PartialFrame::new(
                time,
                self.spare.pop().unwrap_or_else(|| vec![0; picture_bytes]),
            )
        });
        frame.has_misfit |= *frame.stamps[field].get_or_insert(stamp) != stamp;
        let Some(payload) = payload else {
            frame.has_misfit = true;
            return self.close_what_is_done();
        };
        let number = self.next + index as i64;
        let mut data = payload.data;
        for segment in payload.segments() {
            let (own, rest) = data.split_at(segment.bytes.min(data.len()));
            let segment = Segment {
                row: segment.row >> u8::from(self.has_frame_rows),
                ..segment
            };
            if let Some(groups) = frame.add(&self.rows, &segment, own) {
                self.edges
                    .note(leg, time, (number, groups.start), (number, groups.end));
            }
            data = rest;
        }
        self.close_what_is_done();
    }

    fn close_what_is_done(&mut self) {
        while self.open.len() > self.wait_frames + 1 || self.is_next_whole() {
            self.close_next();
        }
    }

    /// Gives the place among the open frames for a packet, or `None` if its frame is closed.
    fn index_of(&mut self, stamp: u32, field: usize, steps_back: bool) -> Option<usize> {
        // A second field has the first one's stamp, or one half a frame later.
        let first_ticks = f64::from(stamp) - field as f64 * self.frame_ticks / 2.0;
        let next_ticks = *self.next_ticks.get_or_insert(first_ticks);
        let ahead = clock::unwrap_stamp(stamp, next_ticks as i64) as f64 - next_ticks;
        let index = (ahead / self.frame_ticks + 0.25).floor();
        let jump_ticks =
            JUMP_SECONDS * f64::from(VIDEO_CLOCK_HZ) + self.wait_frames as f64 * self.frame_ticks;
        if steps_back || ahead.abs() > jump_ticks {
            while !self.open.is_empty() {
                self.close_next();
            }
            self.next_ticks = Some(first_ticks);
            self.has_jumped = true;
            return Some(0);
        }
        // A stream that is faster than it claims puts two frames in the place of one.
        self.has_stray |=
            index == -1.0 && self.last_stamps[field].is_some_and(|last| last != stamp);
        (index >= 0.0).then_some(index as usize)
    }

    fn is_next_whole(&self) -> bool {
        let next = self.open.front().and_then(Option::as_ref);
        next.is_some_and(|frame| frame.gaps(&self.rows).next().is_none())
    }

    fn close_next(&mut self) {
        let arrived = self
            .open
            .iter()
            .flatten()
            .next()
            .map_or(0, |later| later.arrived);
        let frame = self.open.pop_front().flatten();
        let mut frame = frame.unwrap_or_else(|| PartialFrame::new(arrived, Vec::new()));
        let expected = self.next_ticks.unwrap_or_default();
        let own_ticks =
            frame.stamps[0].map(|stamp| clock::unwrap_stamp(stamp, expected as i64) as f64);
        let ticks = own_ticks.unwrap_or(expected);
        let number = self.next;
        self.next += 1;
        self.next_ticks = Some(ticks + self.frame_ticks);
        self.last_stamps = frame.stamps;

        let missing_until = frame.gaps(&self.rows).next_back().map_or(0, |gap| gap.end);
        let is_before_the_start = self.edges.start().is_some_and(|(first, group)| {
            number < first || number == first && (1..=group).contains(&missing_until)
        });
        if is_before_the_start {
            return self.recycle(frame);
        }
        frame.has_misfit |= std::mem::take(&mut self.has_stray);
        let missing_groups: usize = frame.gaps(&self.rows).map(|gap| gap.len()).sum();
        self.closed.push_back(Assembled {
            frame,
            stamp: ticks as i64 as u32,
            follows_a_jump: std::mem::take(&mut self.has_jumped),
            missing_pixels: missing_groups * self.rows.group.pixels,
        });
    }

    /// Closes the frames that are left, but for those that the end has cut off. The sender's other
    /// streams were heard until `heard_until`.
    pub fn finish(&mut self, heard_until: Nanos) {
        let end = self.edges.end(heard_until);
        while let Some(frame) = self.open.front() {
            let first_gap = frame
                .as_ref()
                .map_or(Some(0..0), |frame| frame.gaps(&self.rows).next());
            let has_misfit = frame.as_ref().is_some_and(|frame| frame.has_misfit);
            if !has_misfit
                && first_gap
                    .zip(end)
                    .is_some_and(|(gap, end)| (self.next, gap.start) >= end)
            {
                break;
            }
            self.close_next();
        }
        self.open.clear();
    }

    /// Counts the frames that wait to be taken.
    pub fn ready(&self) -> usize {
        self.closed.len()
    }

    pub fn peek(&self) -> Option<&Assembled> {
        self.closed.front()
    }

    pub fn pop(&mut self) -> Option<Assembled> {
        self.closed.pop_front()
    }

    pub fn unpack(&self, frame: &mut PartialFrame, picture: &mut Picture) {
        frame.unpack_into(&self.rows, picture);
    }

    /// Keeps a frame's memory for the next.
    pub fn recycle(&mut self, frame: PartialFrame) {
        if !frame.bytes.is_empty() && self.spare.len() < LEAST_WAIT_FRAMES {
            self.spare.push(frame.bytes);
        }
    }
}
