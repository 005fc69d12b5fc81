//! Faults of level, response and frames, each made by a formula.

use std::f64::consts::{PI, TAU};

use crate::common::capture::*;

const BT709: [f64; 2] = [0.2126, 0.0722];
const BT601: [f64; 2] = [0.299, 0.114];

fn to_rgb([kr, kb]: [f64; 2], [y, cb, cr]: [f64; 3]) -> [f64; 3] {
    let y = (y - 64.0) / 876.0;
    let r = y + (cr - 512.0) / 448.0 * (1.0 - kr);
    let b = y + (cb - 512.0) / 448.0 * (1.0 - kb);
    [r, (y - kr * r - kb * b) / (1.0 - kr - kb), b]
}

fn to_codes([kr, kb]: [f64; 2], [r, g, b]: [f64; 3]) -> [f64; 3] {
    let y = kr * r + (1.0 - kr - kb) * g + kb * b;
    [
        64.0 + 876.0 * y,
        512.0 + 448.0 * (b - y) / (1.0 - kb),
        512.0 + 448.0 * (r - y) / (1.0 - kr),
    ]
}

fn sent(pattern: &str) -> Capture {
    Capture::render(&format!("{pattern} -f 720p50 --frames 1"))
}

fn expanded(component: usize, code: f64) -> f64 {
    if component == 0 {
        (code - 64.0) * 1023.0 / 876.0
    } else {
        (code - 512.0) * 1023.0 / 896.0 + 512.0
    }
}

fn squeezed(component: usize, code: f64) -> f64 {
    if component == 0 {
        code * 876.0 / 1023.0 + 64.0
    } else {
        (code - 512.0) * 896.0 / 1023.0 + 512.0
    }
}

#[test]
fn faults_of_colour_are_named_alone() {
    for pattern in ["bars-75", "bars-100", "bars-rp219"] {
        let blames = |change: &dyn Fn([f64; 3]) -> [f64; 3], fault| {
            _ = sent(pattern)
                .pixels(change)
                .measure(pattern)
                .assert_blames(&[fault])
        };
        blames(
            &|codes| to_codes(BT601, to_rgb(BT709, codes)),
            "wrong matrix: the colours are coded with BT.601, not BT.709",
        );
        blames(
            &|codes| to_codes(BT709, to_rgb(BT601, codes)),
            "wrong matrix: the colours were decoded with BT.601",
        );
        blames(&|[y, cb, cr]| [y, cr, cb], "channels swapped: Cb and Cr");
        blames(
            &|codes| {
                to_codes(
                    BT709,
                    [2, 1, 0].map(|channel| to_rgb(BT709, codes)[channel]),
                )
            },
            "channels swapped: red and blue",
        );
    }
}

#[test]
fn faults_of_level_are_named_alone() {
    for pattern in ["bars-75", "bars-rp219", "ramp", "steps-10", "pluge", "flat"] {
        sent(pattern)
            .codes(expanded)
            .measure(pattern)
            .assert_blames(&["range expanded"]);
        sent(pattern)
            .codes(squeezed)
            .measure(pattern)
            .assert_blames(&["range squeezed"]);
        if pattern != "flat" {
            let cut = sent(pattern).codes(|_, code| (code / 4.0).floor() * 4.0);
            cut.measure(pattern)
                .assert_blames(&["10 bits cut to 8"])
                .assert_near("bits.used", 8.0, 0.0);
        }
    }
    for pattern in ["pluge", "bars-rp219"] {
        sent(pattern)
            .codes(|component, code| if component == 0 { code.max(64.0) } else { code })
            .measure(pattern)
            .assert_blames(&["sub-black clipped"]);
    }
    let both = sent("bars-75")
        .pixels(|[y, cb, cr]| [y, cr, cb])
        .codes(expanded);
    both.measure("bars-75")
        .assert_blames(&["channels swapped", "range expanded"]);
}

#[test]
fn gain_black_linearity_and_noise_are_read_and_get_no_other_name() {
    let luma = |pattern: &str, curve: &dyn Fn(f64) -> f64| {
        sent(pattern)
            .codes(|component, code| {
                if component == 0 {
                    64.0 + 876.0 * curve((code - 64.0) / 876.0)
                } else {
                    code
                }
            })
            .measure(pattern)
    };
    for pattern in ["steps-10", "ramp", "bars-100"] {
        let report = luma(pattern, &|level| 0.95 * level + 0.03);
        report
            .assert_blames(&["luma gain is off by -5.0 %", "black is off by 3.0 %"])
            .assert_near("level.gain", -5.0, 0.1)
            .assert_near("level.black", 3.0, 0.05);
    }
    // The best line through eleven points of x (1 - x) is level at 0.15.
    luma("steps-10", &|level| level + 0.2 * level * (1.0 - level))
        .assert_near("level.linearity", 3.0, 0.06)
        .assert_near("patch.6", 5.0, 0.06);
    let faded = sent("bars-75").codes(|component, code| {
        if component > 0 {
            512.0 + 0.9 * (code - 512.0)
        } else {
            code
        }
    });
    faded
        .measure("bars-75")
        .assert_blames(&["saturation is off by -10."]);
    let mut random = noise(2);
    let noisy = sent("bars-75").codes(|component, code| {
        code + if component == 0 {
            17.52 * random()
        } else {
            0.0
        }
    });
    noisy
        .measure("bars-75")
        .assert_blames(&["noisy"])
        .assert_near("noise", 2.0, 0.02);
}

#[test]
fn local_damage_fails_and_the_colours_of_the_card_are_judged() {
    let dead = sent("bars-75").rows(|component, row| {
        if component == 0 {
            [&row[..500], &[64.0; 4], &row[504..]].concat()
        } else {
            row.to_vec()
        }
    });
    assert!(dead.measure("bars-75").0["pass"] == false);
    for (pattern, code, reading, least) in [
        ("sweep", 64.0, "picture.worst", 8.0),
        ("bars-eg1", 64.0, "picture.worst", 8.0),
        ("pluge", 940.0, "picture.error", 3.0),
    ] {
        let mut striped = sent(pattern);
        striped.frames[0][0][300 * 1280..304 * 1280].fill(code);
        let verdict = striped.measure(pattern);
        assert!(verdict.0["pass"] == false && verdict.value(reading) > least);
    }
    sent("card")
        .pixels(|codes| to_codes(BT601, to_rgb(BT709, codes)))
        .measure("card")
        .assert_blames(&["wrong matrix"]);
}

#[test]
fn a_known_filter_is_read_within_a_tenth_of_a_decibel() {
    let sd = [0.5, 1.0, 2.0, 3.0, 4.0, 5.75];
    for taps in [
        [0.0, 0.15, 0.7, 0.15, 0.0],
        [0.0, 0.25, 0.5, 0.25, 0.0],
        [0.0, -0.05, 1.1, -0.05, 0.0],
        [0.0, 0.0, 0.7, 0.2, 0.1],
    ] {
        let gain = |cycles: f64| {
            let part = |wave: fn(f64) -> f64| {
                (0..)
                    .zip(taps)
                    .map(|(at, tap)| tap * wave(TAU * cycles * f64::from(at)))
                    .sum::<f64>()
            };
            20.0 * part(f64::cos).hypot(part(f64::sin)).log10()
        };
        for (pattern, format, clock, frequencies) in [
            (
                "multiburst",
                "720p50",
                74.25,
                &[2.0, 10.9, 14.0, 19.6, 24.6, 30.0][..],
            ),
            ("multiburst", "625i50", 13.5, &sd),
            (
                "sweep",
                "720p50",
                74.25,
                &[5.0, 10.0, 15.0, 20.0, 25.0, 30.0],
            ),
            ("sweep", "525i59.94", 13.5, &[1.0, 2.0, 3.0, 4.0, 5.0]),
        ] {
            let report = Capture::render(&format!("{pattern} -f {format} --frames 1"))
                .rows(|_, row| filtered(row, &taps))
                .measure(pattern);
            for (number, megahertz) in (1..).zip(frequencies) {
                report.assert_near(&format!("gain.{number}"), gain(megahertz / clock), 0.1);
            }
            report.assert_blames(&["frequency response"]);
            if let Some(step) = (0..400).find(|&step| gain(f64::from(step) / 1e3) < -3.0) {
                report.assert_near(
                    "bandwidth",
                    f64::from(step) / 1e3 * clock,
                    clock * if pattern == "sweep" { 0.002 } else { 0.01 },
                );
            } else {
                assert!(report.readings().all(|(name, _)| name != "bandwidth"));
            }
        }
    }
}

#[test]
fn pulse_and_bar_show_a_loss_ringing_and_an_echo() {
    sent("pulse-bar")
        .measure("pulse-bar")
        .assert_near("pulse.width", 33.33, 0.3);
    // The pulse is cos^2(pi t / 2h) with h = 2.475 samples, and the bar keeps its height.
    let beside = (PI / 4.95).cos().powi(2);
    let soft = sent("pulse-bar")
        .rows(|_, row| filtered(row, &[0.25, 0.5, 0.25]))
        .measure("pulse-bar");
    let ratio = 0.5 + 0.5 * beside;
    soft.assert_blames(&["lacks high frequencies"])
        .assert_near("pulse.ratio", 100.0 * ratio, 0.2)
        .assert_near("pulse.overshoot", 0.0, 0.1);
    assert!(
        soft.value("pulse.widening") > 15.0
            && soft.value("pulse.k") >= 25.0 * (1.0 / ratio - 1.0) - 0.1
    );

    let mut echo = [0.0; 41];
    echo[20] = 1.0;
    echo[35] = -0.04;
    let report = sent("pulse-bar")
        .rows(|component, row| {
            if component == 0 {
                filtered(row, &echo)
            } else {
                row.to_vec()
            }
        })
        .measure("pulse-bar");
    report
        .assert_near("pulse.k", 4.0, 0.15)
        .assert_near("pulse.overshoot", 4.0 / 0.96, 0.15);
}

#[test]
fn frames_are_counted_exactly_across_the_wrap_of_their_number() {
    let whole =
        Capture::render("bars-75 -f 480x270p25 --motion --frames 20 --start-frame 16777210");
    let with = |order: &[usize]| {
        Capture {
            frames: order.iter().map(|&at| whole.frames[at].clone()).collect(),
            ..whole.clone()
        }
        .measure("bars-75")
    };
    let report = with(&[0, 1, 3, 4, 4, 5, 9, 10, 10, 10, 10, 10, 11]);
    report.assert_blames(&["4 frames dropped", "5 frames repeated", "4 frames frozen"]);
    with(&[0, 2, 1, 3]).assert_blames(&["1 frame out of order"]);
    let without = Capture::render("bars-75 -f 480x270p25 --frames 2");
    assert!(
        without
            .measure("bars-75 --motion")
            .assert_blames(&["2 frames without a readable"])
            .readings()
            .all(|(name, _)| name != "frames.dropped")
    );
}

#[test]
fn swapped_fields_are_found_in_either_field_order() {
    for (format, own, other) in [("625i50", " It ", " Ib "), ("525i59.94", " Ib ", " It ")] {
        let capture = Capture::render(&format!("bars-75 -f {format} --motion --frames 3"));
        let relabelled = Capture {
            header: capture.header.replace(own, other),
            ..capture.clone()
        };
        relabelled
            .measure("bars-75")
            .assert_blames(&["3 frames with swapped fields"]);
        let mut halved = capture.clone();
        halved.frames[2][0]
            .chunks_mut(2 * 720)
            .for_each(|pair| pair.copy_within(..720, 720));
        halved
            .measure("bars-75")
            .assert_blames(&["1 frame with one field twice"]);
        Capture {
            header: capture.header.replace(own, " Ip "),
            ..capture.clone()
        }
        .measure("bars-75")
        .assert_passes("no interlace flag");
        let mut swapped = capture;
        swapped.frames[1][0]
            .chunks_mut(2 * 720)
            .for_each(|pair| pair.rotate_left(720));
        swapped
            .measure("bars-75")
            .assert_blames(&["1 frame with swapped fields"]);
    }
}
