//! Places in a file, and the errors that are found at them.

use crate::support::error::Error;

/// A place in a file.
///
/// Serde passes no positions on, but RON lends out slices of its input. So a spot is the address
/// of such a slice, and [`SourceText`] knows the address at which the input began.
#[derive(Clone, Copy, Debug, Default)]
pub struct Spot(usize);

impl Spot {
    pub fn of(slice: &str) -> Self {
        Self(slice.as_ptr().addr())
    }

    pub fn plus(self, bytes: usize) -> Self {
        Self(self.0 + bytes)
    }

    pub fn fault(self, error: Error) -> Fault {
        Fault { spot: self, error }
    }

    pub fn invalid(self, message: impl Into<String>) -> Fault {
        self.fault(Error::invalid(message))
    }

    pub fn out_of_range(self, message: impl Into<String>) -> Fault {
        self.fault(Error::out_of_range(message))
    }
}

/// An error whose spot has yet to be turned into a line and column.
#[derive(Clone, Debug)]
pub struct Fault {
    spot: Spot,
    pub error: Error,
}

/// A result whose error has a place in a file.
pub type FileResult<T> = Result<T, Fault>;

/// A file's text, kept to locate faults.
pub struct SourceText {
    file: String,
    text: String,
    start: Spot,
}

impl SourceText {
    /// Keeps `text`, whose copy for the parser begins at `start`.
    pub(super) fn new(file: &str, text: String, start: Spot) -> Self {
        Self {
            file: file.to_owned(),
            text,
            start,
        }
    }

    /// Keeps a text that is not RON. A spot in it is so many bytes on from the default spot.
    pub fn plain(file: &str, text: String) -> Self {
        Self::new(file, text, Spot::default())
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// Gives an error its file, line and column.
    pub fn locate(&self, fault: Fault) -> Error {
        let offset = fault.spot.0.checked_sub(self.start.0);
        let before = offset.and_then(|offset| self.text.get(..offset));
        fault.error.after(&self.file, before.unwrap_or_default())
    }
}
