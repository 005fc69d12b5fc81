//! Video files through FFmpeg, as ffprobe and FFmpeg find them.

use std::process::Command;

use super::*;
use crate::common::{
    server::{Server, terminate, wait_until},
    *,
};

fn decoded(folder: &Folder, name: &str, pixel: &str) -> Vec<u8> {
    run(
        folder,
        "ffmpeg",
        &format!("-i {name} -map 0:v -pix_fmt {pixel} -f rawvideo -"),
    )
}

#[test]
#[ignore = "needs FFmpeg"]
fn each_container_has_the_tags_fields_timecode_and_sound_that_it_has_room_for() {
    let folder = Folder::new();
    for (name, codec, pixel, sound) in [
        ("a.mov", "v210", "yuv422p10le", "pcm_s24le"),
        ("a.mkv", "ffv1", "yuv422p10le", "pcm_s24le"),
        ("a.mp4", "h264", "yuv420p", "aac"),
        ("a.mxf", "dnxhd", "yuv422p10le", "pcm_s24le"),
        ("a.ts", "h264", "yuv420p", "aac"),
    ] {
        let said = said_by(
            &folder,
            &format!("render bars-75 -f 1080i59.94 --start-frame 1800 --frames 6 -o {name}"),
        );
        let is_lossy = !["v210", "ffv1"].contains(&codec);
        assert_eq!(said.lines().count(), usize::from(is_lossy), "{said}");
        assert_eq!(said.contains("lossy"), is_lossy);
        let found = probe(&folder, name);
        let picture = &found.picture;
        assert_eq!(
            [&picture["codec_name"], &picture["pix_fmt"]],
            [codec, pixel]
        );
        for tag in ["color_space", "color_primaries", "color_transfer"] {
            assert_eq!(picture[tag], "bt709", "{name} {tag}");
        }
        assert_eq!(
            [&picture["interlaced_frame"], &picture["top_field_first"]],
            [1, 1],
            "{name}"
        );
        assert_eq!(
            found.timecode.as_deref(),
            (name != "a.ts").then_some("00:01:00;02"),
            "{name}"
        );
        assert_eq!(
            [&found.sound["codec_name"], &found.sound["sample_rate"]],
            [sound, "48000"]
        );
        assert_eq!(found.sound["channels"], 2);
        folder.run(&format!("measure {name} --pattern bars-75 -f 1080i59.94"));
    }
}

#[test]
#[ignore = "needs FFmpeg"]
fn standard_definition_keeps_its_colours_field_order_and_shape() {
    let folder = Folder::new();
    for (options, primaries, is_top_first, pixel_aspect) in [
        ("-f 625i50 --aspect 16:9", "bt470bg", 1, "16:11"),
        ("-f 525i59.94 --pixel yuv422p10le", "smpte170m", 0, "10:11"),
    ] {
        for extension in ["mov", "mkv", "mp4", "ts"] {
            let name = format!("a.{extension}");
            folder.run(&format!("render bars-75 {options} --frames 2 -o {name}"));
            let picture = probe(&folder, &name).picture;
            assert_eq!(
                [&picture["color_primaries"], &picture["color_space"]],
                [primaries; 2],
                "{name}"
            );
            assert_eq!(
                [&picture["interlaced_frame"], &picture["top_field_first"]],
                [1, is_top_first],
                "{name}"
            );
            assert_eq!(picture["sample_aspect_ratio"], pixel_aspect, "{name}");
        }
    }
    assert!(
        said_by(&folder, "render flat -f 525i59.94 --frames 2 -o b.mp4")
            .contains("field order is not tagged")
    );
    folder.run("render flat -f 625i50 --frames 2 -o b.mxf");
    assert_eq!(probe(&folder, "b.mxf").picture["codec_name"], "prores");
}

#[test]
#[ignore = "needs FFmpeg"]
fn hlg_bars_come_back_with_every_code_and_pass() {
    let folder = Folder::new();
    for name in ["a.mkv", "a.mov"] {
        assert_eq!(
            said_by(
                &folder,
                &format!("render bars-hlg -f 1080i50 --frames 2 -o {name}")
            ),
            ""
        );
        assert!(decoded(&folder, name, "+") == play("bars-hlg", "1080i50").bytes().repeat(2));
        let picture = probe(&folder, name).picture;
        let tags = ["color_transfer", "color_primaries", "color_space"].map(|tag| &picture[tag]);
        assert_eq!(tags, ["arib-std-b67", "bt2020", "bt2020nc"]);
        folder.run(&format!("measure {name} --pattern bars-hlg"));
    }
}

#[test]
#[ignore = "needs FFmpeg"]
fn mkv_and_mov_are_exact_in_every_pixel_format_and_range() {
    let folder = Folder::new();
    for pixel in testcard::PixelFormat::all() {
        let planar = match pixel.to_string().as_str() {
            "v210" => "yuv422p10le".to_owned(),
            "uyvy422" => "yuv422p".to_owned(),
            "rgb48be" => "gbrp16le".to_owned(),
            other => other.to_owned(),
        };
        for (name, range) in [("a.mkv", "narrow"), ("a.mov", "full"), ("a.mov", "narrow")] {
            folder.run(&format!(
                "render card -f 98x54p25 --pixel {pixel} --range {range} --frames 1 -o {name}"
            ));
            let meant = play("card", &format!("98x54p25 {planar} {range}"));
            let is_repacked = planar == "rgb24" || planar == "yuv422p";
            let got = decoded(&folder, name, if is_repacked { &planar } else { "+" });
            assert!(got == meant.bytes(), "{name} {pixel} {range}");
        }
    }
}

#[test]
#[ignore = "needs FFmpeg"]
fn hdr_patterns_make_the_files_that_a_television_takes() {
    let folder = Folder::new();
    for (pattern, transfer) in [("bars-hlg", "arib-std-b67"), ("bars-pq", "smpte2084")] {
        folder.run(&format!(
            "render {pattern} -f 640x360p50 --frames 3 -o a.mp4"
        ));
        let picture = probe(&folder, "a.mp4").picture;
        let tags = [
            "codec_tag_string",
            "profile",
            "pix_fmt",
            "color_transfer",
            "color_primaries",
            "color_range",
        ];
        assert_eq!(
            tags.map(|tag| &picture[tag]),
            ["hvc1", "Main 10", "yuv420p10le", transfer, "bt2020", "tv"]
        );
        let side_data = picture["side_data_list"].to_string();
        for words in [
            r#""red_x":"35400/50000""#,
            r#""max_luminance":"10000000/10000""#,
            r#""max_content":1000"#,
        ] {
            assert_eq!(
                side_data.contains(words),
                pattern == "bars-pq",
                "{side_data}"
            );
        }
    }
}

#[test]
#[ignore = "needs FFmpeg"]
fn every_codec_goes_into_every_container_that_lists_it() {
    let folder = Folder::new();
    for (extension, codecs) in [
        ("mov", "ffv1 v210 2vuy prores dnxhr h264 h264-lossless h265"),
        ("mkv", "v210 prores dnxhd libx264 hevc"),
        ("mxf", "prores dnxhd"),
        ("ts", "h264-lossless hevc"),
    ] {
        for codec in codecs.split(' ') {
            let name = format!("{codec}.{extension}");
            let said = said_by(
                &folder,
                &format!("render bars-75 -f 640x360p25 --frames 2 --codec {codec} -o {name}"),
            );
            let is_exact = ["ffv1", "v210", "2vuy", "h264-lossless"].contains(&codec);
            assert_eq!(said.contains("lossy"), !is_exact, "{name}: {said}");
            folder.run(&format!("measure {name} --pattern bars-75"));
        }
    }
    let clipping = "render ramp -f 96x54p25 --range full --codec v210 --frames 2 -o a.mov";
    let said = said_by(&folder, clipping);
    assert!(
        said.lines().count() == 1
            && said.contains("clips")
            && said.contains("no tag for full range"),
        "{said}"
    );
}

#[test]
#[ignore = "needs FFmpeg"]
fn the_sound_is_sample_for_sample_that_of_a_wav_file() {
    let folder = Folder::new();
    let sound = |name: &str| run(&folder, "ffmpeg", &format!("-i {name} -map 0:a -f s24le -"));
    for (name, channels) in [
        ("a.mov", 16),
        ("a.mkv", 3),
        ("a.mxf", 8),
        ("a.mp4", 6),
        ("a.ts", 4),
    ] {
        let tones = format!("--audio {channels} --tone 997,440,1500");
        folder.run(&format!(
            "render flat -f 256x144p29.97 --frames 10 {tones} --wav a.wav -o {name}"
        ));
        assert_eq!(sound("a.wav").len(), 16016 * 3 * channels);
        assert!(sound(name) == sound("a.wav"), "{name}");
    }
    folder.run("convert a.mov -f 96x54p59.94 -o b.mkv");
    assert!(sound("b.mkv") == sound("a.mov"));
    folder.run("render flat -f 64x36p25 --frames 1 --audio 0 -o c.mov");
    assert!(probe(&folder, "c.mov").sound.is_null());
}

#[test]
#[ignore = "needs FFmpeg"]
fn a_name_stays_a_name() {
    let folder = Folder::new();
    let names = ["./-a: b;$(c).mp4", "concat:a|b.mkv", "./srt:%d x.mov"];
    for name in names {
        fail(
            0,
            folder
                .command("render bars-75 -f 320x180p25 --frames 2 -o")
                .arg(name),
        );
        fail(0, folder.command("measure --pattern bars-75").arg(name));
    }
    assert_eq!(
        folder.names(),
        names.map(|name| name.trim_start_matches("./"))
    );
    let piped = folder.run("render bars-75 -f 320x180p25 --frames 2 --as mov -o -");
    folder.write("piped", piped);
    folder.run("measure piped --pattern bars-75");
}

#[test]
#[ignore = "needs FFmpeg"]
fn a_recording_whose_ffmpeg_dies_is_kept_and_begun_again() {
    let folder = Folder::new();
    let mut server = Server::start(
        &folder,
        "-f 320x180p25 --pattern card --output live.mkv --output /dev/null",
    );
    let refusal = server
        .connect()
        .ask(":PATT 'bars-pq';:SYST:ERR?\n:SYST:ERR?");
    assert!(refusal.contains("stays BT.709 SDR"), "{refusal}");
    let has_data = || {
        folder
            .path("live.part1.mkv")
            .metadata()
            .is_ok_and(|found| found.len() > 0)
    };
    wait_until("FFmpeg has written", has_data);
    server.wait_for_frames("live.mkv", 20);
    let ffmpeg = children_of(server.child.id())[0];
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -9 {ffmpeg}")])
            .status()
            .unwrap()
            .success()
    );
    assert!(server.says("is lost").contains("live.part1.mkv"));
    server.says("is back");
    server.wait_for_frames("live.mkv", 5);
    assert!(!folder.path("live.mkv").exists());
    assert_eq!(server.output("/dev/null")["missed"], 0);
    terminate(&server.child);
    assert!(server.child.wait().unwrap().success());
    assert_eq!(folder.names(), ["live.mkv", "live.part1.mkv", "state"]);
    folder.run("measure live.mkv --pattern card");
}

#[test]
#[ignore = "needs FFmpeg"]
fn a_mov_on_standard_input_is_to_be_given_by_name() {
    let folder = Folder::new();
    for codec in ["v210", "prores"] {
        folder.run(&format!(
            "render card -f 720p50 --frames 10 --codec {codec} -o card.mov"
        ));
        let file = std::fs::File::open(folder.path("card.mov")).unwrap();
        let said = fail(1, folder.command("measure - --pattern card").stdin(file));
        assert!(said.contains("must be given by name"), "{codec}: {said}");
    }
}
