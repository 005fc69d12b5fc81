//! How do we stand beside FFmpeg, GStreamer and the machine's own limits?
//!
//! `cargo bench --bench peers` prints a table of ratios, and fails if a target is missed. It needs
//! Linux, FFmpeg, GStreamer and Chromium. Words after `--` choose sections by name.

#[path = "../../tests/common/mod.rs"]
mod common;

mod equipment;
mod growth;
mod live;
mod memory;
mod pipes;

use std::{error::Error, time::Instant};

type Result<T> = std::result::Result<T, Box<dyn Error>>;
type Section = fn(&mut Table) -> Result<()>;

#[derive(Default)]
struct Table {
    missed: usize,
}

impl Table {
    /// `ours` over the other figure must be within `target`.
    fn row(
        &mut self,
        what: &str,
        ours: f64,
        (other, theirs): (&str, f64),
        target: std::ops::RangeInclusive<f64>,
    ) {
        let (ratio, is_met) = (ours / theirs, target.contains(&(ours / theirs)));
        let bound = if *target.start() > 0.0 {
            format!("at least {}", target.start())
        } else {
            format!("at most {}", target.end())
        };
        println!(
            "| {what} | {ours:.1} | {other}: {theirs:.1} | {ratio:.2}{} | {bound} |",
            if is_met { "" } else { " **missed**" }
        );
        self.missed += usize::from(!is_met);
    }
}

fn at_least(ratio: f64) -> std::ops::RangeInclusive<f64> {
    ratio..=f64::MAX
}

/// The shortest of several runs.
fn seconds(runs: usize, mut work: impl FnMut() -> Result<()>) -> Result<f64> {
    (0..runs).try_fold(f64::MAX, |best, _| {
        let start = Instant::now();
        work().map(|()| best.min(start.elapsed().as_secs_f64()))
    })
}

fn main() -> Result<()> {
    let sections: [(&str, Section); 5] = [
        ("pipes", pipes::run),
        ("memory", memory::run),
        ("equipment", equipment::run),
        ("growth", growth::run),
        ("live", live::run),
    ];
    let (chosen, mut table) = (
        Vec::from_iter(
            std::env::args()
                .skip(1)
                .filter(|word| !word.starts_with('-')),
        ),
        Table::default(),
    );
    println!("| What | Ours | Beside | Ratio | Target |\n|---|---|---|---|---|");
    for (_, run) in sections
        .iter()
        .filter(|(name, _)| chosen.is_empty() || chosen.iter().any(|word| word == name))
    {
        run(&mut table)?;
    }
    match table.missed {
        0 => Ok(()),
        missed => Err(format!("{missed} cases missed a target").into()),
    }
}
