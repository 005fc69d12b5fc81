//! `testcard measure`.

use std::{
    io::BufRead,
    path::{Path, PathBuf},
};

use clap::Args;

use super::options::{self, LibraryOptions, OverlayOptions, SignalOptions};
use crate::{
    measure::{Analyzer, Sent, limits::Limits},
    support::{
        error::{Error, Result},
        memory,
        sink::{self, Sink},
        source,
    },
    video::{planes::Planes, png::Image, y4m},
};

/// Measures a captured pattern, and gives a verdict: exit code 3 is a failure
#[derive(Args)]
#[command(
    after_help = "The signal and overlay options say what was sent. Without -f or --pixel, those are the input's own.\n\n\
    Examples:\n  \
    testcard measure capture.y4m --pattern bars-75\n  \
    ffmpeg -i out.mp4 -strict -1 -f yuv4mpegpipe - |\n    \
    testcard measure - --pattern multiburst -f 1080i50 --json"
)]
pub struct Measure {
    /// Y4M or a PNG; - is standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The pattern that was sent, by name or as a .ron file
    #[arg(long, value_name = "NAME")]
    pattern: PathBuf,
    /// Limits in place of the usual ones
    #[arg(long, value_name = "FILE.ron")]
    limits: Option<PathBuf>,
    /// Stops after this many frames [default: at the end of the input]
    #[arg(long, value_name = "N", value_parser = options::whole::<u64>(1, 1 << 48))]
    frames: Option<u64>,
    /// Prints JSON in place of the table
    #[arg(long)]
    json: bool,
    /// Also writes the report as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Also draws the response, the waveform or the vectors, as a PNG
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    library: LibraryOptions,
    #[command(flatten)]
    signal: SignalOptions,
    #[command(flatten)]
    overlays: OverlayOptions,
}

impl Measure {
    pub fn run(self) -> Result<()> {
        let sent = Sent {
            pattern: self.library.find(&self.pattern)?,
            settings: self.signal.settings(),
            overlays: self.overlays.overlays()?,
        };
        let limits = self
            .limits
            .as_deref()
            .map(Limits::open)
            .transpose()?
            .unwrap_or_default();
        let outputs = [&self.junit, &self.plot].map(Option::as_deref);
        let inputs = [Some(&self.input), Some(&self.pattern), self.limits.as_ref()];
        outputs.iter().flatten().try_for_each(|output| {
            inputs
                .iter()
                .flatten()
                .try_for_each(|input| options::keep_input(input, output))
        })?;
        // A file that cannot be written is found before a long capture, not after.
        let [junit, plot] = outputs.map(|path| path.map(Sink::create).transpose());
        let (junit, plot) = (junit?, plot?.map(Sink::for_binary).transpose()?);

        let verdict = analyze(&self.input, &sent, self.frames)?.finish(&limits);
        let write = |mut sink: Sink, bytes: &[u8]| sink.write(bytes).and_then(|()| sink.finish());
        junit
            .map(|sink| {
                write(
                    sink,
                    verdict.report.to_junit(sent.pattern.name()).as_bytes(),
                )
            })
            .transpose()?;
        plot.map(|sink| write(sink, &verdict.plot.to_png(&verdict.report)?))
            .transpose()?;
        let is_quiet = outputs.into_iter().flatten().any(sink::is_standard_output);
        if is_quiet {
            super::verdict(&verdict.report)
        } else {
            super::print_report(&verdict.report, self.json)
        }
    }
}

fn analyze(path: &Path, sent: &Sent, frames: Option<u64>) -> Result<Analyzer> {
    let (mut input, name) = (source::open(path)?, source::name(path));
    if input
        .fill_buf()
        .map_err(|cause| Error::reading(path, &cause))?
        .starts_with(b"\x89P")
    {
        let image = Image::decode(&name, input)?;
        let shape = image.shape()?;
        memory::check(&name, 6 * shape.width * shape.height)?;
        let planes = image.to_planes();
        drop(image);
        let mut analyzer = Analyzer::new(sent, shape)?;
        analyzer.push(&planes);
        return Ok(analyzer);
    }
    let about = |error: Error| error.about(&name);
    let (mut stream, mut planes) = (y4m::Reader::new(input).map_err(about)?, Planes::default());
    // The first frame comes before the reference, so that a header alone asks for no work.
    let mut has_frame = stream.next_frame(&mut planes).map_err(about)?;
    if !has_frame {
        return Err(about(Error::invalid("the Y4M stream has no frames")));
    }
    let (mut analyzer, mut count) = (Analyzer::new(sent, stream.shape)?, 0);
    while has_frame {
        analyzer.push(&planes);
        count += 1;
        has_frame = Some(count) != frames && stream.next_frame(&mut planes).map_err(about)?;
    }
    Ok(analyzer)
}
