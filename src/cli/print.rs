//! What commands print, and the verdict that becomes their exit code.

use std::path::Path;

use crate::support::{
    error::{Error, Kind, Result},
    log,
    report::Report,
    sink,
};

pub fn report(error: &Error) {
    log::say(format_args!("error: {error}"));
}

/// Writes to standard output; unlike `print!`, it does not panic when the reader has gone.
pub fn print(text: &str) -> Result<()> {
    sink::write(Path::new("-"), text.as_bytes())
}

/// The verdict is the exit code too, even if the reader has gone.
pub fn print_report(report: &Report, as_json: bool) -> Result<()> {
    let printed = print(&if as_json {
        format!("{:#}\n", report.to_json())
    } else {
        report.to_table()
    });
    verdict(report).and(printed)
}

pub fn verdict(report: &Report) -> Result<()> {
    if report.pass {
        Ok(())
    } else {
        Err(Error::new(Kind::Failed, "the signal failed"))
    }
}
