//! How each command changes the state.

use std::sync::Arc;

use super::fields::{Effects, State};
use crate::{
    engine::playhead::Motion,
    instrument::{
        calibration::Calibration,
        catalog::Layer,
        choice::{Choice, Parameters},
        command::{Command, Filing, Origin},
        settings::{Changes, Group},
        setup::Setup,
    },
    playout::timebase::Reference,
    support::error::{Error, Kind, Result},
};

impl State {
    /// The state after `command`.
    pub fn applied(&self, command: Command, origin: Origin) -> Result<(Self, Effects)> {
        self.admit(&command, origin)?;
        let mut next = self.clone();
        let mut effects = Effects::default();
        match command {
            Command::Change {
                pattern,
                parameters,
                changes,
            } => {
                next.change_settings(&changes)?;
                next.change_pattern(pattern, parameters)?;
            }
            Command::Press(id) => effects.transport = next.press(&id, origin)?,
            Command::Sequence(command) => effects = next.sequence(command)?,
            Command::Preset(Filing::Load, name) => {
                next.set_up(self.catalog.preset(&name)?.clone())?
            }
            Command::Preset(filing, name) => {
                let setup = (filing == Filing::Save).then(|| self.setup.clone());
                effects
                    .filed
                    .push(Arc::make_mut(&mut next.catalog).file_preset(&name, setup)?);
            }
            Command::Define(pattern) => effects.filed.push(next.define(pattern)?),
            Command::Import(pattern) => effects.filed.push(next.import(pattern)?),
            Command::Undefine(name) => {
                effects.filed.push(self.catalog.file_pattern(&name, None)?);
                next.put_pattern(Layer::Kept, &name, None)?;
            }
            Command::Logo(logo) => effects.filed.push(next.keep_logo(logo)),
            Command::Restore(contents) => effects = next.restore(*contents)?,
            Command::Replacing {
                collection,
                name,
                edition,
                command,
            } => {
                self.catalog.check_edition(collection, &name, &edition)?;
                return self.applied(*command, origin);
            }
            Command::Reload {
                layer,
                name,
                pattern,
            } => next.put_pattern(layer, &name, pattern)?,
            Command::Calibrate(calibration) => next.calibrate(calibration),
            Command::SetUp(setup) => next.set_up(*setup)?,
            Command::LockOut(lock_out) => next.lock_out = lock_out.map(Arc::new),
            Command::TakeBack => next.lock_out = None,
            Command::Reset => next.reset()?,
        }
        if next.motion != Motion::Stopped {
            next.check_not_calibrating()?;
        }
        Ok((next, effects))
    }

    fn admit(&self, command: &Command, origin: Origin) -> Result<()> {
        let reason = match origin {
            Origin::Panel if self.lock_out.is_some() && !matches!(command, Command::TakeBack) => {
                "a script has locked the panel out; :SYSTem:LOCal ends that, and so does Take back on the panel"
            }
            Origin::Remote if !self.remote && !matches!(command, Command::LockOut(None)) => {
                "the REMOTE switch is off"
            }
            _ => return Ok(()),
        };
        Err(Error::new(Kind::Denied, reason))
    }

    fn calibrate(&mut self, calibration: Calibration) {
        self.calibration = Some(calibration);
        if self.patch().is_some() {
            self.motion = Motion::Stopped;
        }
    }

    fn reset(&mut self) -> Result<()> {
        let mut home = self.wiring.home.clone();
        // A script must get the same picture, whatever logo someone has uploaded.
        home.logo &= self.logo == self.wiring.logo;
        self.set_up(Setup::new(home))
    }

    fn change_settings(&mut self, changes: &Changes) -> Result<()> {
        changes.apply_to(&mut self.setup.values);
        let values = &self.setup.values;
        changes.check_in(values.format)?;
        if values.reference == Reference::Input && !self.wiring.has_input {
            return Err(Error::conflict(
                "there is no input to lock to; start the instrument with --input",
            ));
        }
        let mut of_the_tones = changes
            .settings()
            .filter(|setting| setting.group == Group::Audio);
        if self.wiring.sound_file_channels.is_some()
            && of_the_tones.any(|setting| setting.name != "audio_on")
        {
            return Err(Error::conflict(
                "the sound comes from --audio-from, so it can only be turned on and off",
            ));
        }
        if changes.has("rate") {
            self.follow_knob()?;
        }
        Ok(())
    }

    fn change_pattern(&mut self, pattern: Option<String>, parameters: Parameters) -> Result<()> {
        if pattern.is_none() && parameters.is_empty() {
            return Ok(());
        }
        let mut choice = match &pattern {
            Some(name) => Choice::new(name),
            None => self.setup.signal.clone(),
        };
        choice.parameters.0.extend(parameters.0);
        self.select(&choice, pattern.is_none())
    }

    /// Puts a pattern on the output. While recording, it is a new step unless it `refines` the last.
    pub(super) fn select(&mut self, choice: &Choice, refines: bool) -> Result<()> {
        self.check_not_calibrating()?;
        self.setup.signal = choice.complete(self.library())?;
        self.motion = Motion::Stopped;
        self.record(refines)
    }

    pub(super) fn set_up(&mut self, mut setup: Setup) -> Result<()> {
        setup
            .values
            .keep_those_outside_presets(&self.setup.values)?;
        if let Some(channels) = self.wiring.sound_file_channels {
            setup.values.audio_channels = channels;
        }
        self.setup = setup;
        self.recording = None;
        self.select(&self.setup.signal.clone(), false)
    }
}
