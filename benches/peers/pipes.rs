//! 1080p v210 into `cat`, and the time to a first frame.

use std::{
    io::Read,
    process::{ChildStdin, Command, Stdio},
    time::Instant,
};

use crate::{Result, Table, at_least, seconds};

const FRAME_BYTES: usize = 5120 * 1080;
const TESTCARD: &str = env!("CARGO_BIN_EXE_testcard");

fn ours(pattern: &str, frames: usize) -> String {
    format!("render {pattern} -f 1080p60 --pixel v210 --as raw --frames {frames} -o -")
}

fn ffmpeg(options: &str, frames: usize) -> String {
    format!(
        "-v error -nostdin -f lavfi -i smptehdbars=s=1920x1080:r=60,format=yuv422p10le{options} -frames:v {frames} -c:v v210 -f rawvideo -"
    )
}

fn gstreamer(options: &str, frames: usize) -> String {
    format!(
        "-q videotestsrc num-buffers={frames} {options} ! video/x-raw,format=v210,width=1920,height=1080,framerate=60/1 ! fdsink sync=false"
    )
}

/// Frames a second, with `feed` at the other end of a pipe into `cat`.
fn into_cat(frames: usize, feed: impl Fn(ChildStdin) -> Result<()>) -> Result<f64> {
    let time = seconds(3, || {
        let mut cat = Command::new("cat")
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .spawn()?;
        let fed = feed(cat.stdin.take().ok_or("no pipe")?);
        cat.wait()?;
        fed
    })?;
    Ok(frames as f64 / time)
}

fn rate(
    program: &str,
    arguments: fn(&str, usize) -> String,
    options: &str,
    frames: usize,
) -> Result<f64> {
    into_cat(frames, |pipe| {
        let status = Command::new(program)
            .args(arguments(options, frames).split_whitespace())
            .stdout(pipe)
            .status()?;
        Ok(status
            .success()
            .then_some(())
            .ok_or(format!("{program} failed"))?)
    })
}

#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn bare_vmsplice(frames: usize) -> Result<f64> {
    use rustix::pipe::{IoSliceRaw, SpliceFlags, fcntl_setpipe_size, vmsplice};
    let frame = vec![1; FRAME_BYTES];
    into_cat(frames, |pipe| {
        fcntl_setpipe_size(&pipe, 1 << 20)?;
        for mut rest in std::iter::repeat_n(&frame[..], frames) {
            while !rest.is_empty() {
                // SAFETY: this is a writing end, and `frame` stays as it is until `cat` has ended.
                rest = &rest[unsafe {
                    vmsplice(&pipe, &[IoSliceRaw::from_slice(rest)], SpliceFlags::empty())
                }?..];
            }
        }
        Ok(())
    })
}

#[cfg(not(target_os = "linux"))]
fn bare_vmsplice(_: usize) -> Result<f64> {
    Err("vmsplice is Linux's".into())
}

fn first_frame_ms(program: &str, arguments: &str) -> Result<f64> {
    let (mut frame, mut best) = (vec![1; FRAME_BYTES], f64::MAX);
    for _ in 0..20 {
        let start = Instant::now();
        let mut child = Command::new(program)
            .args(arguments.split_whitespace())
            .stdout(Stdio::piped())
            .spawn()?;
        let read = child.stdout.take().ok_or("no pipe")?.read_exact(&mut frame);
        best = best.min(start.elapsed().as_secs_f64());
        child.wait().and(read)?;
    }
    Ok(1e3 * best)
}

pub fn run(table: &mut Table) -> Result<()> {
    const GSTREAMER: &str = "gst-launch-1.0";
    let peers = [
        ("FFmpeg", rate("ffmpeg", ffmpeg, "", 300)?),
        (
            "FFmpeg, one frame looped",
            rate("ffmpeg", ffmpeg, ",loop=-1:1", 300)?,
        ),
        (
            "GStreamer",
            rate(GSTREAMER, gstreamer, "pattern=smpte75", 300)?,
        ),
    ];
    let best = peers
        .into_iter()
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .ok_or("no peers")?;
    let bare = ("a bare vmsplice loop", bare_vmsplice(2000)?);
    for pattern in ["bars-75", "card"] {
        let (what, still) = (
            format!("`{pattern}` into a pipe, fps"),
            rate(TESTCARD, ours, pattern, 2000)?,
        );
        table.row(&what, still, best, at_least(4.0));
        table.row(&what, still, bare, at_least(0.7));
    }
    for (what, pattern, theirs, target) in [
        (
            "Scrolling bars into a pipe, fps",
            "bars-75 --scroll 4",
            "pattern=smpte75 horizontal-speed=4",
            5.0,
        ),
        (
            "The moving zone plate into a pipe, fps",
            "zone-plate --set speed=1",
            "pattern=zone-plate kx2=20 ky2=20 kt=1",
            8.0,
        ),
    ] {
        table.row(
            what,
            rate(TESTCARD, ours, pattern, 1000)?,
            ("GStreamer", rate(GSTREAMER, gstreamer, theirs, 90)?),
            at_least(target),
        );
    }
    let first = first_frame_ms(TESTCARD, &ours("bars-75", 1))?;
    table.row(
        "The first frame out, ms",
        first,
        ("FFmpeg", first_frame_ms("ffmpeg", &ffmpeg("", 1))?),
        0.0..=0.2,
    );
    Ok(())
}
