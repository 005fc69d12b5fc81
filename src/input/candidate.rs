//! A source whose kind is not yet known.

use std::{
    io::{BufRead, BufReader, Read},
    path::{Path, PathBuf},
};

use crate::support::{
    error::{Error, Result},
    source::{self, Source},
};

/// A source as the user spelled it. It is opened only when a row of the table asks for its bytes,
/// so a folder or a device can be claimed by its spelling alone.
pub struct Candidate {
    path: PathBuf,
    /// Whether the path is a real one, and not only a name for messages.
    is_named: bool,
    stream: Option<Source>,
}

impl Candidate {
    pub fn at(path: &Path) -> Self {
        Self {
            path: path.to_owned(),
            is_named: true,
            stream: None,
        }
    }

    /// Wraps bytes that are already open. `name` stands in messages where a path would.
    pub fn of_reader(name: &str, reader: impl Read + Send + Sync + 'static) -> Self {
        Self {
            path: name.into(),
            is_named: false,
            stream: Some(BufReader::new(Box::new(reader))),
        }
    }

    /// Names the source as messages do.
    pub fn name(&self) -> String {
        source::name(&self.path)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Tells whether the name ends so, in any letter case.
    pub fn has_extension(&self, extension: &str) -> bool {
        let own = self.path.extension();
        own.is_some_and(|own| own.eq_ignore_ascii_case(extension))
    }

    /// Tells whether the first bytes are `signature`, and leaves them to be read.
    pub fn starts_with(&mut self, signature: &[u8]) -> Result<bool> {
        Ok(self.first_bytes()?.starts_with(signature))
    }

    /// Tells whether it is a plain file, which can be opened again and gone back into.
    pub fn is_plain_file(&self) -> bool {
        self.is_named && self.path != Path::new("-") && self.path.is_file()
    }

    /// Gives as many bytes as one read brings, and leaves them to be read.
    pub fn first_bytes(&mut self) -> Result<&[u8]> {
        let stream = match &mut self.stream {
            Some(stream) => stream,
            closed => closed.insert(source::open(&self.path)?),
        };
        stream
            .fill_buf()
            .map_err(|cause| Error::reading(&self.path, &cause))
    }

    pub fn into_stream(self) -> Result<Source> {
        match self.stream {
            Some(stream) => Ok(stream),
            None => source::open(&self.path),
        }
    }
}
