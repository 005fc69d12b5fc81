//! `testcard edtv`.

use std::{f64::consts::TAU, ops::Range};

use super::samples::*;
use crate::common::{capture::*, *};

/// The pixels around each join of a side to the centre.
const JOINS: [Range<usize>; 2] = [60..92, 628..660];
/// 754 samples at four times the subcarrier make the 720 pixels.
const PIXEL_MHZ: f64 = 14.318_182 * 720.0 / 754.0;

fn wide(arguments: &str) -> Capture {
    Capture::render(&format!("{arguments} -f 525p59.94 --aspect 5:3"))
}

/// A still grey picture.
fn grey(code: impl Fn(f64, usize) -> f64) -> Capture {
    let mut picture = wide("flat --frames 2");
    let luma = Vec::from_iter((0..720 * 486).map(|at| code((at % 720) as f64, at / 720)));
    picture
        .frames
        .iter_mut()
        .for_each(|frame| frame[0] = luma.clone());
    picture
}

struct Sent(Folder);

impl Sent {
    fn new(picture: &Capture, faults: &str) -> Self {
        let folder = Folder::new();
        folder.write("in.y4m", picture.bytes());
        folder.run(&format!("edtv encode in.y4m {faults} -o sent"));
        Self(folder)
    }

    fn decode(&self, options: &str) -> Capture {
        Capture::parse(&self.0.run(&format!("edtv decode sent {options} -o -")))
    }

    fn delay_ns(&self) -> f64 {
        let said = self.0.fail(0, "edtv decode sent -o back.y4m");
        said.split(' ').find_map(|word| word.parse().ok()).unwrap()
    }
}

fn worst_at_joins(found: &Capture, due: &Capture) -> f64 {
    let pixels = JOINS
        .into_iter()
        .flatten()
        .flat_map(|x| [(x, 200), (x, 201)]);
    pixels
        .map(|(x, y)| (found.luma(0, y)[x] - due.luma(0, y)[x]).abs())
        .fold(0.0, f64::max)
}

#[test]
fn luma_reaches_6_mhz_in_the_centre() {
    const MEGAHERTZ: [f64; 12] = [0.5, 1.0, 2.0, 3.0, 3.58, 4.0, 4.5, 5.0, 5.3, 5.6, 6.0, 6.5];
    let phase = |x: f64, band: usize| TAU * MEGAHERTZ[band] / PIXEL_MHZ * x;
    let back = Sent::new(
        &grey(|x, y| 502.0 + 200.0 * phase(x, (y / 40).min(11)).sin()),
        "",
    )
    .decode("");
    for (band, megahertz) in MEGAHERTZ.into_iter().enumerate() {
        // Only what is in the right phase counts.
        let [center, side] = [120..600, 8..64].map(|pixels| {
            let wave = |x: usize| phase(x as f64, band).sin();
            let sum: f64 = pixels
                .clone()
                .map(|x| (back.luma(0, 40 * band + 20)[x] - 502.0) * wave(x))
                .sum();
            20.0 * (sum / 200.0 / pixels.map(|x| wave(x).powi(2)).sum::<f64>())
                .abs()
                .log10()
        });
        println!("{megahertz} MHz: {center:.1} dB in the centre, {side:.1} dB at the side");
        assert!(megahertz > 6.0 || center.abs() < 1.0);
        assert!(megahertz > 4.0 || side.abs() < 1.5);
    }
}

#[test]
fn there_is_no_step_at_the_joins() {
    for (name, picture) in [
        ("flat", wide("flat --set level=60 --frames 2")),
        (
            "red",
            wide("flat --set color=red --set level=75 --frames 2"),
        ),
        ("ramp", wide("ramp --frames 2")),
    ] {
        let back = Sent::new(&picture, "").decode("");
        assert_near(name, worst_at_joins(&back, &picture), 0.0, 4.0);
        for x in JOINS.into_iter().flatten() {
            assert!(
                (1..3).all(
                    |part| (back.at(1, x, 200)[part] - picture.at(1, x, 200)[part]).abs() <= 3.0
                )
            );
        }
    }
}

#[test]
fn an_ordinary_set_shows_the_central_four_by_three() {
    let legacy = Sent::new(&wide("ramp --frames 4"), "").decode("--legacy");
    assert!(
        legacy
            .header
            .starts_with("YUV4MPEG2 W720 H486 F30000:1001 Ib A10:11")
            && legacy.frames.len() == 2
    );
    // A ramp's level tells where in the wide picture a pixel came from: 606 samples fill 726.
    let source =
        |x: usize| (legacy.luma(0, 200)[x - 8..=x + 8].iter().sum::<f64>() / 17.0 - 64.0) / 876.0;
    assert_near("the middle", source(360), 0.5, 0.01);
    assert_near(
        "the share of the width",
        (source(660) - source(60)) / 600.0 * 720.0,
        0.8 * 720.0 / 684.5,
        0.01,
    );
}

#[test]
fn the_helper_lowers_the_error_on_motion() {
    let moving = wide("checkerboard --scroll 8 --frames 8");
    let sent = Sent::new(&moving, "");
    let [with, without] =
        ["", "--no-helper"].map(|options| sent.decode(options).psnr(&moving, 2..6, 0..1));
    println!("luma PSNR on motion: {with:.1} dB with the helper, {without:.1} without");
    assert!(with > without + 1.0);
}

#[test]
fn line_22_has_the_training_signal_which_is_inverted_in_one_field_of_four() {
    let folder = Folder::new();
    folder.write("in.y4m", wide("flat --frames 4").bytes());
    let main = Samples::made_by(&folder, "edtv encode in.y4m");
    assert_eq!(main.levels.len(), 2 * 910 * 525);
    for (line, ones) in [(22, "01"), (285, "01"), (525 + 22, "01"), (525 + 285, "10")] {
        let bit = |bit: usize| {
            ones.as_bytes()[main.levels[(line - 1) * 910 + 156 + 4 * bit + 1].round() as usize]
                as char
        };
        assert_eq!(
            String::from_iter((0..6 * 31).map(bit)),
            "0000100101100111110001101110101".repeat(6)
        );
    }
}

#[test]
fn timing_is_recovered_within_5_ns_at_any_fraction_of_a_sample() {
    let card = wide("card --frames 2");
    // A sample is 69.84 ns.
    for (delay, faults) in [
        (8.7, ""),
        (17.5, ""),
        (34.9, ""),
        (61.0, ""),
        (-45.0, ""),
        (1234.5, ""),
        (25.0, "--noise 30"),
        (52.0, "--noise 36 --ghost 10 --ghost-delay 700"),
    ] {
        let sent = Sent::new(&card, &format!("--delay {delay} {faults}"));
        assert_near(
            &format!("delay {faults}"),
            sent.delay_ns(),
            delay,
            if faults.is_empty() { 0.5 } else { 5.0 },
        );
    }
}

#[test]
fn a_seam_appears_when_timing_is_not_recovered() {
    let wave = grey(|x, _| 502.0 + 300.0 * (TAU * 0.4 / PIXEL_MHZ * x).sin());
    let sent = Sent::new(&wave, "--delay 35");
    let [timed, untimed] =
        ["", "--no-timing"].map(|options| worst_at_joins(&sent.decode(options), &wave));
    println!("worst error at the joins: {timed:.0} codes with recovery, {untimed:.0} without");
    assert!(timed < 10.0 && untimed > 3.0 * timed);
}

/// Narrow-range BT.601, as a screen would show it.
fn rgb(picture: &Capture, rows: Range<usize>) -> Vec<u8> {
    let pixel = |[luma, cb, cr]: [f64; 3]| {
        let [luma, cb, cr] = [
            (luma - 64.0) / 876.0,
            (cb - 512.0) / 896.0,
            (cr - 512.0) / 896.0,
        ];
        [
            luma + 1.402 * cr,
            luma - 0.344 * cb - 0.714 * cr,
            luma + 1.772 * cb,
        ]
        .map(|level| (255.0 * level).round() as u8)
    };
    rows.flat_map(|y| (0..720).flat_map(move |x| pixel(picture.at(0, x, y))))
        .collect()
}

#[test]
fn the_card_comes_back_as_the_docs_show() {
    let card = wide("card --frames 2");
    let sent = Sent::new(&card, "--delay 35");
    let [back, untimed, legacy] =
        ["", "--no-timing", "--legacy"].map(|options| sent.decode(options));
    let [timed_db, untimed_db] = [&back, &untimed].map(|found| found.psnr(&card, 0..2, 0..1));
    println!(
        "card: luma {timed_db:.1} dB, chroma {:.1}; untimed luma {untimed_db:.1}",
        back.psnr(&card, 0..2, 1..3)
    );
    assert!(timed_db > 32.0 && untimed_db < timed_db - 3.0);
    assert_image_current("edtv-wide", &rgb(&back, 0..486), (720, 486), 2);
    assert_image_current("edtv-legacy", &rgb(&legacy, 0..486), (720, 486), 12);

    let sweep = wide("sweep --frames 2");
    let sent = Sent::new(&sweep, "--delay 35");
    let strips = [sweep, sent.decode(""), sent.decode("--no-timing")]
        .map(|picture| [rgb(&picture, 200..248), vec![0; 3 * 720 * 4]].concat());
    assert_image_current("edtv-sweep", &strips.concat(), (720, 3 * 52), 2);
}

#[test]
fn wrong_input_is_told_what_is_needed() {
    let folder = Folder::new();
    for options in [
        "-f 525i59.94 --aspect 5:3",
        "-f 525p59.94",
        "-f 625p50 --aspect 5:3",
    ] {
        folder.run(&format!("render flat {options} --frames 2 -o in.y4m"));
        assert!(
            folder
                .fail(1, "edtv encode in.y4m -o out")
                .contains("`testcard convert in.y4m -f 525p59.94 --aspect 5:3 -o -`")
        );
    }
    folder.run("convert in.y4m -f 525p59.94 --aspect 5:3 -o wide.y4m");
    folder.run("edtv encode wide.y4m -o sent");
    assert!(
        folder
            .fail(1, "composite decode sent -o out")
            .contains("`testcard edtv decode --legacy`")
    );
    folder.write("cut", &folder.read("sent")[..999_999]);
    assert!(folder.fail(1, "edtv decode cut -o out").contains("cut off"));
    folder.write("plain", folder.run("composite encode flat -o -"));
    assert!(
        folder
            .fail(1, "edtv decode plain -o out")
            .contains("no training signal")
    );
    assert!(!folder.path("out").exists());
}

#[test]
fn a_capture_may_begin_a_few_samples_early_or_late() {
    let folder = Folder::new();
    folder.run("render flat -f 525p59.94 --aspect 5:3 --frames 4 -o wide.y4m");
    let signal = folder.run("edtv encode wide.y4m -o -");
    for (bytes, frames, words) in [
        (signal[4..].to_vec(), 4, "came -69.8"),
        ([&[0; 40], &signal[..]].concat(), 4, "came 698."),
        (
            signal[..signal.len() - 4000].to_vec(),
            2,
            "ends inside a frame",
        ),
    ] {
        folder.write("in", bytes);
        let said = folder.fail(0, "edtv decode in -o out");
        assert!(
            said.contains(words) && said.contains("warning") == (frames == 2),
            "{said}"
        );
        assert_eq!(Capture::parse(&folder.read("out")).frames.len(), frames);
    }
}
