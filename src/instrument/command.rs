//! Everything that can be asked of the instrument, by whatever way it comes in.

use serde::Deserialize;

use super::{choice::Parameters, sequence::Step, timebase::Reference};
use crate::{Format, Pattern};

/// Who gives a command.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Origin {
    /// The browser, or anything else that uses HTTP. A script can lock it out.
    Panel,
    /// SCPI. The REMOTE switch can shut it out.
    Remote,
    /// The instrument itself, starting up or following files.
    Own,
}

#[derive(Clone, Debug)]
pub enum Command {
    /// Changes any of these at once. Choosing a pattern resets its parameters first.
    Signal {
        pattern: Option<String>,
        parameters: Parameters,
        format: Option<Format>,
    },
    Controls(Controls),
    /// A switch of the panel, by its ID.
    Press(String),
    Sequence(SequenceCommand),
    Preset(Filing, String),
    /// Keeps a user's pattern, and shows it at once if it replaces the one on the output.
    Define(Pattern),
    /// Deletes a kept pattern.
    Undefine(String),
    /// A pattern file changed on disk; `None` if it is gone.
    Reload {
        shelf: Shelf,
        name: String,
        pattern: Option<Pattern>,
    },
    LockOut(bool),
    /// The default setup, in the format that the instrument was started with.
    Reset,
}

/// Changes to any of the plain settings.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Controls {
    pub output: Option<bool>,
    pub red: Option<bool>,
    pub green: Option<bool>,
    pub blue: Option<bool>,
    pub sync: Option<bool>,
    pub text: Option<String>,
    pub ident: Option<bool>,
    pub timecode: Option<bool>,
    pub motion: Option<bool>,
    pub scroll: Option<f64>,
    pub training: Option<bool>,
    pub training_row: Option<f64>,
    pub seams: Option<bool>,
    pub seam_bands: Option<bool>,
    pub seam_zoom: Option<String>,
    pub rate: Option<f64>,
    #[serde(default, deserialize_with = "Reference::by_name")]
    pub reference: Option<Reference>,
}

#[derive(Clone, Debug)]
pub enum SequenceCommand {
    /// Changing the steps stops a run; changing only `loops` does not.
    Edit {
        steps: Option<Vec<Step>>,
        loops: Option<bool>,
    },
    Append(Step),
    /// From the first step, or from where it was paused.
    Start,
    Pause,
    Next,
    Stop,
    /// Moves on from a step that waits for it.
    Trigger,
    File(Filing, String),
}

/// What to do with something kept by name.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Filing {
    Save,
    Load,
    Delete,
}

/// Where a user's pattern comes from. A kept one hides one from a folder, which hides a built-in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shelf {
    Folder,
    Kept,
}

impl Command {
    pub fn pattern(name: &str) -> Self {
        Self::Signal {
            pattern: Some(name.to_owned()),
            parameters: Parameters::default(),
            format: None,
        }
    }

    pub fn parameter(name: &str, value: &str) -> Self {
        Self::Signal {
            pattern: None,
            parameters: Parameters(vec![(name.to_owned(), value.to_owned())]),
            format: None,
        }
    }

    pub fn format(format: Format) -> Self {
        Self::Signal {
            pattern: None,
            parameters: Parameters::default(),
            format: Some(format),
        }
    }

    pub fn control(set: impl FnOnce(&mut Controls)) -> Self {
        let mut controls = Controls::default();
        set(&mut controls);
        Self::Controls(controls)
    }
}
