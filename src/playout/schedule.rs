//! The frames that are drawn ahead: which to draw next, and which may go out. It does no drawing
//! and reads no clock.
//!
//! A command outdates the frames in hand, and they are drawn again. Until the new ones are ready
//! the old ones go out on time, so a change never makes a frame late. A running sequence is the
//! exception: its frames are counted exactly, so the right one is waited for.

use std::{collections::BTreeMap, sync::Arc, time::Duration};

use super::cue::Cue;
use crate::{
    engine::playhead::{Motion, Playhead},
    output::Coding,
    video::{pack, picture::Picture},
};

/// The frames in hand take no more memory than this in each coding, though there is always one.
const MAX_AHEAD_BYTES: usize = 256 << 20;

/// At very high rates, more frames than this would only be more to draw again.
const MAX_AHEAD_FRAMES: u64 = 32;

/// A picture of this size takes a good part of a frame's time to draw afresh.
const HEAVY_BYTES: usize = 16 << 20;

/// A frame to draw.
pub struct Job<State> {
    pub number: u64,
    pub cue: Arc<Cue<State>>,
    pub playhead: Playhead,
    /// The codings that it is wanted in, beside the cue's own.
    pub codings: Vec<Coding>,
}

pub struct Drawn<State> {
    pub job: Job<State>,
    pub picture: Arc<Picture>,
    pub is_still: bool,
    /// The pictures in the other codings, as far as they could be had.
    pub others: Vec<(Coding, Arc<Picture>)>,
}

pub struct Schedule<State> {
    /// The latest cue.
    pub cue: Arc<Cue<State>>,
    /// The place in its playlist of the last frame that was due.
    pub playhead: Playhead,
    /// How long before their time frames are drawn.
    pub lead: Duration,
    pub codings: Vec<Coding>,
    /// The frame that is due next.
    next: u64,
    /// The frame after the last, if there is an end.
    end: Option<u64>,
    drawn: BTreeMap<u64, Drawn<State>>,
    /// The revision of the last frame that went out. No older one may follow it.
    shown_revision: u64,
    /// How many frames in a row have gone out outdated.
    outdated_frames: u32,
}

impl<State> Schedule<State> {
    pub fn new(cue: Cue<State>, playhead: Playhead, first: u64, end: Option<u64>) -> Self {
        Self {
            cue: cue.into(),
            playhead,
            lead: Duration::ZERO,
            codings: Vec::new(),
            next: first,
            end,
            drawn: BTreeMap::new(),
            shown_revision: 0,
            outdated_frames: 0,
        }
    }

    pub fn is_over(&self, number: u64) -> bool {
        self.end.is_some_and(|end| number >= end)
    }

    /// How many frames are drawn ahead.
    pub fn depth(&self) -> usize {
        let wanted = self.cue.timing().rate.frames_in(self.lead.as_secs_f64());
        let room = MAX_AHEAD_BYTES / pack::picture_bytes(self.cue.playlist.signal(0));
        room.clamp(1, wanted.min(MAX_AHEAD_FRAMES) as usize)
    }

    pub fn frames_in_hand(&self) -> usize {
        self.drawn.len()
    }

    /// The first of the coming frames that is not yet drawn from the latest cue.
    pub fn next_job(&self) -> Option<Job<State>> {
        let mut playhead = self.playhead;
        let coming = (self.next..).take(self.depth() + usize::from(self.is_behind()));
        for number in coming.take_while(|&number| !self.is_over(number)) {
            playhead.tick(&self.cue.playlist);
            let job = self.job(number, playhead);
            let is_done = match self.drawn.get(&number) {
                None => false,
                Some(drawn) if is_for(drawn, &job) => drawn.job.codings == job.codings,
                Some(drawn) => {
                    let needs_a_start = self.outdated_frames == 0 && is_heavy(drawn);
                    (self.is_behind() || needs_a_start)
                        && number == self.next
                        && self.may_stand_in(drawn, &job)
                }
            };
            if !is_done {
                return Some(job);
            }
        }
        None
    }

    pub fn add(&mut self, drawn: Drawn<State>) {
        self.drawn.insert(drawn.job.number, drawn);
    }

    /// Moves the playhead on to frame `number`, and gives what that frame is to show.
    pub fn begin(&mut self, number: u64) -> Job<State> {
        self.playhead.tick(&self.cue.playlist);
        self.next = number + 1;
        let in_reach = number..=number + 2 * MAX_AHEAD_FRAMES;
        self.drawn.retain(|number, _| in_reach.contains(number));
        self.job(number, self.playhead)
    }

    /// Gives the frame in hand that can go out for `job`, if there is one.
    pub fn take(&mut self, job: &Job<State>) -> Option<Drawn<State>> {
        let mut drawn = self.drawn.remove(&job.number)?;
        if is_for(&drawn, job) {
            drawn.job.playhead = job.playhead;
            return Some(drawn);
        }
        self.may_stand_in(&drawn, job).then_some(drawn)
    }

    /// Notes that a frame of `revision` is going out where one of `due_revision` was due.
    pub fn note_shown(&mut self, revision: u64, due_revision: u64) {
        self.shown_revision = revision;
        self.outdated_frames = match revision < due_revision {
            true => self.outdated_frames + 1,
            false => 0,
        };
        self.drawn
            .retain(|_, drawn| drawn.job.cue.revision >= revision);
    }

    /// One outdated frame only shows that a command came just before it was due. After two, drawing
    /// takes longer than a frame, and so the next would be too late as well.
    fn is_behind(&self) -> bool {
        self.outdated_frames >= 2
    }

    fn job(&self, number: u64, playhead: Playhead) -> Job<State> {
        Job {
            number,
            cue: self.cue.clone(),
            playhead,
            codings: self.codings.clone(),
        }
    }

    fn may_stand_in(&self, outdated: &Drawn<State>, job: &Job<State>) -> bool {
        let old = &outdated.job;
        (self.shown_revision..job.cue.revision).contains(&old.cue.revision)
            && old.cue.timing() == job.cue.timing()
            && old.playhead.motion != Motion::Running
            && job.playhead.motion != Motion::Running
    }
}

/// The first changed frame ends the use of the old ones. Where each must be drawn afresh, drawing
/// therefore begins one frame further on, or any hold-up just then would make a frame late.
fn is_heavy<State>(drawn: &Drawn<State>) -> bool {
    !drawn.is_still && drawn.picture.bytes().len() >= HEAVY_BYTES
}

fn is_for<State>(drawn: &Drawn<State>, job: &Job<State>) -> bool {
    drawn.job.cue.revision == job.cue.revision && drawn.job.playhead.step == job.playhead.step
}
