//! Peak memory, and how it and time grow with the work.

use std::{
    io::{self, Read},
    process::Stdio,
    time::Instant,
};

use crate::{
    Result, Table,
    common::{Folder, server::memory_megabytes},
};

/// Seconds for so many frames of 10-bit 4:2:2 to come out of a pipe, and the peak memory in MB.
fn cost(
    folder: &Folder,
    pattern: &str,
    (width, height): (u64, u64),
    frames: u64,
) -> Result<[f64; 2]> {
    let mut best = [f64::MAX, 0.0];
    for _ in 0..3 {
        let start = Instant::now();
        let command = format!(
            "render {pattern} -f {width}x{height}p60 --text CAM1 --timecode --motion --as raw -o -"
        );
        let mut child = folder.command(&command).stdout(Stdio::piped()).spawn()?;
        let mut pipe = io::BufReader::with_capacity(1 << 18, child.stdout.take().ok_or("no pipe")?)
            .take(4 * width * height * frames);
        let read = io::copy(&mut pipe, &mut io::sink());
        best = [
            best[0].min(start.elapsed().as_secs_f64()),
            memory_megabytes(&child, "VmHWM").max(best[1]),
        ];
        drop(pipe);
        child.wait().and(read)?;
    }
    Ok(best)
}

pub fn run(table: &mut Table) -> Result<()> {
    const HD: (u64, u64) = (1920, 1080);
    const ZONE: &str = "zone-plate --set speed=1";
    let folder = Folder::new();
    for (name, count) in [("few.ron", 3_000), ("many.ron", 30_000)] {
        let figure = |at: u64| {
            format!(
                r#"Box(x: "{} px", y: "{} px", width: "9 px", height: "9 px", color: "{}%"),"#,
                at * 37 % 1900,
                at * 11 % 1070,
                at % 100
            )
        };
        folder.write(
            name,
            format!(
                "Pattern(version: 1, picture: [{}])",
                String::from_iter((0..count).map(figure))
            ),
        );
    }
    for (pattern, size) in [("card --scroll 4", HD), (ZONE, (3840, 2160))] {
        let bound = (
            "4 frames and 30 MB",
            (16 * size.0 * size.1) as f64 / 1e6 + 30.0,
        );
        table.row(
            &format!("Peak MB, `{pattern}` at {} lines", size.1),
            cost(&folder, pattern, size, 120)?[1],
            bound,
            0.0..=1.0,
        );
    }
    for (what, small, large, most_memory) in [
        (
            "pixels",
            cost(&folder, ZONE, HD, 30)?,
            cost(&folder, ZONE, (6072, 3416), 30)?,
            12.0,
        ),
        (
            "frames",
            cost(&folder, ZONE, HD, 60)?,
            cost(&folder, ZONE, HD, 600)?,
            1.1,
        ),
        (
            "figures",
            cost(&folder, "few.ron", HD, 1)?,
            cost(&folder, "many.ron", HD, 1)?,
            12.0,
        ),
    ] {
        table.row(
            &format!("Ten times the {what}, ms"),
            1e3 * large[0],
            ("once", 1e3 * small[0]),
            0.0..=15.0,
        );
        table.row(
            &format!("Ten times the {what}, MB"),
            large[1],
            ("once", small[1]),
            0.0..=most_memory,
        );
    }
    Ok(())
}
