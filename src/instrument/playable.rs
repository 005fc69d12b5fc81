//! What `render` and `check` take: a pattern or a sequence.

use std::{mem, path::Path};

use super::{
    sequence::{self, Sequence},
    sequence_csv,
};
use crate::{
    engine::{playlist::Playlist, settings::Settings},
    output::Coding,
    pattern::{
        Pattern,
        library::{Library, names_a_file},
        name_of,
        syntax::{SourceText, Spelled},
    },
    support::{
        error::{Error, Result},
        log::say,
        text,
    },
};

/// Nobody is there to give a trigger, so a step that waits for one lasts this long.
const TRIGGER_SECONDS: f64 = 1.0;

pub enum Playable {
    Pattern(Pattern),
    Sequence(Sequence, SourceText, Library),
}

impl Playable {
    /// Finds it by its path or its name. The library is loaded only if it is needed.
    pub fn find(argument: &Path, library: impl FnOnce() -> Result<Library>) -> Result<Self> {
        if sequence_csv::is_csv(argument) {
            let bytes = text::read_bytes(argument)?;
            let (sequence, source) = sequence_csv::read(&argument.display().to_string(), bytes)?;
            return Ok(Self::Sequence(sequence, source, library()?));
        }
        if names_a_file(argument) {
            let spelled = Spelled::new(&argument.display().to_string(), text::read(argument)?);
            return Self::parse(argument, spelled, library);
        }
        let library = library()?;
        let name = argument.to_string_lossy();
        library.get(&name).map(Self::Pattern).or_else(|error| {
            let found = Sequence::built_in().find(|(known, ..)| known.eq_ignore_ascii_case(&name));
            found
                .map(|(_, sequence, source)| Self::Sequence(sequence, source, library))
                .ok_or(error)
        })
    }

    pub fn parse(
        path: &Path,
        spelled: Spelled,
        library: impl FnOnce() -> Result<Library>,
    ) -> Result<Self> {
        if spelled.form() != sequence::FORM {
            let pattern = Pattern::from_spelled(&name_of(path), spelled)?;
            for doubt in pattern.doubts() {
                say(format_args!("warning: {doubt}"));
            }
            return Ok(Self::Pattern(pattern));
        }
        let (sequence, source) = Sequence::parse(spelled)?;
        Ok(Self::Sequence(sequence, source, library()?))
    }

    pub fn compile(&self, mut settings: Settings) -> Result<Playlist> {
        let parameters = mem::take(&mut settings.parameters);
        let (sequence, source, library) = match self {
            Self::Pattern(pattern) => {
                let mut playlist = Playlist::new(settings);
                playlist.push(pattern.clone(), parameters, None, &[])?;
                return Ok(playlist);
            }
            Self::Sequence(sequence, source, library) => (sequence, source, library),
        };
        if !parameters.is_empty() {
            return Err(Error::usage(
                "--set is for a pattern; each step of a sequence has its own parameters",
            ));
        }
        let format = settings.format.unwrap_or_default();
        let coding = Coding::of(&settings).completed();
        let mut playlist = Playlist::new(coding.applied_to(settings.format(format)));
        let added = sequence.add_to(&mut playlist, library, format, &[]);
        added.map_err(|fault| source.locate(fault))?;
        for entry in &mut playlist.entries {
            entry
                .frames
                .get_or_insert(format.frame_rate().frames_in(TRIGGER_SECONDS));
        }
        Ok(playlist)
    }
}
