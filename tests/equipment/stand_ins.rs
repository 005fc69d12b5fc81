//! An FFmpeg that is missing, old, dying or hanging, and the devices that are not here. Scripts
//! stand in for it.

use std::{fs, os::unix::fs::PermissionsExt, process::Command};

use super::*;
use crate::common::{
    server::{SERVE, Server, signal, wait_until},
    *,
};

const RENDER: &str = "render flat -f 640x360p25 --frames 50 -o";

/// Puts a script into the folder's `bin`. It answers questions as FFmpeg 6.1 with DeckLink would,
/// and otherwise notes its arguments and does `work`.
fn script(folder: &Folder, program: &str, work: &str) {
    let name = format!("bin/{program}");
    let questions = r#"case "$*" in -version) echo "ffmpeg version ${VERSION:-6.1}"; exit;;
        *" -h "*) echo "${HELP:--draw_bars}"; exit;; esac"#;
    // A shell writes it, since a file that another thread's child still holds open cannot be run.
    let text = format!(
        "#!/bin/sh\nPATH={}\n{questions}\necho \"$*\" >{name}.arguments\n{work}\n",
        std::env::var("PATH").unwrap()
    );
    fs::create_dir_all(folder.path("bin")).unwrap();
    let mut writer = Command::new("sh");
    writer
        .args(["-c", r#"printf %s "$0" >"$1""#, &text])
        .arg(folder.path(&name));
    assert!(writer.status().unwrap().success());
    fs::set_permissions(folder.path(&name), fs::Permissions::from_mode(0o755)).unwrap();
}

fn with_scripts(folder: &Folder, arguments: &str) -> Command {
    let mut command = folder.command(arguments);
    command.env("PATH", folder.path("bin"));
    command
}

fn arguments_of(folder: &Folder, program: &str) -> String {
    String::from_utf8(folder.read(&format!("bin/{program}.arguments"))).unwrap()
}

#[test]
fn a_missing_old_or_incomplete_ffmpeg_is_named_as_the_cause() {
    let folder = Folder::new();
    folder.write("in.mp4", "anything");
    let uses = [
        &format!("{RENDER} a.mov"),
        "measure in.mp4 --pattern flat",
        &format!("{SERVE} --output srt://127.0.0.1:9"),
    ];
    for arguments in uses {
        assert!(fail(1, &mut with_scripts(&folder, arguments)).contains("no ffmpeg in PATH"));
    }
    script(&folder, "ffmpeg", "exit 1");
    for arguments in uses {
        assert!(
            fail(1, with_scripts(&folder, arguments).env("VERSION", "4.4.2"))
                .contains("FFmpeg 4.4 is too old")
        );
    }
    for arguments in [
        &format!("{RENDER} decklink:Duo"),
        "measure decklink:Duo --pattern flat",
    ] {
        let said = fail(
            1,
            with_scripts(&folder, arguments).env("HELP", "Unknown format 'decklink'."),
        );
        assert!(
            said.contains("built without DeckLink") && said.contains("Unknown format"),
            "{said}"
        );
    }
    assert!(!folder.path("a.mov").exists());
}

#[test]
fn an_ffmpeg_that_fails_leaves_its_last_words_and_the_old_file() {
    let write_half = r#"for last; do :; done; echo half >"${last#file:}""#;
    for (work, words) in [
        (
            format!("{write_half}; head -c 2000000 >/dev/null; echo No space left >&2; exit 1"),
            "No space left",
        ),
        (
            format!("{write_half}; cat >/dev/null; echo No trailer >&2; exit 1"),
            "No trailer",
        ),
        (format!("{write_half}; kill -9 $$"), "SIGKILL"),
        (format!("{write_half}; exit 0"), "ended early"),
        ("cat >/dev/null".to_owned(), "had written nothing"),
        (
            "yes chatter | head -n 100000 >&2; echo At last >&2; exit 2".to_owned(),
            "At last",
        ),
        (
            format!("{write_half}; sleep 600 & echo $! >bin/id; wait"),
            "stopped answering",
        ),
    ] {
        let folder = Folder::new();
        folder.write("a.mov", "old");
        script(&folder, "ffmpeg", &work);
        let said = fail(1, &mut with_scripts(&folder, &format!("{RENDER} a.mov")));
        assert!(said.contains(words) && said.contains("a.mov"), "{said}");
        assert_eq!(folder.names(), ["a.mov", "bin"]);
        assert_eq!(folder.read("a.mov"), b"old");
        if let Ok(id) = fs::read_to_string(folder.path("bin/id")) {
            wait_until("the script's child has gone", || {
                !is_running(id.trim().parse().unwrap())
            });
        }
    }
}

#[test]
fn no_child_outlives_us_however_we_end() {
    for ending in ["INT", "KILL"] {
        let folder = Folder::new();
        script(
            &folder,
            "ffmpeg",
            "echo $$ >bin/new; mv bin/new bin/id; exec sleep 600",
        );
        let mut child = with_scripts(&folder, &format!("{RENDER} a.mkv"))
            .spawn()
            .unwrap();
        wait_until("the script runs", || folder.path("bin/id").exists());
        signal(&child, ending);
        child.wait().unwrap();
        let id = String::from_utf8(folder.read("bin/id"))
            .unwrap()
            .trim()
            .parse()
            .unwrap();
        wait_until("it has gone", || !is_running(id));
        assert!(!folder.path("a.mkv").exists());
    }
}

#[test]
fn a_live_device_is_started_again_after_a_failure_and_for_a_new_format() {
    let folder = Folder::new();
    let work = "[ -e bin/mended ] || { echo Card is busy >&2; exit 1; }; echo progress=continue >&2; cat >/dev/null";
    script(&folder, "ffmpeg", work);
    let server = Server::spawn(
        &folder,
        with_scripts(
            &folder,
            &format!("{SERVE} -f 64x36p25 --output decklink:Duo"),
        ),
    );
    assert!(server.says("is lost").contains("Card is busy"));
    folder.write("bin/mended", "");
    server.says("is back");
    server.connect().ask(":OUTP:STAN '64x36i50';*OPC?");
    wait_until("it has the new format", || {
        arguments_of(&folder, "ffmpeg").contains("field_mode=tff")
    });
}

/// The options are those that `decklink_enc.cpp` and `v4l2enc.c` of FFmpeg accept.
#[test]
fn devices_get_the_codecs_and_channels_that_their_writers_take() {
    let folder = Folder::new();
    script(&folder, "ffmpeg", "cat >bin/stream");
    let mut command = with_scripts(&folder, "render flat -f 1080i50 --frames 1 --audio 3 -o");
    fail(0, command.arg("decklink:DeckLink Duo (1)"));
    let arguments = arguments_of(&folder, "ffmpeg");
    assert!(arguments.contains("field_mode=tff"));
    assert!(arguments.ends_with(
        "-c:v v210 -pix_fmt +yuv422p10le -c:a pcm_s16le -f decklink DeckLink Duo (1)\n"
    ));
    let eight_channels = [b"01wb".as_slice(), &(1920u32 * 8 * 3).to_le_bytes()].concat();
    assert!(
        folder
            .read("bin/stream")
            .windows(8)
            .any(|bytes| bytes == eight_channels)
    );

    fail(
        0,
        &mut with_scripts(&folder, &format!("{RENDER} v4l2:/dev/video7")),
    );
    assert!(
        arguments_of(&folder, "ffmpeg")
            .ends_with("-c:v rawvideo -pix_fmt +yuyv422 -f v4l2 /dev/video7\n")
    );
    assert!(
        fail(2, &mut with_scripts(&folder, &format!("{RENDER} v4l2:-y"))).contains("not the name")
    );
}

/// Has the scripts play a capture device that gives `pattern`, after saying `words`.
fn capture_device(folder: &Folder, pattern: &str, words: &str) {
    let stream = r#"{"width": 640, "height": 360, "pix_fmt": "yuv422p", "r_frame_rate": "25/1"}"#;
    script(
        folder,
        "ffprobe",
        &format!(r#"echo '{{"streams": [{stream}]}}'"#),
    );
    let frames = folder.run(&format!(
        "render {pattern} -f 640x360p25 --pixel yuv422p --frames 5 --as raw -o -"
    ));
    let chunks = frames
        .chunks(640 * 360 * 2)
        .map(|frame| [b"00dc", &(frame.len() as u32).to_le_bytes(), frame].concat());
    folder.write("bin/frames", Vec::from_iter(chunks).concat());
    script(
        folder,
        "ffmpeg",
        &format!("echo '{words}' >&2; sleep 0.3; cat bin/frames"),
    );
}

#[test]
fn a_capture_device_s_own_bars_are_never_taken_for_ours() {
    let folder = Folder::new();
    let measure =
        |source: &str| with_scripts(&folder, &format!("measure {source} --pattern bars-100"));
    capture_device(&folder, "bars-100", "");
    fail(0, &mut measure("decklink:Duo?format=1080i50&channels=8"));
    let options = "-f decklink -raw_format yuv422p10 -audio_depth 32 -draw_bars 0 -format_code Hi50 -channels 8 -i Duo";
    for program in ["ffprobe", "ffmpeg"] {
        assert!(arguments_of(&folder, program).contains(options));
    }
    fail(
        0,
        measure("decklink:Duo").env("HELP", "  -signal_loss_action <int>"),
    );
    assert!(arguments_of(&folder, "ffmpeg").contains("-signal_loss_action none -i Duo"));

    // V4L2 has no word for a lost signal, so only the moving box shows that the bars are ours.
    assert!(fail(1, &mut measure("v4l2:/dev/video7?format=720p50")).contains("--motion"));
    let options =
        "-f v4l2 -input_format yuyv422 -video_size 1280x720 -framerate 50/1 -i /dev/video7";
    assert!(arguments_of(&folder, "ffmpeg").contains(options));
    fail(3, measure("v4l2:/dev/video7").arg("--motion"));
    capture_device(&folder, "bars-100 --motion", "");
    fail(0, measure("v4l2:/dev/video7").arg("--motion"));

    capture_device(
        &folder,
        "bars-100",
        "Frame received (#1) - No input signal detected - Frames dropped 1",
    );
    assert!(fail(1, &mut measure("decklink:Duo")).contains("no signal"));
}

#[test]
fn wrong_options_are_refused_before_ffmpeg_is_needed() {
    let folder = Folder::new();
    for (options, words) in [
        ("a.y4m --codec prores", "--codec is for"),
        ("a.mp4 --codec prores", "it takes h264"),
        ("a.mov --codec prorez", "did you mean \"prores\""),
        ("a.mp4 --pixel gbrp10le", "but not gbrp10le"),
        ("a.mp4 --audio 16", "room for 8"),
        ("display: --pixel yuv422p", "but not yuv422p"),
    ] {
        let said = fail(
            2,
            &mut with_scripts(&folder, &format!("{RENDER} {options}")),
        );
        assert!(said.contains(words), "{said}");
    }
    assert!(said_by(&folder, &format!("{RENDER} a.webm")).contains("will not be the kind of file"));
    assert!(folder.read("a.webm").starts_with(b"YUV4MPEG2"));
}
