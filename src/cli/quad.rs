//! `testcard quad`.

use std::path::PathBuf;

use clap::{Args, Subcommand, ValueEnum};

use super::{
    options::SeamOptions,
    print::print_report,
    sound::SoundOptions,
    streams::{self, DecoderOptions, SdiOptions},
};
use crate::{
    instrument::relay::{Destination, links},
    link::quad::{files::LinkForm, mapping::QuadMapping},
    output,
    support::error::{Error, Result},
    video::color::Matrix,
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
enum LinkFormArgument {
    Y4m,
    /// 3G-SDI: four links for 4K, and sixteen for 8K
    Sdi,
}

/// Writes link1.y4m to link4.y4m, or link1.sdi and so on
#[derive(Args)]
#[command(after_help = "Example:\n  testcard quad split uhd.y4m --mapping 2si --as sdi -o links")]
pub struct Split {
    /// Y4M or another input; - is standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The folder for the links
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// square (division) or 2si (two-sample interleave)
    #[arg(long, default_value = "square")]
    mapping: QuadMapping,
    /// What to write
    #[arg(
        long = "as",
        value_name = "FORM",
        default_value = "y4m",
        ignore_case = true
    )]
    form: LinkFormArgument,
    #[command(flatten)]
    sdi: SdiOptions,
    #[command(flatten)]
    sound: SoundOptions,
}

impl Split {
    fn run(self) -> Result<()> {
        let kind = match self.form {
            LinkFormArgument::Y4m => &output::Y4M_LINKS,
            LinkFormArgument::Sdi => &output::SDI_LINKS,
        };
        let mut destination = Destination::of_kind(kind, &self.output)?;
        destination.options.quad_mapping = self.mapping;
        if self.form == LinkFormArgument::Sdi {
            destination.sound = self.sound.request();
            self.sdi.apply_to(&mut destination);
            return links::split_into_sdi(&self.input, self.sdi.colors(), destination);
        }
        if self.sdi != SdiOptions::default() || self.sound != SoundOptions::default() {
            return Err(Error::usage("the options for SDI and audio need --as sdi"));
        }
        links::split_into_y4m(&self.input, destination)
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
    decoded: DecoderOptions,
    /// square or 2si [default: as the links say, else square]
    #[arg(long)]
    mapping: Option<QuadMapping>,
    /// Which links to take, if the folder has both kinds
    #[arg(long = "as", value_name = "FORM", ignore_case = true)]
    form: Option<LinkFormArgument>,
}

impl Join {
    fn run(self) -> Result<()> {
        let form = self.form.map(|form| match form {
            LinkFormArgument::Y4m => LinkForm::Y4m,
            LinkFormArgument::Sdi => LinkForm::Sdi,
        });
        let destination = self.decoded.destination()?;
        let report = links::join(&self.folder, form, self.mapping, destination)?;
        streams::tell_findings(&report)
    }
}

/// Draws seam markers and the enlarged crossing on any video
#[derive(Args)]
#[command(after_help = "Example:\n  testcard quad mark uhd.y4m --zoom d -o marked.y4m")]
pub struct Mark {
    /// Y4M or another input; - is standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// Where to write; Y4M unless the name asks for another kind, and - is standard output
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// The video's matrix, for the markers' colours [default: the input's]
    #[arg(long)]
    matrix: Option<Matrix>,
    #[command(flatten)]
    seams: SeamOptions,
}

impl Mark {
    fn run(self) -> Result<()> {
        let destination = Destination::named(&self.output)?;
        links::mark(&self.input, self.seams.seams(), self.matrix, destination)
    }
}

/// Reads the markers: each quadrant's shift, swapped links, the wrong mapping; exit code 3 on any
#[derive(Args)]
#[command(after_help = "Example:\n  testcard quad check joined.y4m --json")]
pub struct Check {
    /// A marked picture, as Y4M or another input; - is standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// Prints JSON in place of the table
    #[arg(long)]
    json: bool,
}

impl Check {
    fn run(self) -> Result<()> {
        print_report(&links::check_seams(&self.input)?, self.json)
    }
}
