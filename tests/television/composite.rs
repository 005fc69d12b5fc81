//! NTSC and PAL against the published figures, and against another encoder.

use std::{
    io::Read,
    process::{Command, Stdio},
};

use super::samples::*;
use crate::common::{capture::*, *};

/// Yellow to blue, in degrees from the U axis.
const PHASES: [f64; 6] = [167.1, 283.5, 240.7, 60.7, 103.5, 347.1];
/// The same at 75 % in BT.601's 10-bit codes.
const BARS_75: [[f64; 3]; 6] = [
    [646.0, 176.0, 567.0],
    [525.0, 625.0, 176.0],
    [450.0, 289.0, 231.0],
    [335.0, 735.0, 793.0],
    [260.0, 399.0, 848.0],
    [139.0, 848.0, 457.0],
];

/// The middle of one of eight bars.
fn bar(index: usize) -> std::ops::Range<f64> {
    let middle = 9.4 + 53.33 * (index as f64 + 0.5) / 8.0;
    middle - 1.5..middle + 1.5
}

fn encode(arguments: &str) -> Samples {
    Samples::made_by(&Folder::new(), &format!("composite encode {arguments}"))
}

#[test]
fn pal_has_the_published_levels_and_phases() {
    let pal = encode("bars-100 -f 625i50");
    assert_eq!(
        (pal.clock_hz, pal.levels.len()),
        (17_734_475.0, 4 * 709_379)
    );
    assert_near("sync, mV", 700.0 * pal.level(101, 1.0..4.0), -300.0, 0.1);
    assert_near("white, mV", 700.0 * pal.level(101, bar(0)), 700.0, 0.1);
    assert_near("black, mV", 700.0 * pal.level(101, bar(7)), 0.0, 0.1);
    let published = [
        (620.0, 627.0),
        (491.0, 885.0),
        (411.0, 827.0),
        (289.0, 827.0),
        (209.0, 885.0),
        (80.0, 627.0),
    ];
    for (line, sign) in [(101, 1.0), (102, -1.0)] {
        assert_near("burst, mV", 700.0 * pal.burst(line).0, 300.0, 0.1);
        assert_near(
            "burst, degrees",
            apart(pal.burst(line).1, sign * 135.0),
            0.0,
            0.05,
        );
        for (index, (luma, chroma)) in published.into_iter().enumerate() {
            let (size, phase) = pal.chroma(line, bar(index + 1));
            assert_near(
                "luma, mV",
                700.0 * pal.level(line, bar(index + 1)),
                luma,
                0.6,
            );
            assert_near("chroma, mV", 700.0 * size, chroma, 1.0);
            assert_near("degrees", apart(phase, sign * PHASES[index]), 0.0, 0.1);
        }
    }
    for index in [1, 2] {
        assert_near(
            "peak, mV",
            700.0 * (pal.level(101, bar(index)) + pal.chroma(101, bar(index)).0 / 2.0),
            934.0,
            1.0,
        );
    }
    let folder = Folder::new();
    let all = Vec::from_iter(codes(
        &folder.run("composite encode bars-100 -f 625i50 -o -"),
    ));
    assert!(
        all.iter().all(|code| code.abs() < 32_000.0),
        "nothing clips"
    );
}

#[test]
fn ntsc_has_the_published_levels_and_phases() {
    let ntsc = encode("bars-75");
    assert_eq!((ntsc.per_line, ntsc.levels.len()), (910.0, 4 * 910 * 525));
    assert_near("clock", ntsc.clock_hz, 14_318_181.8, 0.1);
    assert_near("sync, IRE", 100.0 * ntsc.level(101, 1.0..4.0), -40.0, 0.01);
    assert_near("black, IRE", 100.0 * ntsc.level(101, bar(7)), 7.5, 0.01);
    assert_near("burst, IRE", 100.0 * ntsc.burst(101).0, 40.0, 0.02);
    let published = [
        (69.0, 62.1),
        (56.1, 87.7),
        (48.2, 81.9),
        (36.2, 81.9),
        (28.2, 87.7),
        (15.4, 62.1),
    ];
    for (index, (luma, chroma)) in published.into_iter().enumerate() {
        let (size, phase) = ntsc.chroma(101, bar(index + 1));
        assert_near(
            "luma, IRE",
            100.0 * ntsc.level(101, bar(index + 1)),
            luma,
            0.1,
        );
        assert_near("chroma, IRE", 100.0 * size, chroma, 0.15);
        assert_near(
            "degrees",
            apart(phase - ntsc.burst(101).1 + 180.0, PHASES[index]),
            0.0,
            0.1,
        );
    }
}

#[test]
fn field_sync_is_on_the_right_half_lines() {
    // Two letters to a line: Line, Equalising, Broad or none.
    for (format, widths, starts) in [
        (
            "525i59.94",
            [4.7, 2.3, 27.1],
            [
                (525, "L-EEEEEEBBBBBBEEEEEEL-"),
                (262, "L-LEEEEEEBBBBBBEEEEEE-L-"),
            ],
        ),
        (
            "625i50",
            [4.7, 2.35, 27.3],
            [(622, "L-LEEEEEBBBBBEEEEEL-"), (310, "L-EEEEEBBBBBEEEEE-L-")],
        ),
    ] {
        let signal = encode(&format!("flat -f {format}"));
        for (first, due) in starts {
            let letter = |width: f64| {
                widths
                    .iter()
                    .zip("LEB".chars())
                    .find(|(due, _)| (width - **due).abs() < 0.1)
                    .map_or(if width == 0.0 { '-' } else { '?' }, |(_, letter)| letter)
            };
            let found = String::from_iter(
                (first..first + due.len() / 2)
                    .flat_map(|line| signal.pulses(line))
                    .map(letter),
            );
            assert_eq!(found, due, "{format}");
        }
    }
}

#[test]
fn the_colour_sequence_is_four_fields_in_ntsc_and_eight_in_pal() {
    for (format, period) in [("525i59.94", 2), ("625i50", 4)] {
        let signal = encode(&format!("bars-75 -f {format} --frames 5"));
        let frames = Vec::from_iter(signal.levels.chunks(signal.levels.len() / 5));
        assert_eq!(
            (1..5).find(|&frame| frames[frame] == frames[0]),
            Some(period)
        );
    }
    // Bruch's blanking.
    let pal = encode("flat -f 625i50");
    let without = Vec::from_iter((2..1250).filter(|&line| pal.burst(line).0 < 0.1));
    let due = [
        2..=6,
        310..=318,
        622..=625 + 5,
        625 + 311..=625 + 319,
        625 + 623..=1249,
    ];
    assert_eq!(without, Vec::from_iter(due.into_iter().flatten()));
}

#[track_caller]
fn assert_bars(picture: &Capture, due: [[f64; 3]; 6], within: f64) {
    for frame in 0..picture.frames.len() {
        for y in 200..204 {
            let errors = due.iter().zip(1..).flat_map(|(due, index)| {
                picture
                    .at(frame, 90 * index + 44, y)
                    .into_iter()
                    .zip(due)
                    .map(|(code, due)| (code - due).abs())
            });
            assert_near(
                "the worst code of the bars",
                errors.fold(0.0, f64::max),
                0.0,
                within,
            );
        }
    }
}

#[test]
fn the_decoders_give_the_bars_back_from_any_start_and_at_any_gain() {
    let folder = Folder::new();
    for format in ["525i59.94", "625i50"] {
        folder.run(&format!(
            "render bars-75 -f {format} --frames 4 -o bars.y4m"
        ));
        folder.run("composite encode bars.y4m -o bars.cvbs");
        let whole = Capture::parse(&folder.run("composite decode bars.cvbs -o -"));
        assert_eq!(
            (whole.frames.len(), &whole.header),
            (4, &Capture::parse(&folder.read("bars.y4m")).header)
        );
        assert_bars(&whole, BARS_75, 1.0);

        let bytes = folder.read("bars.cvbs");
        let captured = codes(&bytes[200_002..bytes.len() - 300_000])
            .flat_map(|code| ((0.6 * code - 3000.0).round() as i16).to_le_bytes());
        folder.write("capture", Vec::from_iter(captured));
        assert!(
            folder
                .fail(0, "composite decode capture -o capture.y4m")
                .contains("ends inside a frame")
        );
        let part = Capture::parse(&folder.read("capture.y4m"));
        assert_eq!(part.frames.len(), 2);
        assert_bars(&part, BARS_75, 1.0);
    }
}

fn hacktv(mode: &str, rate: &str) -> Vec<u8> {
    let mut hacktv = Command::new("hacktv")
        .args(["-m", mode, "-s", rate, "-o", "file:-", "test:colourbars"])
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .expect(".ci/run installs hacktv");
    let mut bytes = vec![0; 5_000_000];
    hacktv
        .stdout
        .take()
        .unwrap()
        .read_exact(&mut bytes)
        .unwrap();
    hacktv.kill().and_then(|()| hacktv.wait()).unwrap();
    bytes
}

/// Changes each sample of `composite encode`, given its number, into the file `changed`.
fn changed(folder: &Folder, arguments: &str, change: impl Fn(usize, f64) -> f64) {
    let bytes = folder.run(&format!("composite encode {arguments} --frames 2 -o -"));
    let samples = codes(&bytes)
        .enumerate()
        .map(|(at, code)| change(at, code).round() as i16);
    folder.write(
        "changed",
        Vec::from_iter(samples.flat_map(i16::to_le_bytes)),
    );
}

#[test]
fn hum_is_clamped_out_even_where_it_is_deeper_than_sync() {
    let folder = Folder::new();
    for (format, clock_hz) in [("525i59.94", 14_318_182.0), ("625i50", 17_734_475.0)] {
        let clean = format!("bars-75 -f {format}");
        changed(&folder, &clean, |_, code| code);
        let truth = Capture::parse(&folder.run("composite decode changed -o -"));
        for (hz, share) in [(50.0, 0.01), (60.0, 0.1), (100.0, 0.05), (50.0, 0.4)] {
            changed(&folder, &clean, |at, code| {
                code + 22_400.0
                    * share
                    * (std::f64::consts::TAU * hz * at as f64 / clock_hz + 1.0).sin()
            });
            let decoded = Capture::parse(&folder.run("composite decode changed -o -"));
            for (frame, y) in (0..2).flat_map(|frame| (2..480).map(move |y| (frame, y))) {
                let error = decoded.at(frame, 44, y)[0] - truth.at(frame, 44, y)[0];
                assert!(
                    error.abs() <= 2.0,
                    "{format}, {share} at {hz} Hz, row {y}: {error}"
                );
            }
        }
    }
}

#[test]
fn ntsc_without_set_up_is_found_or_stated() {
    let folder = Folder::new();
    // From 9.2 to 62.3 us, 7.5 to 100 IRE is stretched to begin at 0.
    let without_set_up = |at: usize, code: f64| {
        let line = at / 910 % 525;
        let is_picture = (132..892).contains(&(at % 910)) && (21..262).contains(&(line % 263));
        if is_picture {
            (code - 1680.0) / 0.925
        } else {
            code
        }
    };
    changed(&folder, "bars-75 -f 525i59.94", without_set_up);
    assert!(
        folder
            .fail(0, "composite decode changed -o out.y4m")
            .contains("without set-up")
    );
    assert_bars(&Capture::parse(&folder.read("out.y4m")), BARS_75, 1.0);

    changed(&folder, "flat --set level=50 -f 525i59.94", without_set_up);
    assert!(
        folder
            .fail(0, "composite decode changed -o out.y4m")
            .contains("no black")
    );
    assert_eq!(
        folder.fail(0, "composite decode changed --set-up 0 -o out.y4m"),
        ""
    );
    assert_eq!(
        Capture::parse(&folder.read("out.y4m")).at(0, 360, 200),
        [502.0, 512.0, 512.0]
    );

    for pattern in ["pluge", "bars-eg1", "card", "ramp"] {
        changed(&folder, &format!("{pattern} -f 525i59.94"), |_, code| code);
        assert!(
            !folder
                .fail(0, "composite decode changed -o out.y4m")
                .contains("without"),
            "{pattern}"
        );
    }
}

#[test]
#[ignore = "needs hacktv"]
fn other_colour_systems_are_refused_by_name() {
    let folder = Folder::new();
    for (mode, name) in [("secam", "SECAM"), ("525pal", "PAL-M")] {
        for rate in ["13500000", "20250000"] {
            folder.write("bars", hacktv(mode, rate));
            let said = folder.fail(
                1,
                &format!("composite decode bars --rate {rate} -o out.y4m"),
            );
            assert!(said.contains(name), "{mode} at {rate}: {said}");
        }
    }
}

#[test]
fn a_carrier_that_goes_on_after_the_burst_or_has_another_frequency_is_refused() {
    let folder = Folder::new();
    for (hz, end_us, name) in [(4.25e6, 62.0, "SECAM"), (3.582e6, 7.85, "PAL-N")] {
        changed(&folder, "flat --set level=0 -f 625i50", |at, code| {
            let us = (at as f64 / 17.734_475) % 64.0;
            match (5.0..end_us + 0.5).contains(&us) && code > -6000.0 {
                true if (5.6..end_us).contains(&us) => {
                    3000.0 * (std::f64::consts::TAU * hz * us / 1e6).sin()
                }
                true => 0.0,
                false => code,
            }
        });
        assert!(
            folder
                .fail(1, "composite decode changed -o out.y4m")
                .contains(name)
        );
    }
}

#[test]
#[ignore = "needs hacktv"]
fn the_bars_of_hacktv_are_read_as_the_right_colours() {
    let folder = Folder::new();
    // Its own NTSC hues are wrong at about 20 MHz.
    for (mode, rate, within) in [
        ("pal", "20250000", 1.0),
        ("pal", "13500000", 2.0),
        ("ntsc", "13500000", 1.0),
        ("ntsc", "27000000", 1.0),
    ] {
        folder.write("bars", hacktv(mode, rate));
        println!("hacktv's {mode} at {rate}");
        let decoded = folder.run(&format!("composite decode bars --rate {rate} -o -"));
        assert_bars(&Capture::parse(&decoded), BARS_75, within);
    }
}

#[test]
fn the_decoders_follow_a_clock_that_is_off() {
    let folder = Folder::new();
    for (format, clock_hz) in [("525i59.94", 14_318_182.0), ("625i50", 17_734_475.0)] {
        folder.run(&format!(
            "composite encode bars-75 -f {format} --frames 1 -o bars"
        ));
        for ppm in [-2000.0, 50.0, 900.0] {
            let rate = clock_hz * (1.0 + ppm / 1e6);
            let decoded = folder.run(&format!("composite decode bars --rate {rate} -o -"));
            assert_bars(&Capture::parse(&decoded), BARS_75, 1.0);
        }
    }
}

#[test]
fn damage_is_told_and_the_other_frames_are_kept() {
    const FRAME: usize = 2 * 709_379;
    let folder = Folder::new();
    let good = folder.run("composite encode bars-75 -f 625i50 --frames 3 -o -");
    let with = |at: usize, lost: usize, put: &[u8]| [&good[..at], put, &good[at + lost..]].concat();
    for (what, bytes, frames, warning) in [
        ("a late start", with(0, 200, &[]), 3, ""),
        ("silence first", with(0, 0, &vec![0; 3 * FRAME]), 3, ""),
        (
            "a spike",
            with(FRAME + 900_000, 4000, &[0, 0x80].repeat(2000)),
            3,
            "",
        ),
        (
            "no field sync",
            with(FRAME, 40_000, &[0; 40_000]),
            3,
            "1 frame(s), first in frame 1",
        ),
        (
            "none at the end",
            with(2 * FRAME, 40_000, &[0; 40_000]),
            3,
            "1 frame(s), first in frame 2",
        ),
        (
            "a dropout",
            with(FRAME, FRAME, &vec![0; FRAME]),
            3,
            "1 frame(s), first in frame 1",
        ),
        (
            "lost samples",
            with(FRAME + 700_000, 600, &[]),
            3,
            "first in frame 1",
        ),
    ] {
        folder.write("in", bytes);
        let said = folder.fail(0, "composite decode in -o out");
        assert!(
            said.contains(warning) && said.is_empty() == warning.is_empty(),
            "{what}: {said}"
        );
        let mut decoded = Capture::parse(&folder.read("out"));
        assert_eq!(decoded.frames.len(), frames, "{what}");
        decoded.frames.remove(1);
        assert_bars(&decoded, BARS_75, 1.0);
    }
}

#[test]
fn a_description_must_make_sense_and_is_never_written_over() {
    let folder = Folder::new();
    folder.run("composite encode flat --frames 1 -o in");
    assert!(
        folder
            .fail(2, "composite decode in -o in.json")
            .contains("is the input")
    );
    for (json, words) in [
        (r#"{"white_code": 0}"#, "in.json: white_code must be"),
        (r#"{"clock_hz": -1}"#, "in.json: a sample rate of -1 Hz"),
        (
            r#"{"channels": 2, "clock_hz": 2e7}"#,
            "sampled at 14318182 Hz",
        ),
    ] {
        folder.write("in.json", json);
        assert!(
            folder.fail(1, "composite decode in -o out").contains(words),
            "{json}"
        );
    }
}

#[test]
fn wrong_input_is_told_what_is_needed() {
    let folder = Folder::new();
    folder.run("render flat -f 720p50 --frames 2 -o hd.y4m");
    assert!(
        folder
            .fail(1, "composite encode hd.y4m -o out")
            .contains("`testcard convert hd.y4m -f 625i50 -o -`")
    );
    assert!(
        folder
            .fail(1, "composite encode flat -f 720p50 -o out")
            .contains("PAL -f 625i50")
    );
    assert!(
        folder
            .fail(1, "composite decode hd.y4m -o out")
            .contains("no composite sync")
    );
    folder.run("composite encode flat --frames 1 -o one");
    folder.write("half", &folder.read("one")[..500_000]);
    assert!(
        folder
            .fail(1, "composite decode half -o out")
            .contains("cut off")
    );
    assert!(
        folder
            .fail(1, "composite decode one --rate 20e6 -o out")
            .contains("check --rate")
    );
    folder.write("empty", "");
    assert!(
        folder
            .fail(1, "composite decode empty -o out")
            .contains("no composite sync")
    );
    assert!(!folder.path("out").exists());
}
