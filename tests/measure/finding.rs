//! Finding the pattern, or saying that it is not there.

use crate::{common::capture::*, common::*};

/// Every built-in that stands for a kind of measurement, or is hard to find.
const PATTERNS: [&str; 16] = [
    "bars-75",
    "bars-rp219",
    "bars-hlg",
    "pluge",
    "ramp",
    "steps-5",
    "steps-10",
    "flat",
    "window",
    "multiburst",
    "sweep",
    "diamond",
    "pulse-bar",
    "training",
    "dots",
    "checkerboard",
];

fn assert_no_error(report: &Report, case: &str) {
    let are_sizes = [
        "bits.used",
        "pulse.width",
        "frames.measured",
        "format.width",
        "format.height",
        "format.rate",
        "training.inverted",
    ];
    for (name, value) in report
        .assert_passes(case)
        .readings()
        .filter(|(name, _)| !are_sizes.contains(name))
    {
        assert_eq!(
            value,
            if ["size.x", "size.y", "pulse.ratio"].contains(&name) {
                100.0
            } else {
                0.0
            },
            "{case}: {name}"
        );
    }
}

#[test]
fn every_untouched_pattern_passes_with_no_error() {
    let folder = Folder::new();
    for pattern in testcard::Library::built_in()
        .patterns()
        .map(testcard::Pattern::name)
    {
        folder.run(&format!(
            "render {pattern} -f 625i50 --frames 3 --start-frame 23 --motion -o in.y4m"
        ));
        assert_no_error(
            &Report::of(&folder, &format!("in.y4m --pattern {pattern}")),
            pattern,
        );
    }
}

#[test]
fn so_it_does_in_every_family_of_formats() {
    let folder = Folder::new();
    for (format, pattern, reading) in [
        ("525i59.94", "bars-eg1", "patch.12"),
        ("525p59.94 --pixel yuv420p", "training", "delay.cr"),
        ("625p50 --pixel yuv444p16le", "pulse-bar", "pulse.k"),
        ("720p50 --pixel yuv420p10le", "multiburst", "gain.6"),
        ("1080i59.94", "training", "delay.cb"),
        ("1080psf24 --pixel yuv422p12le", "sweep", "gain.6"),
        ("1125i60", "multiburst", "gain.6"),
        ("2048x1080p48", "ramp", "ramp.error"),
        ("2160p60 --pixel yuv420p", "bars-pq", "level.linearity"),
        ("4320p60 --pixel yuv420p", "bars-100", "patch.8"),
        ("333x201p12.5 --pixel yuv444p", "steps-5", "level.gain"),
    ] {
        folder.run(&format!(
            "render {pattern} -f {format} --frames 1 -o in.y4m"
        ));
        let report = Report::of(&folder, &format!("in.y4m --pattern {pattern}"));
        assert_no_error(report.assert_near(reading, 0.0, 0.0), format);
    }
    for (pattern, options) in [
        ("bars-75", ""),
        ("pluge", "--range narrow"),
        ("training", ""),
        ("multiburst", "--pixel rgb24"),
    ] {
        folder.run(&format!("render {pattern} -f 720p50 {options} -o in.png"));
        assert_no_error(
            &Report::of(
                &folder,
                &format!("in.png --pattern {pattern} -f 720p50 {options}"),
            ),
            pattern,
        );
    }
}

#[test]
fn no_pattern_passes_for_another() {
    let folder = Folder::new();
    for shown in PATTERNS
        .into_iter()
        .chain(["bars-100", "card", "zone-plate"])
    {
        folder.run(&format!(
            "render {shown} -f 320x180p25 --frames 1 -o in.y4m"
        ));
        for expected in PATTERNS.into_iter().filter(|&expected| expected != shown) {
            Report::of(&folder, &format!("in.y4m --pattern {expected}"))
                .assert_not_found(&format!("{shown} as {expected}"));
        }
    }
    Capture::render("multiburst -f 720p50 --set band=low --frames 1")
        .measure("multiburst")
        .assert_not_found("the low band");
}

#[test]
fn no_signal_is_never_a_pattern() {
    let plain = Capture::render("flat -f 480x270p25 --frames 1");
    let mut snow = noise(1);
    let captures = [
        plain
            .clone()
            .codes(|component, _| [64.0, 512.0, 512.0][component]),
        plain
            .clone()
            .codes(|component, _| [127.0, 960.0, 471.0][component]),
        plain.clone().codes(|_, _| 0.0),
        plain.codes(|component, code| {
            if component == 0 {
                code + 200.0 * snow()
            } else {
                code
            }
        }),
    ];
    for (index, capture) in captures.iter().enumerate() {
        for pattern in PATTERNS {
            capture
                .measure(pattern)
                .assert_not_found(&format!("capture {index} as {pattern}"));
        }
    }
}

#[test]
fn a_signal_that_comes_late_or_goes_away_fails() {
    let mut capture = Capture::render("bars-75 -f 480x270p25 --frames 6 --motion");
    let black = Capture::render("flat --set level=0 -f 480x270p25 --frames 1")
        .frames
        .remove(0);
    capture.frames[0] = black.clone();
    capture.frames[3] = black;
    let report = capture.measure("bars-75");
    report
        .assert_blames(&["pattern not found in 2 of 6 frames"])
        .assert_near("patch.2", 0.0, 0.0)
        .assert_near("frames.dropped", 0.0, 0.0);
}

#[test]
fn a_shift_is_found_and_reported() {
    for pattern in [
        "bars-75",
        "bars-rp219",
        "multiburst",
        "sweep",
        "pulse-bar",
        "pluge",
        "ramp",
        "flat",
        "crosshatch",
    ] {
        let mut capture = Capture::render(&format!("{pattern} -f 720p50 --frames 1"));
        for (plane, (width, black)) in
            capture.frames[0]
                .iter_mut()
                .zip([(1280, 64.0), (640, 512.0), (640, 512.0)])
        {
            plane.splice(0..0, vec![black; 6 * width]);
            plane.truncate(720 * width);
        }
        let capture = capture.rows(|component, row| {
            let (moved, black) = if component == 0 {
                (14, 64.0)
            } else {
                (7, 512.0)
            };
            [&row[moved..], &vec![black; moved]].concat()
        });
        capture
            .measure(pattern)
            .assert_passes(pattern)
            .assert_near("shift.x", -14.0, 0.0)
            .assert_near("shift.y", 6.0, 0.0);
    }
}

#[test]
fn overlays_that_are_owned_up_to_are_left_out() {
    let overlays = "--text CAM --timecode --training 200";
    let report = Capture::render(&format!(
        "steps-10 -f 625i50 --frames 4 --motion {overlays}"
    ))
    .measure(&format!("steps-10 {overlays}"));
    assert_no_error(&report, overlays);
    report
        .assert_near("delay.cr", 0.0, 0.0)
        .assert_near("training.inverted", 2.0, 0.0);
}
