//! How does `testcard convert` compare with FFmpeg's bwdif, scale and framerate?
//!
//! `cargo bench --bench convert` prints a table, and fails if a target is missed. It needs FFmpeg.

#[path = "../tests/common/mod.rs"]
mod common;

use std::{error::Error, process::Command, time::Instant};

use common::{Folder, capture::Capture};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

struct Standard {
    /// At 320:243 a 625-line picture has the shape of a 525-line one, so both show the same.
    options: &'static str,
    name: &'static str,
    /// Frames, and pixels in a frame, that take the same time and make the same speed to 0.1 %.
    frames: usize,
    scroll: usize,
    chain: &'static str,
}

const STANDARDS: [Standard; 2] = [
    Standard {
        options: "-f 625i50 --aspect 320:243",
        name: "625i50",
        frames: 15,
        scroll: 6,
        chain: "bwdif=send_field,scale=720:576,framerate=50,interlace=tff:lowpass=off",
    },
    Standard {
        options: "-f 525i59.94",
        name: "525i59.94",
        frames: 18,
        scroll: 5,
        chain: "bwdif=send_field,scale=720:486,framerate=60000/1001,interlace=bff:lowpass=off",
    },
];

const RINGS: &str = r#"Pattern(version: 1, picture: [Zone(level: "50%", amplitude: "80%", frequency: "clock / 5", speed: 3)])"#;

fn ffmpeg(folder: &Folder, to: &Standard, output: &str) -> Result<()> {
    let arguments = format!("-v error -y -i in.y4m -vf {} {output}", to.chain);
    let status = Command::new("ffmpeg")
        .args(arguments.split(' '))
        .current_dir(folder.path(""))
        .status()?;
    Ok(status.success().then_some(()).ok_or("FFmpeg failed")?)
}

fn main() -> Result<()> {
    let (folder, mut missed) = (Folder::new(), 0);
    folder.write("rings.ron", RINGS);
    println!("| Material | To | Ours | FFmpeg |\n|---|---|---|---|");
    let mut row =
        |what: &str, to: &Standard, [ours, theirs]: [f64; 2], unit: &str, is_met: bool| {
            println!(
                "| {what} | {} | {ours:.2} {unit}{} | {theirs:.2} |",
                to.name,
                if is_met { "" } else { " **missed**" }
            );
            missed += usize::from(!is_met);
        };
    for [from, to] in [[0, 1], [1, 0]].map(|pair| pair.map(|index| &STANDARDS[index])) {
        for (pattern, speed) in [
            ("card", 1),
            ("bars-rp219", 1),
            ("zone-plate --set speed=2", 0),
            ("rings.ron", 0),
            ("bars-eg1 --motion", 2),
            ("crosshatch-dots", 2),
        ] {
            let render = |standard: &Standard| {
                format!(
                    "{pattern} {} --scroll {} --frames {}",
                    standard.options,
                    speed * standard.scroll,
                    standard.frames
                )
            };
            folder.run(&format!("render {} -o in.y4m", render(from)));
            ffmpeg(&folder, to, "-strict -1 theirs.y4m")?;
            let truth = Capture::parse(&folder.run(&format!("render {} -o -", render(to))));
            let made = [
                folder.run(&format!("convert in.y4m -f {} -o -", to.name)),
                folder.read("theirs.y4m"),
            ];
            let decibels = made.map(|bytes| Capture::parse(&bytes).psnr(&truth, 2..12, 0..3));
            row(
                &format!("`{pattern}`, scrolling {}", speed * from.scroll),
                to,
                decibels,
                "dB",
                decibels[0] >= decibels[1],
            );
        }
        folder.run(&format!(
            "render card {} --scroll 6 --duration 10s -o in.y4m",
            from.options
        ));
        let mut best = [0.0f64; 2];
        for _ in 0..5 {
            let start = Instant::now();
            folder.run(&format!("convert in.y4m -f {} -o /dev/null", to.name));
            let ours = start.elapsed();
            ffmpeg(&folder, to, "-f null -")?;
            for (best, time) in best.iter_mut().zip([ours, start.elapsed() - ours]) {
                *best = best.max(10.0 / time.as_secs_f64());
            }
        }
        row("Speed", to, best, "× real time", best[0] >= 2.0 * best[1]);
    }
    if missed == 0 {
        Ok(())
    } else {
        Err(format!("{missed} cases missed a target").into())
    }
}
