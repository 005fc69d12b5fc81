//! Measures a capture of a pattern: `cargo run --example check_capture -- capture.y4m bars-75`.

use std::{env, process::ExitCode};

use testcard::{Analyzer, ErrorKind, Library, Reader, Report, Result, Settings};

fn main() -> ExitCode {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let [capture, pattern] = &arguments[..] else {
        eprintln!("give a capture and the name of the pattern that was sent");
        return ExitCode::from(2);
    };
    match measure(capture, pattern) {
        Ok(report) => {
            print!("{report}");
            ExitCode::from(if report.passes() { 0 } else { 3 })
        }
        Err(error) => {
            match error.kind() {
                ErrorKind::Io => eprintln!("the capture could not be read: {error}"),
                _ => eprintln!("{error}"),
            }
            ExitCode::FAILURE
        }
    }
}

fn measure(capture: &str, pattern: &str) -> Result<Report> {
    let pattern = Library::built_in().get(pattern)?;
    let mut analyzer = Analyzer::new(&pattern, &Settings::new());
    for frame in Reader::open(capture)? {
        analyzer.push(&frame?)?;
    }
    Ok(analyzer.finish())
}
