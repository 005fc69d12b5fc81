//! What it costs to prepare a display's frames, and to write through FFmpeg.

use std::process::{Command, Stdio};

use testcard::{Overlays, Player, fuzz::ScreenCopy};

use crate::{
    Result, Table, at_least,
    common::{Folder, compile},
    seconds,
};

const FRAMES: u64 = 120;
/// A clip of ten seconds.
const WRITTEN_FRAMES: u64 = 600;

/// The live instrument draws this many pictures ahead, and uses each in turn.
const PICTURES: usize = 6;

pub fn run(table: &mut Table) -> Result<()> {
    for pixel in ["gbrp10le", "rgb24"] {
        for (scroll, motion) in [(0, "the moving box"), (4, "scrolling too")] {
            let seconds = display_frame(&format!("1080p60 {pixel}"), scroll)?;
            let what = format!("A display's 1080p frame in {pixel}, {motion}, ms");
            table.row(
                &what,
                1e3 * seconds,
                ("a frame at 60 Hz", 1e3 / 60.0),
                0.0..=0.25,
            );
            let seconds = display_frame(&format!("2160p60 {pixel}"), scroll)?;
            table.row(
                "The same at 2160p, fps",
                1.0 / seconds,
                ("real time", 60.0),
                at_least(1.0),
            );
        }
    }
    through_ffmpeg(table, "mov", "yuv422p10le", "-c:v v210 -c:a pcm_s24le")?;
    through_ffmpeg(
        table,
        "mkv",
        "yuv422p10le",
        "-c:v ffv1 -level 3 -g 1 -c:a pcm_s24le",
    )?;
    through_ffmpeg(
        table,
        "mp4",
        "yuv420p",
        "-c:v libx264 -crf 12 -preset fast -g 60 -c:a aac -b:a 256k",
    )
}

/// Draws `card` with its overlays and paints it into two pages in turn, all on one core.
fn display_frame(options: &str, scroll: i32) -> Result<f64> {
    let overlays = Overlays::new()
        .text("CAM 1")?
        .timecode(true)
        .motion(true)
        .scroll(scroll);
    let mut player = Player::with_overlays(compile("card", options), &overlays);
    let mut pictures = vec![player.play(0); PICTURES];
    let format = pictures[0].signal().format;
    let pitch = format.width() as usize * 4;
    let mut pages = [(); 2].map(|()| {
        (
            ScreenCopy::default(),
            vec![0; pitch * format.height() as usize],
        )
    });
    let all = seconds(3, || {
        for frame in 0..FRAMES {
            let picture = &mut pictures[frame as usize % PICTURES];
            player.play_into(frame, picture);
            let (copy, bytes) = &mut pages[frame as usize % 2];
            copy.paint(picture, bytes, pitch);
        }
        Ok(())
    })?;
    Ok(all / FRAMES as f64)
}

/// FFmpeg alone reads the same frames and sound from files in the page cache.
fn through_ffmpeg(table: &mut Table, extension: &str, pixel: &str, codec: &str) -> Result<()> {
    let folder = Folder::new();
    let render = format!("render card -f 1080p60 --timecode --motion --frames {WRITTEN_FRAMES}");
    folder.run(&format!("{render} --pixel {pixel} --wav in.wav -o in.raw"));
    let input = format!("-f rawvideo -pix_fmt {pixel} -s 1920x1080 -r 60 -i in.raw -i in.wav");
    let mut alone = Command::new("ffmpeg");
    alone.args(format!("-v error {input} {codec} out.{extension}").split(' '));
    alone.current_dir(folder.path(""));
    let mut commands = [
        folder.command(&format!("{render} -o out.{extension}")),
        alone,
    ];
    let mut best = [f64::MAX; 2];
    // They run in turns, so that both meet the same moods of the machine.
    for turn in (0..2).cycle().take(6) {
        let command = commands[turn].stderr(Stdio::null());
        let run = || {
            command
                .status()?
                .success()
                .then_some(())
                .ok_or("it failed".into())
        };
        best[turn] = best[turn].min(seconds(1, run)?);
        std::fs::remove_file(folder.path(&format!("out.{extension}")))?;
    }
    let [ours, theirs] = best.map(|seconds| WRITTEN_FRAMES as f64 / seconds);
    table.row(
        &format!("Writing .{extension}, fps"),
        ours,
        ("FFmpeg alone", theirs),
        at_least(0.9),
    );
    Ok(())
}
