//! `testcard import`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use crate::{
    pattern::import,
    support::{error::Result, log::say, sink},
    video::{
        format::Format,
        image::{Colors, Image, ImageFit},
    },
};

/// Turns an image into a pattern, without loss or scaled to a format
#[derive(Args)]
#[command(
    after_help = "Examples:\n  testcard import logo.png -o logo.ron\n  testcard import photo.jpg --fit crop -f 1080p50 -o photo.ron"
)]
pub struct Import {
    /// PNG, JPEG, TIFF, BMP, GIF or DPX
    #[arg(value_name = "IMAGE.png")]
    image: PathBuf,
    /// The pattern file to write; - is standard output
    #[arg(short, long, value_name = "FILE.ron")]
    output: PathBuf,
    /// How to bring it to the format's size
    #[arg(long, default_value = "none", ignore_case = true)]
    fit: FitName,
    /// The format to play it in [default: its own size, or 1080i59.94 with --fit]
    #[arg(short, long)]
    format: Option<Format>,
    /// Keeps the codes of an image in other colours than video's, such as Display P3
    #[arg(long)]
    keep_codes: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum FitName {
    /// Every pixel as it is, centred on black
    None,
    /// All of it, with black bars
    Letterbox,
    /// Fills the screen, and loses the rest
    Crop,
    /// Fills the screen, and changes the shape
    Stretch,
}

impl Import {
    pub fn run(self) -> Result<()> {
        super::options::keep_input(&self.image, &self.output)?;
        let colors = if self.keep_codes {
            Colors::Kept
        } else {
            Colors::Converted
        };
        let mut image = Image::open(&self.image, colors)?;
        image.remarks.iter().for_each(say);
        if image.flatten() {
            say("what is transparent is shown on black; --logo lays an image over any pattern");
        }
        let fit = match self.fit {
            FitName::None => None,
            FitName::Letterbox => Some(ImageFit::Letterbox),
            FitName::Crop => Some(ImageFit::Crop),
            FitName::Stretch => Some(ImageFit::Stretch),
        };
        let mut format = self.format;
        if let Some(fit) = fit {
            image = image.fitted(*format.get_or_insert_default(), fit)?;
        }
        let title = self.image.file_stem().unwrap_or_default().to_string_lossy();
        let ron = import::to_ron(&image, &title, format)
            .map_err(|error| error.about(self.image.display()))?;
        sink::write(&self.output, ron.as_bytes())
    }
}
