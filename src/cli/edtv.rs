//! `testcard edtv`.

use std::path::PathBuf;

use clap::{Args, Subcommand};

use super::options::within;
use crate::{
    composite::edtv::{
        decode::Aids,
        layout::CHANNELS,
        transmission::{Impairments, MAX_DELAY_NS},
    },
    composite::{decode::Stated, system::NTSC},
    input,
    instrument::relay::{Destination, television},
    output,
    support::error::Result,
};

/// The compatible wide-screen system: 525p59.94 at 5:3 as NTSC with a helper
#[derive(Subcommand)]
#[command(after_help = "Example:\n  testcard edtv decode card.edtv -o card.y4m")]
pub enum Edtv {
    Encode(Encode),
    Decode(Decode),
}

impl Edtv {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Encode(command) => command.run(),
            Self::Decode(command) => command.run(),
        }
    }
}

/// Writes the main signal and the helper as two channels of 16-bit samples
#[derive(Args)]
#[command(
    after_help = "Example:\n  testcard render card -f 525p59.94 --aspect 5:3 --frames 4 -o - |\n    testcard edtv encode - -o card.edtv"
)]
pub struct Encode {
    /// Y4M or another input, in 525p59.94 at 5:3; - is standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// Where to write; - is standard output
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Delays the signal
    #[arg(long, value_name = "NS", allow_hyphen_values = true, default_value = "0", value_parser = within(-1000.0, 4000.0), help_heading = "Faults of the channel")]
    delay: f64,
    /// Adds white noise, this far below white; the sign is ignored
    #[arg(long, value_name = "DB", allow_hyphen_values = true, value_parser = within(-120.0, 120.0), help_heading = "Faults of the channel")]
    noise: Option<f64>,
    /// Adds a ghost, this far below the signal; the sign is ignored
    #[arg(long, value_name = "DB", allow_hyphen_values = true, value_parser = within(-120.0, 120.0), help_heading = "Faults of the channel")]
    ghost: Option<f64>,
    /// How long after the signal the ghost comes
    #[arg(long, value_name = "NS", default_value = "1000", requires = "ghost", value_parser = within(0.0, MAX_DELAY_NS), help_heading = "Faults of the channel")]
    ghost_delay: f64,
}

impl Encode {
    fn run(self) -> Result<()> {
        let mut destination = Destination::of_kind(&output::EDTV, &self.output)?;
        destination.options.impairments = Impairments {
            delay_ns: self.delay,
            noise_db: self.noise,
            ghost_db: self.ghost,
            ghost_delay_ns: self.ghost_delay,
        };
        television::encode_wide_screen(&self.input, destination)
    }
}

/// Makes the wide picture again, timed by the training signal
#[derive(Args)]
#[command(after_help = "Example:\n  testcard edtv decode card.edtv -o card.y4m")]
pub struct Decode {
    /// What `edtv encode` wrote; - is standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// Where to write; Y4M unless the name asks for another kind, and - is standard output
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Shows what an ordinary 4:3 set would, as 525i59.94
    #[arg(long, conflicts_with_all = ["no_timing", "no_helper"])]
    legacy: bool,
    /// Leaves the timing as it comes, to show what the training signal is for
    #[arg(long)]
    no_timing: bool,
    /// Leaves out the helper, to show what that is for
    #[arg(long)]
    no_helper: bool,
}

impl Decode {
    fn run(self) -> Result<()> {
        let aids = Aids {
            timing: !self.no_timing,
            helper: !self.no_helper,
        };
        let input = if self.legacy {
            let stated = Stated {
                set_up: Some(NTSC.set_up),
                ..Stated::default()
            };
            input::composite::open_with(&self.input, CHANNELS, stated)?
        } else {
            input::edtv::open_with(&self.input, aids)?
        };
        television::copy(&self.input, input, Destination::named(&self.output)?)
    }
}
