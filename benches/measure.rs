//! Is every pixel judged in real time, in memory that does not grow? Is the line quick enough?
//!
//! `cargo bench --bench measure` prints a table, and fails if a target is missed.

#[path = "../tests/common/mod.rs"]
mod common;

use std::{error::Error, io::Write, process::Stdio, time::Instant};

use common::Folder;
use testcard::{Overlays, Player};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const FRAMES: u64 = 1200;
const EARLY_FRAME: u64 = 120;
const RECORDS: usize = 100_000;

/// Sends a pattern through a pipe, and tells whether the targets are met. Dither makes every code two
/// or three too high, so that the fit has work to do.
fn stream(pattern: &str, is_dithered: bool) -> Result<bool> {
    let program = common::compile(pattern, "1080p60");
    let mut player = Player::with_overlays(program, &Overlays::new().motion(true));
    let mut picture = player.play(0);
    let start = Instant::now();
    let mut child = common::program()
        .args(["measure", "-", "--pattern", pattern])
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .spawn()?;
    let mut pipe = child.stdin.take().ok_or("no pipe")?;
    pipe.write_all(b"YUV4MPEG2 W1920 H1080 F60:1 Ip C422p10\n")?;
    let mut peaks = Vec::new();
    let mut changed = picture.bytes().to_vec();
    for frame in 1..=FRAMES {
        player.play_into(frame, &mut picture);
        pipe.write_all(b"FRAME\n")?;
        if is_dithered {
            let pairs = changed
                .as_chunks_mut()
                .0
                .iter_mut()
                .zip(picture.bytes().as_chunks().0);
            for (at, (changed, &code)) in pairs.enumerate() {
                *changed = (u16::from_le_bytes(code) + 2 + (at as u16 & 1)).to_le_bytes();
            }
        }
        pipe.write_all(if is_dithered {
            &changed
        } else {
            picture.bytes()
        })?;
        if frame == EARLY_FRAME || frame == FRAMES {
            peaks.push(common::server::memory_megabytes(&child, "VmHWM"));
        }
    }
    drop(pipe);
    let has_passed = child.wait()?.success();
    let rate = FRAMES as f64 / start.elapsed().as_secs_f64();
    let how = if is_dithered { ", not exact" } else { "" };
    println!(
        "| `{pattern}` at 1080p{how} | {rate:.0} | {:.1} | {:.1} |",
        peaks[0], peaks[1]
    );
    Ok(has_passed && rate >= 60.0 && peaks[1] <= peaks[0] + 1.0)
}

/// `render` lends its pages to the pipe. A writer that copies them cannot pass 2160p60 through one.
fn exact() -> Result<bool> {
    let start = Instant::now();
    let mut render = common::program()
        .args(format!("render card -f 2160p60 --motion --frames {FRAMES} -o -").split(' '))
        .stdout(Stdio::piped())
        .spawn()?;
    let verdict = common::program()
        .args(["measure", "-", "--pattern", "card", "--exact"])
        .stdin(render.stdout.take().ok_or("no pipe")?)
        .output()?;
    let rate = FRAMES as f64 / start.elapsed().as_secs_f64();
    println!("| `card` at 2160p, `--exact` | {rate:.0} | | |");
    Ok(render.wait()?.success() && verdict.status.success() && rate >= 60.0)
}

fn seconds(folder: &Folder, arguments: &str) -> f64 {
    let start = Instant::now();
    folder.run(arguments);
    start.elapsed().as_secs_f64()
}

/// The other records are short ones, which only keeps the file small: a unit is found by its index.
fn line() -> Result<bool> {
    let folder = Folder::new();
    let test = seconds(
        &folder,
        "test broadcast --through cat -f 1080p60 --unit ONE --state .",
    );
    println!("\n`broadcast` through `cat` at 1080p60: {test:.1} s; the target is 10.");
    rusqlite::Connection::open(folder.path("records.sqlite"))?.execute_batch(&format!(
        "WITH RECURSIVE numbers(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < {RECORDS})
         INSERT INTO runs (unit, started, plan, version, pass, steps)
         SELECT 'SN' || n, started, plan, version, pass, json_array(json_extract(steps, '$[2]')) FROM numbers, runs WHERE id = 1"
    ))?;
    let list = seconds(&folder, "records --unit SN54321 --json --state .");
    println!("One unit among {RECORDS} records: {list:.3} s; the target is 0.1.");
    Ok(test < 10.0 && list < 0.1)
}

fn main() -> Result<()> {
    println!(
        "yuv422p10le with frame numbers, through a pipe; {FRAMES} frames, the search included.\n"
    );
    println!(
        "| Capture | Frames a second | Peak MB, frame {EARLY_FRAME} | Peak MB, frame {FRAMES} |\n|---|---|---|---|"
    );
    let mut are_met = Vec::new();
    for pattern in ["bars-rp219", "multiburst", "zone-plate", "training"] {
        are_met.push(stream(pattern, false)?);
    }
    are_met.push(stream("bars-rp219", true)?);
    are_met.push(exact()?);
    are_met.push(line()?);
    match are_met.iter().filter(|is_met| !**is_met).count() {
        0 => Ok(()),
        missed => Err(format!("{missed} cases missed a target").into()),
    }
}
