//! The options that the link commands share.

use std::path::PathBuf;

use clap::Args;

use super::{options, print::verdict};
use crate::{
    instrument::relay::Destination,
    support::{error::Result, log::say, report::Report},
    video::{
        color::{Matrix, Transfer},
        stated::StatedColors,
    },
};

/// These options say where a decoder's pictures and sound go.
#[derive(Args)]
pub struct DecoderOptions {
    /// Where to write; Y4M unless the name asks for another kind, and - is standard output
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    /// Also writes the audio as WAV
    #[arg(long, value_name = "FILE.wav")]
    wav: Option<PathBuf>,
}

impl DecoderOptions {
    pub fn destination(&self) -> Result<Destination> {
        let mut destination = Destination::named(&self.output)?;
        destination.sound.wav.clone_from(&self.wav);
        Ok(destination)
    }
}

/// Tells what a decoder found. A link that had errors gives exit code 3.
pub fn tell_findings(report: &Report) -> Result<()> {
    for line in report.notes.iter().chain(&report.diagnosis) {
        say(line);
    }
    verdict(report)
}

/// These options say what a Y4M stream cannot say of itself, for SDI.
#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "SDI")]
pub struct SdiOptions {
    /// Writes the scrambled NRZI bits of the cable, the first in the lowest bit, in place of words
    #[arg(long)]
    serial: bool,
    /// The matrix that the payload ID names [default: the input's]
    #[arg(long)]
    matrix: Option<Matrix>,
    /// The transfer curve that it names: sdr, hlg or pq [default: the input's]
    #[arg(long, value_name = "CURVE")]
    transfer: Option<Transfer>,
    /// The number of the first frame, which timecode and tones follow
    #[arg(long, value_name = "N", value_parser = options::whole::<u64>(0, 1 << 48))]
    start_frame: Option<u64>,
}

impl SdiOptions {
    pub fn colors(&self) -> StatedColors {
        StatedColors {
            matrix: self.matrix,
            transfer: self.transfer,
            ..StatedColors::default()
        }
    }

    pub fn apply_to(&self, destination: &mut Destination) {
        destination.options.is_serial = self.serial;
        destination.first_frame = self.start_frame.unwrap_or(0);
    }
}
