//! Rows of CSV that a spreadsheet opens safely.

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
