//! The ways of spreadsheets: rows that they open safely, and the quotes and numbers that they save.

use serde_json::Value;

use super::error::{Error, Kind, Result};

/// A spreadsheet takes such text for a formula, unless an apostrophe comes first.
fn looks_like_a_formula(text: &str) -> bool {
    text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r'])
}

pub fn row(cells: impl IntoIterator<Item = Value>) -> Result<String> {
    let text_of = |cell: Value| match cell {
        Value::String(text) if looks_like_a_formula(&text) => format!("'{text}"),
        Value::String(text) => text,
        Value::Null => String::new(),
        other => other.to_string(),
    };
    let mut bytes = Vec::new();
    let written = csv::Writer::from_writer(&mut bytes).write_record(cells.into_iter().map(text_of));
    written.map_err(|cause| Error::new(Kind::Io, cause.to_string()))?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// Takes away the apostrophe that [`row`] puts before a formula.
pub fn unguarded(cell: &str) -> &str {
    cell.strip_prefix('\'')
        .filter(|rest| looks_like_a_formula(rest))
        .unwrap_or(cell)
}

/// Finds a quote that opens a cell and would swallow the rows below it. The `csv` crate takes those
/// rows as that cell's text.
pub fn unclosed_quote(text: &str, separator: u8) -> Option<usize> {
    let bytes = text.as_bytes();
    let ends_cell = |at: usize| {
        bytes
            .get(at)
            .is_none_or(|&byte| byte == separator || byte == b'\n')
    };
    let mut at = 0;
    while at < bytes.len() {
        if bytes[at] == b'"' && (at == 0 || ends_cell(at - 1)) {
            let opening = at;
            // A doubled quote is text.
            loop {
                let Some(length) = text[at + 1..].find('"') else {
                    return Some(opening);
                };
                at += length + 1;
                if bytes.get(at + 1) != Some(&b'"') {
                    break;
                }
                at += 1;
            }
            if !ends_cell(at + 1) && text[opening..at].contains('\n') {
                return Some(opening);
            }
        }
        at += 1;
    }
    None
}

/// A number with a point or a comma in it.
pub struct MarkedNumber<'a> {
    pub whole: &'a str,
    pub mark: char,
    /// It has the exponent too, if there is one.
    pub fraction: &'a str,
}

impl<'a> MarkedNumber<'a> {
    /// Only a unit may follow it.
    pub fn at_start_of(cell: &'a str) -> Option<Self> {
        let amount = cell.trim_end_matches(|c: char| !c.is_ascii_digit());
        let amount = amount.trim_start_matches(['-', '+']);
        let (whole, fraction) = amount.split_once([',', '.'])?;
        let is_digits =
            |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
        let (digits, exponent) = fraction.split_once(['E', 'e']).unwrap_or((fraction, "0"));
        let is_number = is_digits(whole) && is_digits(digits) && exponent.parse::<i32>().is_ok();
        is_number.then(|| Self {
            whole,
            mark: char::from(amount.as_bytes()[whole.len()]),
            fraction,
        })
    }

    pub fn may_have_thousands(&self) -> bool {
        self.fraction.len() == 3 && self.whole.len() <= 3 && !self.whole.starts_with('0')
    }
}
