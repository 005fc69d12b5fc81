//! `testcard sdi`.

use std::path::PathBuf;

use clap::{Args, Subcommand};

use super::{
    print::print_report,
    sound::SoundOptions,
    streams::{self, DecoderOptions, SdiOptions},
};
use crate::{
    input,
    instrument::relay::{Destination, links},
    output,
    support::error::Result,
    video::format::Format,
};

/// Makes, reads and checks SD, HD and 3G SDI streams
#[derive(Subcommand)]
#[command(after_help = "Example:\n  testcard sdi check capture.sdi")]
pub enum Sdi {
    Encode(Encode),
    Decode(Decode),
    Check(Check),
}

impl Sdi {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Encode(command) => command.run(),
            Self::Decode(command) => command.run(),
            Self::Check(command) => command.run(),
        }
    }
}

/// Turns Y4M into SDI, with a payload ID, timecode and audio
#[derive(Args)]
#[command(
    after_help = "Example:\n  testcard sdi encode clip.y4m --audio 16 --channel-ident -o clip.sdi"
)]
pub struct Encode {
    /// Y4M or another input, in 4:2:2; - is standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// Where to write; - is standard output
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// The format, if Y4M cannot tell it, as with 1080psf25
    #[arg(short, long)]
    format: Option<Format>,
    #[command(flatten)]
    sdi: SdiOptions,
    #[command(flatten)]
    sound: SoundOptions,
}

impl Encode {
    fn run(self) -> Result<()> {
        let mut destination = Destination::of_kind(&output::SDI, &self.output)?;
        destination.sound = self.sound.request();
        self.sdi.apply_to(&mut destination);
        links::encode_sdi(&self.input, self.format, self.sdi.colors(), destination)
    }
}

/// Turns SDI into Y4M; exit code 3 if it had errors
#[derive(Args)]
#[command(
    after_help = "Example:\n  testcard sdi decode capture.sdi -o capture.y4m --wav capture.wav"
)]
pub struct Decode {
    /// Words or scrambled bits; - is standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    #[command(flatten)]
    decoded: DecoderOptions,
    /// The format, if there is no payload ID to tell it
    #[arg(short, long)]
    format: Option<Format>,
}

impl Decode {
    fn run(self) -> Result<()> {
        let input = input::sdi::open_as(&self.input, self.format)?;
        let report = links::decode(&self.input, input, self.decoded.destination()?)?;
        streams::tell_findings(&report)
    }
}

/// Checks every line of an SDI stream; exit code 3 if it has errors
#[derive(Args)]
#[command(
    after_help = "Example:\n  testcard render checkfield --as sdi --frames 10 -o - | testcard sdi check -"
)]
pub struct Check {
    /// Words or scrambled bits; - is standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The format, if there is no payload ID to tell it
    #[arg(short, long)]
    format: Option<Format>,
    /// Prints JSON in place of the table
    #[arg(long)]
    json: bool,
}

impl Check {
    fn run(self) -> Result<()> {
        let mut input = input::sdi::open_as(&self.input, self.format)?;
        let ending = input.check_to_end();
        // What was found before a stream was cut off is still worth having.
        let mut report = input.report();
        if let Err(error) = &ending {
            report.pass = false;
            report.diagnosis.push(error.to_string());
        }
        let verdict = print_report(&report, self.json);
        ending.and(verdict)
    }
}
