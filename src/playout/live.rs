//! Playout for the running instrument: a thread that sends each frame at its time, and waits for
//! nobody.

use std::sync::{Arc, Weak};

use tokio::sync::watch;

use super::{
    cue::Cue,
    generator::{Generator, GeneratorSource, Played},
    outputs::Outputs,
    pacer::Pacer,
    run::run,
    schedule::{Job, Schedule},
    time_source::TimeSource,
    timebase::Lock,
};
use crate::{
    audio::{Audio, Sound},
    engine::playhead::{Playhead, Transport},
    support::{
        error::{Error, Kind, Result},
        notices::Notices,
        task,
    },
    video::picture::Picture,
};

/// The frame on the output.
pub struct OnAir<State> {
    pub frame: u64,
    /// The frames so far that went out after the next one was due.
    pub late: u64,
    pub picture: Arc<Picture>,
    pub audio: Audio,
    /// This stays the same for as long as the picture stands still.
    pub picture_id: u64,
    pub is_still: bool,
    pub lock: Lock,
    pub cue: Arc<Cue<State>>,
    pub playhead: Playhead,
}

pub struct Live<State> {
    generator: Arc<Generator<State>>,
    pub outputs: Outputs,
    on_air: watch::Sender<Arc<OnAir<State>>>,
    /// Why playout has ended or must end, once that is so.
    ended: watch::Sender<Option<Error>>,
}

impl<State: Send + Sync + 'static> Live<State> {
    /// No frame goes out until [`Live::start`].
    pub fn new(cue: Cue<State>, notices: Arc<Notices>) -> Arc<Self> {
        let generator = Generator::new(Schedule::new(cue, Playhead::default(), 0, None));
        let (cue, playhead) = generator.latest();
        let job = Job {
            number: 0,
            cue: cue.clone(),
            playhead,
            codings: Vec::new(),
        };
        let first = OnAir {
            frame: 0,
            late: 0,
            picture: generator.draw(job, 1).picture,
            audio: Audio::default(),
            picture_id: 0,
            is_still: false,
            lock: Lock::default(),
            cue,
            playhead,
        };
        let ended = watch::Sender::new(None);
        Arc::new(Self {
            generator,
            outputs: Outputs::new(notices, ended.clone()),
            on_air: watch::Sender::new(first.into()),
            ended,
        })
    }

    /// Starts the threads, which end when this is dropped. `sound` is played in place of the tones.
    pub fn start(self: &Arc<Self>, time: Arc<dyn TimeSource>, sound: Option<Sound>) -> Result<()> {
        const NAME: &str = "frame clock";
        let mut source = GeneratorSource {
            generator: self.generator.clone(),
            sound,
            is_live: true,
        };
        // Memory is slow the first time that it is touched, so that is done before time begins.
        self.ask_for_what_outputs_want();
        self.generator.fill();
        self.generator.start_drawing(true)?;
        let live = Arc::downgrade(self);
        let ended = self.ended.clone();
        task::spawn(NAME, move || {
            task::raise_priority();
            let play = || {
                run(&mut source, &mut Pacer::live(time), |played| {
                    deliver(&live, played)
                })
            };
            ended.send_replace(task::catching_panics(NAME, play).err());
        })
    }

    /// The latest cue, and the place in its playlist.
    pub fn latest(&self) -> (Arc<Cue<State>>, Playhead) {
        self.generator.latest()
    }

    /// See [`Generator::take_up`].
    pub fn take_up(&self, cue: Cue<State>, keeps_place: bool, transport: Option<Transport>) {
        self.generator.take_up(cue, keeps_place, transport);
        self.ask_for_what_outputs_want();
    }

    pub fn on_air(&self) -> Arc<OnAir<State>> {
        self.on_air.borrow().clone()
    }

    /// Follows the frames as they go out.
    pub fn watch(&self) -> watch::Receiver<Arc<OnAir<State>>> {
        self.on_air.subscribe()
    }

    /// The frame on the output, once it shows the cue of `revision` or a later one. It is an error
    /// if playout has died, or dies first.
    pub async fn showing(&self, revision: u64) -> Result<Arc<OnAir<State>>> {
        let mut frames = self.watch();
        let shown = async {
            drop(
                frames
                    .wait_for(|frame| frame.cue.revision >= revision)
                    .await,
            )
        };
        tokio::select! {
            biased;
            error = self.ended() => Err(error),
            () = shown => Ok(self.on_air()),
        }
    }

    /// Waits until playout has died, or an output whose reader has left demands the end.
    pub async fn ended(&self) -> Error {
        let mut ended = self.ended.subscribe();
        let error = ended.wait_for(Option::is_some).await.ok();
        error.and_then(|error| error.clone()).unwrap_or_else(gone)
    }

    fn ask_for_what_outputs_want(&self) {
        let codings = self.outputs.other_codings(self.latest().0.coding);
        self.generator.want(self.outputs.lead(), codings);
    }

    fn deliver(&self, mut played: Played<State>) {
        // Frames in hand lack the coding of an output that has come since they were drawn.
        let codings = self.outputs.other_codings(played.drawn.job.cue.coding);
        if codings
            .iter()
            .any(|coding| !played.drawn.job.codings.contains(coding))
        {
            let job = Job {
                codings,
                ..played.drawn.job
            };
            played.drawn = self.generator.draw(job, 1);
        }
        self.outputs.deliver(&played);
        self.ask_for_what_outputs_want();

        let Played { slot, drawn, audio } = played;
        let before = self.on_air();
        let is_same = drawn.is_still
            && before.is_still
            && before.cue.revision == drawn.job.cue.revision
            && before.playhead.step == drawn.job.playhead.step;
        self.on_air.send_replace(Arc::new(OnAir {
            frame: slot.number,
            late: slot.late,
            picture: drawn.picture,
            audio,
            picture_id: before.picture_id + u64::from(!is_same),
            is_still: drawn.is_still,
            lock: slot.lock,
            cue: drawn.job.cue,
            playhead: drawn.job.playhead,
        }));
    }
}

fn deliver<State: Send + Sync + 'static>(
    live: &Weak<Live<State>>,
    played: Played<State>,
) -> Result<()> {
    live.upgrade().ok_or_else(gone)?.deliver(played);
    Ok(())
}

fn gone() -> Error {
    Error::new(Kind::Closed, "the instrument has ended")
}
