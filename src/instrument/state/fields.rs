//! The state itself.

use std::sync::Arc;

use serde_json::Value;

use crate::{
    engine::{
        overlay::Logo,
        playhead::{Motion, Playhead, Transport},
        playlist::Playlist,
    },
    instrument::{
        calibration::{self, Calibration, Patch},
        catalog::{Catalog, Filed},
        choice::Choice,
        command::LockOut,
        remembered::Remembered,
        sequence::{Sequence, Step},
        settings::{Setting, Values},
        setup::Setup,
    },
    output::Target,
    pattern::{Pattern, library::Library},
    support::error::{Error, Result},
    video::signal::Signal,
};

/// Cloning is cheap.
#[derive(Clone)]
pub struct State {
    pub catalog: Arc<Catalog>,
    /// While a sequence runs, its pattern is that of the step.
    pub setup: Setup,
    /// What the settings and the pattern come to. Only [`State::at`] brings it up to date.
    pub signal: Signal,
    pub sequence: Arc<Sequence>,
    /// This is set for a sequence recorded from the switches, until it is edited.
    pub follows_knob: bool,
    /// The steps so far, between two presses of SEQUENCE.
    pub recording: Option<Arc<Vec<Step>>>,
    pub motion: Motion,
    /// The step of the sequence, counted from 0. It means nothing when stopped.
    pub step: usize,
    /// The REMOTE switch.
    pub remote: bool,
    pub lock_out: Option<Arc<LockOut>>,
    /// This is the last one uploaded, or else that of the command line.
    pub logo: Option<Logo>,
    pub calibration: Option<Calibration>,
    pub wiring: Arc<Wiring>,
}

/// What is fixed when the instrument starts.
#[derive(Default)]
pub struct Wiring {
    /// What a reset goes back to.
    pub home: Values,
    pub targets: Vec<Target>,
    pub has_input: bool,
    /// The channels of the file that is played in place of the tones, if there is one.
    pub sound_file_channels: Option<usize>,
    pub logo: Option<Logo>,
}

/// What a command needs done outside the state.
#[derive(Default)]
pub struct Effects {
    pub transport: Option<Transport>,
    pub filed: Vec<Filed>,
}

impl State {
    pub fn new(catalog: Catalog) -> Self {
        Self {
            catalog: catalog.into(),
            setup: Setup::new(Values::default()),
            signal: Signal::default(),
            sequence: Sequence::new(Vec::new(), true).into(),
            follows_knob: false,
            recording: None,
            motion: Motion::Stopped,
            step: 0,
            remote: true,
            lock_out: None,
            logo: None,
            calibration: None,
            wiring: Arc::default(),
        }
    }

    pub fn remembered(&self) -> Remembered {
        let sequence = Sequence::clone(&self.sequence);
        Remembered::new(
            self.setup.clone(),
            sequence,
            self.motion == Motion::Running,
            self.follows_knob,
        )
    }

    pub fn library(&self) -> &Library {
        &self.catalog.library
    }

    pub fn pattern(&self) -> Result<Pattern> {
        self.library().get(&self.setup.signal.pattern.text)
    }

    /// The patch that is on the output in place of the pattern, while a calibration program is in charge.
    pub fn patch(&self) -> Option<&Patch> {
        self.calibration.as_ref()?.patch.as_ref()
    }

    /// Names what is on the output.
    pub fn shown_name(&self) -> String {
        let name = self
            .patch()
            .map_or(&*self.setup.signal.pattern.text, |_| calibration::NAME);
        name.to_owned()
    }

    /// Refuses what would take the output from a calibration program, and so spoil its readings.
    pub fn check_not_calibrating(&self) -> Result<()> {
        match self.patch() {
            Some(_) => Err(Error::conflict(
                "a calibration program is in charge; disconnect it first",
            )),
            None => Ok(()),
        }
    }

    /// The state once playout has brought the playhead of its `playlist` here.
    pub fn at(&self, playlist: &Playlist, playhead: Playhead) -> Self {
        let entry = &playlist.entries[playhead.step];
        let mut state = Self {
            motion: playhead.motion,
            step: playhead.step,
            signal: *entry.program.signal(),
            ..self.clone()
        };
        if self.patch().is_some() {
            return state;
        }
        state.setup.signal = Choice::new(entry.pattern.name());
        state
            .setup
            .signal
            .parameters
            .0
            .clone_from(&entry.parameters);
        state
    }

    /// The value of a setting. For an automatic one it is the value that is in force.
    pub fn value_of(&self, setting: &Setting) -> Value {
        match setting.in_force {
            Some(in_force) => in_force(&self.signal).into(),
            None => (setting.get)(&self.setup.values),
        }
    }
}
