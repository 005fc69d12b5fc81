//! How fast are SDI, quad link and lanes?
//!
//! `cargo bench --bench links` prints a table, and fails if a target is missed. Inputs are files in
//! the page cache, of a picture that changes in every row; outputs go to `/dev/null`.

#[path = "../tests/common/mod.rs"]
mod common;

use std::{
    error::Error,
    process::Stdio,
    thread,
    time::{Duration, Instant},
};

use common::{Folder, server::memory_while_running};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// The best of three runs in seconds, and the peak memory in MB.
fn timed(folder: &Folder, arguments: &str) -> Result<(f64, f64)> {
    let (mut best, mut peak) = (f64::MAX, 0.0);
    for _ in 0..3 {
        let start = Instant::now();
        let mut child = folder
            .command(arguments)
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()?;
        let status = loop {
            peak = f64::max(peak, memory_while_running(&child, "VmHWM").unwrap_or(0.0));
            match child.try_wait()? {
                Some(status) => break status,
                None => thread::sleep(Duration::from_millis(4)),
            }
        };
        if !status.success() {
            return Err(format!("{arguments} failed").into());
        }
        best = best.min(start.elapsed().as_secs_f64());
    }
    Ok((best, peak))
}

fn main() -> Result<()> {
    let (folder, mut missed) = (Folder::new(), 0);
    std::fs::create_dir(folder.path("null"))?;
    #[cfg(unix)]
    for name in
        (1..=4).flat_map(|number| [format!("link{number}.y4m"), format!("lane{number}.bin")])
    {
        std::os::unix::fs::symlink("/dev/null", folder.path(&format!("null/{name}")))?;
    }
    println!("| What | Measured | Target | Peak MB |\n|---|---|---|---|");
    let mut row = |what: &str, arguments: &str, work: f64, unit: &str, target: f64| -> Result<()> {
        let (seconds, peak) = timed(&folder, arguments)?;
        let is_missed = work / seconds < target;
        println!(
            "| {what} | {:.1} {unit}{} | {target} | {peak:.0} |",
            work / seconds,
            if is_missed { " **missed**" } else { "" }
        );
        missed += usize::from(is_missed);
        Ok(())
    };

    folder.run("render card -f 1080p60 --scroll 4 --frames 60 -o in.y4m");
    folder.run("sdi encode in.y4m --audio 16 -o in.sdi");
    row(
        "`sdi encode`, 1080p60 with 16 channels",
        "sdi encode in.y4m --audio 16 -o /dev/null",
        1.0,
        "× real time",
        2.0,
    )?;
    row(
        "`sdi check` of that",
        "sdi check in.sdi",
        1.0,
        "× real time",
        2.0,
    )?;
    std::fs::remove_file(folder.path("in.sdi"))?;
    folder.run("render card -f 2160p60 --scroll 4 --frames 30 -o in.y4m");
    for mapping in ["square", "2si"] {
        row(
            &format!("`quad split`, 2160p60, {mapping}"),
            &format!("quad split in.y4m --mapping {mapping} -o null"),
            0.5,
            "× real time",
            1.0,
        )?;
    }
    for (mode, pixel, lanes) in [
        (1, "yuv444p12le", 4.0),
        (3, "yuv422p10le", 2.0),
        (7, "yuv444p12le", 4.0),
    ] {
        folder.run(&format!(
            "render card -f 4320p60 --pixel {pixel} --scroll 4 --frames 6 -o in.y4m"
        ));
        let gigabits = lanes * 26.73 / 10.0;
        row(
            &format!("`lanes encode`, mode {mode}"),
            &format!("lanes encode in.y4m --mode {mode} -o null"),
            gigabits,
            "Gb/s",
            10.0,
        )?;
        folder.run(&format!("lanes encode in.y4m --mode {mode} -o lanes"));
        std::fs::remove_file(folder.path("in.y4m"))?;
        row(
            &format!("`lanes decode`, mode {mode}"),
            "lanes decode lanes -o /dev/null",
            gigabits,
            "Gb/s",
            10.0,
        )?;
        std::fs::remove_dir_all(folder.path("lanes"))?;
    }
    if missed == 0 {
        Ok(())
    } else {
        Err(format!("{missed} cases missed a target").into())
    }
}
