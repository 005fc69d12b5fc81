//! Is output with overlays faster than real time, in memory that does not grow?
//!
//! `cargo bench --bench realtime` prints a table, and fails if either answer is no. Speed is judged
//! into memory. The rate into a pipe is printed beside it; the kernel's two copies bound that.

#[path = "../tests/common/mod.rs"]
mod common;

use std::{
    error::Error,
    hint::black_box,
    io::Read,
    process::{Command, Stdio},
    time::Instant,
};

use testcard::{Library, Overlays, Player, Program, Settings};

type Result<T> = std::result::Result<T, Box<dyn Error>>;
type Parameters = &'static [(&'static str, &'static str)];

const FRAMES: u64 = 600;
const REAL_TIME_FPS: f64 = 60.0;

/// A pattern, its parameters, and pixels of scroll. The last two change every row in every frame.
const CASES: [(&str, Parameters, i32); 3] = [
    ("bars-75", &[], 0),
    ("card", &[], 4),
    ("zone-plate", &[("speed", "1")], 0),
];

fn main() -> Result<()> {
    println!("With text, timecode and the moving box; yuv422p10le; {FRAMES} frames.\n");
    println!(
        "| Format | Pattern | Into memory, fps | Into a pipe, fps | Peak MB, frame 60 | Peak MB, frame {FRAMES} |"
    );
    println!("|---|---|---|---|---|---|");
    let mut missed = 0;
    for format in ["1080p60", "2160p60"] {
        for (pattern, parameters, scroll) in CASES {
            let settings = Settings::new().format(format.parse()?);
            let settings = parameters.iter().fold(settings, |settings, (name, value)| {
                settings.set(name, value)
            });
            let program = Program::compile(&Library::built_in().get(pattern)?, &settings)?;
            let frame_bytes = program.sizes().frame_bytes;
            let in_memory = into_memory(program, scroll)?;

            let mut render = Command::new(env!("CARGO_BIN_EXE_testcard"));
            render.args([
                "render",
                pattern,
                "-f",
                format,
                "--text",
                "CAM 1",
                "--timecode",
                "--motion",
            ]);
            render.args(["--scroll", &scroll.to_string(), "--as", "raw", "-o", "-"]);
            render.args(
                parameters
                    .iter()
                    .map(|(name, value)| format!("--set={name}={value}")),
            );
            let (piped, [early, late]) = into_pipe(render, frame_bytes)?;

            let moving = if scroll != 0 {
                ", scrolling"
            } else if parameters.is_empty() {
                ""
            } else {
                ", moving"
            };
            println!(
                "| {format} | `{pattern}`{moving} | {in_memory:.0} | {piped:.0} | {early:.1} | {late:.1} |"
            );
            missed += usize::from(in_memory < REAL_TIME_FPS || late > early + 1.0);
        }
    }
    if missed == 0 {
        Ok(())
    } else {
        Err(format!("{missed} cases missed a target").into())
    }
}

fn into_memory(program: Program, scroll: i32) -> Result<f64> {
    let overlays = Overlays::new()
        .text("CAM 1")?
        .timecode(true)
        .motion(true)
        .scroll(scroll);
    let mut player = Player::with_overlays(program, &overlays);
    let mut picture = player.play(0);
    let start = Instant::now();
    for frame in 1..=FRAMES {
        player.play_into(frame, black_box(&mut picture));
    }
    Ok(FRAMES as f64 / start.elapsed().as_secs_f64())
}

/// Frames a second read from the program, and its peak memory early and late.
fn into_pipe(mut render: Command, frame_bytes: usize) -> Result<(f64, [f64; 2])> {
    let mut child = render.stdout(Stdio::piped()).spawn()?;
    let mut pipe = child.stdout.take().ok_or("no pipe")?;
    let (mut frame, mut peaks) = (vec![0; frame_bytes], [0.0; 2]);
    pipe.read_exact(&mut frame)?;
    let start = Instant::now();
    for count in 1..=FRAMES {
        pipe.read_exact(&mut frame)?;
        if count == 60 || count == FRAMES {
            peaks[usize::from(count == FRAMES)] = common::server::memory_megabytes(&child, "VmHWM");
        }
    }
    let rate = FRAMES as f64 / start.elapsed().as_secs_f64();
    drop(pipe);
    child.wait()?;
    Ok((rate, peaks))
}
