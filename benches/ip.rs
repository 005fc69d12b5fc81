//! What does ST 2110 cost, and how well is it timed?
//!
//! `cargo bench --bench ip` prints a table, and fails if a target is missed. It needs Linux, FFmpeg
//! and GStreamer, and sends only to loopback.

#[path = "../tests/common/mod.rs"]
mod common;

use std::{
    error::Error,
    fs,
    net::{SocketAddr, UdpSocket},
    process::{Command, Stdio},
    thread,
    time::Duration,
};

use common::{
    Folder,
    server::{Server, memory_while_running},
};
use serde_json::Value;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const FRAMES: u32 = 250;
const ADDRESS: &str = "127.0.21.10";

/// Gives the seconds of processor time that the children who have ended have used.
fn time_of_children() -> Result<f64> {
    let status = fs::read_to_string("/proc/self/stat")?;
    let fields = Vec::from_iter(
        status
            .rsplit(')')
            .next()
            .unwrap_or_default()
            .split_whitespace(),
    );
    Ok((fields[13].parse::<f64>()? + fields[14].parse::<f64>()?) / 100.0)
}

/// Gives the frames that a command sends in a second of processor time.
fn frames_per_second(command: &mut Command) -> Result<f64> {
    let before = time_of_children()?;
    if !command
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .status()?
        .success()
    {
        return Err(format!("{command:?} failed").into());
    }
    Ok(f64::from(FRAMES) / (time_of_children()? - before))
}

fn program(line: &str) -> Command {
    let mut words = line.split_whitespace();
    let mut command = Command::new(words.next().unwrap_or_default());
    command.args(words);
    command
}

/// The senders take turns, and each has its best of three. Nobody reads the port.
fn cost(folder: &Folder) -> Result<bool> {
    let sink = UdpSocket::bind((ADDRESS, 0))?;
    let port = sink.local_addr()?.port();
    let _for_rtcp = UdpSocket::bind((ADDRESS, port + 1))?;
    let gstreamer = format!(
        "gst-launch-1.0 -q videotestsrc num-buffers=1 pattern=smpte75 \
         ! video/x-raw,format=UYVP,width=1920,height=1080,framerate=50/1 ! imagefreeze num-buffers={FRAMES} \
         ! rtpvrawpay mtu=1220 ! udpsink host={ADDRESS} port={port} bind-address=127.0.0.1 sync=false"
    );
    let ffmpeg = format!(
        "ffmpeg -nostdin -f lavfi -i smptehdbars=s=1920x1080:r=50:d=0.02,format=yuv422p10le,loop=-1:1 \
         -frames:v {FRAMES} -c:v bitpacked -f rtp rtp://{ADDRESS}:{port}?pkt_size=1220&localaddr=127.0.0.1"
    );
    let ours =
        format!("render bars-75 -f 1080p50 --audio 0 --frames {FRAMES} -o st2110:{ADDRESS}:{port}");
    let mut commands = [program(&gstreamer), program(&ffmpeg), folder.command(&ours)];
    let mut best = [0.0_f64; 3];
    for _ in 0..3 {
        for (command, best) in commands.iter_mut().zip(&mut best) {
            *best = best.max(frames_per_second(command)?);
        }
    }
    let [gstreamer, ffmpeg, ours] = best;
    let ratio = ours / gstreamer.max(ffmpeg);
    println!(
        "| Frames of 1080p for a second of processor time | {ours:.0}, paced; GStreamer {gstreamer:.0} and FFmpeg {ffmpeg:.0}, not paced: {ratio:.2} × | 3 × |"
    );
    Ok(ratio >= 3.0)
}

fn reading(report: &Value, name: &str) -> f64 {
    let mut readings = report["results"].as_array().into_iter().flatten();
    let found = readings.find(|reading| reading["name"] == name);
    found
        .and_then(|reading| reading["value"].as_f64())
        .unwrap_or(f64::NAN)
}

fn sender(folder: &Folder, place: SocketAddr) -> Server {
    Server::start(
        folder,
        &format!("-f 1080p50 --pattern bars-75 --timecode --output st2110:{place} --sdp ."),
    )
}

/// One checker receives all three essences, from an SDP that has the sections of all.
fn a_minute(folder: &Folder) -> Result<bool> {
    let place = UdpSocket::bind((ADDRESS, 0))?.local_addr()?;
    let server = sender(folder, place);
    let mut all = fs::read_to_string(folder.path("video.sdp"))?;
    for name in ["audio.sdp", "anc.sdp"] {
        let text = fs::read_to_string(folder.path(name))?;
        all += &text[text.find("m=").ok_or("there is no media section")?..];
    }
    folder.write("all.sdp", all);
    let output = folder
        .command("ip check all.sdp --duration 60s --json")
        .output()?;
    let report: Value = serde_json::from_slice(&output.stdout)?;
    let [packets, lost, frames, broken, burst, least, most] = [
        "packets",
        "packets.lost",
        "frames",
        "video.1.frames.incomplete",
        "cinst.max",
        "video.1.vrx.min",
        "vrx.max",
    ]
    .map(|name| reading(&report, name));
    println!(
        "| A minute of 1080p50 with audio and timecode, from us to us | {lost} of {packets} packets lost; {frames} frames whole, {broken} not | 0 lost |"
    );
    println!(
        "| Its timing at the receiver, at its worst | CINST {burst}, VRX {least} to {most} | |"
    );
    drop(server);
    Ok(lost == 0.0 && broken == 0.0 && frames >= 2990.0)
}

/// The sender's own figures, with no receiver to share the machine with.
fn alone(folder: &Folder) -> Result<bool> {
    let sink = UdpSocket::bind((ADDRESS, 0))?;
    let server = sender(folder, sink.local_addr()?);
    let mut seconds = Vec::new();
    for _ in 0..30 {
        thread::sleep(Duration::from_secs(1));
        seconds.push(server.state()["outputs"][0]["st2110"]["timing"].clone());
    }
    seconds.retain(Value::is_object);
    let sorted = |name: &str| {
        let mut values = Vec::from_iter(seconds.iter().filter_map(|second| second[name].as_i64()));
        values.sort_unstable();
        values
    };
    let [frames, outside] =
        ["frames", "frames_outside"].map(|name| sorted(name).iter().sum::<i64>());
    let [burst, least, most] =
        ["cinst_max", "vrx_min", "vrx_max"].map(|name| sorted(name)[seconds.len() / 2]);
    println!(
        "| Its timing alone | {outside} of {frames} frames outside type W; in the median second CINST {burst}, VRX {least} to {most} | |"
    );
    Ok(true)
}

fn memory(folder: &Folder) -> Result<bool> {
    let mut peaks = Vec::new();
    for frames in [10, 100] {
        folder.run(&format!("render bars-75 -f 1080p50 --frames {frames} --to 239.1.1.1:5004,239.2.1.1:5004 -o in.pcap"));
        let mut child = folder
            .command("ip check in.pcap")
            .stdout(Stdio::null())
            .spawn()?;
        let mut peak = 0.0_f64;
        while child.try_wait()?.is_none() {
            peak = f64::max(peak, memory_while_running(&child, "VmHWM").unwrap_or(0.0));
            thread::sleep(Duration::from_millis(1));
        }
        peaks.push(peak);
    }
    println!(
        "| `ip check` on 10 and on 100 frames of 1080p50, two legs | {:.1} and {:.1} MB | No growth |",
        peaks[0], peaks[1]
    );
    Ok(peaks[1] < 1.1 * peaks[0])
}

fn main() -> Result<()> {
    let folder = Folder::new();
    println!("| What | Measured | Target |\n|---|---|---|");
    let are_met = [
        cost(&folder)?,
        a_minute(&folder)?,
        alone(&folder)?,
        memory(&folder)?,
    ];
    match are_met.iter().filter(|is_met| !**is_met).count() {
        0 => Ok(()),
        missed => Err(format!("{missed} cases missed a target").into()),
    }
}
