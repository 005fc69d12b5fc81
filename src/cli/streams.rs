//! What the commands that work on somebody else's video have in common.

use std::path::{Path, PathBuf};

use clap::Args;

use super::options::{self, keep_input};
use crate::{
    Format, Matrix, Range, Signal,
    link::audio::{Sample, Wav},
    support::{
        error::{Error, Result},
        log::say,
        report::Report,
        sink::Sink,
        source::{self, Source},
    },
    video::{
        planes::{Planes, Shape},
        y4m,
    },
};

/// A Y4M input whose errors have its name.
pub struct Input {
    pub stream: y4m::Reader<Source>,
    name: String,
}

impl Input {
    pub fn open(path: &Path) -> Result<Self> {
        let name = source::name(path);
        Ok(Self {
            stream: y4m::Reader::new(source::open(path)?).map_err(|error| error.about(&name))?,
            name,
        })
    }

    pub fn shape(&self) -> Shape {
        self.stream.shape
    }

    /// What its codes are taken to mean.
    pub fn signal(&self, matrix: Option<Matrix>) -> Signal {
        let Shape { format, range, .. } = self.shape();
        Signal {
            format,
            pixel: self.shape().pixel(),
            matrix: matrix.unwrap_or(format.matrix()),
            range: range.unwrap_or(Range::Narrow),
            ..Signal::default()
        }
    }

    /// Calls `take` on each frame, with its number. There must be at least one.
    pub fn each_frame(
        &mut self,
        mut take: impl FnMut(u64, &mut Planes) -> Result<()>,
    ) -> Result<()> {
        let (mut planes, mut count) = (Planes::default(), 0);
        while self
            .stream
            .next_frame(&mut planes)
            .map_err(|error| error.about(&self.name))?
        {
            take(count, &mut planes)?;
            count += 1;
        }
        if count == 0 {
            Err(Error::invalid("the Y4M stream has no frames").about(&self.name))
        } else {
            Ok(())
        }
    }
}

/// A path as it is typed, for a command that a message suggests.
pub fn for_a_shell(path: &Path) -> String {
    let name = path.to_string_lossy();
    shlex::try_quote(&name).unwrap_or(name.clone()).into_owned()
}

/// For an output that is not a PNG.
pub fn warn_of_a_misleading_name(output: &Path) {
    let extension = output.extension().unwrap_or_default().to_ascii_lowercase();
    if [
        "png", "jpg", "jpeg", "bmp", "tif", "tiff", "mp4", "mov", "mkv", "avi", "mxf",
    ]
    .iter()
    .any(|other| extension == *other)
    {
        say(format_args!(
            "warning: {} will not be the kind of file that its name says; FFmpeg makes those from Y4M",
            output.display()
        ));
    }
}

/// Opens an output that is not the input.
pub fn output(input: &Path, output: &Path) -> Result<Sink> {
    warn_of_a_misleading_name(output);
    keep_input(input, output).and_then(|()| Sink::create(output)?.for_binary())
}

/// Where a decoder's pictures and sound go.
#[derive(Args)]
pub struct Decoded {
    /// Where to write the Y4M; - is standard output
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    /// Also writes the audio as WAV
    #[arg(long, value_name = "FILE.wav")]
    wav: Option<PathBuf>,
}

pub struct Recorder {
    pub pictures: y4m::Writer,
    wav: Option<Wav>,
}

impl Decoded {
    pub fn open(&self, input: &Path, shape: &Shape) -> Result<Recorder> {
        self.wav.iter().try_for_each(|wav| keep_input(input, wav))?;
        Ok(Recorder {
            pictures: y4m::Writer::new(output(input, &self.output)?, shape)?,
            wav: self.wav.as_deref().map(Wav::create).transpose()?,
        })
    }

    pub fn has_wav(&self) -> bool {
        self.wav.is_some()
    }
}

impl Recorder {
    pub fn sound(&mut self, channels: usize, samples: &[Sample]) -> Result<()> {
        self.wav
            .iter_mut()
            .filter(|_| channels > 0)
            .try_for_each(|wav| wav.write(channels, samples))
    }

    /// The files are kept even if the signal had errors; those are told, and give exit code 3.
    pub fn finish(self, report: &Report) -> Result<()> {
        self.wav.map_or(Ok(()), Wav::finish)?;
        self.pictures.finish()?;
        report.notes.iter().chain(&report.diagnosis).for_each(say);
        super::verdict(report)
    }
}

/// What a Y4M stream cannot say of itself, for SDI.
#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "SDI")]
pub struct SdiOptions {
    /// Writes the scrambled NRZI bits of the cable, the first in the lowest bit, in place of words
    #[arg(long)]
    pub serial: bool,
    /// The matrix that the payload ID names [default: the format's own]
    #[arg(long)]
    matrix: Option<Matrix>,
    /// The number of the first frame, which timecode and tones follow
    #[arg(long, value_name = "N", value_parser = options::whole::<u64>(0, 1 << 48))]
    pub start_frame: Option<u64>,
}

impl SdiOptions {
    /// Refuses what SDI cannot carry as it is. `format` must have the input's size and frame rate.
    pub fn signal(&self, input: &Input, format: Option<Format>) -> Result<Signal> {
        let (shape, signal) = (input.shape(), input.signal(self.matrix));
        if shape.chroma_spacing != (2, 1)
            || ![8, 10].contains(&shape.depth)
            || signal.range == Range::Full
        {
            return Err(Error::conflict(format!(
                "SDI carries narrow-range 4:2:2 of 10 or 8 bits, not {shape}; FFmpeg makes that with `-vf scale=out_range=tv -pix_fmt yuv422p10le -strict -1`"
            )));
        }
        let (own, size) = (shape.format, |format: Format| {
            (format.width(), format.height(), format.frame_rate())
        });
        match format {
            Some(format) if size(format) != size(own) => Err(Error::conflict(format!(
                "the input is {own}, which has not the size and frame rate of {format}"
            ))),
            Some(format) => Ok(Signal {
                format: format.with_pixel_aspect(
                    Some(own.pixel_aspect()).filter(|_| own.is_standard_definition()),
                ),
                matrix: self.matrix.unwrap_or(format.matrix()),
                ..signal
            }),
            None if own != own.in_usual_field_order() => Err(Error::conflict(format!(
                "the input's field order is not that of {own}; FFmpeg's fieldorder filter changes it, and -f {own} overlooks it"
            ))),
            None => Ok(signal),
        }
    }
}

/// 8-bit codes are the top bits of SDI's ten.
pub fn widen(planes: &mut Planes, shape: &Shape) {
    planes
        .iter_mut()
        .filter(|_| shape.depth == 8)
        .for_each(|plane| plane.codes.iter_mut().for_each(|code| *code <<= 2));
}

pub fn warn_of_clipping(lines: u64) {
    if lines > 0 {
        say(format_args!(
            "warning: {lines} lines had codes outside 4 to 1019, which SDI reserves; they were clipped"
        ));
    }
}
