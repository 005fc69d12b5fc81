//! What the instrument is set to, and how each command changes that. It does no I/O and reads no
//! clock: what must be stored, or done to the playhead, comes back as [`Effects`].

mod catalog;
mod sequencing;
mod switches;

use std::sync::Arc;

pub use self::{
    catalog::{Catalog, Drawer, Filed},
    sequencing::Activity,
};
use super::{
    choice::{Choice, Parameters},
    command::{Command, Controls, Filing, Origin, Shelf},
    playlist::{Motion, Playhead, Playlist, Transport},
    sequence::{Sequence, Step},
    setup::{MAX_SCROLL_PX, Setup},
    timebase::Reference,
};
use crate::{
    Format, Library, Pattern, PixelFormat, Program, Range, Settings,
    engine::seams::zoom_by_name,
    pattern::syntax::Whole,
    support::{
        error::{Error, Kind, Result},
        number,
    },
};

/// Cloning is cheap.
#[derive(Clone, Debug)]
pub struct State {
    pub catalog: Arc<Catalog>,
    /// While a sequence runs, its signal is that of the step.
    pub setup: Setup,
    pub sequence: Arc<Sequence>,
    /// Set for a sequence recorded from the switches, until it is edited.
    pub follows_knob: bool,
    /// The steps so far, between two presses of SEQUENCE.
    pub recording: Option<Arc<Vec<Step>>>,
    pub motion: Motion,
    /// Counted from 0; it means nothing when stopped.
    pub step: usize,
    pub reference: Reference,
    /// The REMOTE switch.
    pub remote: bool,
    pub locked_out: bool,
    pub wiring: Wiring,
}

/// What is fixed when the instrument starts.
#[derive(Clone, Copy, Debug, Default)]
pub struct Wiring {
    pub home_format: Format,
    /// A Y4M file is being written, which cannot change format.
    pub has_output: bool,
    pub has_input: bool,
}

#[derive(Default)]
pub struct Effects {
    pub transport: Option<Transport>,
    pub filed: Option<Filed>,
}

impl State {
    pub fn new(catalog: Catalog, wiring: Wiring) -> Self {
        Self {
            catalog: catalog.into(),
            setup: Setup::new(wiring.home_format),
            sequence: Sequence::new(Vec::new(), true).into(),
            follows_knob: false,
            recording: None,
            motion: Motion::Stopped,
            step: 0,
            reference: Reference::Free,
            remote: true,
            locked_out: false,
            wiring,
        }
    }

    pub fn library(&self) -> &Library {
        &self.catalog.library
    }

    pub fn pattern(&self) -> Result<Pattern> {
        self.library().get(&self.setup.signal.pattern.text)
    }

    /// The state once the clock has brought the playhead of its `playlist` here.
    pub fn at(&self, playlist: &Playlist, playhead: Playhead) -> Self {
        let mut state = Self {
            motion: playhead.motion,
            step: playhead.step,
            ..self.clone()
        };
        state.setup.signal = playlist.entries[playhead.step].choice.clone();
        state
    }

    /// The state after `command`.
    pub fn applied(&self, command: Command, origin: Origin) -> Result<(Self, Effects)> {
        self.admit(&command, origin)?;
        let (mut next, mut effects) = (self.clone(), Effects::default());
        match command {
            Command::Signal {
                pattern,
                parameters,
                format,
            } => next.signal(pattern, parameters, format)?,
            Command::Controls(controls) => next.control(controls)?,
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
                next.shelve(Shelf::Kept, pattern.name(), Some(pattern.clone()))?;
            }
            Command::Undefine(name) => {
                effects.filed = Some(self.catalog.file_pattern(&name, None)?);
                next.shelve(Shelf::Kept, &name, None)?;
            }
            Command::Reload {
                shelf,
                name,
                pattern,
            } => next.shelve(shelf, &name, pattern)?,
            Command::LockOut(locked_out) => next.locked_out = locked_out,
            Command::Reset => next.set_up(Setup::new(self.wiring.home_format))?,
        }
        next.setup.check()?;
        if self.wiring.has_output && next.setup.format != self.setup.format {
            return Err(Error::conflict(format!(
                "the format stays {} while --output runs, because Y4M cannot change format",
                self.setup.format
            )));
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

    fn signal(
        &mut self,
        pattern: Option<String>,
        parameters: Parameters,
        format: Option<Format>,
    ) -> Result<()> {
        self.setup.format = format.unwrap_or(self.setup.format);
        if pattern.is_none() && parameters.is_empty() {
            return Ok(());
        }
        let mut choice = pattern
            .as_deref()
            .map_or_else(|| self.setup.signal.clone(), Choice::new);
        choice.parameters.0.extend(parameters.0);
        self.select(&choice, pattern.is_none())
    }

    /// Puts a pattern on the output. While recording, it is a new step unless it `refines` the last.
    fn select(&mut self, choice: &Choice, refines: bool) -> Result<()> {
        self.setup.signal = choice.complete(self.library())?;
        self.motion = Motion::Stopped;
        self.record(refines)
    }

    fn set_up(&mut self, setup: Setup) -> Result<()> {
        (self.setup, self.recording) = (setup, None);
        self.select(&self.setup.signal.clone(), false)
    }

    fn control(&mut self, controls: Controls) -> Result<()> {
        let Controls {
            output,
            red,
            green,
            blue,
            sync,
            text,
            ident,
            timecode,
            motion,
            scroll,
            training,
            training_row,
            seams,
            seam_bands,
            seam_zoom,
            rate,
            reference,
        } = controls;
        let Setup {
            outputs,
            overlays,
            format,
            ..
        } = &mut self.setup;
        for (setting, value) in [
            (&mut outputs.on, output),
            (&mut outputs.red, red),
            (&mut outputs.green, green),
            (&mut outputs.blue, blue),
            (&mut outputs.sync, sync),
            (&mut overlays.ident, ident),
            (&mut overlays.timecode, timecode),
            (&mut overlays.motion, motion),
            (&mut overlays.training, training),
            (&mut overlays.seams.on, seams),
            (&mut overlays.seams.bands, seam_bands),
        ] {
            *setting = value.unwrap_or(*setting);
        }
        if let Some(text) = text {
            overlays.text = text;
        }
        if let Some(scroll) = scroll {
            overlays.scroll =
                Whole(number::whole(scroll, (-MAX_SCROLL_PX).into(), MAX_SCROLL_PX.into())? as i32);
        }
        if let Some(name) = seam_zoom {
            overlays.seams.zoom = zoom_by_name(&name)?;
        }
        if let Some(row) = training_row {
            overlays.training_row =
                Whole(number::whole(row, 0, i64::from(format.height()) - 1)? as u32);
        }
        if reference == Some(Reference::Input) && !self.wiring.has_input {
            return Err(Error::conflict(
                "there is no input to lock to; start the instrument with --input",
            ));
        }
        self.reference = reference.unwrap_or(self.reference);
        rate.map_or(Ok(()), |rate| self.turn_knob(rate))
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
            None => Settings::new().format(self.setup.format),
        };
        Program::compile(pattern, &settings).map(drop)
    }

    fn shelve(&mut self, shelf: Shelf, name: &str, pattern: Option<Pattern>) -> Result<()> {
        Arc::make_mut(&mut self.catalog).shelve(shelf, name, pattern);
        let gone = |_| {
            Error::conflict(format!(
                "{name:?} is on the output; choose another pattern first"
            ))
        };
        let pattern = self.pattern().map_err(gone)?;
        self.setup.signal.adapt_to(&pattern);
        self.setup.signal = self.setup.signal.complete(self.library())?;
        Ok(())
    }

    /// The format and channels of the output, but not its coding.
    pub fn settings(&self) -> Settings {
        let outputs = self.setup.outputs;
        let channels =
            [outputs.red, outputs.green, outputs.blue].map(|channel| channel && outputs.on);
        Settings {
            channels: Some(channels),
            ..Settings::new().format(self.setup.format)
        }
    }

    /// Compiles what is to play: the sequence, or the one pattern. The output is always 10-bit
    /// 4:2:2 in narrow range.
    pub fn playlist(&self, of_sequence: bool, earlier: Option<&Playlist>) -> Result<Playlist> {
        let settings = self
            .settings()
            .pixel(PixelFormat::default())
            .range(Range::Narrow);
        let playlist = if of_sequence {
            Playlist::of_sequence(&self.sequence, self.library(), settings, earlier)
                .map_err(|fault| fault.error)?
        } else {
            Playlist::of_pattern(
                self.pattern()?,
                self.setup.signal.complete(self.library())?.parameters,
                settings,
                earlier,
            )?
        };
        Ok(Playlist {
            overlays: self.setup.shown_overlays()?,
            ..playlist
        })
    }
}

#[cfg(test)]
mod tests;
