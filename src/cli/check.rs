//! `testcard check`.

use std::path::{Path, PathBuf};

use clap::Args;

use super::options::SignalOptions;
use crate::{
    Pattern, PixelFormat, Program, Settings,
    pattern::parameter::Parameter,
    support::error::{Error, Result},
};

/// Checks pattern files by compiling them, once for each option of each choice and switch
#[derive(Args)]
#[command(after_help = "Example:\n  testcard check mine.ron -f 625i50")]
pub struct Check {
    #[arg(value_name = "FILE.ron", required = true)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    signal: SignalOptions,
}

impl Check {
    pub fn run(self) -> Result<()> {
        let settings = self.signal.settings();
        let mut failed = 0;
        for file in &self.files {
            match check(file, &settings) {
                // The verdict is the exit code, so a reader that has gone must not end the run.
                Ok(()) => drop(super::print(&format!("{}: ok\n", file.display()))),
                Err(error) => {
                    super::report(&error);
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

fn check(file: &Path, settings: &Settings) -> Result<()> {
    let pattern = Pattern::open(file)?;
    let mut settings = settings.clone();
    if settings.format.is_none()
        && settings.pixel.is_none()
        && settings.signal_for(&pattern).is_err()
    {
        // An image of odd width is not wrong for being unfit for the usual pixel format.
        settings.pixel = Some(PixelFormat::RGB48);
    }
    Program::compile(&pattern, &settings)?;
    for (name, parameter) in pattern.parameters() {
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
