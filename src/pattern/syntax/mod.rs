//! Reading RON so that every value remembers where it stood.

mod leaf;
mod spelling;

use serde::{Serialize, de::DeserializeOwned};

pub use self::leaf::{Literal, Name, Named, Parsed, Raw, Version, Whole};
use crate::support::{error::Error, suggest};

/// A place in a file.
///
/// Serde passes no positions on, but RON lends out slices of its input. So a spot is the address
/// of such a slice, and [`Source`] knows the address at which the input began.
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

pub type Found<T> = Result<T, Fault>;

/// A file's text, kept to locate faults.
pub struct Source {
    file: String,
    text: String,
    start: Spot,
}

impl Source {
    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn locate(&self, fault: Fault) -> Error {
        let offset = fault.spot.0.checked_sub(self.start.0);
        let before = offset.and_then(|offset| self.text.get(..offset));
        fault.error.after(&self.file, before.unwrap_or_default())
    }
}

/// A file with its keywords in the letter case that the schema uses.
pub struct Spelled {
    source: Source,
    ron: String,
}

impl Spelled {
    pub fn new(file: &str, text: String) -> Self {
        let ron = spelling::standardize(&text);
        Self {
            source: Source {
                file: file.to_owned(),
                text,
                start: Spot::of(&ron),
            },
            ron,
        }
    }

    /// The word before the first parenthesis, which says what the file holds.
    pub fn form(&self) -> &str {
        let mut rest = self.ron.trim_start();
        while let Some((_, after)) = rest.strip_prefix('#').and_then(|rest| rest.split_once(']')) {
            rest = after.trim_start();
        }
        rest.split(|c: char| !c.is_ascii_alphabetic())
            .next()
            .unwrap_or_default()
    }

    pub fn parse<T: DeserializeOwned>(self) -> Result<(T, Source), Error> {
        let options = ron::Options::default()
            .with_default_extension(ron::extensions::Extensions::IMPLICIT_SOME);
        match options.from_str(&self.ron) {
            Ok(value) => Ok((value, self.source)),
            Err(error) => Err(self.explain(error)),
        }
    }

    fn explain(&self, ron::error::SpannedError { code, span }: ron::error::SpannedError) -> Error {
        use ron::Error::*;
        // RON counts characters; the offset in bytes is the same in the original text.
        let offset_of = |position: ron::error::Position| {
            let mut lines = self.ron.split_inclusive('\n');
            let start: usize = lines
                .by_ref()
                .take(position.line.saturating_sub(1))
                .map(str::len)
                .sum();
            let line = lines.next().unwrap_or_default().chars();
            start
                + line
                    .take(position.col.saturating_sub(1))
                    .map(char::len_utf8)
                    .sum::<usize>()
        };
        let (start, end) = (offset_of(span.start), offset_of(span.end));
        let (offset, error) = match code {
            _ if self.ron.trim().is_empty() => (0, Error::invalid("the file is empty")),
            NoSuchStructField {
                expected, found, ..
            } => (start, suggest::unknown("field", &found, expected)),
            NoSuchEnumVariant {
                expected, found, ..
            } => (start, suggest::unknown("keyword", &found, expected)),
            MissingStructField { field, .. } => (
                end,
                Error::invalid(format!("the field {field:?} is missing")),
            ),
            ExceededRecursionLimit => (end, Error::invalid("the lists are nested too deeply")),
            Message(message) => (value_ending(&self.ron[..end]), Error::invalid(message)),
            ExpectedDifferentStructName { .. } | DuplicateStructField { .. } => {
                (start, Error::invalid(code.to_string()))
            }
            _ => {
                let hint = match self
                    .ron
                    .get(end..)
                    .and_then(|rest| rest.trim_ascii_start().chars().next())
                {
                    Some('“' | '”' | '„' | '‘' | '’') => "; quotes must be straight",
                    Some('\u{A0}') => "; this is a no-break space",
                    Some('\u{1B}') => "; this is a terminal's colour code",
                    Some(':') => "; this takes values in order, with no field names",
                    Some('"') if code == ExpectedIdentifier => "; a keyword has no quotes",
                    Some('%' | '/' | '*' | '+') => "; put quotes around units and arithmetic",
                    Some(letter)
                        if letter.is_alphabetic()
                            && self.ron[..end]
                                .trim_end()
                                .ends_with(|c: char| c.is_ascii_digit()) =>
                    {
                        "; put quotes around units and arithmetic"
                    }
                    _ => "",
                };
                (end, Error::invalid(format!("{code}{hint}")))
            }
        };
        self.source
            .locate(self.source.start.plus(offset).fault(error))
    }
}

/// Where the value that `ron` ends with begins. RON places an error from `leaf` after the value.
fn value_ending(ron: &str) -> usize {
    let ron = ron.trim_end();
    match ron.strip_suffix('"') {
        Some(inside) => inside.rfind('"').unwrap_or(0),
        None => ron
            .trim_end_matches(|c: char| c.is_alphanumeric() || "+-._".contains(c))
            .len(),
    }
}

/// Writes `value` as a file of the given form, with what lies deeper than `depth` on one line.
pub fn to_ron(form: &str, value: &impl Serialize, depth: usize) -> String {
    let style = ron::ser::PrettyConfig::new()
        .depth_limit(depth)
        .new_line("\n");
    let fields =
        ron::ser::to_string_pretty(value, style).expect("stored forms hold only what RON can");
    format!("{form}{fields}\n")
}
