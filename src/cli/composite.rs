//! `testcard composite`.

use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};

use super::{
    options::{self, LibraryOptions, SignalOptions},
    streams::{self, Input},
};
use crate::{
    Format, Player, Program, Scan,
    composite::{
        NTSC, PAL, System,
        decode::{self, Decoder},
        encode::{self, Encoder},
        file,
    },
    pattern::library::is_ron,
    support::{
        error::{Error, Result},
        log::say,
        number, sink,
    },
    video::{
        planes::{Planes, Shape},
        y4m,
    },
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
            Self::Decode(command) => command.run(1),
        }
    }
}

/// Turns 525i59.94 into NTSC, and 625i50 into PAL
#[derive(Args)]
#[command(
    after_help = "Examples:\n  testcard composite encode clip.y4m -o clip.cvbs\n  testcard composite encode bars-100 -f 625i50 -o bars.cvbs"
)]
pub struct Encode {
    /// Y4M, or a pattern by name or as a .ron file; - is standard input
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

/// A stream that does not say that it is interlaced is taken as it is.
fn system_of(format: Format, input: &Path) -> Result<&'static System> {
    let traits = |format: Format| (format.width(), format.height(), format.frame_rate());
    let is_its = |system: &&System| {
        traits(system.format()) == traits(format) && format == format.in_usual_field_order()
    };
    [&NTSC, &PAL].into_iter().find(is_its).ok_or_else(|| {
        let nearest = if (format.frame_rate().to_f64().round() as u32).is_multiple_of(25) { PAL } else { NTSC };
        let order = match format.scan() {
            Scan::TopFieldFirst => " (top first)",
            Scan::BottomFieldFirst => " (bottom first)",
            _ => "",
        };
        Error::conflict(format!(
            "NTSC needs 525i59.94 (bottom field first) and PAL 625i50 (top first), not this {format}{order}; `testcard convert {} -f {} -o -` makes that",
            streams::for_a_shell(input),
            nearest.format_name
        ))
    })
}

impl Encode {
    fn run(self) -> Result<()> {
        let (mut settings, mut sink) = (
            self.signal.settings(),
            streams::output(&self.input, &self.output)?,
        );
        let is_name = !self.input.exists()
            && self.input.extension().is_none()
            && self.input != Path::new("-");
        let system = if is_ron(&self.input) || is_name {
            let pattern = self.library.find(&self.input)?;
            settings.format = settings
                .format
                .or(pattern.own_format())
                .or(Some(NTSC.format()));
            let mut player = Player::new(Program::compile(&pattern, &settings)?);
            let (signal, shape) = (*player.play(0).signal(), player.play(0).shape());
            let system = system_of(signal.format, &self.input)
                .ok()
                .filter(|_| !shape.is_rgb);
            let system = system.ok_or_else(|| {
                Error::conflict(format!(
                    "NTSC needs -f 525i59.94 and PAL -f 625i50, in Y'CbCr, not {signal}"
                ))
            })?;
            let encoder = Encoder::new(system);
            for frame in 0..self.frames.unwrap_or(4) {
                sink.write(&file::bytes(encoder.frame(
                    frame,
                    &encode::yuv(&player.play(frame).to_planes(), &shape, &signal),
                )))?;
            }
            system
        } else {
            let mut input = Input::open(&self.input)?;
            let (shape, signal) = (
                input.shape(),
                input.signal(settings.matrix.or(Some(crate::Matrix::Bt601))),
            );
            let system = system_of(shape.format, &self.input)?;
            settings.format.take_if(|format| *format == system.format());
            if self.frames.is_some()
                || (crate::Settings {
                    matrix: None,
                    ..settings
                }) != crate::Settings::new()
            {
                return Err(Error::usage(
                    "a Y4M input has its own format and length; only --matrix applies to it",
                ));
            }
            let encoder = Encoder::new(system);
            input.each_frame(|frame, planes| {
                sink.write(&file::bytes(
                    encoder.frame(frame, &encode::yuv(planes, &shape, &signal)),
                ))
            })?;
            system
        };
        file::describe(&self.output, system, 1).and_then(|()| sink.finish())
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
    pub input: PathBuf,
    /// Where to write; - is standard output
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    /// The sample rate [default: as IN.json says, else four times the subcarrier]
    #[arg(long, value_name = "HZ", value_parser = number::parse)]
    pub rate: Option<f64>,
}

/// Opens samples whose description is not about to be written over.
pub fn open(input: &Path, channels: usize, output: &Path) -> Result<file::Reader> {
    options::keep_input(&sink::beside(input), output)?;
    file::Reader::open(input, channels)
}

impl Decode {
    /// Decodes the first of so many channels.
    pub fn run(self, channels: usize) -> Result<()> {
        let mut decoder = Decoder::new(open(&self.input, channels, &self.output)?, self.rate)?;

        let (shape, mut planes) = (Shape::of_sdi(decoder.system().format()), Planes::default());
        let mut writer = y4m::Writer::new(streams::output(&self.input, &self.output)?, &shape)?;
        while let Some(picture) = decoder.next_frame()? {
            decode::to_planes(&picture, &mut planes);
            writer.write(&planes)?;
        }
        decoder
            .warnings()
            .for_each(|warning| say(format_args!("warning: {warning}")));
        writer.finish()
    }
}
