//! A sequence compiled ahead of time, and the place in it. A lone pattern is a list of one.
//!
//! The live clock and `render` both count frames with [`Playhead::tick`], so they cannot differ.

use std::collections::HashMap;

use super::{
    choice::{Choice, Parameters},
    sequence::Sequence,
};
use crate::{
    Library, Overlays, Pattern, Player, Program, Settings,
    board::{image::Image, registers::Capacity},
    engine::{analog::Timing, features},
    pattern::syntax::Found,
    support::error::{Error, Result},
};

const MAX_BYTES: usize = 1 << 30;

/// Compiles patterns for one signal, each once.
#[derive(Clone)]
pub struct Compiler {
    settings: Settings,
    /// By `Pattern::identity`, which the pattern beside the Program keeps from being reused.
    known: HashMap<(usize, Parameters), (Pattern, Program)>,
    bytes: usize,
}

impl Compiler {
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            known: HashMap::new(),
            bytes: 0,
        }
    }

    /// `earlier` may already have the Program.
    pub fn compile(
        &mut self,
        pattern: Pattern,
        parameters: &Parameters,
        earlier: Option<&Self>,
    ) -> Result<Program> {
        let key = (pattern.identity(), parameters.clone());
        if let Some((_, program)) = self.known.get(&key) {
            return Ok(program.clone());
        }
        let program = match earlier
            .filter(|earlier| earlier.settings == self.settings)
            .and_then(|earlier| earlier.known.get(&key))
        {
            Some((_, program)) => program.clone(),
            None => Program::compile(
                &pattern,
                &Settings {
                    parameters: parameters.0.clone(),
                    ..self.settings.clone()
                },
            )?,
        };
        self.bytes += program.sizes().bytes;
        if self.bytes > MAX_BYTES {
            return Err(Error::out_of_range(format!(
                "the compiled steps pass the limit of {} MiB",
                MAX_BYTES >> 20
            )));
        }
        self.known.insert(key, (pattern, program.clone()));
        Ok(program)
    }
}

pub struct Playlist {
    /// Never empty.
    pub entries: Vec<Entry>,
    pub loops: bool,
    pub overlays: Overlays,
    pub compiler: Compiler,
}

pub struct Entry {
    pub choice: Choice,
    pattern: Pattern,
    pub program: Program,
    /// `None` is until something else moves the playhead on.
    pub frames: Option<u64>,
}

impl Playlist {
    pub fn of_pattern(
        pattern: Pattern,
        parameters: Parameters,
        settings: Settings,
        earlier: Option<&Self>,
    ) -> Result<Self> {
        let mut compiler = Compiler::new(settings);
        let choice = Choice {
            parameters,
            ..Choice::new(pattern.name())
        };
        let program = compiler.compile(
            pattern.clone(),
            &choice.parameters,
            earlier.map(|earlier| &earlier.compiler),
        )?;
        Ok(Self {
            entries: vec![Entry {
                choice,
                pattern,
                program,
                frames: None,
            }],
            loops: false,
            overlays: Overlays::new(),
            compiler,
        })
    }

    /// `settings` must give the format, pixel format and range, so that every step has the same.
    pub fn of_sequence(
        sequence: &Sequence,
        library: &Library,
        settings: Settings,
        earlier: Option<&Self>,
    ) -> Found<Self> {
        if sequence.steps.is_empty() {
            return Err(sequence
                .version
                .0
                .fault(Error::conflict("the sequence has no steps")));
        }
        let (mut compiler, mut entries) = (Compiler::new(settings), Vec::new());
        for (index, step) in sequence.steps.iter().enumerate() {
            let mut entry = || {
                let choice = step.choice().complete(library)?;
                let pattern = library.get(&choice.pattern.text)?;
                let program = compiler.compile(
                    pattern.clone(),
                    &choice.parameters,
                    earlier.map(|earlier| &earlier.compiler),
                )?;
                Ok(Entry {
                    choice,
                    pattern,
                    frames: step.dwell.frames(program.signal().format.frame_rate()),
                    program,
                })
            };
            entries.push(entry().map_err(|error: Error| step.fault(index, &error))?);
        }
        Ok(Self {
            entries,
            loops: sequence.loops,
            overlays: Overlays::new(),
            compiler,
        })
    }

    pub fn player(&self, step: usize) -> Player {
        Player::with_overlays(self.entries[step].program.clone(), &self.overlays)
    }

    fn settings(&self, step: usize) -> Settings {
        Settings {
            parameters: self.entries[step].choice.parameters.0.clone(),
            ..self.compiler.settings.clone()
        }
    }

    /// A step as a DAC board plays it.
    pub fn image(
        &self,
        step: usize,
        has_sync: bool,
        capacity: Capacity,
    ) -> Result<(Image, Timing)> {
        Image::compile(
            &self.entries[step].pattern,
            &self.settings(step),
            has_sync,
            capacity,
        )
    }

    /// The frames of each picture in a step's loop, and whether it beeps.
    pub fn beeps(&self, step: usize) -> Result<Vec<(u64, bool)>> {
        features::beeps(&self.entries[step].pattern, &self.settings(step))
    }

    pub fn step_after(&self, step: usize) -> Option<usize> {
        (self.loops || step + 1 < self.entries.len()).then(|| (step + 1) % self.entries.len())
    }

    /// The frames in one pass, unless a step waits.
    pub fn frames(&self) -> Option<u64> {
        self.entries.iter().map(|entry| entry.frames).sum()
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Motion {
    #[default]
    Stopped,
    Running,
    Paused,
}

/// What a command does to the playhead. It is applied to where the playhead is at that moment,
/// which may be further on than when the command was worked out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transport {
    Start,
    Pause,
    Resume,
    Next,
    /// Stays on the step's pattern.
    Stop,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Playhead {
    pub step: usize,
    /// Frames of this step's dwell that have gone out.
    pub shown: u64,
    pub motion: Motion,
}

impl Playhead {
    pub const START: Self = Self {
        step: 0,
        shown: 0,
        motion: Motion::Running,
    };

    /// Moves to the next frame, and gives the step that it shows.
    pub fn tick(&mut self, playlist: &Playlist) -> usize {
        if self.motion == Motion::Running {
            if playlist.entries[self.step]
                .frames
                .is_some_and(|frames| self.shown >= frames)
            {
                self.advance(playlist);
            }
            self.shown += 1;
        }
        self.step
    }

    /// Where a playhead is once `frames` have gone out from the start.
    pub fn after(frames: u64, playlist: &Playlist) -> Self {
        let left = playlist
            .frames()
            .filter(|_| playlist.loops)
            .map_or(frames, |pass| frames % pass);
        let mut playhead = Self {
            shown: left,
            ..Self::START
        };
        while let Some(dwell) = playlist.entries[playhead.step]
            .frames
            .filter(|&dwell| dwell < playhead.shown)
            && playhead.step + 1 < playlist.entries.len()
        {
            (playhead.step, playhead.shown) = (playhead.step + 1, playhead.shown - dwell);
        }
        playhead
    }

    pub fn apply(&mut self, transport: Transport, playlist: &Playlist) {
        match transport {
            Transport::Start => *self = Self::START,
            _ if self.motion == Motion::Stopped => {}
            Transport::Pause => self.motion = Motion::Paused,
            Transport::Resume => self.motion = Motion::Running,
            Transport::Next => self.advance(playlist),
            Transport::Stop => self.motion = Motion::Stopped,
        }
    }

    fn advance(&mut self, playlist: &Playlist) {
        self.shown = 0;
        match playlist.step_after(self.step) {
            Some(step) => self.step = step,
            None => self.motion = Motion::Stopped,
        }
    }
}
