//! `testcard convert`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::{options::CodecOptions, st2110::St2110Options};
use crate::{
    convert::{AspectFit, ConversionRequest, Profile},
    instrument::relay::{Destination, television},
    support::{error::Result, ratio::Ratio},
    video::{
        color::{Matrix, Primaries, Range, Transfer},
        format::Format,
        pixel::PixelFormat,
        stated::StatedColors,
    },
};

/// Converts video to another format: size, rate, scan, matrix and shape
#[derive(Args)]
#[command(after_help = "Example:\n  testcard convert pal.y4m -f 525i59.94 -o ntsc.y4m")]
pub struct Convert {
    /// Y4M, any other video file, a capture of ST 2110 or its live FILE.sdp, decklink:NAME, v4l2:DEVICE or srt://HOST:PORT; - is standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The format to make
    #[arg(short, long)]
    format: Format,
    /// Where to write; Y4M unless the name asks for another kind, and - is standard output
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
    /// Brings the colours to the primaries of the output's matrix, by BT.2087
    #[arg(long)]
    convert_primaries: bool,
    /// The input's matrix [default: as tagged, else 709 from 1280 pixels or above 576 rows, else 601]
    #[arg(long)]
    input_matrix: Option<Matrix>,
    /// The input's primaries: 525, 625, 709 or 2020 [default: as tagged, else its matrix's]
    #[arg(long, value_name = "PRIMARIES")]
    input_primaries: Option<Primaries>,
    /// The input's transfer curve: sdr, hlg or pq [default: as tagged, else sdr]
    #[arg(long, value_name = "CURVE")]
    input_transfer: Option<Transfer>,
    /// The input's range: narrow or full [default: as tagged, else narrow]
    #[arg(long, value_name = "RANGE")]
    input_range: Option<Range>,
    #[command(flatten)]
    codec: CodecOptions,
    #[command(flatten)]
    st2110: St2110Options,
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

impl Convert {
    pub fn run(self) -> Result<()> {
        let request = ConversionRequest {
            format: self.format,
            aspect: self.aspect,
            pixel: self.pixel,
            range: None,
            matrix: self.matrix,
            input_colors: StatedColors {
                matrix: self.input_matrix,
                primaries: self.input_primaries,
                transfer: self.input_transfer,
                range: self.input_range,
            },
            converts_primaries: self.convert_primaries,
            fit: match self.fit {
                FitName::Letterbox => AspectFit::Letterbox,
                FitName::Exact => AspectFit::Exact,
                FitName::Crop => AspectFit::Crop,
                FitName::Stretch => AspectFit::Stretch,
            },
            profile: match self.profile {
                ProfileName::Full => Profile::Full,
                ProfileName::Original => Profile::Original { has_color: true },
                ProfileName::OriginalMono => Profile::Original { has_color: false },
            },
        };
        let mut destination = Destination::named(&self.output)?;
        self.codec
            .apply_to(std::slice::from_mut(&mut destination.target))?;
        self.st2110
            .apply_to(std::slice::from_mut(&mut destination.target))?;
        television::convert(&self.input, request, self.realtime, destination)
    }
}
