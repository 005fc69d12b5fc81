//! What `render` and `check` take: a pattern or a sequence.

use std::{mem, path::Path};

use super::options::LibraryOptions;
use crate::{
    Library, Pattern, Range, Settings,
    instrument::{
        choice::Parameters,
        playlist::Playlist,
        sequence::{self, Sequence},
    },
    pattern::{
        library::names_a_file,
        name_of,
        syntax::{Source, Spelled},
    },
    support::{
        error::{Error, Result},
        text,
    },
};

/// Nobody is there to give a trigger, so a step that waits for one lasts this long.
const TRIGGER_SECONDS: f64 = 1.0;

pub enum Playable {
    Pattern(Pattern),
    Sequence(Sequence, Source, Library),
}

impl Playable {
    /// By path or by name.
    pub fn find(argument: &Path, options: &LibraryOptions) -> Result<Self> {
        if names_a_file(argument) {
            let spelled = Spelled::new(&argument.display().to_string(), text::read(argument)?);
            return Self::parse(argument, spelled, options);
        }
        let (library, name) = (options.load_quietly()?, argument.to_string_lossy());
        library.get(&name).map(Self::Pattern).or_else(|error| {
            let found = Sequence::built_in().find(|(known, ..)| known.eq_ignore_ascii_case(&name));
            found
                .map(|(_, sequence, source)| Self::Sequence(sequence, source, library))
                .ok_or(error)
        })
    }

    pub fn parse(path: &Path, spelled: Spelled, options: &LibraryOptions) -> Result<Self> {
        if spelled.form() != sequence::FORM {
            return Pattern::from_spelled(&name_of(path), spelled).map(Self::Pattern);
        }
        let (sequence, source) = Sequence::parse(spelled)?;
        Ok(Self::Sequence(sequence, source, options.load_quietly()?))
    }

    pub fn compile(self, mut settings: Settings) -> Result<Playlist> {
        let parameters = Parameters(mem::take(&mut settings.parameters));
        let (sequence, source, library) = match self {
            Self::Pattern(pattern) => {
                return Playlist::of_pattern(pattern, parameters, settings, None);
            }
            Self::Sequence(sequence, source, library) => (sequence, source, library),
        };
        if !parameters.is_empty() {
            return Err(Error::usage(
                "--set is for a pattern; each step of a sequence has its own parameters",
            ));
        }
        let (format, pixel) = (
            settings.format.unwrap_or_default(),
            settings.pixel.unwrap_or_default(),
        );
        let range = settings.range.unwrap_or(Range::usual_for(pixel));
        let settings = settings.format(format).pixel(pixel).range(range);
        let mut playlist = Playlist::of_sequence(&sequence, &library, settings, None)
            .map_err(|fault| source.locate(fault))?;
        for entry in &mut playlist.entries {
            entry
                .frames
                .get_or_insert(format.frame_rate().frames_in(TRIGGER_SECONDS));
        }
        Ok(playlist)
    }
}
