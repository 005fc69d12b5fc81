//! How each command changes the state.

use std::sync::Arc;

use super::fields::{Effects, State};
use crate::{
    engine::{playhead::Motion, program::Program, settings::Settings},
    instrument::{
        choice::{Choice, Parameters},
        command::{Command, Filing, Layer, Origin},
        settings::{Changes, Group},
        setup::Setup,
    },
    pattern::{Pattern, library::Library},
    playout::timebase::Reference,
    support::error::{Error, Kind, Result},
    video::pixel::PixelFormat,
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
                effects.filed = Some(Arc::make_mut(&mut next.catalog).file_preset(&name, setup)?);
            }
            Command::Define(pattern) => {
                self.vet(&pattern)?;
                effects.filed = Some(self.catalog.file_pattern(pattern.name(), Some(&pattern))?);
                next.put_pattern(Layer::Kept, pattern.name(), Some(pattern.clone()))?;
            }
            Command::Undefine(name) => {
                effects.filed = Some(self.catalog.file_pattern(&name, None)?);
                next.put_pattern(Layer::Kept, &name, None)?;
            }
            Command::Reload {
                layer,
                name,
                pattern,
            } => next.put_pattern(layer, &name, pattern)?,
            Command::Calibrate(calibration) => {
                next.calibration = Some(calibration);
                if next.patch().is_some() {
                    next.motion = Motion::Stopped;
                }
            }
            Command::SetUp(setup) => next.set_up(*setup)?,
            Command::LockOut(locked_out) => next.locked_out = locked_out,
            Command::Reset => next.set_up(Setup::new(self.wiring.home.clone()))?,
        }
        if next.motion != Motion::Stopped {
            next.check_not_calibrating()?;
        }
        Ok((next, effects))
    }

    fn admit(&self, command: &Command, origin: Origin) -> Result<()> {
        let reason = match origin {
            Origin::Panel if self.locked_out => {
                "a script has locked the panel out; :SYSTem:LOCal ends that"
            }
            Origin::Remote if !self.remote && !matches!(command, Command::LockOut(false)) => {
                "the REMOTE switch is off"
            }
            _ => return Ok(()),
        };
        Err(Error::new(Kind::Denied, reason))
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

    fn set_up(&mut self, mut setup: Setup) -> Result<()> {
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

    /// An upload must compile, and must not pass itself off as a pattern that people trust.
    fn vet(&self, pattern: &Pattern) -> Result<()> {
        if Library::built_in().get(pattern.name()).is_ok() {
            return Err(Error::conflict(format!(
                "{:?} is a built-in pattern; choose another name",
                pattern.name()
            )));
        }
        let settings = match pattern.own_format() {
            Some(_) if pattern.is_compiled() => Settings::new(),
            Some(_) => Settings::new().pixel(PixelFormat::RGB48),
            None => Settings::new()
                .format(self.setup.values.format)
                .pixel(self.setup.values.pixel.unwrap_or_default()),
        };
        Program::compile(pattern, &settings).map(drop)
    }

    fn put_pattern(&mut self, layer: Layer, name: &str, pattern: Option<Pattern>) -> Result<()> {
        Arc::make_mut(&mut self.catalog).put_pattern(layer, name, pattern);
        let Ok(pattern) = self.pattern() else {
            return Err(Error::conflict(format!(
                "{name:?} is on the output; choose another pattern first"
            )));
        };
        self.setup.signal.adapt_to(&pattern);
        self.setup.signal = self.setup.signal.complete(self.library())?;
        Ok(())
    }
}
