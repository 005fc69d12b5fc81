//! The source that plays patterns. A thread of its own draws frames before they are due; a frame
//! that it has not reached is drawn by whoever needs it.

use std::{sync::Arc, time::Duration};

use parking_lot::{Condvar, Mutex, MutexGuard};

use super::{
    cue::Cue,
    pacer::{Slot, Timing},
    renderer::Renderer,
    run::{Source, Taken},
    schedule::{Drawn, Job, Schedule},
};
use crate::{
    audio::{Audio, Gate, Sample, Sound},
    engine::playhead::{Playhead, Transport},
    output::{Coding, Position},
    support::{
        error::{Error, Result},
        log::say,
        task,
    },
    video::frame::Frame,
};

/// The pictures that may be free at once, beyond those drawn ahead, without being let go.
const SPARE_PICTURES: usize = 2;

pub struct Generator<State> {
    shared: Mutex<Shared<State>>,
    /// This wakes the drawing thread.
    has_work: Condvar,
    /// This wakes the loop when the frame that it waits for is drawn.
    has_drawn: Condvar,
    renderers: Mutex<Renderers>,
}

struct Shared<State> {
    schedule: Schedule<State>,
    /// The number of the frame that the drawing thread is at.
    drawing: Option<u64>,
    is_stopped: bool,
    /// Why the drawing thread has died, if it has.
    failure: Option<Error>,
}

/// Each distinct coding has its own player.
#[derive(Default)]
struct Renderers {
    own: Renderer,
    others: Vec<(Coding, Renderer)>,
}

impl<State: Send + Sync + 'static> Generator<State> {
    pub fn new(schedule: Schedule<State>) -> Arc<Self> {
        Arc::new(Self {
            shared: Mutex::new(Shared {
                schedule,
                drawing: None,
                is_stopped: false,
                failure: None,
            }),
            has_work: Condvar::new(),
            has_drawn: Condvar::new(),
            renderers: Mutex::default(),
        })
    }

    /// The latest cue, and the place in its playlist.
    pub fn latest(&self) -> (Arc<Cue<State>>, Playhead) {
        let schedule = &self.shared.lock().schedule;
        (schedule.cue.clone(), schedule.playhead)
    }

    /// Plays `cue` from the first frame that can be drawn in time. With `keeps_place`, its playlist
    /// has the same steps as the one before it, unless `transport` starts it from the top.
    pub fn take_up(&self, cue: Cue<State>, keeps_place: bool, transport: Option<Transport>) {
        let schedule = &mut self.shared.lock().schedule;
        if !keeps_place {
            schedule.playhead = Playhead::default();
        }
        if let Some(transport) = transport {
            schedule.playhead.apply(transport, &cue.playlist);
        }
        schedule.cue = cue.into();
        self.has_work.notify_one();
    }

    /// Says what the outputs want: frames this far ahead, and in these other codings too.
    pub fn want(&self, lead: Duration, codings: Vec<Coding>) {
        let schedule = &mut self.shared.lock().schedule;
        if schedule.lead != lead || schedule.codings != codings {
            schedule.lead = lead;
            schedule.codings = codings;
            self.has_work.notify_one();
        }
    }

    /// Draws until all the frames in reach are in hand.
    pub fn fill(&self) {
        let mut shared = self.shared.lock();
        while self.draw_next(&mut shared) {}
    }

    /// Starts the thread that draws ahead. It ends when the [`GeneratorSource`] is dropped.
    pub fn start_drawing(self: &Arc<Self>, is_urgent: bool) -> Result<()> {
        const NAME: &str = "drawing thread";
        let generator = self.clone();
        task::spawn(NAME, move || {
            if is_urgent {
                task::raise_priority();
            }
            let outcome = task::catching_panics(NAME, || {
                generator.keep_drawing();
                Ok(())
            });
            let mut shared = generator.shared.lock();
            shared.failure = outcome.err();
            shared.drawing = None;
            generator.has_drawn.notify_one();
        })
    }

    fn keep_drawing(&self) {
        let mut shared = self.shared.lock();
        while !shared.is_stopped {
            if !self.draw_next(&mut shared) {
                self.has_work.wait(&mut shared);
            }
        }
    }

    /// Gives false if there is nothing to draw.
    fn draw_next(&self, shared: &mut MutexGuard<'_, Shared<State>>) -> bool {
        let Some(job) = shared.schedule.next_job() else {
            return false;
        };
        shared.drawing = Some(job.number);
        let depth = shared.schedule.depth();
        let drawn = MutexGuard::unlocked_fair(shared, || self.draw(job, depth));
        shared.schedule.add(drawn);
        shared.drawing = None;
        self.has_drawn.notify_one();
        true
    }

    /// Draws a frame on this thread, as soon as the players are free.
    pub fn draw(&self, job: Job<State>, depth: usize) -> Drawn<State> {
        let spares = depth + SPARE_PICTURES;
        let step = job.playhead.step;
        let mut renderers = self.renderers.lock();
        let picture = renderers
            .own
            .draw(&job.cue.playlist, step, job.number, spares);
        let is_still = renderers.own.is_still();

        let mut idle = std::mem::take(&mut renderers.others);
        let mut others = Vec::new();
        for &coding in &job.codings {
            let Ok(playlist) = job.cue.playlist_in(coding) else {
                continue;
            };
            let known = idle.iter().position(|(own, _)| *own == coding);
            let mut renderer = known.map(|index| idle.remove(index).1).unwrap_or_default();
            others.push((coding, renderer.draw(playlist, step, job.number, spares)));
            renderers.others.push((coding, renderer));
        }
        // The loop may be waiting to draw a frame that is due, and must not be passed over.
        MutexGuard::unlock_fair(renderers);
        Drawn {
            job,
            picture,
            is_still,
            others,
        }
    }

    fn take(&self, slot: Slot) -> Result<Taken<Drawn<State>>> {
        let mut shared = self.shared.lock();
        if let Some(failure) = &shared.failure {
            return Err(failure.clone());
        }
        if shared.schedule.is_over(slot.number) {
            return Ok(Taken::End);
        }
        if shared.schedule.cue.timing() != slot.timing {
            return Ok(Taken::Retimed);
        }
        let job = shared.schedule.begin(slot.number);
        let due_revision = job.cue.revision;
        let mut in_hand = shared.schedule.take(&job);
        while in_hand.is_none() && shared.drawing == Some(slot.number) {
            self.has_drawn.wait(&mut shared);
            in_hand = shared.schedule.take(&job);
        }
        let depth = shared.schedule.depth();
        let drawn =
            in_hand.unwrap_or_else(|| MutexGuard::unlocked(&mut shared, || self.draw(job, depth)));
        shared
            .schedule
            .note_shown(drawn.job.cue.revision, due_revision);
        // A still costs nothing to draw, so the thread is not woken for each frame of one.
        if !drawn.is_still || shared.schedule.frames_in_hand() < depth / 2 {
            self.has_work.notify_one();
        }
        Ok(Taken::Item(drawn))
    }
}

/// A frame of the generator, in every coding that it was drawn in.
pub struct Played<State> {
    pub slot: Slot,
    pub drawn: Drawn<State>,
    pub audio: Audio,
}

impl<State> Played<State> {
    /// The frame in the cue's own coding, and the pattern that it is played from.
    pub fn own(&self) -> (Frame, Position) {
        let Drawn { job, picture, .. } = &self.drawn;
        let frame = Frame {
            number: self.slot.number,
            due: self.slot.due,
            picture: picture.clone(),
            audio: self.audio.clone(),
            is_whole: None,
        };
        let position = Position {
            revision: job.cue.revision,
            playlist: job.cue.playlist.clone(),
            playhead: job.playhead,
        };
        (frame, position)
    }

    /// The same in another coding, which it must have been drawn in.
    pub fn in_coding(&self, coding: Coding) -> Result<(Frame, Position)> {
        let (mut frame, mut position) = self.own();
        position.playlist = self.drawn.job.cue.playlist_in(coding)?.clone();
        if let Some((_, picture)) = self.drawn.others.iter().find(|(own, _)| *own == coding) {
            frame.picture = picture.clone();
        }
        Ok((frame, position))
    }
}

/// The generator as the playout loop uses it, with the sound.
pub struct GeneratorSource<State: Send + Sync + 'static> {
    pub generator: Arc<Generator<State>>,
    /// A file that is played in place of the cue's tones.
    pub sound: Option<Sound>,
    /// Live, a damaged sound file ends only the sound.
    pub is_live: bool,
}

impl<State: Send + Sync + 'static> GeneratorSource<State> {
    fn audio(&mut self, job: &Job<State>) -> Result<Audio> {
        let cue = &job.cue;
        let rate = cue.timing().rate;
        let gate = Gate::of(job.number, &cue.playlist.entries[job.playhead.step].beeps);
        let Some(sound) = &mut self.sound else {
            let mut sound = match cue.is_muted {
                true => Sound::silence(cue.tones.channels),
                false => Sound::Tones(cue.tones.clone()),
            };
            return sound.audio(job.number, rate, gate);
        };
        let mut audio = match sound.audio(job.number, rate, gate) {
            Err(error) if self.is_live => {
                say(format_args!("warning: {error}; silence follows"));
                *sound = Sound::silence(sound.channels());
                sound.audio(job.number, rate, gate)?
            }
            audio => audio?,
        };
        if cue.is_muted {
            audio.samples.fill(Sample::default());
        }
        Ok(audio)
    }
}

impl<State: Send + Sync + 'static> Source for GeneratorSource<State> {
    type Item = Played<State>;

    fn prepare(&mut self, _: Option<Duration>) -> Result<Timing> {
        Ok(self.generator.latest().0.timing())
    }

    fn take(&mut self, slot: Slot) -> Result<Taken<Played<State>>> {
        Ok(match self.generator.take(slot)? {
            Taken::Item(drawn) => Taken::Item(Played {
                slot,
                audio: self.audio(&drawn.job)?,
                drawn,
            }),
            Taken::Retimed => Taken::Retimed,
            Taken::End => Taken::End,
        })
    }
}

impl<State: Send + Sync + 'static> Drop for GeneratorSource<State> {
    fn drop(&mut self) {
        self.generator.shared.lock().is_stopped = true;
        self.generator.has_work.notify_one();
    }
}
