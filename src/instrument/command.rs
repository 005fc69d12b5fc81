//! Everything that can be asked of the instrument, by whatever way it comes in.

use crate::video::format::Format;

#[derive(Clone, Debug)]
pub enum Command {
    /// Changes any of these at once. Choosing a pattern resets its parameters first.
    Signal {
        pattern: Option<String>,
        parameters: Vec<(String, String)>,
        format: Option<Format>,
    },
    /// `bars-75`, in the format that the instrument was started with.
    Reset,
}

impl Command {
    pub fn pattern(name: &str) -> Self {
        Self::Signal {
            pattern: Some(name.to_owned()),
            parameters: Vec::new(),
            format: None,
        }
    }

    pub fn parameter(name: &str, value: &str) -> Self {
        Self::Signal {
            pattern: None,
            parameters: vec![(name.to_owned(), value.to_owned())],
            format: None,
        }
    }

    pub fn format(format: Format) -> Self {
        Self::Signal {
            pattern: None,
            parameters: Vec::new(),
            format: Some(format),
        }
    }
}
