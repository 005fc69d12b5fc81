//! Devices made of FFmpeg, x264 and GStreamer.

use std::process::Command;

use crate::{common::capture::Report, common::*};

fn run(folder: &Folder, program: &str, arguments: &str) {
    let output = Command::new(program)
        .args(arguments.split_whitespace())
        .current_dir(folder.path(""))
        .output()
        .unwrap_or_else(|_| panic!("{program} is installed"));
    assert!(
        output.status.success(),
        "{program} {arguments}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
}

/// Sends a pattern through FFmpeg's filters, and perhaps a codec.
fn through(pattern: &str, format: &str, extra: &str, filters: &str, codec: &str) -> Report {
    let folder = Folder::new();
    folder.run(&format!("render {pattern} -f {format} {extra} -o sent.y4m"));
    if codec.is_empty() {
        run(
            &folder,
            "ffmpeg",
            &format!("-i sent.y4m -vf {filters} -fps_mode passthrough -strict -1 got.y4m"),
        );
    } else {
        run(
            &folder,
            "ffmpeg",
            &format!("-i sent.y4m -vf {filters} -fps_mode passthrough {codec} coded.mkv"),
        );
        run(
            &folder,
            "ffmpeg",
            "-i coded.mkv -fps_mode passthrough -strict -1 got.y4m",
        );
    }
    Report::of(&folder, &format!("got.y4m --pattern {pattern} -f {format}"))
}

fn still(pattern: &str, filters: &str) -> Report {
    through(pattern, "720p50", "--frames 1", filters, "")
}

#[test]
#[ignore = "needs FFmpeg"]
fn x264_at_a_good_quality_passes() {
    for pattern in ["bars-75", "bars-rp219", "steps-10", "ramp", "pluge", "flat"] {
        for pixel in ["yuv420p", "yuv422p10le"] {
            through(
                pattern,
                "720p50",
                "--frames 4 --motion",
                &format!("format={pixel}"),
                "-c:v libx264 -crf 16 -preset veryfast",
            )
            .assert_passes(pattern)
            .assert_near("frames.dropped", 0.0, 0.0);
        }
    }
}

#[test]
#[ignore = "needs FFmpeg"]
fn each_fault_of_ffmpeg_is_named_alone() {
    for (pattern, filters, fault) in [
        ("bars-75", "colormatrix=bt709:bt601", "wrong matrix"),
        (
            "bars-100",
            "scale=in_color_matrix=bt601,format=gbrp10le,scale=out_color_matrix=bt709,format=yuv422p10le",
            "wrong matrix",
        ),
        (
            "bars-rp219",
            "colorspace=iall=bt709:all=bt709:space=bt2020nc:fast=1",
            "wrong matrix",
        ),
        (
            "bars-75",
            "scale=in_range=tv:out_range=pc",
            "range expanded",
        ),
        ("pluge", "scale=in_range=tv:out_range=pc", "range expanded"),
        ("ramp", "scale=in_range=pc:out_range=tv", "range squeezed"),
        ("bars-75", "swapuv", "channels swapped: Cb and Cr"),
        (
            "bars-75",
            "scale=in_color_matrix=bt709,format=gbrp10le,shuffleplanes=2:1:0,scale=out_color_matrix=bt709,format=yuv422p10le",
            "channels swapped: red and green",
        ),
        ("pluge", "limiter=min=64:planes=1", "sub-black clipped"),
        (
            "ramp",
            "format=yuv422p,format=yuv422p10le",
            "10 bits cut to 8",
        ),
        (
            "bars-75",
            "format=yuv422p,format=yuv422p10le",
            "10 bits cut to 8",
        ),
    ] {
        still(pattern, filters).assert_blames(&[fault]);
    }
    still("ramp --pixel yuv422p10le", "format=yuv420p").assert_blames(&["10 bits cut to 8"]);
}

#[test]
#[ignore = "needs FFmpeg"]
fn a_scaled_padded_or_cropped_pattern_is_found() {
    for pattern in [
        "bars-75",
        "bars-rp219",
        "pluge",
        "steps-5",
        "multiburst --set band=low",
        "ramp",
        "training",
    ] {
        for (filters, [width, height]) in [
            ("scale=1920:1080", [150.0, 150.0]),
            ("scale=720:576", [56.25, 80.0]),
            ("scale=1100:620,pad=1280:720:90:50", [85.94, 86.11]),
            ("crop=1216:684,scale=1280:720", [105.26, 105.26]),
        ] {
            // A ramp that has lost its ends cannot be told from one with less gain, nor can a
            // training signal's size be found without its borders.
            if filters.starts_with("crop") && ["ramp", "training"].contains(&pattern) {
                continue;
            }
            let report = still(pattern, filters);
            report.assert_near("size.x", width, 0.2);
            if pattern != "training" {
                report.assert_passes(&format!("{pattern} {filters}"));
            }
            if !filters.starts_with("crop") {
                report.assert_near("size.y", height, 0.4);
            }
        }
    }
}

#[test]
#[ignore = "needs FFmpeg"]
fn its_own_test_pictures_are_not_ours() {
    let folder = Folder::new();
    for source in [
        "testsrc",
        "testsrc2",
        "smptebars",
        "rgbtestsrc",
        "mandelbrot",
    ] {
        run(
            &folder,
            "ffmpeg",
            &format!("-y -f lavfi -i {source}=s=640x360 -frames:v 1 -pix_fmt yuv422p got.y4m"),
        );
        for pattern in [
            "bars-75",
            "ramp",
            "multiburst",
            "flat",
            "pulse-bar",
            "training",
        ] {
            Report::of(&folder, &format!("got.y4m --pattern {pattern}"))
                .assert_not_found(&format!("{source} as {pattern}"));
        }
    }
}

#[test]
#[ignore = "needs FFmpeg"]
fn a_convolution_is_read_within_a_tenth_of_a_decibel() {
    let report = still("multiburst", "convolution=0m=0|0|0|1|2|1|0|0|0:0rdiv=0.25");
    for (number, megahertz) in (1..).zip([2.0, 10.9, 14.0, 19.6, 24.6, 30.0]) {
        report.assert_near(
            &format!("gain.{number}"),
            40.0 * (std::f64::consts::PI * megahertz / 74.25).cos().log10(),
            0.1,
        );
    }
}

#[test]
#[ignore = "needs FFmpeg"]
fn frames_removed_and_repeated_are_counted_through_scaling_and_compression() {
    let faults = r"select=not(between(n\,5\,7)+eq(n\,20)),loop=loop=2:size=1:start=10,setpts=N/FRAME_RATE/TB";
    for (format, scale) in [("720p50", "320:180"), ("625i50", "480:270")] {
        let report = through(
            "card",
            format,
            "--frames 30 --motion",
            &format!("{faults},scale={scale},format=yuv420p"),
            "-c:v libx264 -crf 32 -preset veryfast",
        );
        for (name, count) in [
            ("dropped", 4.0),
            ("repeated", 2.0),
            ("frozen", 0.0),
            ("unreadable", 0.0),
            ("foreign", 0.0),
        ] {
            report.assert_near(&format!("frames.{name}"), count, 0.0);
        }
    }
}

#[test]
#[ignore = "needs FFmpeg"]
fn swapped_fields_are_told_from_a_proper_change_of_field_order() {
    for (filters, swapped) in [
        ("il=ls=1:cs=1", 4.0),
        ("setfield=bff", 4.0),
        ("phase=b", 3.0),
        ("fieldorder=bff", 0.0),
    ] {
        through(
            "bars-75",
            "625i50",
            "--frames 4 --motion --pixel yuv422p",
            filters,
            "",
        )
        .assert_near("fields.swapped", swapped, 0.0);
    }
}

#[test]
#[ignore = "needs FFmpeg, x264 and GStreamer"]
fn y4m_is_read_as_others_write_it() {
    let folder = Folder::new();
    folder.run("render steps-5 -f 320x180p29.97 --pixel yuv420p --frames 2 -o sent.y4m");
    for pixel in [
        "yuv411p",
        "yuv420p",
        "yuv422p",
        "yuv444p",
        "yuva444p",
        "yuv420p9le",
        "yuv420p12le",
        "yuv422p14le",
        "yuv444p16le",
    ] {
        run(
            &folder,
            "ffmpeg",
            &format!("-y -i sent.y4m -pix_fmt {pixel} -strict -1 got.y4m"),
        );
        Report::of(&folder, "got.y4m --pattern steps-5 --pixel yuv420p").assert_passes(pixel);
    }
    run(
        &folder,
        "ffmpeg",
        "-y -i sent.y4m -pix_fmt gray16le -strict -1 got.y4m",
    );
    Report::of(
        &folder,
        "got.y4m --pattern steps-5 --pixel yuv420p --range full",
    )
    .assert_passes("grey");
    for layout in ["I420", "Y41B", "Y42B", "Y444"] {
        run(
            &folder,
            "gst-launch-1.0",
            &format!(
                "videotestsrc pattern=white num-buffers=2 ! video/x-raw,format={layout},width=320,height=180 ! y4menc ! filesink location=got.y4m"
            ),
        );
        Report::of(&folder, "got.y4m --pattern flat --set level=100")
            .assert_passes(layout)
            .assert_near("frames.measured", 2.0, 0.0);
    }
    // x264 itself only reads Y4M; what it makes comes back through a decoder.
    run(&folder, "x264", "--crf 14 -o coded.264 sent.y4m");
    run(&folder, "ffmpeg", "-y -i coded.264 got.y4m");
    Report::of(&folder, "got.y4m --pattern steps-5").assert_passes("x264");
}

#[test]
#[ignore = "needs FFmpeg"]
fn a_right_de_interlacer_passes_and_one_with_the_wrong_field_first_does_not() {
    for (pattern, format, wrong) in [("bars-75", "625i50", "bff"), ("card", "525i59.94", "tff")] {
        let sent = "--frames 6 --motion";
        for name in ["bwdif", "yadif"] {
            for mode in ["send_field", "send_frame"] {
                through(pattern, format, sent, &format!("{name}={mode}"), "")
                    .assert_passes(&format!("{name} {mode}"));
            }
            let report = through(
                pattern,
                format,
                sent,
                &format!("{name}=send_field:parity={wrong}"),
                "",
            );
            assert!(report.diagnosis()[0].contains("fields"), "{report}");
        }
    }
}

#[test]
#[ignore = "needs FFmpeg"]
fn overscan_passes_where_only_the_strip_and_the_box_show_it() {
    for pattern in ["bars-75", "flat", "ramp"] {
        through(
            pattern,
            "720p50",
            "--frames 3 --motion",
            "crop=1216:684,scale=1280:720",
            "",
        )
        .assert_passes(pattern)
        .assert_near("size.y", 100.0 * 720.0 / 684.0, 0.3)
        .assert_near("frames.dropped", 0.0, 0.0);
    }
}

#[test]
#[ignore = "needs FFmpeg"]
fn a_picture_scaled_down_and_back_has_lost_resolution() {
    for pattern in ["zone-plate", "crosshatch", "card"] {
        let report = still(pattern, "scale=640:360,scale=1280:720");
        assert!(
            report.diagnosis()[0].starts_with("lost resolution"),
            "{pattern}: {report}"
        );
    }
}

#[test]
#[ignore = "needs FFmpeg"]
fn every_pattern_without_bursts_passes_x264_and_a_dead_column_still_shows() {
    let x264 = "-c:v libx264 -crf 16 -preset veryfast";
    for pattern in [
        "card",
        "checkerboard",
        "crosshatch",
        "dots",
        "window",
        "zone-plate",
        "bounce",
    ] {
        through(
            pattern,
            "625p50",
            "--frames 6 --motion",
            "format=yuv420p",
            x264,
        )
        .assert_passes(pattern);
    }
    let dead = "format=yuv420p,geq=lum='if(eq(X,333),235,p(X,Y))':cb='p(X,Y)':cr='p(X,Y)':i=n";
    let report = through("steps-5", "625p50", "--frames 3", dead, x264);
    assert_eq!(report.diagnosis()[0], "dead column 333");
}

#[test]
#[ignore = "needs FFmpeg"]
fn a_codec_that_errs_at_only_a_few_edges_and_a_scaler_that_leaves_even_codes_pass() {
    let bounce = "bounce --set low=25 --set high=75 --set dwell=0";
    let x264 = "-c:v libx264 -crf 12 -preset veryfast -flags +ildct+ilme";
    let sent = "--frames 12 --start-frame 36 --motion --pixel yuv422p";
    through(bounce, "625i50", sent, "null", x264).assert_passes("CRF 12");
    still("pluge", "scale=960:540:flags=bilinear").assert_passes("bilinear");
}
