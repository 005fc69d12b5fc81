//! `testcard completions`, made from the arguments themselves.

use std::path::Path;

use clap::{Arg, Args, Command, builder::PossibleValuesParser};
use clap_complete::Shell;

use crate::{
    instrument::settings::SETTINGS,
    pattern::{Pattern, library::Library},
    support::{error::Result, sink},
};

/// Prints a script with which a shell completes commands, options, patterns and formats
#[derive(Args)]
#[command(after_help = "Example:\n  source <(testcard completions bash)")]
pub struct Completions {
    #[arg(ignore_case = true)]
    shell: Shell,
}

impl Completions {
    pub fn run(self, command: Command) -> Result<()> {
        let mut command = offering_names(command);
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, "testcard", &mut script);
        let mut script = String::from_utf8_lossy(&script).into_owned();
        match self.shell {
            Shell::Fish => script += &fish_patterns(&command),
            Shell::Zsh => script = with_files_beside_patterns(&script),
            _ => {}
        }
        sink::write(Path::new("-"), script.as_bytes())
    }
}

/// Gives arguments the usual names as their only values. That is for the script alone: the real
/// ones also take files and free sizes.
fn offering_names(command: Command) -> Command {
    let offer = |argument: Arg| match names_for(&argument) {
        Some(names) => argument.value_parser(PossibleValuesParser::new(names)),
        None => argument,
    };
    command.mut_args(offer).mut_subcommands(offering_names)
}

fn names_for(argument: &Arg) -> Option<Vec<String>> {
    if is_a_pattern(argument) {
        return Some(pattern_names());
    }
    let long = argument.get_long()?;
    let mut settings = SETTINGS.iter();
    let setting = settings.find(|setting| setting.flag.is_some_and(|flag| flag.long == long))?;
    let names = Vec::from_iter(setting.choices().into_iter().map(|(name, _)| name));
    (!names.is_empty()).then_some(names)
}

fn is_a_pattern(argument: &Arg) -> bool {
    argument.get_id() == "pattern"
}

fn pattern_names() -> Vec<String> {
    let library = Library::built_in();
    let names = library.patterns().map(Pattern::name);
    names.map(String::from).collect()
}

/// The script for fish has nothing for an argument that is not an option.
fn fish_patterns(command: &Command) -> String {
    let mut lines = String::new();
    for subcommand in command.get_subcommands() {
        if subcommand.get_positionals().any(is_a_pattern) {
            lines += &format!(
                "complete -c testcard -n \"__fish_seen_subcommand_from {}\" -a \"{}\"\n",
                subcommand.get_name(),
                pattern_names().join(" ")
            );
        }
        lines += &fish_patterns(subcommand);
    }
    lines
}

/// A pattern may be a file too, and zsh offers only what it is told to.
fn with_files_beside_patterns(script: &str) -> String {
    let names = pattern_names().join(" ");
    script.replace(
        &format!(":({names})'"),
        &format!(":{{_files; compadd -- {names}}}'"),
    )
}
