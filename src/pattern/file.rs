//! A pattern file that has been read and checked.

use std::{
    fmt,
    path::Path,
    sync::{Arc, OnceLock},
};

use super::{
    check, doubts,
    parameter::{Argument, Parameter},
    saved::SavedProgram,
    schema::Document,
    syntax::{Name, Named, SourceText, Spelled},
};
use crate::{
    support::{
        error::{Error, Result},
        suggest, text,
    },
    video::format::Format,
};

/// A pattern file, read and checked. Cloning is cheap.
///
/// ```
/// let pattern = testcard::Pattern::parse(
///     "halves",
///     r#"Pattern(
///         version: 1,
///         lines: { "split": [Flat("white", "1/2"), Flat("red")] },
///         picture: [Rows("split")],
///     )"#,
/// )?;
/// assert_eq!(pattern.name(), "halves");
/// # Ok::<(), testcard::Error>(())
/// ```
#[derive(Clone)]
pub struct Pattern(Arc<Contents>);

struct Contents {
    name: String,
    source: SourceText,
    /// A photograph's text is many megabytes, so this is worked out once.
    edition: OnceLock<String>,
    body: PatternBody,
}

/// The two things that a pattern file can hold.
pub enum PatternBody {
    Document(Box<Document>),
    Program(Box<SavedProgram>),
}

impl Pattern {
    /// Reads a pattern, or a saved [`Program`](crate::Program), from a RON file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::from_text(
            &name_of(path),
            &path.display().to_string(),
            text::read(path)?,
        )
    }

    /// Reads RON text. `name` stands for the file in errors, and names a pattern that gives itself
    /// no name.
    pub fn parse(name: &str, ron: &str) -> Result<Self> {
        Self::from_text(name, name, text::tidy(ron.to_owned()))
    }

    /// Reads RON text that is to go by `name`, and so may not give itself another.
    pub(crate) fn parse_as(name: &str, ron: &str) -> Result<Self> {
        let pattern = Self::parse(name.trim(), ron)?;
        if pattern.name().to_lowercase() != name.trim().to_lowercase() {
            return Err(Error::invalid(format!(
                "the pattern names itself {:?}, not {name:?}",
                pattern.name()
            )));
        }
        Ok(pattern)
    }

    pub(crate) fn from_text(name: &str, file: &str, text: String) -> Result<Self> {
        Self::from_spelled(name, Spelled::new(file, text))
    }

    pub(crate) fn from_spelled(name: &str, spelled: Spelled) -> Result<Self> {
        let (body, source) = if spelled.form() == "Program" {
            let (program, source) = spelled.parse()?;
            (PatternBody::Program(program), source)
        } else {
            let (document, source) = spelled.parse::<Box<Document>>()?;
            check::check(&document).map_err(|fault| source.locate(fault))?;
            (PatternBody::Document(document), source)
        };
        let name = match &body {
            PatternBody::Document(document) => document.name.as_ref().map_or(name, |own| &own.text),
            PatternBody::Program(_) => name,
        };
        Ok(Self(Arc::new(Contents {
            name: name.to_owned(),
            source,
            edition: OnceLock::new(),
            body,
        })))
    }

    /// The name by which it is chosen.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// A few words for people; the name, if the file has none.
    pub fn title(&self) -> &str {
        let title = self.document().map(|document| document.title.as_str());
        title
            .filter(|title| !title.is_empty())
            .unwrap_or(self.name())
    }

    /// What it is for; may be empty.
    pub fn about(&self) -> &str {
        self.document().map_or("", |document| &document.about)
    }

    pub(crate) fn declared_parameters(&self) -> &[(Name, Parameter)] {
        self.document()
            .map_or(&[], |document| Named::entries(&document.parameters))
    }

    /// The position of the parameter called `name`.
    pub(crate) fn parameter_index(&self, name: &str) -> Result<usize> {
        let key = name.trim().to_lowercase();
        let declared = self.declared_parameters();
        let position = declared.iter().position(|(name, _)| name.key == key);
        position.ok_or_else(|| {
            let known = declared.iter().map(|(name, _)| &name.text);
            let error = suggest::unknown("parameter", name, known);
            Error::invalid(format!("{} has {error}", self.name()))
        })
    }

    /// A value for each parameter in turn: the last one given for it, or else its default.
    pub(crate) fn arguments(&self, given: &[(String, String)]) -> Result<Vec<Argument>> {
        let declared = self.declared_parameters();
        let defaults = declared
            .iter()
            .map(|(_, parameter)| parameter.default_argument());
        let mut arguments = Vec::from_iter(defaults);
        for (name, text) in given {
            let index = self.parameter_index(name)?;
            let (name, parameter) = &declared[index];
            arguments[index] = parameter.parse(&name.text, text)?;
        }
        Ok(arguments)
    }

    /// See [`text::edition`].
    pub(crate) fn edition(&self) -> &str {
        self.0
            .edition
            .get_or_init(|| text::edition(self.source().text()))
    }

    pub(crate) fn is_for_timing(&self) -> bool {
        self.document().is_some_and(|document| document.timing)
    }

    pub(crate) fn is_compiled(&self) -> bool {
        self.document().is_none()
    }

    /// The format that it is meant for, if it names one.
    pub(crate) fn own_format(&self) -> Option<Format> {
        match self.body() {
            PatternBody::Document(document) => document.format.map(|format| format.value),
            PatternBody::Program(program) => Some(program.format.value),
        }
    }

    /// A number that is the same for a pattern and its clones, and for no other while any of them lives.
    pub(crate) fn identity(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }

    pub(crate) fn body(&self) -> &PatternBody {
        &self.0.body
    }

    pub(crate) fn source(&self) -> &SourceText {
        &self.0.source
    }

    /// What is valid in it, and yet hardly what its writer meant.
    pub(crate) fn doubts(&self) -> Vec<Error> {
        let faults = self.document().map(doubts::of).unwrap_or_default();
        Vec::from_iter(faults.into_iter().map(|fault| self.source().locate(fault)))
    }

    fn document(&self) -> Option<&Document> {
        match self.body() {
            PatternBody::Document(document) => Some(document),
            PatternBody::Program(_) => None,
        }
    }
}

impl fmt::Debug for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Pattern({:?})", self.name())
    }
}

/// The name that a file gives to what is in it. The state folder escapes names, as in `my%20bars`.
pub fn name_of(path: &Path) -> String {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    percent_encoding::percent_decode_str(&stem)
        .decode_utf8_lossy()
        .into_owned()
}
