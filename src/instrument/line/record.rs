//! What a run of a plan gave, and the record that is kept of it.

use std::{collections::BTreeMap, time::SystemTime};

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;

use crate::{
    measure::Verdict,
    support::{
        error::{Error, Result},
        report::{self, Report},
    },
    video::format::Format,
};

const MAX_UNIT_CHARACTERS: usize = 200;

pub struct Outcome {
    pub unit: String,
    pub plan: String,
    pub started: SystemTime,
    pub steps: Vec<StepOutcome>,
}

pub struct StepOutcome {
    pub pattern: String,
    pub parameters: BTreeMap<String, String>,
    pub format: Format,
    pub verdict: Verdict,
}

/// One step's report, with what was sent.
#[derive(Serialize, JsonSchema)]
struct StepRecord {
    pattern: String,
    parameters: BTreeMap<String, String>,
    /// The format that was sent.
    format: String,
    #[serde(flatten)]
    report: Report,
}

/// One run of a plan against one unit.
#[derive(Clone, Serialize, JsonSchema)]
pub struct Record {
    pub pass: bool,
    /// The unit's serial number, which is empty if none was given.
    pub unit: String,
    pub plan: String,
    /// The time in UTC, as RFC 3339 has it.
    pub started: String,
    /// The version of testcard that gave the verdict.
    pub version: String,
    /// Each reading has the limits that it was held to.
    #[schemars(with = "Vec<StepRecord>")]
    pub steps: Vec<Value>,
}

pub fn check_unit(unit: &str) -> Result<()> {
    if unit.chars().count() > MAX_UNIT_CHARACTERS || unit.contains('\0') {
        return Err(Error::out_of_range(format!(
            "a unit's serial number has at most {MAX_UNIT_CHARACTERS} characters, and no NUL"
        )));
    }
    Ok(())
}

/// Gives text that cannot move a terminal's cursor or begin a line.
pub fn on_one_line(text: &str) -> String {
    let show = |letter: char| match letter.is_control() {
        true => letter.escape_default().to_string(),
        false => letter.to_string(),
    };
    text.chars().map(show).collect()
}

impl Outcome {
    pub fn passes(&self) -> bool {
        self.steps.iter().all(|step| step.verdict.report.pass)
    }

    pub fn record(&self) -> Record {
        let step_record = |step: &StepOutcome| {
            serde_json::json!(StepRecord {
                pattern: step.pattern.clone(),
                parameters: step.parameters.clone(),
                format: step.format.to_string(),
                report: step.verdict.report.clone(),
            })
        };
        Record {
            pass: self.passes(),
            unit: self.unit.clone(),
            plan: self.plan.clone(),
            started: humantime::format_rfc3339_millis(self.started).to_string(),
            version: env!("CARGO_PKG_VERSION").to_owned(),
            steps: self.steps.iter().map(step_record).collect(),
        }
    }

    /// Gives a line for each step, with its diagnosis, and the verdict last.
    pub fn to_text(&self) -> String {
        let mut text = String::new();
        for (number, step) in (1..).zip(&self.steps) {
            let report = &step.verdict.report;
            text += &format!("{number:>2}  {:<16} {}\n", step.pattern, report.verdict());
            for line in &report.diagnosis {
                text += &format!("      {}\n", on_one_line(line));
            }
        }
        if !self.unit.is_empty() {
            text += &format!("unit {}\n", on_one_line(&self.unit));
        }
        text + report::verdict(self.passes()) + "\n"
    }

    /// Gives a suite for each step.
    pub fn to_junit(&self) -> String {
        let record = self.record();
        let properties = [
            ("unit", record.unit.as_str()),
            ("plan", &record.plan),
            ("started", &record.started),
            ("version", &record.version),
        ];
        let suites = (1..).zip(&self.steps).map(|(number, step)| {
            let name = format!("{}.{number}.{}", self.plan, step.pattern);
            step.verdict.report.junit_suite(&name, &properties)
        });
        report::junit_file(&String::from_iter(suites))
    }
}

impl Record {
    pub fn verdict(&self) -> &'static str {
        report::verdict(self.pass)
    }

    /// Gives the first line of the first diagnosis, after its pattern's name.
    pub fn cause(&self) -> String {
        let cause_in = |step: &Value| {
            Some(format!(
                "{}: {}",
                step["pattern"].as_str()?,
                step["diagnosis"][0].as_str()?
            ))
        };
        self.steps.iter().find_map(cause_in).unwrap_or_default()
    }
}
