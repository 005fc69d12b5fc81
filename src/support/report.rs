//! The verdict of a check, for people, for programs and for CI servers.

use schemars::JsonSchema;
use serde::{Serialize, Serializer};

use super::number::show;

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct Reading {
    pub name: String,
    /// In JSON, a value that is no number is null.
    #[serde(serialize_with = "counts_as_whole_numbers")]
    #[schemars(with = "Option<f64>")]
    pub value: f64,
    pub unit: &'static str,
    pub pass: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub min: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max: Option<f64>,
    #[serde(skip_serializing_if = "String::is_empty")]
    pub about: String,
}

fn counts_as_whole_numbers<S: Serializer>(value: &f64, serializer: S) -> Result<S::Ok, S::Error> {
    if value.fract() == 0.0 {
        serializer.serialize_i64(*value as i64)
    } else {
        serializer.serialize_f64(*value)
    }
}

/// The least and the most that pass.
pub type Bounds = (Option<f64>, Option<f64>);

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct Report {
    pub pass: bool,
    pub results: Vec<Reading>,
    pub diagnosis: Vec<String>,
    /// What is worth knowing and is no fault.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
}

impl Default for Report {
    fn default() -> Self {
        Self {
            pass: true,
            results: Vec::new(),
            diagnosis: Vec::new(),
            notes: Vec::new(),
        }
    }
}

impl Report {
    /// A failure with no figures.
    pub fn failure(reason: impl Into<String>) -> Self {
        Self {
            pass: false,
            diagnosis: vec![reason.into()],
            ..Self::default()
        }
    }

    /// Adds a reading, to three decimal places, and says whether it passes.
    pub fn add(
        &mut self,
        name: &str,
        value: f64,
        unit: &'static str,
        (min, max): Bounds,
        about: impl Into<String>,
    ) -> bool {
        let value = (value * 1e3).round() / 1e3 + 0.0;
        let pass = value.is_finite()
            && min.is_none_or(|min| value >= min)
            && max.is_none_or(|max| value <= max);
        self.results.push(Reading {
            name: name.to_owned(),
            value,
            unit,
            pass,
            min,
            max,
            about: about.into(),
        });
        self.pass &= pass;
        pass
    }

    pub fn verdict(&self) -> &'static str {
        verdict(self.pass)
    }

    /// Fails it for a cause that goes before all else in the diagnosis.
    pub fn fail_first(&mut self, cause: impl Into<String>) {
        self.pass = false;
        self.diagnosis.insert(0, cause.into());
    }

    /// Gives the first reading that is `group`, or lies in it.
    pub fn reading_in(&self, group: &str) -> Option<&Reading> {
        self.results
            .iter()
            .find(|reading| is_in(&reading.name, group))
    }

    pub fn to_json(&self) -> serde_json::Value {
        serde_json::json!(self)
    }

    pub fn to_table(&self) -> String {
        let width = self
            .results
            .iter()
            .map(|reading| reading.name.len())
            .max()
            .unwrap_or(0);
        let row = |reading: &Reading| {
            let Reading {
                name, unit, about, ..
            } = reading;
            let value = show(reading.value);
            let limits = reading.limits();
            let verdict = if !reading.pass {
                "FAIL"
            } else if limits.is_empty() {
                ""
            } else {
                "ok"
            };
            format!("{name:<width$} {value:>10} {unit:<6} {limits:<14} {verdict:<4}  {about}")
                .trim_end()
                .to_owned()
        };
        let lines = self
            .results
            .iter()
            .map(row)
            .chain(self.notes.iter().chain(&self.diagnosis).cloned());
        lines
            .chain([self.verdict().to_owned()])
            .map(|line| line + "\n")
            .collect()
    }

    pub fn to_junit(&self, suite: &str) -> String {
        junit_file(&self.junit_suite(suite, &[]))
    }

    /// One test case for each reading, and one for the verdict with the diagnosis.
    pub fn junit_suite(&self, suite: &str, properties: &[(&str, &str)]) -> String {
        let suite = escaped(suite);
        let readings = self.results.iter().map(|reading| {
            let text = format!(
                "{} {} ({}) {}",
                show(reading.value),
                reading.unit,
                reading.limits(),
                reading.about
            );
            (reading.name.as_str(), reading.pass, text.replace(" ()", ""))
        });
        let cases =
            Vec::from_iter(readings.chain([("verdict", self.pass, self.diagnosis.join("; "))]));
        let tests = cases.len();
        let failures = cases.iter().filter(|(_, pass, _)| !pass).count();
        let case = |(name, pass, text): &(&str, bool, String)| {
            let name = escaped(name);
            let text = escaped(text.trim());
            let body = if *pass {
                format!("<system-out>{text}</system-out>")
            } else {
                format!("<failure message=\"{text}\"/>")
            };
            format!("    <testcase classname=\"{suite}\" name=\"{name}\">{body}</testcase>\n")
        };
        let property = |(name, value): &(&str, &str)| {
            format!("<property name=\"{name}\" value=\"{}\"/>", escaped(value))
        };
        let mut body = String::from_iter(properties.iter().map(property));
        if !body.is_empty() {
            body = format!("    <properties>{body}</properties>\n");
        }
        body.extend(cases.iter().map(case));
        format!(
            "  <testsuite name=\"{suite}\" tests=\"{tests}\" failures=\"{failures}\" errors=\"0\">\n{body}  </testsuite>\n"
        )
    }
}

pub fn verdict(passes: bool) -> &'static str {
    if passes { "PASS" } else { "FAIL" }
}

pub fn junit_file(suites: &str) -> String {
    format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n{suites}</testsuites>\n")
}

/// Tells whether `name` is `group`, or lies in it as `gain.3` does in `gain`.
pub fn is_in(name: &str, group: &str) -> bool {
    name.strip_prefix(group)
        .is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

impl Reading {
    pub fn limits(&self) -> String {
        match (self.min.map(show), self.max.map(show)) {
            (Some(min), Some(max)) => format!("{min} to {max}"),
            (Some(min), None) => format!("at least {min}"),
            (None, Some(max)) => format!("at most {max}"),
            (None, None) => String::new(),
        }
    }
}

/// Makes text safe in XML and HTML, also within double quotes.
pub fn escaped(text: &str) -> String {
    let escape = |character: char| match character {
        '<' | '>' | '&' | '"' | '\t' | '\n' | '\r' => format!("&#{};", character as u32),
        // XML cannot hold these at all.
        '\0'..' ' | '\u{FFFE}' | '\u{FFFF}' => "\u{FFFD}".to_owned(),
        _ => character.to_string(),
    };
    text.chars().map(escape).collect()
}
