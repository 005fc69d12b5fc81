//! The library alone: playing into memory, and compiling.

use std::hint::black_box;

use testcard::{Library, Overlays, Player, Program};

use crate::{Result, Table, at_least, common, seconds};

/// Frames a second, with every row different from what the picture held.
fn rate(pattern: &str, options: &str, scroll: i32, frames: u64) -> Result<f64> {
    let mut player = Player::with_overlays(
        common::compile(pattern, options),
        &Overlays::new().scroll(scroll),
    );
    let mut picture = player.play(0);
    let time = seconds(5, || {
        (1..=frames).for_each(|frame| player.play_into(frame, black_box(&mut picture)));
        Ok(())
    })?;
    Ok(frames as f64 / time)
}

/// Frames a second by the faster of two ways to copy one row to all, in the pages that we would use.
fn copying_rows() -> Result<f64> {
    const ROW: usize = 5120;
    let mut pages = memmap2::MmapMut::map_anon(8 << 20)?;
    #[cfg(target_os = "linux")]
    pages.advise(memmap2::Advice::HugePage)?;
    let mut best = 0.0f64;
    for from_above in [false, true] {
        let time = seconds(5, || {
            for row in (0..1000).flat_map(|_| 1..=1080) {
                let from = if from_above { (row - 1) * ROW } else { 0 };
                black_box(&mut pages[..]).copy_within(from..from + ROW, row * ROW);
            }
            Ok(())
        })?;
        best = best.max(1000.0 / time);
    }
    Ok(best)
}

pub fn run(table: &mut Table) -> Result<()> {
    table.row(
        "Scrolling bars into memory, fps",
        rate("bars-75", "1080p60 v210", 4, 1000)?,
        ("copying rows", copying_rows()?),
        at_least(0.7),
    );
    for (what, pattern, options, scroll) in [
        ("scrolling bars", "bars-75", "", 4),
        ("scrolling `card`", "card", "", 4),
        ("the moving zone plate", "zone-plate", "speed=1", 0),
    ] {
        let ours = rate(pattern, &format!("4320p60 v210 {options}"), scroll, 30)?;
        table.row(
            &format!("4320p60, {what}, fps"),
            ours,
            ("real time", 60.0),
            at_least(1.0),
        );
    }
    let (settings, mut slowest) = (common::settings("1080p60"), (0.0, String::new()));
    for pattern in Library::built_in().patterns() {
        let time = seconds(20, || Ok(Program::compile(pattern, &settings).map(drop)?))?;
        if time > slowest.0 {
            slowest = (time, pattern.name().to_owned());
        }
    }
    table.row(
        &format!("Compiling `{}`, the slowest, ms", slowest.1),
        1e3 * slowest.0,
        ("a frame", 1e3 / 60.0),
        0.0..=1.0,
    );
    Ok(())
}
