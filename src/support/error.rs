//! The one error type.

use std::{fmt, io, path::Path};

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, and where if the cause is in a file.
///
/// ```
/// let error = testcard::Pattern::parse("mine", "Pattern(version: 1, pictur: [])").unwrap_err();
/// assert_eq!(error.position(), Some((1, 21)));
/// ```
#[derive(Clone, Debug)]
pub struct Error {
    kind: Kind,
    message: String,
    place: Option<Box<Place>>,
    /// The file or device that the text already names, so that it is not named twice.
    named: Option<Box<str>>,
}

/// The classes of error that exit codes, HTTP statuses and SCPI numbers tell apart.
///
/// ```
/// use testcard::{ErrorKind, Library};
///
/// let error = Library::built_in().get("bars-57").unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Invalid);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// Malformed input, or a name that does not exist.
    Invalid,
    /// A well-formed value beyond its limits.
    OutOfRange,
    /// Settings that are each fine but cannot hold together.
    Conflict,
    /// The panel or the remote interface is switched off.
    Denied,
    /// Command-line options that make no sense together.
    Usage,
    /// The signal failed a check, whose report has been given.
    Failed,
    /// The system refused.
    Io,
    /// The reader of a pipe went away.
    Closed,
}

#[derive(Clone, Debug)]
struct Place {
    file: String,
    line: usize,
    column: usize,
}

impl Error {
    pub(crate) fn new(kind: Kind, message: impl Into<String>) -> Self {
        Self {
            kind,
            message: message.into(),
            place: None,
            named: None,
        }
    }

    pub(crate) fn invalid(message: impl Into<String>) -> Self {
        Self::new(Kind::Invalid, message)
    }

    pub(crate) fn out_of_range(message: impl Into<String>) -> Self {
        Self::new(Kind::OutOfRange, message)
    }

    pub(crate) fn conflict(message: impl Into<String>) -> Self {
        Self::new(Kind::Conflict, message)
    }

    pub(crate) fn usage(message: impl Into<String>) -> Self {
        Self::new(Kind::Usage, message)
    }

    /// `action` completes "cannot ...".
    pub(crate) fn io(action: impl fmt::Display, cause: &io::Error) -> Self {
        let kind = match cause.kind() {
            io::ErrorKind::BrokenPipe => Kind::Closed,
            _ => Kind::Io,
        };
        Self::new(kind, format!("cannot {action}: {cause}"))
    }

    pub(crate) fn reading(path: &Path, cause: &io::Error) -> Self {
        Self::io(format_args!("read {}", path.display()), cause).naming(path.display())
    }

    /// Notes that the text names `subject`.
    pub(crate) fn naming(mut self, subject: impl fmt::Display) -> Self {
        self.named = Some(subject.to_string().into());
        self
    }

    /// Places the error at the end of `before`, the part of `file` that precedes the cause.
    pub(crate) fn after(self, file: &str, before: &str) -> Self {
        let last_line = before.rsplit('\n').next().unwrap_or_default();
        self.at(
            file,
            before.matches('\n').count() + 1,
            last_line.chars().count() + 1,
        )
    }

    pub(crate) fn at(mut self, file: &str, line: usize, column: usize) -> Self {
        self.place = Some(Box::new(Place {
            file: file.to_owned(),
            line,
            column,
        }));
        self.naming(file)
    }

    /// Begins the message with the file or device that it is about, unless that is named already.
    pub(crate) fn about(mut self, subject: impl fmt::Display) -> Self {
        let subject = subject.to_string();
        if self.named.as_deref() != Some(&subject) {
            self.message = format!("{subject}: {}", self.message);
        }
        self.naming(subject)
    }

    /// The class of the error, for a program to act on.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// What is wrong, without the file and position.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The line and column of the cause, both counted from 1.
    pub fn position(&self) -> Option<(usize, usize)> {
        self.place.as_ref().map(|place| (place.line, place.column))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = &self.place {
            write!(f, "{}:{}:{}: ", place.file, place.line, place.column)?;
        }
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_kept_whatever_letters_it_shares_with_the_message() {
        for name in ["a", "frames", "take:1", "clip:", "C:", "the Y4M stream"] {
            let error = Error::invalid("the Y4M stream has no frames at 1").about(name);
            assert_eq!(
                error.to_string(),
                format!("{name}: the Y4M stream has no frames at 1")
            );
        }
    }

    #[test]
    fn a_name_is_given_once() {
        let twice = Error::invalid("it is empty").about("a").about("a");
        assert_eq!(twice.to_string(), "a: it is empty");
        let unread = Error::reading(Path::new("a"), &io::Error::other("no")).about("a");
        assert_eq!(unread.to_string(), "cannot read a: no");
        let placed = Error::invalid("it is empty").at("a", 1, 2).about("a");
        assert_eq!(placed.to_string(), "a:1:2: it is empty");
    }
}
