//! `testcard quad`.

use std::path::PathBuf;

use clap::{Args, Subcommand, ValueEnum};

use super::{
    options::{self, SeamOptions},
    sound::SoundOptions,
    streams::{self, Decoded, Input, SdiOptions},
};
use crate::{
    Matrix,
    engine::seams::{BAND_PX, SeamPainter},
    link::{
        audio::Gate,
        quad::{
            self, Mapping, check, pictures,
            sdi::{Joiner, Splitter},
        },
    },
    support::{
        error::{Error, Result},
        report::Report,
        sink::Folder,
    },
    video::{
        planes::{Planes, Shape},
        y4m,
    },
};

/// Splits 4K and 8K into four links and joins them, and marks and checks their seams
#[derive(Subcommand)]
#[command(after_help = "Example:\n  testcard quad split uhd.y4m -o links")]
pub enum Quad {
    Split(Split),
    Join(Join),
    Mark(Mark),
    Check(Check),
}

impl Quad {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Split(command) => command.run(),
            Self::Join(command) => command.run(),
            Self::Mark(command) => command.run(),
            Self::Check(command) => command.run(),
        }
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Form {
    Y4m,
    /// 3G-SDI: four links for 4K, and sixteen for 8K
    Sdi,
}

/// Writes link1.y4m to link4.y4m, or link1.sdi and so on
#[derive(Args)]
#[command(after_help = "Example:\n  testcard quad split uhd.y4m --mapping 2si --as sdi -o links")]
pub struct Split {
    /// Y4M; - is standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The folder for the links
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// square (division) or 2si (two-sample interleave)
    #[arg(long, default_value = "square")]
    mapping: Mapping,
    /// What to write
    #[arg(
        long = "as",
        value_name = "FORM",
        default_value = "y4m",
        ignore_case = true
    )]
    form: Form,
    #[command(flatten)]
    sdi: SdiOptions,
    #[command(flatten)]
    sound: SoundOptions,
}

impl Split {
    fn run(self) -> Result<()> {
        let mut input = Input::open(&self.input)?;
        (0..4).try_for_each(|link| {
            options::keep_input(&self.input, &quad::link_path(&self.output, link, "y4m"))
        })?;
        if self.form == Form::Y4m {
            if self.sdi != SdiOptions::default() || self.sound != SoundOptions::default() {
                return Err(Error::usage("the options for SDI and audio need --as sdi"));
            }
            return pictures::split(input.stream, self.mapping, &Folder::create(&self.output)?);
        }
        let (shape, signal) = (input.shape(), self.sdi.signal(&input, None)?);
        self.mapping.check(&shape)?;
        let (folder, mut sound) = (Folder::create(&self.output)?, self.sound.open(4)?);
        let mut splitter = Splitter::new(
            &signal,
            self.mapping,
            sound.channels(),
            self.sdi.serial,
            &folder,
        )?;
        input.each_frame(|count, planes| {
            let frame = self.sdi.start_frame.unwrap_or(0) + count;
            streams::widen(planes, &shape);
            splitter.frame(
                frame,
                planes,
                &sound.frame(frame, signal.format.frame_rate(), Gate::Steady)?,
            )
        })?;
        sound
            .finish()
            .and_then(|()| splitter.finish())
            .map(streams::warn_of_clipping)
    }
}

/// Joins the links in a folder, lining up SDI links that arrive at different times
#[derive(Args)]
#[command(after_help = "Example:\n  testcard quad join links -o uhd.y4m")]
pub struct Join {
    /// The folder with link1.y4m to link4.y4m, or link1.sdi and so on
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    #[command(flatten)]
    decoded: Decoded,
    /// square or 2si [default: as the links say, else square]
    #[arg(long)]
    mapping: Option<Mapping>,
    /// Which links to take, if the folder has both kinds
    #[arg(long = "as", value_name = "FORM", ignore_case = true)]
    form: Option<Form>,
}

impl Join {
    fn run(self) -> Result<()> {
        let paths = |extension: &str| {
            Vec::from_iter((0..16).map(|link| quad::link_path(&self.folder, link, extension)))
                .into_iter()
        };
        paths("y4m")
            .chain(paths("sdi"))
            .try_for_each(|path| options::keep_input(&path, &self.decoded.output))?;
        let form = match (
            self.form,
            paths("y4m").any(|path| path.exists()),
            paths("sdi").any(|path| path.exists()),
        ) {
            (Some(form), ..) => form,
            (None, true, true) => {
                return Err(Error::usage(
                    "the folder has both Y4M and SDI links; choose with --as",
                ));
            }
            (None, _, has_sdi) => {
                if has_sdi {
                    Form::Sdi
                } else {
                    Form::Y4m
                }
            }
        };
        if form == Form::Y4m {
            if self.decoded.has_wav() {
                return Err(Error::usage("Y4M links have no audio for --wav"));
            }
            let mut sink = streams::output(&self.folder, &self.decoded.output)?;
            return pictures::join(&self.folder, self.mapping, &mut sink)
                .and_then(|()| sink.finish());
        }
        let (mut joiner, mut planes) =
            (Joiner::new(&self.folder, self.mapping)?, Planes::default());
        let mut recorder = self
            .decoded
            .open(&self.folder, &Shape::of_sdi(joiner.format()?))?;
        while let Some(sound) = joiner.next_frame(&mut planes)? {
            recorder.pictures.write(&planes)?;
            recorder.sound(joiner.channels(), &sound)?;
        }
        recorder.finish(&joiner.report())
    }
}

/// Draws seam markers and the enlarged crossing on any video
#[derive(Args)]
#[command(after_help = "Example:\n  testcard quad mark uhd.y4m --zoom d -o marked.y4m")]
pub struct Mark {
    /// Y4M; - is standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// Where to write; - is standard output
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// The video's matrix, for the markers' colours [default: the format's own]
    #[arg(long)]
    matrix: Option<Matrix>,
    #[command(flatten)]
    seams: SeamOptions,
}

impl Mark {
    fn run(self) -> Result<()> {
        let mut input = Input::open(&self.input)?;
        let shape = input.shape();
        let painter = SeamPainter::new(
            self.seams.seams(),
            &input.signal(self.matrix),
            [0, 1, 2].map(|component| shape.spacing(component).0),
        );
        let mut writer =
            y4m::Writer::like(streams::output(&self.input, &self.output)?, &input.stream)?;
        input.each_frame(|_, planes| {
            painter.mark(planes, shape.chroma_spacing.1);
            writer.write(planes)
        })?;
        writer.finish()
    }
}

/// Reads the markers: each quadrant's shift, swapped links, the wrong mapping; exit code 3 on any
#[derive(Args)]
#[command(after_help = "Example:\n  testcard quad check joined.y4m --json")]
pub struct Check {
    /// Y4M of a marked picture; - is standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// Prints JSON in place of the table
    #[arg(long)]
    json: bool,
}

impl Check {
    fn run(self) -> Result<()> {
        let mut input = Input::open(&self.input)?;
        let (shape, mut report, mut failed) = (input.shape(), Report::default(), 0);
        if shape.width.min(shape.height) < 8 * BAND_PX {
            return Err(Error::conflict(format!(
                "a picture must be at least {} pixels on a side for its markers to be read",
                8 * BAND_PX
            )));
        }
        let mut frames = 0;
        // The report is on the first frame that fails, if any does.
        input.each_frame(|frame, planes| {
            let own = check::check(planes, &shape, BAND_PX);
            if report.pass {
                (report, failed) = (own, frame);
            }
            frames += 1;
            Ok(())
        })?;
        report.notes.extend(
            (!report.pass && frames > 1)
                .then(|| format!("this is frame {failed}, the first of {frames} to fail")),
        );
        super::print_report(&report, self.json)
    }
}
