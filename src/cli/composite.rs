//! `testcard composite`.

use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};

use super::options::{self, LibraryOptions, SignalOptions};
use crate::{
    composite::decode::Stated,
    input,
    instrument::relay::{Destination, television},
    output,
    pattern::library::is_ron,
    support::{error::Result, number},
};

/// Makes and reads NTSC and PAL, as 16-bit samples at four times the subcarrier
#[derive(Subcommand)]
#[command(after_help = "Example:\n  testcard composite encode bars-75 -o bars.cvbs")]
pub enum Composite {
    Encode(Encode),
    Decode(Decode),
}

impl Composite {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Encode(command) => command.run(),
            Self::Decode(command) => command.run(),
        }
    }
}

/// Turns 525i59.94 into NTSC, and 625i50 into PAL
#[derive(Args)]
#[command(
    after_help = "Examples:\n  testcard composite encode clip.y4m -o clip.cvbs\n  testcard composite encode bars-100 -f 625i50 -o bars.cvbs"
)]
#[command(mut_arg("format", |format| format.help("A pattern's format: 525i59.94 or 625i50 [default: its own, else 525i59.94]")))]
pub struct Encode {
    /// Y4M or another input, or a pattern by name or as a .ron file; - is standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// Where to write; - is standard output
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// How many frames of a pattern [default: 4, which holds the colour sequence of either system]
    #[arg(long, value_name = "N", value_parser = options::whole::<u64>(1, 1 << 48))]
    frames: Option<u64>,
    #[command(flatten)]
    library: LibraryOptions,
    #[command(flatten)]
    signal: SignalOptions,
}

impl Encode {
    fn run(self) -> Result<()> {
        let source = &self.input;
        let settings = self.signal.settings();
        let destination = Destination::of_kind(&output::COMPOSITE, &self.output)?;
        let is_name = !source.exists() && source.extension().is_none() && source != Path::new("-");
        if is_ron(source) || is_name {
            let pattern = self.library.find(source)?;
            television::encode_pattern(source, pattern, settings, self.frames, destination)
        } else {
            television::encode_composite(source, settings, self.frames, destination)
        }
    }
}

/// Turns NTSC or PAL into Y4M, locking to its sync and burst
#[derive(Args)]
#[command(
    after_help = "Example:\n  testcard composite decode capture.cvbs --rate 20e6 -o capture.y4m"
)]
pub struct Decode {
    /// Signed 16-bit little-endian samples; - is standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// Where to write; Y4M unless the name asks for another kind, and - is standard output
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// The sample rate [default: as IN.json says, else four times the subcarrier]
    #[arg(long, value_name = "HZ", value_parser = number::parse)]
    rate: Option<f64>,
    /// The level of black: 7.5 for NTSC as in America, 0 as in Japan [default: found from the picture]
    #[arg(long, alias = "setup", value_name = "IRE", value_parser = options::within(0.0, 10.0))]
    set_up: Option<f64>,
}

impl Decode {
    fn run(self) -> Result<()> {
        let stated = Stated {
            clock_hz: self.rate,
            set_up: self.set_up.map(|ire| (ire / 100.0) as f32),
        };
        let input = input::composite::open_with(&self.input, 1, stated)?;
        television::copy(&self.input, input, Destination::named(&self.output)?)
    }
}
