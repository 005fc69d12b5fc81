//! `testcard completions` and `testcard manual`, both made from the arguments themselves.

use std::path::{Path, PathBuf};

use clap::{Args, Command};
use clap_complete::Shell;
use clap_mangen::Man;

use crate::support::{
    error::{Error, Result},
    sink::{self, Folder},
};

/// Prints a script with which a shell completes commands and options
#[derive(Args)]
#[command(
    after_help = "Example:\n  testcard completions bash > ~/.local/share/bash-completion/completions/testcard"
)]
pub struct Completions {
    #[arg(ignore_case = true)]
    shell: Shell,
}

impl Completions {
    pub fn run(self, mut command: Command) -> Result<()> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, "testcard", &mut script);
        sink::write(Path::new("-"), &script)
    }
}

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
    let (page, mut text) = (Man::new(command.clone()), Vec::new());
    page.render(&mut text)
        .map_err(|cause| Error::io("make the manual", &cause))?;
    Ok((page.get_filename(), text))
}

fn write_pages(command: &Command, folder: &Folder) -> Result<()> {
    let (name, text) = page(command)?;
    sink::write(&folder.path().join(name), &text)?;
    command
        .get_subcommands()
        .try_for_each(|command| write_pages(command, folder))
}
