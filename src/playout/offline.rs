//! Playout for a finished piece of work. Every frame is written to every output, however long that
//! takes, and the first error ends the run.

use std::{sync::Arc, time::Duration};

use super::{
    cue::Cue,
    generator::{Generator, GeneratorSource},
    pacer::{Pacer, Slot, Timing},
    run::{Source, Taken, run},
    schedule::Schedule,
    time_source::{Machine, TimeSource},
    timebase::Reference,
};
use crate::{
    audio::{Sound, Tones},
    engine::{playhead::Playhead, playlist::Playlist},
    output::{Coding, Kind, Output},
    support::{error::Result, ratio::Ratio},
    video::frame::Frame,
};

/// A run of a playlist.
pub struct Rendering {
    pub playlist: Playlist,
    pub sound: Sound,
    pub first_frame: u64,
    /// `None` is without end.
    pub frames: Option<u64>,
    /// Whether each frame waits for its time.
    pub is_realtime: bool,
}

impl Rendering {
    /// Plays into `outputs` and finishes them. `progress` is told how many frames are written.
    pub fn play(
        self,
        mut outputs: Vec<Box<dyn Output>>,
        mut progress: impl FnMut(u64),
    ) -> Result<()> {
        let first = self.first_frame;
        let playhead = Playhead::after(first, &self.playlist);
        let cue = Cue {
            revision: 0,
            state: (),
            coding: Coding::default(),
            playlist: self.playlist.into(),
            renditions: Vec::new(),
            tones: Tones::silence(0),
            is_muted: false,
            reference: Reference::Free,
        };
        let end = self.frames.map(|frames| first + frames);
        let generator = Generator::new(Schedule::new(cue, playhead, first, end));
        let mut source = GeneratorSource {
            generator: generator.clone(),
            sound: Some(self.sound),
            is_live: false,
        };
        // With no lead, one frame is drawn while the one before it is written.
        generator.fill();
        if self.is_realtime {
            generator.want(Kind::USUAL_LEAD, Vec::new());
        }
        generator.start_drawing(false)?;
        let machine = Arc::new(Machine::default());
        let time = self
            .is_realtime
            .then(|| machine.clone() as Arc<dyn TimeSource>);
        run(
            &mut source,
            &mut Pacer::every_frame(first, time),
            |played| {
                let (frame, position) = played.own();
                for output in &mut outputs {
                    output.follow(&position)?;
                    output.write(&frame)?;
                    if let Some(beat) = output.take_beat() {
                        machine.note_refresh(beat, played.slot.timing.rate);
                    }
                }
                progress(frame.number - first + 1);
                Ok(())
            },
        )?;
        finish(outputs)
    }
}

/// Plays frames that come from elsewhere into `outputs`, and finishes those.
///
/// With a `realtime` rate each frame waits for its time, which begins with the first. `next` gives
/// `None` at the end. It is called before the wait, and told how long it has if that is limited.
/// By then the frame before has been dropped, so its picture can be used again.
pub fn relay(
    realtime: Option<Ratio>,
    mut outputs: Vec<Box<dyn Output>>,
    next: impl FnMut(Option<Duration>) -> Result<Option<Frame>>,
) -> Result<()> {
    let mut source = Relay {
        next,
        ready: None,
        // Without waiting, the rate makes no difference.
        rate: realtime.unwrap_or(Ratio::new(1, 1)),
    };
    let time = realtime.map(|_| Arc::new(Machine::default()) as Arc<dyn TimeSource>);
    run(&mut source, &mut Pacer::every_frame(0, time), |frame| {
        outputs
            .iter_mut()
            .try_for_each(|output| output.write(&frame))
    })?;
    finish(outputs)
}

struct Relay<Next> {
    next: Next,
    ready: Option<Frame>,
    rate: Ratio,
}

impl<Next: FnMut(Option<Duration>) -> Result<Option<Frame>>> Source for Relay<Next> {
    type Item = Frame;

    fn prepare(&mut self, time_left: Option<Duration>) -> Result<Timing> {
        self.ready = (self.next)(time_left)?;
        Ok(Timing {
            rate: self.rate,
            reference: Reference::Free,
        })
    }

    fn take(&mut self, _: Slot) -> Result<Taken<Frame>> {
        Ok(self.ready.take().map_or(Taken::End, Taken::Item))
    }
}

/// The first output is the main one. It appears last, so that it is there only if all went well.
fn finish(outputs: Vec<Box<dyn Output>>) -> Result<()> {
    outputs.into_iter().rev().try_for_each(Output::finish)
}
