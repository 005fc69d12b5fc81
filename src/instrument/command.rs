//! Everything that can be asked of the instrument, by whatever way it comes in.

use std::time::SystemTime;

use super::{
    backup::Contents,
    calibration::Calibration,
    catalog::{Collection, Layer},
    choice::Parameters,
    sequence::Step,
    settings::Changes,
    setup::Setup,
};
use crate::{engine::overlay::Logo, pattern::Pattern};

#[derive(Clone, Debug)]
pub struct LockOut {
    /// The way in and the client, as the log names them.
    pub holder: String,
    pub since: SystemTime,
}

impl LockOut {
    pub fn by(holder: &str) -> Self {
        Self {
            holder: holder.to_owned(),
            since: SystemTime::now(),
        }
    }
}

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
    Change {
        pattern: Option<String>,
        parameters: Parameters,
        changes: Changes,
    },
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
        layer: Layer,
        name: String,
        pattern: Option<Pattern>,
    },
    /// News of the calibration program.
    Calibrate(Calibration),
    /// The pattern and every setting at once, as a step of a test plan has them.
    SetUp(Box<Setup>),
    /// Locks the panel out, or lets it in.
    LockOut(Option<LockOut>),
    /// Ends a lock-out, whoever asks.
    TakeBack,
    /// Keeps an image's pattern, and puts it on the output.
    Import(Pattern),
    /// Keeps a logo and turns it on, or forgets it.
    Logo(Option<Logo>),
    Restore(Box<Contents>),
    /// The command, provided that what it replaces is still the edition that its sender saw.
    Replacing {
        collection: Collection,
        name: String,
        edition: String,
        command: Box<Command>,
    },
    /// The default setup, in the signal that the instrument was started with.
    Reset,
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

impl Command {
    pub fn pattern(name: &str) -> Self {
        Self::Change {
            pattern: Some(name.to_owned()),
            parameters: Parameters::default(),
            changes: Changes::default(),
        }
    }

    pub fn parameter(name: &str, value: &str) -> Self {
        Self::Change {
            pattern: None,
            parameters: Parameters(vec![(name.to_owned(), value.to_owned())]),
            changes: Changes::default(),
        }
    }

    /// With no `edition`, it replaces whatever is there.
    pub fn replacing(self, collection: Collection, name: &str, edition: Option<String>) -> Self {
        match edition {
            None => self,
            Some(edition) => Self::Replacing {
                collection,
                name: name.to_owned(),
                edition,
                command: self.into(),
            },
        }
    }

    /// A reset does not, since it ends the test with no verdict.
    pub fn could_spoil_a_test(&self) -> bool {
        match self {
            Self::Reset | Self::LockOut(_) | Self::TakeBack => false,
            Self::Calibrate(calibration) => calibration.patch.is_some(),
            _ => true,
        }
    }

    pub fn settings(changes: Changes) -> Self {
        Self::Change {
            pattern: None,
            parameters: Parameters::default(),
            changes,
        }
    }
}
