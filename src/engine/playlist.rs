//! Patterns compiled ahead of time, each with its frames on the output. A lone pattern is a list
//! of one.

use std::collections::HashMap;

use super::{features, overlay::Overlays, program::Program, settings::Settings};
use crate::{
    pattern::{Pattern, PatternBody},
    support::error::{Error, Result},
    video::signal::Signal,
};

const MAX_BYTES: usize = 1 << 30;

/// The names and values of a pattern's parameters.
type Parameters = Vec<(String, String)>;

pub struct Playlist {
    /// A playlist has at least one entry before it is played.
    pub entries: Vec<Entry>,
    pub loops: bool,
    pub overlays: Overlays,
    /// Whether an analogue output has its sync.
    pub has_sync: bool,
    /// What every entry is compiled for. It has no parameters.
    settings: Settings,
    /// The first entry with each pattern, by `Pattern::identity`, and parameters.
    known: HashMap<(usize, Parameters), usize>,
    program_bytes: usize,
}

#[derive(Clone)]
pub struct Entry {
    pub pattern: Pattern,
    pub parameters: Parameters,
    pub program: Program,
    /// The frames of each picture in the pattern's loop, and whether it beeps.
    pub beeps: Vec<(u64, bool)>,
    /// How long the entry plays. `None` is until something else moves the playhead on.
    pub frames: Option<u64>,
}

impl Playlist {
    /// Makes an empty playlist. Several entries share one signal only if `settings` gives the
    /// format, the pixel format and the range.
    pub fn new(settings: Settings) -> Self {
        Self {
            entries: Vec::new(),
            loops: false,
            overlays: Overlays::new(),
            has_sync: true,
            settings,
            known: HashMap::new(),
            program_bytes: 0,
        }
    }

    /// Adds an entry. It is compiled unless this playlist or one of the `earlier` has it already.
    pub fn push(
        &mut self,
        pattern: Pattern,
        parameters: Parameters,
        frames: Option<u64>,
        earlier: &[&Self],
    ) -> Result<()> {
        let key = (pattern.identity(), parameters);
        if let Some(&twin) = self.known.get(&key) {
            let entry = self.entries[twin].clone();
            self.entries.push(Entry { frames, ..entry });
            return Ok(());
        }
        let reused = earlier
            .iter()
            .filter(|other| other.settings == self.settings)
            .find_map(|other| Some(&other.entries[*other.known.get(&key)?]));
        let entry = match reused {
            Some(entry) => entry.clone(),
            None => self.compile(pattern, &key.1)?,
        };
        self.program_bytes += entry.program.sizes().bytes;
        if self.program_bytes > MAX_BYTES {
            return Err(Error::out_of_range(format!(
                "the compiled steps pass the limit of {} MiB",
                MAX_BYTES >> 20
            )));
        }
        self.known.insert(key, self.entries.len());
        self.entries.push(Entry { frames, ..entry });
        Ok(())
    }

    fn compile(&self, pattern: Pattern, parameters: &Parameters) -> Result<Entry> {
        let settings = self.settings_with(parameters);
        let program = Program::compile(&pattern, &settings)?;
        // Finding the beeps lays the pattern out again, which most patterns can be spared.
        let may_beep =
            matches!(pattern.body(), PatternBody::Document(document) if document.frames.is_some());
        let beeps = match may_beep {
            true => features::beeps(&pattern, &settings)?,
            false => Vec::new(),
        };
        Ok(Entry {
            program,
            beeps,
            pattern,
            parameters: parameters.clone(),
            frames: None,
        })
    }

    fn settings_with(&self, parameters: &Parameters) -> Settings {
        Settings {
            parameters: parameters.clone(),
            ..self.settings.clone()
        }
    }

    /// The signal that `pattern` would have here.
    pub fn signal_of(&self, pattern: &Pattern, parameters: &Parameters) -> Result<Signal> {
        self.settings_with(parameters).signal_for(pattern)
    }

    /// What a step was compiled with.
    pub fn settings(&self, step: usize) -> Settings {
        self.settings_with(&self.entries[step].parameters)
    }

    /// What a step plays. Steps can differ in their matrix and transfer curve.
    pub fn signal(&self, step: usize) -> &Signal {
        self.entries[step].program.signal()
    }

    pub fn step_after(&self, step: usize) -> Option<usize> {
        (self.loops || step + 1 < self.entries.len()).then(|| (step + 1) % self.entries.len())
    }

    /// The frames in one pass, unless a step waits.
    pub fn frames(&self) -> Option<u64> {
        self.entries.iter().map(|entry| entry.frames).sum()
    }
}
