//! `testcard check`.

use std::path::{Path, PathBuf};

use clap::Args;

use super::{
    options::{LibraryOptions, SignalOptions},
    print::{print, report},
};
use crate::{
    engine::{program::Program, settings::Settings},
    instrument::{
        line::plan::{self, Plan},
        playable::Playable,
        sequence_csv,
        settings::Values,
    },
    measure::limits::{self, Limits},
    pattern::{parameter::Parameter, syntax::Spelled},
    support::{
        error::{Error, Result},
        text,
    },
    video::pixel::PixelFormat,
};

/// Checks pattern and sequence files by compiling them, a pattern with each of its options; and limits files and test plans
#[derive(Args)]
#[command(after_help = "Example:\n  testcard check mine.ron -f 625i50")]
pub struct Check {
    #[arg(value_name = "FILE.ron", required = true)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    library: LibraryOptions,
    #[command(flatten)]
    signal: SignalOptions,
}

impl Check {
    pub fn run(self) -> Result<()> {
        let settings = self.signal.settings();
        let mut failed = 0;
        for file in &self.files {
            match check(file, &self.library, &settings) {
                // The verdict is the exit code, so a reader that has gone must not end the run.
                Ok(()) => drop(print(&format!("{}: ok\n", file.display()))),
                Err(error) => {
                    report(&error);
                    failed += 1;
                }
            }
        }
        match failed {
            0 => Ok(()),
            _ => Err(Error::invalid(format!(
                "{failed} of {} files failed the check",
                self.files.len()
            ))),
        }
    }
}

fn check(file: &Path, library: &LibraryOptions, settings: &Settings) -> Result<()> {
    if sequence_csv::is_csv(file) {
        let sequence = Playable::find(file, || library.load_quietly())?;
        return sequence.compile(settings.clone()).map(drop);
    }
    let spelled = Spelled::new(&file.display().to_string(), text::read(file)?);
    if spelled.form() == limits::FORM {
        return Limits::parse(spelled).map(drop);
    }
    if spelled.form() == plan::FORM {
        let station = Values {
            format: settings.format.unwrap_or_default(),
            pixel: settings.pixel,
            ..Values::default()
        };
        return Plan::parse("", spelled)?
            .ready(&library.load_quietly()?, &station)
            .map(drop);
    }
    let pattern = match Playable::parse(file, spelled, || library.load_quietly())? {
        Playable::Pattern(pattern) => pattern,
        sequence => return sequence.compile(settings.clone()).map(drop),
    };
    let mut settings = settings.clone();
    if settings.format.is_none()
        && settings.pixel.is_none()
        && settings.signal_for(&pattern).is_err()
    {
        // An image of odd width is not wrong for being unfit for the usual pixel format.
        settings.pixel = Some(PixelFormat::RGB48);
    }
    Program::compile(&pattern, &settings)?;
    for (name, parameter) in pattern.declared_parameters() {
        let others = match parameter {
            Parameter::Switch { default, .. } => vec![(!default).to_string()],
            Parameter::Choice { options, .. } => options[1..]
                .iter()
                .map(|option| option.text.clone())
                .collect(),
            Parameter::Number { .. } | Parameter::Color { .. } => Vec::new(),
        };
        for value in others {
            Program::compile(&pattern, &settings.clone().set(&name.text, &value))
                .map_err(|error| Error::invalid(format!("{error} (with {}={value})", name.text)))?;
        }
    }
    Ok(())
}
