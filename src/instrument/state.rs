//! What the instrument is set to. It does no I/O and reads no clock.

use std::sync::Arc;

use super::command::Command;
use crate::{
    Format, Library, Pattern, PixelFormat, Program, Range, Settings,
    pattern::parameter::Argument,
    support::error::{Error, Result},
};

pub const DEFAULT_PATTERN: &str = "bars-75";

/// Cloning is cheap.
#[derive(Clone, Debug)]
pub struct State {
    pub library: Arc<Library>,
    pub pattern: Pattern,
    /// One for each of the pattern's parameters.
    arguments: Vec<Argument>,
    pub format: Format,
    home_format: Format,
    /// Set while a Y4M file is being written, which cannot change format.
    format_is_fixed: bool,
}

impl State {
    pub fn new(
        library: Library,
        pattern: Pattern,
        format: Format,
        format_is_fixed: bool,
    ) -> Result<Self> {
        let arguments = pattern.arguments(&[])?;
        Ok(Self {
            library: library.into(),
            pattern,
            arguments,
            format,
            home_format: format,
            format_is_fixed,
        })
    }

    /// The state after `command`.
    pub fn applied(&self, command: Command) -> Result<Self> {
        let mut next = self.clone();
        match command {
            Command::Reset => next.format = self.home_format,
            Command::Signal { format, .. } => next.format = format.unwrap_or(self.format),
        }
        if self.format_is_fixed && next.format != self.format {
            return Err(Error::conflict(format!(
                "the format stays {} while --output runs, because Y4M cannot change format",
                self.format
            )));
        }
        let (pattern, parameters) = match command {
            Command::Reset => (Some(DEFAULT_PATTERN.to_owned()), Vec::new()),
            Command::Signal {
                pattern,
                parameters,
                ..
            } => (pattern, parameters),
        };
        let mut given = self.given();
        if let Some(name) = pattern {
            next.pattern = self.library.get(&name)?;
            given.clear();
        }
        given.extend(parameters);
        next.arguments = next.pattern.arguments(&given)?;
        Ok(next)
    }

    pub fn parameters(&self) -> impl Iterator<Item = (&str, &Argument)> {
        self.pattern
            .parameters()
            .iter()
            .map(|(name, _)| name.text.as_str())
            .zip(&self.arguments)
    }

    fn given(&self) -> Vec<(String, String)> {
        self.parameters()
            .map(|(name, value)| (name.to_owned(), value.to_string()))
            .collect()
    }

    pub fn settings(&self) -> Settings {
        Settings {
            parameters: self.given(),
            ..Settings::new().format(self.format)
        }
    }

    /// The output is always 10-bit 4:2:2 in narrow range.
    pub fn compile(&self) -> Result<Program> {
        Program::compile(
            &self.pattern,
            &self
                .settings()
                .pixel(PixelFormat::default())
                .range(Range::Narrow),
        )
    }
}
