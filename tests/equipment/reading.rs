//! Other people's files, read through FFmpeg.

use std::{io::Write, net::TcpListener, process::Stdio};

use testcard::{Matrix, Range, Reader, Scan};

use super::*;
use crate::common::{server::Server, *};

#[test]
#[ignore = "needs FFmpeg"]
fn every_layout_is_read_with_no_code_changed() {
    let folder = Folder::new();
    let mut random = fastrand::Rng::with_seed(15);
    for (planar, size, layouts) in [
        ("yuv422p", 64 * 36 * 2, "yuv422p yuyv422 uyvy422 yvyu422"),
        ("yuv420p", 64 * 36 * 3 / 2, "nv12 nv21 yuva420p"),
        (
            "gbrp",
            64 * 36 * 3,
            "gbrp rgb24 bgr24 rgba bgra argb abgr bgr0",
        ),
        (
            "gbrp16le",
            64 * 36 * 6,
            "gbrp16be rgb48le rgb48be bgr48le rgba64be",
        ),
        ("yuv444p16le", 64 * 36 * 6, "yuv444p16be"),
        ("gray16le", 64 * 36 * 2, "gray16le gray16be"),
    ] {
        let codes = Vec::from_iter((0..size).map(|_| random.u8(..)));
        folder.write("codes", &codes);
        for layout in layouts.split(' ') {
            let from = format!("-f rawvideo -pix_fmt {planar} -s 64x36 -i codes");
            run(
                &folder,
                "ffmpeg",
                &format!("-y {from} -c:v rawvideo -pix_fmt {layout} a.nut"),
            );
            let frame = Reader::open(folder.path("a.nut"))
                .unwrap()
                .next()
                .unwrap()
                .unwrap();
            assert!(frame.picture().bytes() == codes, "{layout}");
        }
    }
}

#[test]
#[ignore = "needs FFmpeg"]
fn tags_are_read_and_full_range_jpeg_keeps_its_white() {
    let folder = Folder::new();
    folder.run(
        "render flat -f 525i59.94 --aspect 16:9 --matrix 2020 --range full --frames 1 -o a.mkv",
    );
    let first = |name| {
        Reader::open(folder.path(name))
            .unwrap()
            .next()
            .unwrap()
            .unwrap()
    };
    let signal = *first("a.mkv").picture().signal();
    assert_eq!(signal.format.to_string(), "525i59.94");
    assert_eq!(signal.format.aspect().to_string(), "16:9");
    assert_eq!(
        (signal.format.scan(), signal.matrix, signal.range),
        (Scan::BottomFieldFirst, Matrix::Bt2020, Range::Full)
    );

    folder.run("render flat -f 64x36p59.94 --frames 3 -o b.mkv");
    assert_eq!(
        first("b.mkv")
            .picture()
            .signal()
            .format
            .frame_rate()
            .to_string(),
        "60000:1001"
    );

    run(
        &folder,
        "ffmpeg",
        "-f lavfi -i color=white:s=64x36 -frames:v 2 -c:v mjpeg -pix_fmt yuvj422p c.avi",
    );
    assert_eq!(first("c.avi").picture().codes(9, 9).unwrap()[0], 255);
    assert_eq!(first("c.avi").picture().signal().range, Range::Full);

    folder.run("render bars-hlg -f 320x180p25 --frames 2 -o d.mkv");
    folder.run("convert d.mkv -f 640x360p25 -o d.mp4");
    let picture = probe(&folder, "d.mp4").picture;
    let tags = ["color_transfer", "color_primaries", "pix_fmt"].map(|tag| &picture[tag]);
    assert_eq!(tags, ["arib-std-b67", "bt2020", "yuv420p10le"]);
}

#[test]
#[ignore = "needs FFmpeg"]
fn files_come_through_a_pipe_as_numbered_stills_and_into_the_instrument() {
    let folder = Folder::new();
    for name in ["a.ts", "a.mkv"] {
        folder.run(&format!(
            "render bars-75 -f 320x180p25 --frames 30 -o {name}"
        ));
        let mut command = folder.command("measure - --pattern bars-75 --json");
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        child
            .stdin
            .take()
            .unwrap()
            .write_all(&folder.read(name))
            .unwrap();
        let output = child.wait_with_output().unwrap();
        assert!(
            output.status.success()
                && output.stdout == folder.run(&format!("measure {name} --pattern bars-75 --json"))
        );
        assert_eq!(Reader::open(folder.path(name)).unwrap().count(), 30);
    }
    folder.run("render card -f 320x180p25 --start-frame 90 --frames 3 -o 5%-%04d.dpx");
    assert_eq!(Reader::open(folder.path("5%-%04d.dpx")).unwrap().count(), 3);
    let server = Server::start(&folder, "-f 320x180p25 --input a.mkv");
    assert_eq!(server.ok("POST", "/api/measurement", "{}")["pass"], true);
}

#[test]
#[ignore = "needs FFmpeg"]
fn a_playlist_opens_nothing_else() {
    let folder = Folder::new();
    folder.run("render bars-75 -f 320x180p25 --frames 5 -o other.ts");
    let bait = TcpListener::bind("127.0.0.1:0").unwrap();
    bait.set_nonblocking(true).unwrap();
    let address = format!("http://{}/a.ts", bait.local_addr().unwrap());
    let file = folder.path("other.ts").display().to_string();
    let hls = |item: &str| {
        format!("#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{item}\n#EXT-X-ENDLIST\n")
    };
    for text in [
        hls(&address),
        hls(&file),
        "ffconcat version 1.0\nfile other.ts\n".to_owned(),
    ] {
        for name in ["list.m3u8", "list.mp4"] {
            folder.write(name, &text);
            let said = folder.fail(1, &format!("measure {name} --pattern bars-75"));
            assert!(
                said.contains(name) && said.contains("not a Y4M stream"),
                "{said}"
            );
        }
    }
    assert!(bait.accept().is_err());
}

#[test]
#[ignore = "needs FFmpeg"]
fn a_file_that_changes_its_size_or_has_no_pictures_is_refused() {
    let folder = Folder::new();
    folder.run("render bars-75 -f 320x180p25 --frames 5 -o a.ts");
    folder.run("render bars-75 -f 640x360p25 --frames 5 -o b.ts");
    folder.write(
        "both.ts",
        [folder.read("a.ts"), folder.read("b.ts")].concat(),
    );
    assert!(
        folder
            .fail(1, "measure both.ts --pattern bars-75")
            .contains("is no longer")
    );
    run(&folder, "ffmpeg", "-i a.ts -vn sound.mka");
    assert!(
        folder
            .fail(1, "measure sound.mka --pattern bars-75")
            .contains("no pictures")
    );
}

#[test]
#[ignore = "needs FFmpeg"]
fn sound_stays_with_its_pictures_wherever_they_begin_and_across_a_gap() {
    let folder = Folder::new();
    folder.run("render flat -f 64x36p25 --frames 25 --tone 997 --wav a.wav -o a.mkv");
    let late = "-itsoffset 0.1 -i a.mkv -i a.wav -map 0:v -map 1:a -fps_mode passthrough -enc_time_base:v 1/1000";
    run(
        &folder,
        "ffmpeg",
        &format!("{late} -vf select=lt(n\\,3)+between(n\\,5\\,9) -c:v ffv1 -c:a copy b.mkv"),
    );
    assert!(
        said_by(&folder, "convert b.mkv -f 64x36p25 -o b.wav").contains("2 frames are missing")
    );
    let [whole, got] =
        ["a.wav", "b.wav"].map(|name| run(&folder, "ffmpeg", &format!("-i {name} -f s24le -")));
    let from = |start_ms: usize, frames: usize| &whole[start_ms * 48 * 6..][..frames * 1920 * 6];
    assert!(got == [from(100, 3), from(300, 5)].concat());
}
