//! `testcard lanes`.

use std::path::PathBuf;

use clap::{Args, Subcommand};

use super::{
    options,
    print::print_report,
    sound::SoundOptions,
    streams::{self, DecoderOptions},
};
use crate::{
    input,
    instrument::relay::{Destination, links},
    link::lanes::{mode::ModeName, plan::Border},
    output::{self, LaneOptions},
    support::{
        error::{Error, Result},
        sink,
    },
};

/// No picture that is read has room for a wider border than this.
const MAX_BORDER_PX: i64 = 8192;

/// Carries 8K, or 16-bit 4K, over 26.73 Gb/s lanes
#[derive(Subcommand)]
#[command(after_help = "Example:\n  testcard lanes check lanes")]
pub enum Lanes {
    Encode(Encode),
    Decode(Decode),
    Check(Check),
}

impl Lanes {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Encode(command) => command.run(),
            Self::Decode(command) => command.run(),
            Self::Check(command) => command.run(),
        }
    }
}

/// Writes lane1.bin and so on
#[derive(Args)]
#[command(
    after_help = "Example:\n  testcard render card -f 4320p60 --frames 2 -o - |\n    testcard lanes encode - -o lanes"
)]
pub struct Encode {
    /// Y4M or another input; - is standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The folder for the lanes
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// 1 to 8; 4.1, 4.2 or 4.3 says which mode 4 doubles [default: the lowest that carries the input]
    #[arg(long, value_parser = mode)]
    mode: Option<ModeName>,
    /// The input has this many spare pixels at each side, and rows above and below
    #[arg(long, value_name = "X,Y", value_parser = border)]
    border: Option<Border>,
    /// Leaves every scrambled block the same way up, to show what the inversion is for
    #[arg(long)]
    no_inversion: bool,
    #[command(flatten)]
    sound: SoundOptions,
}

fn mode(text: &str) -> Result<ModeName> {
    Ok(match text.split_once('.') {
        Some(("4", doubled @ ("1" | "2" | "3"))) => ModeName {
            number: 4,
            doubles: doubled.parse().ok(),
        },
        _ => ModeName {
            number: options::whole(1, 8)(text)?,
            doubles: None,
        },
    })
}

fn border(text: &str) -> Result<Border> {
    let (columns, rows) = text
        .split_once([',', 'x'])
        .ok_or_else(|| Error::usage("write X,Y, as in 64,16"))?;
    Ok(Border {
        columns: options::whole(0, MAX_BORDER_PX)(columns)?,
        rows: options::whole(0, MAX_BORDER_PX)(rows)?,
    })
}

impl Encode {
    fn run(self) -> Result<()> {
        let mut destination = Destination::of_kind(&output::LANES, &self.output)?;
        destination.sound = self.sound.request();
        destination.options.lanes = LaneOptions {
            mode: self.mode,
            border: self.border.unwrap_or_default(),
            skips_inversion: self.no_inversion,
        };
        links::encode_lanes(&self.input, destination)
    }
}

/// Turns lanes into Y4M; exit code 3 if they had errors
#[derive(Args)]
#[command(after_help = "Example:\n  testcard lanes decode lanes -o back.y4m --json")]
pub struct Decode {
    /// The folder with lane1.bin and so on
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    #[command(flatten)]
    decoded: DecoderOptions,
    /// Also prints the report of `check`, as JSON
    #[arg(long)]
    json: bool,
}

impl Decode {
    fn run(self) -> Result<()> {
        if self.json && sink::is_standard_output(&self.decoded.output) {
            return Err(Error::usage("--json needs standard output for itself"));
        }
        let input = input::lanes::open_folder(&self.folder, self.json)?;
        let report = links::decode(&self.folder, input, self.decoded.destination()?)?;
        let verdict = streams::tell_findings(&report);
        if self.json {
            return print_report(&report, true);
        }
        verdict
    }
}

/// Reports each lane's share of ones, longest run and errors; exit code 3 on a fault
#[derive(Args)]
#[command(after_help = "Example:\n  testcard lanes check lanes")]
pub struct Check {
    /// The folder with lane1.bin and so on
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Prints JSON in place of the table
    #[arg(long)]
    json: bool,
}

impl Check {
    fn run(self) -> Result<()> {
        let mut input = input::lanes::open_folder(&self.folder, true)?;
        input.check_to_end()?;
        print_report(&input.report(), self.json)
    }
}
