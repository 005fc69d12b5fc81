//! Reads and writes whole RON files, and explains the parser's errors in a user's terms.

use ron::error::{Position, SpannedError};
use serde::{Serialize, de::DeserializeOwned};

use super::{
    size, spelling,
    spot::{SourceText, Spot},
};
use crate::support::{error::Error, suggest};

/// Newcomers write these straight into a line.
const SEGMENTS: [&str; 6] = ["Level", "Edge", "Ramp", "Pulse", "Burst", "Sweep"];

/// A RON file that is ready to parse, with its keywords in the letter case that the schema uses.
pub struct Spelled {
    source: SourceText,
    ron: String,
}

impl Spelled {
    pub fn new(file: &str, text: String) -> Self {
        let ron = spelling::standardize(&text);
        Self {
            source: SourceText::new(file, text, Spot::of(&ron)),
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

    pub fn parse<T: DeserializeOwned>(self) -> Result<(T, SourceText), Error> {
        // A compiled Program's long lists are of plain numbers.
        if self.form() != "Program" {
            size::check(&self.ron)
                .map_err(|error| self.source.locate(Spot::of(&self.ron).fault(error)))?;
        }
        let options = ron::Options::default()
            .with_default_extension(ron::extensions::Extensions::IMPLICIT_SOME);
        match options.from_str(&self.ron) {
            Ok(value) => Ok((value, self.source)),
            Err(error) => Err(self.explain(error)),
        }
    }

    /// Turns RON's count of characters into bytes, which are the same in the original text.
    fn offset_of(&self, position: Position) -> usize {
        let mut lines = self.ron.split_inclusive('\n');
        let lines_before = lines.by_ref().take(position.line.saturating_sub(1));
        let line_start: usize = lines_before.map(str::len).sum();
        let line = lines.next().unwrap_or_default();
        let characters_before = line.chars().take(position.col.saturating_sub(1));
        line_start + characters_before.map(char::len_utf8).sum::<usize>()
    }

    fn explain(&self, SpannedError { code, span }: SpannedError) -> Error {
        use ron::Error::*;
        let start = self.offset_of(span.start);
        let end = self.offset_of(span.end);
        let (offset, error) = match code {
            _ if self.ron.trim().is_empty() => (0, Error::invalid("the file is empty")),
            NoSuchStructField { .. } if self.form().is_empty() && self.ron.contains("steps:") => (
                0,
                Error::invalid("a file of steps begins with the word Sequence or Plan"),
            ),
            NoSuchEnumVariant {
                expected, found, ..
            } if SEGMENTS.contains(&&*found) && expected.contains(&"Play") => (
                start,
                Error::invalid(format!(
                    "{found} goes under a name in `segments`, and a line has Play(\"that name\")"
                )),
            ),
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
            SuggestRawIdentifier(found) => (
                start,
                Error::invalid(format!("expected a keyword, and this is {found}")),
            ),
            ExceededRecursionLimit => (end, Error::invalid("the lists are nested too deeply")),
            Message(message) => (value_ending(&self.ron[..end]), Error::invalid(message)),
            ExpectedDifferentStructName { .. } | DuplicateStructField { .. } => {
                (start, Error::invalid(code.to_string()))
            }
            _ => (
                end,
                Error::invalid(format!("{code}{}", self.hint(&code, end))),
            ),
        };
        self.source
            .locate(Spot::of(&self.ron).plus(offset).fault(error))
    }

    /// Guesses the slip behind an error of syntax, from the character at `offset`.
    fn hint(&self, code: &ron::Error, offset: usize) -> &'static str {
        const COMMENT: &str = "; a comment begins with //";
        const NEEDS_QUOTES: &str = "; put quotes around units and arithmetic";
        let Some((before, after)) = self.ron.split_at_checked(offset) else {
            return "";
        };
        let follows_digit = before.trim_end().ends_with(|c: char| c.is_ascii_digit());
        let line = before.rsplit('\n').next().unwrap_or_default();
        match after.trim_ascii_start().chars().next() {
            _ if *code == ron::Error::ExpectedChar => "; text goes in double quotes",
            _ if line.trim_start().starts_with('#') && !line.contains('!') => COMMENT,
            Some('#') if line.trim().is_empty() => COMMENT,
            Some('“' | '”' | '„' | '‘' | '’') => "; quotes must be straight",
            Some('\u{A0}') => "; this is a no-break space",
            Some('\u{1B}') => "; this is a terminal's colour code",
            Some(':') => "; this takes values in order, with no field names",
            Some('"') if *code == ron::Error::ExpectedIdentifier => "; a keyword has no quotes",
            Some('(') if *code == ron::Error::ExpectedMap => {
                "; a table is written { \"name\": value }"
            }
            Some(digit) if digit.is_ascii_digit() && before.trim_end().ends_with(',') => {
                "; the decimal mark is a point, and a colour is written \"rgb(1, 0, 0)\""
            }
            Some('%' | '/' | '*' | '+') => NEEDS_QUOTES,
            Some(letter) if letter.is_alphabetic() && follows_digit => NEEDS_QUOTES,
            _ => "",
        }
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
