//! Several outputs at once, and what befalls each.

use std::{
    fs::{self, File},
    io::{self, Read},
    process::{Command, Stdio},
    thread,
    time::Duration,
};

use serde_json::json;

use crate::common::{server::*, *};

fn make_pipe(folder: &Folder, name: &str) {
    let made = Command::new("mkfifo").arg(folder.path(name)).status();
    assert!(made.unwrap().success());
}

fn read_pipe(folder: &Folder, name: &str) -> Y4m<File> {
    Y4m::new(File::open(folder.path(name)).unwrap())
}

fn wait_for_state(server: &Server, target: &str, state: &str) {
    wait_until(&format!("{target} is {state}"), || {
        server.output(target)["state"] == state
    });
}

/// Ends the instrument, and checks that `good.y4m` has every frame that `render` would give.
fn assert_good_file_is_whole(folder: &Folder, mut server: Server, options: &str) {
    assert_eq!(server.output("good.y4m")["missed"], 0);
    terminate(&server.child);
    assert!(server.child.wait().unwrap().success());
    let live = folder.read("good.y4m");
    let frames = Y4m::new(&live[..]).count();
    assert!(frames > 10);
    assert!(live == folder.run(&format!("render bars-75 {options} --frames {frames} -o -")));
}

#[test]
#[ignore = "needs FFmpeg"]
fn ffmpeg_reads_exact_12_bit_bars_and_the_tone_after_a_kill() {
    let folder = Folder::new();
    let server = Server::start(
        &folder,
        "-f 320x180p25 --pixel yuv444p12le --audio 2 \
         --output live.y4m --output tone.wav --output pipe:fifo",
    );
    let mut scpi = server.connect();
    assert_eq!(scpi.ask(":AUD:FREQ 997;:AUD:LEV -18;*OPC?"), "1");
    server.wait_for_frames("tone.wav", 30);
    let ffmpeg = |arguments: &str| {
        let mut command = Command::new("ffmpeg");
        command.args(["-v", "error", "-nostdin"]);
        command.args(arguments.split_whitespace());
        let output = command.current_dir(folder.path("")).output().unwrap();
        let complaints = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.success() && complaints.is_empty(),
            "{complaints}"
        );
        output.stdout
    };
    let from_pipe = [0, 1].map(|_| ffmpeg("-i fifo -frames:v 2 -f rawvideo -"));
    drop(server);

    // BT.709's 75 % bars at 12 bits, worked from its equations: white, yellow and blue.
    let frame = ffmpeg("-i live.y4m -frames:v 1 -f rawvideo -");
    let code = |plane: usize, x: usize| {
        let at = 2 * (plane * 320 * 180 + 90 * 320 + x);
        u16::from_le_bytes([frame[at], frame[at + 1]])
    };
    let bars = [20, 60, 260].map(|x| [0, 1, 2].map(|plane| code(plane, x)));
    assert_eq!(
        bars,
        [[2884, 2048, 2048], [2694, 704, 2171], [446, 3392, 1925]]
    );
    assert!(from_pipe.iter().all(|frames| *frames == frame.repeat(2)));

    let sound = ffmpeg("-i tone.wav -af pan=mono|c0=c1 -f f32le -");
    let samples = sound.as_chunks().0.iter().copied().map(f32::from_le_bytes);
    let second = Vec::from_iter(samples.rev().take(48_000));
    let falls = second
        .windows(2)
        .filter(|two| two[0] > 0.0 && two[1] <= 0.0);
    assert!((996..=997).contains(&falls.count()));
    let peak = second.iter().copied().fold(0.0, f32::max);
    assert!((20.0 * peak.log10() + 18.0).abs() < 0.001, "{peak}");
}

#[test]
fn each_reader_of_a_pipe_gets_a_whole_stream_and_a_new_format_begins_another() {
    let folder = Folder::new();
    let server = Server::start(&folder, "-f 320x180p25 --output pipe:fifo");
    assert_eq!(server.output("pipe:fifo")["state"], "waiting");
    for _ in 0..3 {
        // Each leaves with part of a frame unread.
        let mut stream = read_pipe(&folder, "fifo");
        assert!(stream.header.starts_with("YUV4MPEG2 W320 H180 F25:1"));
        assert!(stream.next().unwrap() == play("bars-75", "320x180p25").bytes());
    }
    let mut old = read_pipe(&folder, "fifo");
    old.next().unwrap();
    let reading = thread::spawn(move || old.count());
    server.ok("PUT", "/api/signal", r#"{"format": "64x36p50"}"#);
    reading.join().unwrap();
    let mut new = read_pipe(&folder, "fifo");
    assert!(new.header.starts_with("YUV4MPEG2 W64 H36 F50:1"));
    assert!(new.next().unwrap() == play("bars-75", "64x36p50").bytes());
}

#[test]
fn a_pipe_never_replaces_a_file() {
    let folder = Folder::new();
    folder.write("notes", "mine");
    let said = folder.fail(1, &format!("{SERVE} --output pipe:notes"));
    assert!(
        said.contains("notes exists and is not a named pipe"),
        "{said}"
    );
    assert_eq!(folder.read("notes"), b"mine");
}

#[test]
fn two_outputs_may_not_share_a_file_and_the_old_one_is_kept() {
    let folder = Folder::new();
    folder.write("a.y4m", "old");
    let said = folder.fail(2, &format!("{SERVE} --output a.y4m --output ./a.y4m"));
    assert!(
        said.contains("each output needs a place of its own"),
        "{said}"
    );
    assert_eq!(folder.read("a.y4m"), b"old");
}

#[test]
fn a_plain_named_pipe_stops_the_instrument_and_points_to_the_other_kind() {
    let folder = Folder::new();
    make_pipe(&folder, "fifo");
    let mut server = Server::start(&folder, "-f 64x36p50 --output fifo");
    read_pipe(&folder, "fifo").next().unwrap();
    assert!(server.says("has left").contains("--output pipe:PATH"));
    assert!(server.child.wait().unwrap().success());
}

#[test]
fn a_standard_output_that_does_not_block_loses_nothing_to_a_slow_reader() {
    // The larger picture goes as lent pages, and the smaller as a copy.
    for format in ["640x360p25", "160x90p25"] {
        let folder = Folder::new();
        let (reader, writer) = io::pipe().unwrap();
        rustix::io::ioctl_fionbio(&writer, true).unwrap();
        let mut child = folder
            .command(&format!("{SERVE} -f {format} --output -"))
            .stdout(writer)
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let mut stream = Y4m::new(reader);
        thread::sleep(Duration::from_secs(1));
        let frames = Vec::from_iter(stream.by_ref().take(25));
        drop(stream);
        assert!(child.wait().unwrap().success());
        let bars = play("bars-75", format);
        assert_eq!(frames.len(), 25);
        assert!(frames.iter().all(|frame| frame == bars.bytes()));
    }
}

#[test]
fn a_stalled_reader_costs_the_other_outputs_nothing() {
    let folder = Folder::new();
    let options = "-f 320x180p25 --timecode";
    let outputs = "--output pipe:fifo --output good.y4m";
    let server = Server::start(&folder, &format!("{options} {outputs}"));
    let mut stalled = File::open(folder.path("fifo")).unwrap();
    stalled.read_exact(&mut [0; 9]).unwrap();
    wait_until("it misses frames", || {
        server.output("pipe:fifo")["missed"].as_u64() > Some(5)
    });
    assert_eq!(
        server.output("pipe:fifo")["cause"],
        "it takes frames too slowly"
    );
    drop(stalled);
    wait_for_state(&server, "pipe:fifo", "waiting");
    assert_good_file_is_whole(&folder, server, options);
}

#[test]
fn a_full_device_costs_the_other_outputs_nothing() {
    let folder = Folder::new();
    let options = "-f 320x180p25 --timecode";
    let outputs = "--output /dev/full --output good.y4m";
    let server = Server::start(&folder, &format!("{options} {outputs}"));
    wait_for_state(&server, "/dev/full", "lost");
    let cause = server.output("/dev/full")["cause"].to_string();
    assert!(cause.contains("No space left"), "{cause}");
    assert_eq!(
        server.connect().ask(":OUTP:CAT?"),
        r#""/dev/full","lost","good.y4m","playing""#
    );
    server.wait_for_frames("good.y4m", 20);
    assert_good_file_is_whole(&folder, server, options);
}

/// A limit on the size of files stands for the full disk.
#[test]
fn a_file_on_a_full_disk_keeps_whole_frames_and_comes_back_when_there_is_room() {
    let folder = Folder::new();
    let serve = format!("{SERVE} -f 64x36p25 --output live.y4m");
    let limited = folder.command_after("trap '' XFSZ && ulimit -f 400", &serve);
    let server = Server::spawn(&folder, limited);
    server.says("output live.y4m is lost");
    let whole = server.output("live.y4m")["frames"].as_u64().unwrap();
    wait_until("it holds those frames and no more", || {
        let bytes = folder.read("live.y4m");
        let header = bytes.iter().position(|&byte| byte == b'\n').unwrap() + 1;
        (bytes.len() - header) as u64 == whole * (6 + 64 * 36 * 4)
    });

    folder.write("live.y4m", "");
    server.says("output live.y4m is back");
    let bytes = folder.read("live.y4m");
    assert!(Y4m::new(&bytes[..]).next().unwrap() == play("bars-75", "64x36p25").bytes());
}

#[test]
fn a_removed_file_is_begun_again_and_costs_the_other_outputs_nothing() {
    let folder = Folder::new();
    fs::create_dir(folder.path("disk")).unwrap();
    let options = "-f 64x36p25 --timecode";
    let outputs = "--output disk/live.y4m --output good.y4m";
    let server = Server::start(&folder, &format!("{options} {outputs}"));
    server.wait_for_frames("disk/live.y4m", 2);
    fs::rename(folder.path("disk"), folder.path("elsewhere")).unwrap();
    wait_for_state(&server, "disk/live.y4m", "lost");
    assert!(server.has_notice("output disk/live.y4m is lost"));

    fs::create_dir(folder.path("disk")).unwrap();
    wait_for_state(&server, "disk/live.y4m", "playing");
    server.wait_for_frames("disk/live.y4m", 2);
    assert!(!server.has_notice("is lost"));
    assert_good_file_is_whole(&folder, server, options);
    assert!(Y4m::new(&folder.read("disk/live.y4m")[..]).count() >= 2);
}

#[test]
fn an_output_that_cannot_carry_the_coding_gets_its_own_rounding() {
    let folder = Folder::new();
    let server = Server::start(
        &folder,
        "-f 96x54p25 --pattern ramp --pixel gbrp12le --output pipe:fifo --output raw:rgb",
    );
    wait_until("the output has opened", || {
        !server.output("pipe:fifo")["signal"].is_null()
    });
    assert_eq!(
        server.output("pipe:fifo")["signal"],
        json!({"format": "96x54p25", "pixel": "yuv444p12le", "matrix": "709", "range": "narrow", "aspect": "16:9"})
    );
    let frame = read_pipe(&folder, "fifo").next().unwrap();
    assert!(frame == play("ramp", "96x54p25 yuv444p12le").bytes());
    server.wait_for_frames("raw:rgb", 1);
    assert!(
        folder
            .read("rgb")
            .starts_with(play("ramp", "96x54p25 gbrp12le").bytes())
    );
}
