//! `testcard import`.

use std::path::PathBuf;

use clap::Args;

use crate::{
    pattern::import,
    support::{error::Result, sink},
    video::png::Image,
};

/// Turns a PNG of up to 16 bits into a pattern, without loss
#[derive(Args)]
#[command(after_help = "Example:\n  testcard import logo.png -o logo.ron")]
pub struct Import {
    #[arg(value_name = "IMAGE.png")]
    image: PathBuf,
    /// The pattern file to write; - is standard output
    #[arg(short, long, value_name = "FILE.ron")]
    output: PathBuf,
}

impl Import {
    pub fn run(self) -> Result<()> {
        super::options::keep_input(&self.image, &self.output)?;
        let title = self.image.file_stem().unwrap_or_default().to_string_lossy();
        let ron = import::to_ron(&Image::read(&self.image)?, &title)?;
        sink::write(&self.output, ron.as_bytes())
    }
}
