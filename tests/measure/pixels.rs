//! Faults that only a look at every pixel finds, and devices that are right but do not look it.

use crate::common::{capture::*, *};

fn sent(pattern: &str, frames: usize) -> Capture {
    Capture::render(&format!("{pattern} -f 640x360p25 --frames {frames}"))
}

fn luma(capture: Capture, change: impl Fn(f64) -> f64) -> Capture {
    capture.codes(|component, code| if component == 0 { change(code) } else { code })
}

/// Adds noise of 0.5 % rms.
fn noisy(capture: Capture) -> Capture {
    let mut random = noise(7);
    capture.codes(|_, code| code + 4.4 * random())
}

fn set(capture: &mut Capture, frame: usize, [x, y]: [usize; 2], code: f64) {
    capture.frames[frame][0][y * capture.width + x] = code;
}

#[track_caller]
fn assert_first(report: &Report, words: &str) {
    assert!(
        report.0["pass"] == false && report.diagnosis()[0].contains(words),
        "not {words:?}: {report}"
    );
}

#[test]
fn a_stuck_inverted_or_crossed_bit_is_named_with_its_channel() {
    let bits = |pattern: &str, channel: usize, change: &dyn Fn(u32) -> u32| {
        sent(pattern, 1).codes(|component, code| {
            if component == channel {
                change(code as u32).into()
            } else {
                code
            }
        })
    };
    for bit in 0..10 {
        let report = bits("ramp", 0, &|code| code & !(1 << bit)).measure("ramp");
        assert_first(
            report.assert_near("bits.stuck", 1.0, 0.0),
            &format!("bit {bit} of luma (Y) is stuck low"),
        );
    }
    assert_first(
        &bits("bars-75", 2, &|code| code | 2).measure("bars-75"),
        "bit 1 of Cr is stuck high",
    );
    assert_first(
        &bits("bars-100", 1, &|code| code ^ 4).measure("bars-100"),
        "bit 2 of Cb is inverted",
    );
    let crossed = |code: u32| code & !0b1010 | (code & 2) << 2 | (code & 8) >> 2;
    assert_first(
        &bits("ramp", 0, &crossed).measure("ramp"),
        "bits 1 and 3 of luma (Y) are crossed",
    );

    // Noise may come after the fault or before it.
    assert_first(
        &noisy(bits("ramp", 0, &|code| code | 8)).measure("ramp"),
        "bit 3 of luma (Y) is stuck high",
    );
    let late = luma(noisy(sent("ramp", 1)), |code| {
        f64::from(code.round() as u32 & !2)
    });
    assert_first(&late.measure("ramp"), "bit 1 of luma (Y) is stuck low");
}

#[test]
fn one_wrong_pixel_shows_on_a_clean_link_and_a_dead_one_under_noise() {
    for pattern in [
        "flat",
        "zone-plate",
        "card",
        "dots",
        "sweep",
        "bars-75 --motion",
    ] {
        let mut capture = sent(pattern, 2);
        for frame in 0..2 {
            let code = capture.at(frame, 301, 77)[0];
            set(&mut capture, frame, [301, 77], code + 6.0);
        }
        capture
            .measure(pattern)
            .assert_blames(&["1 dead pixel, at 301,77"])
            .assert_near("pixels.defective", 1.0, 0.0);
    }
    let mut capture = noisy(sent("flat --set level=50", 3));
    capture
        .measure("flat --set level=50")
        .assert_passes("mild noise");
    (0..3).for_each(|frame| set(&mut capture, frame, [639, 0], 560.0));
    capture
        .measure("flat --set level=50")
        .assert_blames(&["1 dead pixel, at 639,0"]);
}

#[test]
fn dead_rows_and_columns_are_placed() {
    for pattern in ["flat", "ramp", "bars-75", "dots", "zone-plate"] {
        let mut column = sent(pattern, 1);
        (0..360).for_each(|y| set(&mut column, 0, [123, y], 900.0));
        assert_first(&column.measure(pattern), "dead column 123");
        let mut rows = noisy(sent(pattern, 1));
        rows.frames[0][0][100 * 640..102 * 640].fill(900.0);
        assert_first(&rows.measure(pattern), "dead rows 100 to 101");
    }
}

#[test]
fn damage_in_one_frame_is_dated_even_among_the_overlays() {
    let pattern = "bars-75 --motion --timecode";
    // These are on the pattern, in the box's rows, in the timecode and in the strip.
    for (frame, place) in [
        (0, [20, 20]),
        (4, [500, 180]),
        (5, [320, 288]),
        (2, [100, 320]),
    ] {
        let mut capture = sent(pattern, 6);
        set(&mut capture, frame, place, 400.0);
        let [x, y] = place;
        capture.measure(pattern).assert_blames(&[&format!(
            "1 frame damaged: frame {frame}, in 1 x 1 pixels at {x},{y}"
        )]);
    }
    let mut burst = sent("flat", 6);
    burst.frames[3] = noisy(sent("flat", 1)).frames.remove(0);
    burst.measure("flat").assert_blames(&["frame 3, all over"]);
}

#[test]
fn a_tear_is_named_wherever_the_pattern_can_show_it() {
    let torn = |pattern: &str, row: usize| {
        let mut capture = sent(pattern, 5);
        let earlier = capture.frames[2][0][..row * 640].to_vec();
        capture.frames[3][0][..row * 640].copy_from_slice(&earlier);
        capture.measure(pattern)
    };
    for row in [175, 250, 324] {
        assert_first(
            torn("bars-75 --motion", row).assert_near("frames.torn", 1.0, 0.0),
            "tearing: 1 frame torn; in frame 3",
        );
    }
    assert_first(
        &torn("bounce --set dwell=0", 40),
        "the picture changes at row 40",
    );
}

#[test]
fn gain_and_resolution_are_read_from_patterns_with_no_flats() {
    for pattern in [
        "dots",
        "crosshatch",
        "zone-plate",
        "checkerboard --set size=1",
    ] {
        let report = luma(sent(pattern, 1), |code| 64.0 + 0.95 * (code - 64.0)).measure(pattern);
        assert_first(&report, "luma gain is off by -5.0 %");
    }
    let finest = "checkerboard --set size=1";
    assert_first(
        &luma(sent(finest, 1), |_| 502.0).measure(finest),
        "lost resolution",
    );
    // This filter leaves 1 - 4 x 0.05 of the highest frequency.
    let soft = sent(finest, 1).rows(|_, row| filtered(row, &[0.05, 0.9, 0.05]));
    soft.measure(finest)
        .assert_near("detail.x", 20.0 * 0.8f64.log10(), 0.05);
}

#[test]
fn gamma_hue_and_chroma_delay_are_named_with_their_sizes() {
    for pattern in ["steps-10", "ramp", "bars-75"] {
        let bent = luma(sent(pattern, 1), |code| {
            64.0 + 876.0 * ((code - 64.0) / 876.0).powf(0.9)
        });
        bent.measure(pattern).assert_blames(&["gamma of 0.90"]);
    }
    let (sin, cos) = (-5f64).to_radians().sin_cos();
    let turned = sent("bars-75", 1).pixels(|[y, cb, cr]| {
        let [u, v] = [cb - 512.0, cr - 512.0];
        [y, 512.0 + cos * u - sin * v, 512.0 + sin * u + cos * v]
    });
    turned
        .measure("bars-75")
        .assert_blames(&["hue is turned by -5.0 degrees"]);
    for (taps, words) in [
        ([0.0, 0.0, 0.0, 1.0, 0.0], "2.0 pixels late"),
        ([1.0, 0.0, 0.0, 0.0, 0.0], "4.0 pixels early"),
    ] {
        let moved = sent("bars-75", 1).rows(|component, row| {
            if component == 0 {
                row.to_vec()
            } else {
                filtered(row, &taps)
            }
        });
        assert_first(&moved.measure("bars-75"), words);
    }
}

#[test]
fn a_picture_that_is_turned_over_says_which_way() {
    for (pattern, can_be_upside_down) in [
        ("card", true),
        ("bars-75", false),
        ("ramp", false),
        ("flat --motion", true),
    ] {
        let mirrored = sent(pattern, 2).rows(|_, row| row.iter().rev().copied().collect());
        mirrored
            .measure(pattern)
            .assert_blames(&["mirrored, left to right"]);
        if can_be_upside_down {
            let mut flipped = mirrored;
            flipped
                .frames
                .iter_mut()
                .flatten()
                .for_each(|plane| plane.reverse());
            assert_eq!(
                flipped.measure(pattern).diagnosis(),
                ["the picture is upside down"]
            );
        }
    }
}

#[test]
fn black_passes_before_the_capture_locks_and_fails_after() {
    let black = sent("flat --set level=0", 1).frames.remove(0);
    let mut capture = sent("dots", 16);
    capture.frames[..13].fill(black.clone());
    capture
        .measure("dots")
        .assert_passes("late")
        .assert_near("frames.black", 13.0, 0.0)
        .assert_near("frames.measured", 3.0, 0.0);
    capture.frames[14] = black;
    assert_first(&capture.measure("dots"), "frame 14");
}

#[test]
fn a_composite_round_trip_a_crop_to_480_rows_and_a_still_with_no_rate_pass() {
    let folder = Folder::new();
    for (pattern, format) in [
        ("bars-75", "625i50"),
        ("bars-75 --motion", "525i59.94"),
        ("ramp", "625i50"),
        ("flat", "625i50"),
        ("pluge", "625i50"),
    ] {
        folder.run(&format!(
            "render {pattern} -f {format} --frames 3 -o sent.y4m"
        ));
        folder.fail(0, "composite encode sent.y4m -o sent.cvbs");
        folder.fail(0, "composite decode sent.cvbs -o back.y4m");
        Report::of(
            &folder,
            &format!("back.y4m --pattern {pattern} -f {format}"),
        )
        .assert_passes(pattern);
    }
    for pattern in ["bars-75", "card", "bars-75 --motion"] {
        let mut cropped = Capture::render(&format!("{pattern} -f 525i59.94 --frames 2"));
        cropped.header = cropped.header.replace("H486", "H480");
        for plane in cropped.frames.iter_mut().flatten() {
            let width = plane.len() / 486;
            *plane = plane[4 * width..484 * width].to_vec();
        }
        cropped.measure(pattern).assert_passes(pattern);
    }
    for format in ["720p50", "625i50"] {
        folder.run(&format!("render card -f {format} -o card.png"));
        Report::of(&folder, "card.png --pattern card").assert_passes(format);
    }
}

#[test]
fn exact_counts_every_code_that_does_not_come_back() {
    for pattern in [
        "card --motion --timecode",
        "bounce --set dwell=0",
        "training",
        "flat --timecode",
    ] {
        let options = format!("{pattern} --exact");
        let mut capture = sent(pattern, 9);
        capture
            .measure(&options)
            .assert_passes(pattern)
            .assert_near("samples.wrong", 0.0, 0.0);
        capture.frames[7][2][320 * 5 + 3] += 1.0;
        capture.frames[8][0][640 * 180 + 9] -= 1.0;
        let report = capture.measure(&options);
        assert_first(
            report.assert_near("samples.wrong", 2.0, 0.0),
            "the first is Cr at 6,5 of frame 7",
        );
    }
    let other = sent("flat", 1).measure("flat --exact -f 320x180p25");
    assert_first(&other, "not exact");
}

#[test]
fn a_limit_with_no_reading_fails_and_the_format_can_be_held() {
    let folder = Folder::new();
    folder.write("in.y4m", sent("ramp", 1).bytes());
    let with = |limits: &str, options: &str| {
        folder.write(
            "limits.ron",
            format!("Limits(version: 1, limits: {{{limits}}})"),
        );
        Report::of(
            &folder,
            &format!("in.y4m --pattern ramp --limits limits.ron {options}"),
        )
    };
    with(r#""pulse.k": (max: 1)"#, "").assert_blames(&[
        "pulse.k has a limit, but could not be measured: the pattern has no pulse",
    ]);
    with(r#""frames.dropped": (max: 0)"#, "").assert_blames(&["--motion"]);
    let notes = with(r#""pulse": ()"#, "").assert_passes("no limit").0["notes"].to_string();
    assert!(
        notes.contains("cannot show: hue and saturation; chroma delay"),
        "{notes}"
    );

    with("", "-f 720p25")
        .assert_passes("a scaler")
        .assert_near("format.width", 640.0, 0.0);
    with(r#""format.height": (min: 720)"#, "-f 720p25").assert_blames(&["the size is 640x360"]);
    with(r#""format.rate": (min: 50)"#, "").assert_blames(&["the rate is 25"]);
    with("", "-f 640x360p100").assert_blames(&["the rate is 25"]);
}

#[test]
fn a_generator_whose_frame_number_has_wrapped_is_not_torn() {
    let start = 3 * (1u64 << 24) + 1000;
    Capture::render(&format!(
        "bars-75 -f 720p60 --motion --frames 3 --start-frame {start}"
    ))
    .measure("bars-75")
    .assert_passes("after ten days");
}
