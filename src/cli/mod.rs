//! The command line: arguments, progress bars and exit codes.

mod addresses;
mod board;
mod check;
mod compile;
mod completions;
mod composite;
mod convert;
mod edtv;
mod flags;
mod import;
mod ip;
mod lan;
mod lanes;
mod list;
mod live_targets;
mod manual;
mod measure;
mod nmos;
mod options;
mod print;
mod quad;
mod records;
mod render;
mod sdi;
mod serial_line;
mod serve;
mod sound;
mod st2110;
mod streams;
mod test;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use self::print::report;
use crate::{
    output::window,
    support::{
        error::{Kind, Result},
        sink,
    },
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
    Serve(Box<serve::Serve>),
    Render(Box<render::Render>),
    List(list::List),
    Check(check::Check),
    Compile(compile::Compile),
    Import(import::Import),
    #[command(subcommand)]
    Board(board::Board),
    Measure(measure::Measure),
    Test(Box<test::Test>),
    Records(records::Records),
    #[command(subcommand)]
    Sdi(sdi::Sdi),
    #[command(subcommand)]
    Quad(quad::Quad),
    #[command(subcommand)]
    Lanes(lanes::Lanes),
    #[command(subcommand)]
    Ip(ip::Ip),
    Convert(Box<convert::Convert>),
    #[command(subcommand)]
    Composite(composite::Composite),
    #[command(subcommand)]
    Edtv(edtv::Edtv),
    Completions(completions::Completions),
    Manual(manual::Manual),
}

const COULD_NOT: u8 = 1;
const WRONG_USAGE: u8 = 2;
const SIGNAL_FAILED: u8 = 3;
/// What a shell reports for a program ended by Ctrl-C.
const INTERRUPTED: i32 = 130;

/// Runs the command line, and gives its exit code.
pub fn main() -> ExitCode {
    exit_code(window::run_if_asked().unwrap_or_else(run))
}

fn run() -> Result<()> {
    let Arguments { command, serve } = Arguments::parse();
    let command = command.unwrap_or(Command::Serve(serve.into()));
    if !matches!(
        command,
        Command::Serve(_) | Command::Board(board::Board::Simulate(_))
    ) {
        // Without the handler a signal still ends the program; it only leaves a draft behind.
        let _ = ctrlc::set_handler(|| sink::abandon_all(INTERRUPTED));
    }
    match command {
        Command::Serve(command) => command.run(),
        Command::Render(command) => command.run(),
        Command::List(command) => command.run(),
        Command::Check(command) => command.run(),
        Command::Compile(command) => command.run(),
        Command::Import(command) => command.run(),
        Command::Board(command) => command.run(),
        Command::Measure(command) => command.run(),
        Command::Test(command) => command.run(),
        Command::Records(command) => command.run(),
        Command::Sdi(command) => command.run(),
        Command::Quad(command) => command.run(),
        Command::Lanes(command) => command.run(),
        Command::Ip(command) => command.run(),
        Command::Convert(command) => command.run(),
        Command::Composite(command) => command.run(),
        Command::Edtv(command) => command.run(),
        Command::Completions(command) => command.run(Arguments::command()),
        Command::Manual(command) => command.run(Arguments::command()),
    }
}

fn exit_code(outcome: Result<()>) -> ExitCode {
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
