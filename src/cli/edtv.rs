//! `testcard edtv`.

use std::path::PathBuf;

use clap::{Args, Subcommand};

use super::{
    options::within,
    streams::{self, Input},
};
use crate::{
    Format, Matrix, Ratio,
    composite::{
        self, NTSC,
        edtv::{
            self,
            channel::{Channel, Faults, MAX_DELAY_NS},
            decode::Decoder,
            encode::Encoder,
        },
        file,
    },
    support::{
        error::{Error, Result},
        log::say,
    },
    video::{
        planes::{Planes, Shape},
        y4m,
    },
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

fn wide() -> Result<Format> {
    edtv::FORMAT
        .parse::<Format>()?
        .with_aspect(Ratio::new(5, 3))
}

/// Writes the main signal and the helper as two channels of 16-bit samples
#[derive(Args)]
#[command(
    after_help = "Example:\n  testcard render card -f 525p59.94 --aspect 5:3 --frames 4 -o - |\n    testcard edtv encode - -o card.edtv"
)]
pub struct Encode {
    /// Y4M in 525p59.94 at 5:3; - is standard input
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
        let mut input = Input::open(&self.input)?;
        let (shape, signal, wide) = (input.shape(), input.signal(Some(Matrix::Bt601)), wide()?);
        let is_wide = (shape.format.pixel_aspect().to_f64() / wide.pixel_aspect().to_f64() - 1.0)
            .abs()
            < 0.02;
        if shape.format.to_string() != edtv::FORMAT || !is_wide {
            return Err(Error::conflict(format!(
                "this needs {wide} at 5:3, not {} at {}; `testcard convert {} -f {wide} --aspect 5:3 -o -` makes that, and so does `render` with those options",
                shape.format,
                shape.format.aspect(),
                streams::for_a_shell(&self.input)
            )));
        }
        let below = |decibels: f64| 10f64.powf(-decibels.abs() / 20.0) as f32;
        let faults = Faults {
            delay_ns: self.delay,
            noise: self.noise.map_or(0.0, below),
            ghost: self.ghost.map(|level| (below(level), self.ghost_delay)),
        };
        let (mut encoder, mut channel, mut sink) = (
            Encoder::new(),
            Channel::new(faults),
            streams::output(&self.input, &self.output)?,
        );
        let mut send = |channels| sink.write(&file::bytes(channel.carry(channels)));
        input.each_frame(|_, planes| {
            encoder
                .push(composite::encode::yuv(planes, &shape, &signal))
                .map_or(Ok(()), &mut send)
        })?;
        std::iter::from_fn(|| encoder.flush()).try_for_each(send)?;
        file::describe(&self.output, &NTSC, 2).and_then(|()| sink.finish())
    }
}

/// Makes the wide picture again, timed by the training signal
#[derive(Args)]
#[command(after_help = "Example:\n  testcard edtv decode card.edtv -o card.y4m")]
pub struct Decode {
    /// What `edtv encode` wrote; - is standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// Where to write; - is standard output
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
        if self.legacy {
            let Self { input, output, .. } = self;
            return super::composite::Decode {
                input,
                output,
                rate: None,
            }
            .run(2);
        }
        let (mut decoder, mut planes) = (
            Decoder::new(super::composite::open(&self.input, 2, &self.output)?),
            Planes::default(),
        );
        (decoder.recovers_timing, decoder.uses_helper) = (!self.no_timing, !self.no_helper);
        let mut writer = y4m::Writer::new(
            streams::output(&self.input, &self.output)?,
            &Shape::of_sdi(wide()?),
        )?;
        while let Some(pictures) = decoder.next_pictures()? {
            for picture in &pictures {
                composite::decode::to_planes(picture, &mut planes);
                writer.write(&planes)?;
            }
        }
        if decoder.was_cut_off {
            say(format_args!("warning: {}", composite::CUT_OFF));
        }
        say(format_args!(
            "the training signal came {:.2} ns late",
            (decoder.delay_ns() * 100.0).round() / 100.0 + 0.0
        ));
        writer.finish()
    }
}
