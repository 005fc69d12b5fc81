//! `testcard records`.

use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::Value;

use super::print::print;
use crate::{
    instrument::{
        self,
        line::{
            record::{Record, on_one_line},
            records,
        },
    },
    support::{
        error::{Error, Result},
        log::say,
        spreadsheet,
    },
};

const RUN_COLUMNS: [&str; 6] = ["started", "unit", "plan", "verdict", "version", "cause"];
const READING_COLUMNS: [&str; 8] = [
    "step",
    "pattern",
    "reading",
    "value",
    "measured_in",
    "min",
    "max",
    "pass",
];

/// Lists the records that `test` has kept, oldest first
#[derive(Args)]
#[command(
    after_help = "Examples:\n  testcard records --unit SN123\n  testcard records --csv > units.csv"
)]
pub struct Records {
    /// Where the records are kept [default: the system's usual folder]
    #[arg(long, value_name = "DIR")]
    state: Option<PathBuf>,
    /// Only those of this unit
    #[arg(long, value_name = "SERIAL", allow_hyphen_values = true)]
    unit: Option<String>,
    /// Prints a JSON array, with every reading
    #[arg(long, conflicts_with = "csv")]
    json: bool,
    /// Prints CSV, with a row for each run
    #[arg(long)]
    csv: bool,
    /// Gives the CSV a row for each reading
    #[arg(long, requires = "csv")]
    readings: bool,
}

pub fn state_folder(given: Option<&Path>) -> Result<PathBuf> {
    let folder = given
        .map(Path::to_owned)
        .or_else(instrument::usual_state_folder);
    folder.ok_or_else(|| {
        Error::usage("there is no home folder to keep records in; name one with --state")
    })
}

impl Records {
    pub fn run(self) -> Result<()> {
        let folder = state_folder(self.state.as_deref())?;
        let records = records::Records::open_to_read(&folder)?;
        if self.csv {
            let more = READING_COLUMNS.iter().filter(|_| self.readings);
            print(&spreadsheet::row(
                RUN_COLUMNS.iter().chain(more).map(|&name| name.into()),
            )?)?;
        }
        let mut count = 0;
        if let Some(records) = records {
            records.each(self.unit.as_deref(), |record| {
                count += 1;
                print(&self.show(&record, count == 1)?)
            })?;
        }
        if self.json {
            print(if count == 0 { "[]\n" } else { "\n]\n" })?;
        } else if count == 0 && !self.csv {
            say(format_args!(
                "there are no such records in {}",
                folder.display()
            ));
        }
        Ok(())
    }

    fn show(&self, record: &Record, is_first: bool) -> Result<String> {
        let Record {
            started,
            unit,
            plan,
            version,
            ..
        } = record;
        let verdict = record.verdict();
        let cause = record.cause();
        if self.json {
            return Ok(format!(
                "{}\n{}",
                if is_first { "[" } else { "," },
                serde_json::json!(record)
            ));
        }
        if !self.csv {
            let line = format!("{started}  {verdict}  {unit:<16} {plan:<12} {cause}");
            return Ok(on_one_line(line.trim_end()) + "\n");
        }
        let run = [started, unit, plan, verdict, version, &cause].map(Value::from);
        if !self.readings {
            return spreadsheet::row(run);
        }
        let mut rows = String::new();
        for (number, step) in (1..).zip(&record.steps) {
            for reading in step["results"].as_array().into_iter().flatten() {
                let own =
                    ["name", "value", "unit", "min", "max", "pass"].map(|key| reading[key].clone());
                let place = [number.into(), step["pattern"].clone()];
                rows += &spreadsheet::row(run.iter().cloned().chain(place).chain(own))?;
            }
        }
        Ok(rows)
    }
}
