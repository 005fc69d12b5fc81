//! The command line: arguments, progress bars and exit codes.

mod board;
mod check;
mod compile;
mod composite;
mod convert;
mod edtv;
mod guides;
mod import;
mod lanes;
mod list;
mod measure;
mod options;
mod playable;
mod quad;
mod render;
mod sdi;
mod serial_line;
mod serve;
mod sound;
mod streams;

use std::{path::Path, process::ExitCode};

use clap::{CommandFactory, Parser, Subcommand};

use crate::support::{
    error::{Error, Kind, Result},
    log,
    report::Report,
    sink,
};

/// An exact video test-signal generator. With no command, it starts the instrument.
#[derive(Parser)]
#[command(version, args_conflicts_with_subcommands = true, max_term_width = 100)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten, next_help_heading = "Options of the instrument")]
    serve: serve::Serve,
}

#[derive(Subcommand)]
enum Command {
    Serve(serve::Serve),
    Render(render::Render),
    List(list::List),
    Check(check::Check),
    Compile(compile::Compile),
    Import(import::Import),
    #[command(subcommand)]
    Board(board::Board),
    Measure(measure::Measure),
    #[command(subcommand)]
    Sdi(sdi::Sdi),
    #[command(subcommand)]
    Quad(quad::Quad),
    #[command(subcommand)]
    Lanes(lanes::Lanes),
    Convert(convert::Convert),
    #[command(subcommand)]
    Composite(composite::Composite),
    #[command(subcommand)]
    Edtv(edtv::Edtv),
    Completions(guides::Completions),
    Manual(guides::Manual),
}

const COULD_NOT: u8 = 1;
const WRONG_USAGE: u8 = 2;
const SIGNAL_FAILED: u8 = 3;
/// What a shell reports for a program ended by Ctrl-C.
const INTERRUPTED: i32 = 130;

/// Runs the command line, and gives its exit code.
pub fn main() -> ExitCode {
    let Arguments { command, serve } = Arguments::parse();
    let command = command.unwrap_or(Command::Serve(serve));
    if !matches!(
        command,
        Command::Serve(_) | Command::Board(board::Board::Simulate(_))
    ) {
        // Without the handler a signal still ends the program; it only leaves a draft behind.
        let _ = ctrlc::set_handler(|| sink::abandon_all(INTERRUPTED));
    }
    let outcome = match command {
        Command::Serve(command) => command.run(),
        Command::Render(command) => command.run(),
        Command::List(command) => command.run(),
        Command::Check(command) => command.run(),
        Command::Compile(command) => command.run(),
        Command::Import(command) => command.run(),
        Command::Board(command) => command.run(),
        Command::Measure(command) => command.run(),
        Command::Sdi(command) => command.run(),
        Command::Quad(command) => command.run(),
        Command::Lanes(command) => command.run(),
        Command::Convert(command) => command.run(),
        Command::Composite(command) => command.run(),
        Command::Edtv(command) => command.run(),
        Command::Completions(command) => command.run(Arguments::command()),
        Command::Manual(command) => command.run(Arguments::command()),
    };
    match outcome {
        Err(error) if error.kind() == Kind::Failed => ExitCode::from(SIGNAL_FAILED),
        Err(error) if error.kind() != Kind::Closed => {
            report(&error);
            ExitCode::from(if error.kind() == Kind::Usage {
                WRONG_USAGE
            } else {
                COULD_NOT
            })
        }
        _ => ExitCode::SUCCESS,
    }
}

fn report(error: &Error) {
    log::say(format_args!("error: {error}"));
}

/// Writes to standard output; unlike `print!`, it does not panic when the reader has gone.
fn print(text: &str) -> Result<()> {
    sink::write(Path::new("-"), text.as_bytes())
}

/// The verdict is the exit code too, even if the reader has gone.
fn print_report(report: &Report, as_json: bool) -> Result<()> {
    let printed = print(&if as_json {
        format!("{:#}\n", report.to_json())
    } else {
        report.to_table()
    });
    verdict(report).and(printed)
}

fn verdict(report: &Report) -> Result<()> {
    if report.pass {
        Ok(())
    } else {
        Err(Error::new(Kind::Failed, "the signal failed"))
    }
}
