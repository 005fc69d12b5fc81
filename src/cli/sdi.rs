//! `testcard sdi`.

use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};

use super::{
    sound::SoundOptions,
    streams::{self, Decoded, Input, SdiOptions},
};
use crate::{
    Format,
    link::{
        audio::Gate,
        sdi::{decode::Decoder, encode::Encoder, standard::Standard, wire::Packer},
    },
    support::{
        error::Result,
        source::{self, Source},
    },
    video::planes::{Planes, Shape},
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
    /// Y4M in 4:2:2; - is standard input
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
        let mut input = Input::open(&self.input)?;
        let (shape, signal) = (input.shape(), self.sdi.signal(&input, self.format)?);
        let mut sound = self
            .sound
            .open(Standard::of(signal.format)?.usual_channels())?;
        let (mut encoder, mut packer) = (
            Encoder::new(&signal, sound.channels(), None)?,
            Packer::new(self.sdi.serial),
        );
        let mut sink = streams::output(&self.input, &self.output)?;
        input.each_frame(|count, planes| {
            let frame = self.sdi.start_frame.unwrap_or(0) + count;
            streams::widen(planes, &shape);
            let samples = sound.frame(frame, signal.format.frame_rate(), Gate::Steady)?;
            sink.write(&packer.bytes(encoder.frame(frame, planes, &samples)))
        })?;
        streams::warn_of_clipping(encoder.clipped_lines);
        sink.write(&packer.finish())?;
        sound.finish().and_then(|()| sink.finish())
    }
}

fn open(path: &Path, format: Option<Format>) -> Result<Decoder<Source>> {
    Decoder::new(source::open(path)?, format).map_err(|error| error.about(source::name(path)))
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
    decoded: Decoded,
    /// The format, if there is no payload ID to tell it
    #[arg(short, long)]
    format: Option<Format>,
}

impl Decode {
    fn run(self) -> Result<()> {
        let (mut decoder, mut planes) = (open(&self.input, self.format)?, Planes::default());
        let mut recorder = self
            .decoded
            .open(&self.input, &Shape::of_sdi(decoder.standard.format))?;
        while let Some(frame) = decoder.next_frame(Some(&mut planes))? {
            recorder.pictures.write(&planes)?;
            recorder.sound(decoder.channels(), &frame.sound)?;
        }
        decoder
            .check_end()
            .map_err(|error| error.about(source::name(&self.input)))?;
        recorder.finish(&decoder.report())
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
        let mut decoder = open(&self.input, self.format)?;
        while decoder.next_frame(None)?.is_some() {}
        let (mut report, end) = (
            decoder.report(),
            decoder
                .check_end()
                .map_err(|error| error.about(source::name(&self.input))),
        );
        // What was found before the cut is still worth having.
        report.pass &= end.is_ok();
        report
            .diagnosis
            .extend(end.as_ref().err().map(|error| error.to_string()));
        end.and(super::print_report(&report, self.json))
    }
}
