//! The `testcard` program.

fn main() -> std::process::ExitCode {
    testcard::run_command_line()
}
