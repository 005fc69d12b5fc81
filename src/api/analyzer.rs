//! Measuring frames against the pattern that was sent.

use std::fmt;

use super::frame::Frame;
use crate::{
    engine::{overlay::Overlays, settings::Settings},
    measure::{self, Sent, limits::Limits},
    pattern::Pattern,
    support::{error::Result, report},
};

/// Judges a capture of a pattern by the usual limits, as `testcard measure` does.
///
/// ```
/// use testcard::{Analyzer, Library, Player, Program, Settings};
///
/// let flat = Library::built_in().get("flat")?;
/// let sent = Settings::new().format("320x180p25".parse()?).set("level", 50);
/// let too_bright = Program::compile(&flat, &sent.clone().set("level", 56))?;
///
/// let mut analyzer = Analyzer::new(&flat, &sent);
/// analyzer.push(&Player::new(too_bright).play(0).into())?;
/// assert!(!analyzer.finish().passes());
/// # Ok::<(), testcard::Error>(())
/// ```
pub struct Analyzer {
    sent: Sent,
    /// The first frame says what the capture's signal is.
    started: Option<measure::Analyzer>,
}

impl Analyzer {
    /// `pattern` and `settings` say what was sent. A format or pixel format that they leave open is
    /// taken to be the capture's own.
    pub fn new(pattern: &Pattern, settings: &Settings) -> Self {
        Self::with_overlays(pattern, settings, &Overlays::new())
    }

    /// The same, for a pattern that was sent with overlays.
    pub fn with_overlays(pattern: &Pattern, settings: &Settings, overlays: &Overlays) -> Self {
        Self {
            sent: Sent::new(pattern.clone(), settings.clone(), overlays.clone()),
            started: None,
        }
    }

    /// Takes the next frame of the capture. It is an error if the pattern cannot be compiled; a
    /// wrong picture is no error, and fails in the report.
    pub fn push(&mut self, frame: &Frame) -> Result<()> {
        let picture = frame.picture();
        let analyzer = match self.started.take() {
            Some(analyzer) => analyzer,
            None => measure::Analyzer::new(&self.sent, *picture.signal(), frame.assumed)?,
        };
        self.started.insert(analyzer).push(picture);
        Ok(())
    }

    /// Gives the verdict. With no frames, it is a failure.
    pub fn finish(self) -> Report {
        Report(match self.started {
            Some(analyzer) => analyzer.finish(&Limits::default()).report,
            None => report::Report::failure("the input has no frames"),
        })
    }
}

impl fmt::Debug for Analyzer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Analyzer({:?})", self.sent.pattern.name())
    }
}

/// The verdict on a capture. It displays as the table that `testcard measure` prints.
#[derive(Clone, Debug)]
pub struct Report(report::Report);

impl Report {
    /// Whether the pattern was found, with every reading within its limits.
    pub fn passes(&self) -> bool {
        self.0.pass
    }

    /// What is wrong, in words.
    pub fn diagnosis(&self) -> &[String] {
        &self.0.diagnosis
    }

    /// The value of the reading with this name in the table, if it was taken.
    pub fn reading(&self, name: &str) -> Option<f64> {
        let mut readings = self.0.results.iter();
        let found = readings.find(|reading| reading.name == name);
        found.map(|reading| reading.value)
    }

    /// All of it, as `testcard measure --json` prints it.
    pub fn to_json(&self) -> String {
        format!("{:#}", self.0.to_json())
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.to_table())
    }
}
