//! `render`: containers, lengths, and what is left on disk.

use std::{
    io::{Cursor, Read},
    process::Stdio,
    time::{Duration, Instant},
};

use testcard::{Overlays, Player};

use crate::common::{server::*, *};

#[test]
fn y4m_says_what_it_holds() {
    let folder = Folder::new();
    for (options, header) in [
        (
            "",
            "W1920 H1080 F30000:1001 It A1:1 C422p10 XYSCSS=422P10 XCOLORRANGE=LIMITED",
        ),
        (
            "-f 525i59.94 --pixel yuv420p",
            "W720 H486 F30000:1001 Ib A10:11 C420mpeg2 XCOLORRANGE=LIMITED",
        ),
        (
            "-f 625p50 --aspect 16:9 --pixel yuv444p16le --range full",
            "W720 H576 F50:1 Ip A16:11 C444p16 XYSCSS=444P16 XCOLORRANGE=FULL",
        ),
    ] {
        let stream = folder.run(&format!("render flat {options} --frames 1 -o -"));
        assert!(
            stream.starts_with(format!("YUV4MPEG2 {header}\nFRAME\n").as_bytes()),
            "{options}"
        );
    }
}

#[test]
fn seconds_round_to_the_nearest_frame_and_a_file_gets_one_second() {
    let folder = Folder::new();
    for (options, frames) in [
        ("-f 4x2p29.97", 30),
        ("-f 4x2p25 --duration 10s", 250),
        ("-f 4x2p59.94 --duration 1min", 3596),
        ("-f 4x2p25 --duration 500ms", 13),
        ("-f 4x2p25 --duration 1e-3", 1),
        ("-f 4x2p25 --frames 1.2e1", 12),
    ] {
        folder.run(&format!("render flat {options} -o out.yuv"));
        assert_eq!(folder.read("out.yuv").len(), frames * 32, "{options}");
    }
}

#[test]
fn overlays_and_the_first_frame_number_reach_the_player() {
    let options =
        "-f 320x180p25 --text=A --timecode --motion --scroll -6 --start-frame 1e3 --frames 2";
    let frames = Vec::from_iter(Y4m::new(
        &Folder::new().run(&format!("render ramp {options} -o -"))[..],
    ));
    let overlays = Overlays::new()
        .text("A")
        .unwrap()
        .timecode(true)
        .motion(true)
        .scroll(-6);
    let mut player = Player::with_overlays(compile("ramp", "320x180p25"), &overlays);
    assert!(frames == [1000, 1001].map(|frame| player.play(frame).bytes().to_vec()));
}

#[test]
fn png_is_16_bits_with_colour_tags() {
    let folder = Folder::new();
    // The tags are H.273's numbers for primaries and transfer.
    for (arguments, first_code, tags, pixels_per_unit) in [
        ("bars-75", 49151, (1, 1, true), (1, 1)),
        (
            "bars-75 --range narrow -f 625i50",
            46144,
            (5, 6, false),
            (11, 12),
        ),
        ("bars-75 -f 525i59.94", 49151, (6, 6, true), (11, 10)),
        ("bars-hlg", 26214, (9, 18, true), (1, 1)),
        ("bars-pq", 26214, (9, 16, true), (1, 1)),
    ] {
        folder.run(&format!("render {arguments} -o out.PNG"));
        let mut reader = png::Decoder::new(Cursor::new(folder.read("out.PNG")))
            .read_info()
            .unwrap();
        let (found, shape) = (
            reader.info().coding_independent_code_points.unwrap(),
            reader.info().pixel_dims.unwrap(),
        );
        assert_eq!(
            (
                found.color_primaries,
                found.transfer_function,
                found.is_video_full_range_image
            ),
            tags,
            "{arguments}"
        );
        assert_eq!((shape.xppu, shape.yppu), pixels_per_unit);
        assert_eq!(
            reader.next_row().unwrap().unwrap().data()[..6],
            [u16::to_be_bytes(first_code); 3].concat()
        );
    }
}

#[test]
fn several_pngs_need_a_number_in_the_name() {
    let folder = Folder::new();
    assert!(
        folder
            .fail(2, "render flat -f 4x2p25 --frames 2 -o f.png")
            .contains("%04d")
    );
    folder.run("render flat -f 4x2p25 --frames 2 --start-frame 9 -o f-%03d.png");
    assert_eq!(folder.names(), ["f-009.png", "f-010.png"]);
}

#[test]
fn a_pipe_is_endless_and_closing_it_ends_the_program_quietly() {
    let mut child = Folder::new()
        .command("render flat -f 4x2p25 -o -")
        .current_dir(".")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child
        .stdout
        .take()
        .unwrap()
        .read_exact(&mut vec![0; 1 << 20])
        .unwrap();
    let ended = child.wait_with_output().unwrap();
    assert_eq!(
        (ended.status.code(), &ended.stderr[..]),
        (Some(0), &b""[..])
    );
}

#[test]
fn realtime_never_runs_early() {
    let start = Instant::now();
    Folder::new().run("render flat -f 4x2p50 --frames 15 --realtime -o -");
    assert!(start.elapsed() >= Duration::from_millis(300));
}

#[cfg(unix)]
#[test]
fn an_interrupted_run_leaves_the_old_file_and_nothing_else() {
    let folder = Folder::new();
    folder.write("out.y4m", "old");
    for name in ["INT", "TERM"] {
        let mut child = folder
            .command("render flat -f 4x2p25 --duration 1h --realtime -o out.y4m")
            .spawn()
            .unwrap();
        wait_until("the draft appears", || folder.names().len() == 2);
        signal(&child, name);
        assert_eq!(child.wait().unwrap().code(), Some(130));
        assert_eq!(
            (folder.names(), folder.read("out.y4m")),
            (vec!["out.y4m".to_owned()], b"old".to_vec())
        );
    }
}

#[test]
fn a_picture_that_threads_share_is_the_same_as_from_one() {
    for options in [
        "card --scroll 3 --timecode --motion --seams",
        "zone-plate --set speed=3 --pixel v210",
    ] {
        let arguments = format!("render {options} -f 4608x4320i50 --as raw --frames 2 -o -");
        let [one, three] = ["1", "3"].map(|threads| {
            let folder = Folder::new();
            let done = folder
                .command(&arguments)
                .env("RAYON_NUM_THREADS", threads)
                .output();
            done.unwrap().stdout
        });
        assert!(one.len() > 100_000_000 && one == three, "{options}");
    }
}

/// A limit on the size of files stands for a disk that fills up.
#[cfg(unix)]
#[test]
fn a_write_that_fails_half_way_leaves_the_old_file_and_nothing_else() {
    let folder = Folder::new();
    folder.run("render ramp -f 625i50 --frames 1 -o in.y4m");
    folder.run("render ramp -f 720p50 --frames 1 -o hd.y4m");
    folder.write("out", "old");
    for arguments in [
        "render card -o out",
        "render card --as sdi -o out --wav new.wav",
        "render card --as dac -o out",
        "compile card -o out",
        "convert in.y4m -f 525i59.94 -o out",
        "composite encode in.y4m -o out",
        "sdi encode in.y4m -o out",
        "quad split hd.y4m -o new",
    ] {
        let message = fail(
            1,
            &mut folder.command_after("trap '' XFSZ && ulimit -f 16", arguments),
        );
        assert!(
            message.contains("cannot write") && message.contains("too large"),
            "{message}"
        );
        assert_eq!(
            (folder.names().join(" "), folder.read("out")),
            ("hd.y4m in.y4m out".into(), b"old".into()),
            "{arguments}"
        );
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_device_is_an_error() {
    assert!(
        Folder::new()
            .fail(1, "render flat -o /dev/full")
            .contains("No space left")
    );
}

#[cfg(unix)]
#[test]
fn a_terminal_gets_a_progress_bar_and_never_video() {
    use serialport::SerialPort;
    let (mut screen, terminal) = serialport::TTYPort::pair().unwrap();
    let open = || {
        std::fs::File::options()
            .write(true)
            .open(terminal.name().unwrap())
            .unwrap()
    };
    let folder = Folder::new();
    assert_eq!(
        folder
            .command("render flat -o -")
            .stdout(open())
            .output()
            .unwrap()
            .status
            .code(),
        Some(2)
    );

    let mut slow = folder.command("render flat -f 4x2p25 --realtime -o out.y4m");
    assert!(
        slow.env("TERM", "xterm")
            .stderr(open())
            .status()
            .unwrap()
            .success()
    );
    let mut shown = Vec::new();
    let _times_out_at_the_end = screen.read_to_end(&mut shown);
    assert!(String::from_utf8_lossy(&shown).contains("/25 frames"));
}

#[test]
fn a_name_that_promises_another_kind_of_file_gets_a_warning() {
    let folder = Folder::new();
    for (name, is_wrong) in [
        ("a.WEBM", true),
        ("a.jpg", true),
        ("a.png", false),
        ("a.y4m", false),
    ] {
        let said = folder.fail(0, &format!("render flat -f 64x36p25 -o {name}"));
        assert_eq!(
            said.contains("the kind of file"),
            is_wrong,
            "{name}: {said}"
        );
    }
}

#[test]
fn a_text_names_the_format_in_any_letter_case() {
    let folder = Folder::new();
    let [named, written] = ["{FORMAT} {format}", "625i50 625i50"].map(|text| {
        folder.write("p.ron", format!(r#"Pattern(version: 1, picture: [Text(x: 0.5, y: 0.5, height: 0.1, color: 1, text: "{text}")])"#));
        folder.run("render p.ron -f 625i50 --frames 1 -o -")
    });
    assert!(named == written);
}
