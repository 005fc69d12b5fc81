//! `testcard manual`, made from the arguments themselves.

use std::path::{Path, PathBuf};

use clap::{Args, Command};
use clap_mangen::{
    Man,
    roff::{Roff, roman},
};

use crate::support::{
    error::{Error, Result},
    sink::{self, Folder},
};

/// Prints the manual page, or writes one for every command
#[derive(Args)]
#[command(
    after_help = "Examples:\n  testcard manual | man -l -\n  testcard manual -o ~/.local/share/man/man1"
)]
pub struct Manual {
    /// The folder for testcard.1, testcard-render.1 and so on
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
}

impl Manual {
    pub fn run(self, command: Command) -> Result<()> {
        let mut command = command.disable_help_subcommand(true);
        command.build();
        match self.output {
            Some(path) => write_pages(&command, &Folder::create(&path)?),
            None => sink::write(Path::new("-"), &page(&command)?.1),
        }
    }
}

/// The name of its file, and its text.
fn page(command: &Command) -> Result<(String, Vec<u8>)> {
    let plain = command.clone().after_help(None);
    let page = Man::new(plain);
    let mut text = Vec::new();
    page.render(&mut text)
        .map_err(|cause| Error::io("make the manual", &cause))?;
    let after = command
        .get_after_help()
        .map(ToString::to_string)
        .unwrap_or_default();
    if let Some((notes, examples)) = after.split_once("Example") {
        let mut roff = Roff::new();
        if !notes.is_empty() {
            roff.control("SH", ["NOTES"]).text([roman(notes.trim())]);
        }
        // Commands must not be filled like prose.
        roff.control("SH", ["EXAMPLES"]).control("nf", []);
        for line in examples.lines().skip(1) {
            roff.text([roman(line)]);
        }
        text.extend(roff.control("fi", []).render().bytes());
    }
    Ok((page.get_filename(), text))
}

fn write_pages(command: &Command, folder: &Folder) -> Result<()> {
    let (name, text) = page(command)?;
    sink::write(&folder.path().join(name), &text)?;
    command
        .get_subcommands()
        .try_for_each(|command| write_pages(command, folder))
}
