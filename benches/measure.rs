//! Is 1080p60 measured in real time, in memory that does not grow?
//!
//! `cargo bench --bench measure` prints a table, and fails if either answer is no.

#[path = "../tests/common/mod.rs"]
mod common;

use std::{error::Error, io::Write, process::Stdio, time::Instant};

use testcard::{Overlays, Player};

const FRAMES: u64 = 1200;

fn main() -> Result<(), Box<dyn Error>> {
    println!(
        "1080p60 yuv422p10le with frame numbers, through a pipe; {FRAMES} frames, the search included.\n"
    );
    println!(
        "| Pattern | Frames a second | Peak MB, frame 120 | Peak MB, frame {FRAMES} |\n|---|---|---|---|"
    );
    let mut missed = 0;
    for pattern in ["bars-rp219", "multiburst", "pulse-bar", "training"] {
        let mut player = Player::with_overlays(
            common::compile(pattern, "1080p60"),
            &Overlays::new().motion(true),
        );
        let mut picture = player.play(0);
        let start = Instant::now();
        let mut child = common::program()
            .args(["measure", "-", "--pattern", pattern])
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .spawn()?;
        let (mut pipe, mut peaks) = (child.stdin.take().ok_or("no pipe")?, Vec::new());
        pipe.write_all(b"YUV4MPEG2 W1920 H1080 F60:1 Ip C422p10\n")?;
        for frame in 1..=FRAMES {
            player.play_into(frame, &mut picture);
            pipe.write_all(b"FRAME\n")?;
            pipe.write_all(picture.bytes())?;
            if frame == 120 || frame == FRAMES {
                peaks.push(common::server::memory_megabytes(&child, "VmHWM"));
            }
        }
        drop(pipe);
        let (passed, rate) = (
            child.wait()?.success(),
            FRAMES as f64 / start.elapsed().as_secs_f64(),
        );
        println!(
            "| `{pattern}` | {rate:.0} | {:.1} | {:.1} |",
            peaks[0], peaks[1]
        );
        missed += usize::from(!passed || rate < 60.0 || peaks[1] > peaks[0] + 1.0);
    }
    if missed == 0 {
        Ok(())
    } else {
        Err(format!("{missed} cases missed a target").into())
    }
}
