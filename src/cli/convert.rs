//! `testcard convert`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::{
    options::keep_input,
    streams::{self, Input},
};
use crate::{
    Format, Matrix, PixelFormat, Ratio, Signal,
    convert::{Converter, Profile, run, scale::Fit},
    support::{
        error::{Error, Result},
        log::say,
        sink::Sink,
    },
    video::{planes::Shape, y4m},
};

/// Converts Y4M to another format: size, rate, scan, matrix and shape
#[derive(Args)]
#[command(after_help = "Example:\n  testcard convert pal.y4m -f 525i59.94 -o ntsc.y4m")]
pub struct Convert {
    /// Y4M; - is standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The format to make
    #[arg(short, long)]
    format: Format,
    /// Where to write; - is standard output
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Full quality, or the original machine's between 625i50 and 525i59.94
    #[arg(long, default_value = "full", ignore_case = true)]
    profile: ProfileName,
    /// What to do with a picture of another shape
    #[arg(long, default_value = "letterbox", ignore_case = true)]
    fit: FitName,
    /// Writes each frame at its time, and holds the last picture if the input stalls
    #[arg(long)]
    realtime: bool,
    /// The shape of the output's screen, such as 16:9 [default: the format's own]
    #[arg(long)]
    aspect: Option<Ratio>,
    /// The output's pixel format [default: the input's]
    #[arg(long, value_name = "NAME")]
    pixel: Option<PixelFormat>,
    /// The output's matrix [default: the format's own, or 601 at SD's sizes]
    #[arg(long)]
    matrix: Option<Matrix>,
    /// The input's matrix [default: its format's own, or 601 at SD's sizes]
    #[arg(long)]
    input_matrix: Option<Matrix>,
}

#[derive(Clone, Copy, ValueEnum)]
enum ProfileName {
    /// Any format to any other
    Full,
    /// 9 MHz and 7 bits, with chroma on alternate lines
    Original,
    /// 12 MHz and 7 bits, with no colour
    OriginalMono,
}

#[derive(Clone, Copy, ValueEnum)]
enum FitName {
    /// All of it, with black bars, unless the shapes are within 2 %
    Letterbox,
    /// The same, however small the difference
    Exact,
    /// Fills the screen, and loses the rest
    Crop,
    /// Fills the screen, and changes the shape
    Stretch,
}

/// Other people's files of SD's sizes are BT.601, whatever their rate and scan.
fn usual_matrix(format: Format) -> Matrix {
    if (702..=768).contains(&format.width()) && [480, 486, 576].contains(&format.height()) {
        Matrix::Bt601
    } else {
        format.matrix()
    }
}

impl Convert {
    pub fn run(self) -> Result<()> {
        let mut input = Input::open(&self.input)?;
        let shape = input.shape();
        let from = input.signal(self.input_matrix.or(Some(usual_matrix(shape.format))));
        if !shape.has_rate {
            return Err(Error::conflict(
                "the input does not give its frame rate; FFmpeg's -r sets one",
            ));
        }
        let format = self
            .aspect
            .map_or(Ok(self.format), |aspect| self.format.with_aspect(aspect))?;
        let to = Signal {
            format,
            pixel: self.pixel.unwrap_or(from.pixel),
            matrix: self.matrix.unwrap_or(usual_matrix(format)),
            ..from
        }
        .checked()?;
        y4m::header(&to)?;
        let profile = [
            Profile::Full,
            Profile::Original { has_color: true },
            Profile::Original { has_color: false },
        ][self.profile as usize];
        let is_its =
            |format: Format| format.is_standard_definition() && format.scan().fields() == 2;
        if profile != Profile::Full && !(is_its(from.format) && is_its(format)) {
            return Err(Error::conflict(format!(
                "the original machine goes only between 625i50 and 525i59.94, not from {} to {format}; `testcard convert {} -f 625i50 -o -` makes one of those, and --profile full takes any",
                from.format,
                streams::for_a_shell(&self.input)
            )));
        }
        let is_free_size = from.format.total_width() == from.format.width();
        if self.input_matrix.is_none() && is_free_size {
            say(format_args!(
                "the input is taken to be {} at {}, in BT.{}; --input-matrix names another matrix",
                from.format,
                from.format.aspect(),
                from.matrix
            ));
        }
        let fit = [Fit::Letterbox, Fit::Exact, Fit::Crop, Fit::Stretch][self.fit as usize];
        let converter = Converter::new(from, shape, to, fit, profile);
        let made = Shape {
            chroma_spacing: to.pixel.sampling.spacing(1),
            depth: to.pixel.depth(),
            range: Some(to.range),
            ..Shape::of_sdi(format)
        };
        let sink = if self.realtime {
            keep_input(&self.input, &self.output)
                .and_then(|()| Sink::direct(&self.output)?.for_binary())?
        } else {
            streams::output(&self.input, &self.output)?
        };
        let mut writer = y4m::Writer::new(sink, &made)?;
        let frames = move |take: run::Take<'_>| input.each_frame(|_, planes| take(planes));

        let held = run::convert(
            frames,
            converter,
            self.realtime.then_some(format.frame_rate()),
            |planes| writer.write(planes),
        )?;
        if held > 0 {
            say(format_args!(
                "the input was late, and the picture was held for {held} frames"
            ));
        }
        writer.finish()
    }
}
