//! `testcard compile`.

use std::path::PathBuf;

use clap::Args;

use super::{
    options::{LibraryOptions, SignalOptions},
    print::print,
};
use crate::{
    engine::program::{Program, Sizes},
    support::{
        error::{Error, Result},
        log, sink,
        text::MAX_FILE_BYTES,
    },
};

/// Compiles a pattern to its tables, prints their sizes, and can save them
#[derive(Args)]
#[command(after_help = "Example:\n  testcard compile bars-75 -f 1080i50 -o bars.ron")]
pub struct Compile {
    /// A pattern's name, or a .ron file
    pattern: PathBuf,
    /// Saves the Program as RON, which plays like any pattern; - is standard output
    #[arg(short, long, value_name = "FILE.ron")]
    output: Option<PathBuf>,
    #[command(flatten)]
    library: LibraryOptions,
    #[command(flatten)]
    signal: SignalOptions,
}

impl Compile {
    pub fn run(self) -> Result<()> {
        let pattern = self.library.find(&self.pattern)?;
        let program = Program::compile(&pattern, &self.signal.settings())?;
        let report = report(pattern.name(), &program);
        if let Some(path) = &self.output {
            super::options::keep_input(&self.pattern, path)?;
            let ron = program.to_ron();
            if ron.len() as u64 > MAX_FILE_BYTES {
                let limit = MAX_FILE_BYTES >> 20;
                return Err(Error::out_of_range(format!(
                    "as text the Program is beyond the limit of {limit} MiB"
                )));
            }
            sink::write(path, ron.as_bytes())?;
            if sink::is_standard_output(path) {
                report.lines().for_each(log::say);
                return Ok(());
            }
        }
        print(&report)
    }
}

fn report(name: &str, program: &Program) -> String {
    let Sizes {
        samples,
        steps,
        lines,
        runs,
        frames,
        bytes,
        frame_bytes,
    } = program.sizes();
    let ratio = frame_bytes as f64 / bytes as f64;
    let decimals = if ratio < 100.0 { 1 } else { 0 };
    format!(
        "{name} as {}\n\
         segment memory {samples:>10} samples\n\
         steps          {steps:>10}\n\
         lines          {lines:>10}\n\
         line runs      {runs:>10}\n\
         frames         {frames:>10}\n\
         program        {bytes:>10} bytes\n\
         played frame   {frame_bytes:>10} bytes\n\
         compression ratio {ratio:>7.decimals$}:1\n",
        program.signal()
    )
}
