//! `testcard convert`, against what the renderer makes in the other standard.

use super::samples::assert_near;
use crate::common::{capture::*, *};

fn convert(from: &Capture, options: &str) -> Capture {
    from.through(&format!("convert in.y4m -f {options} -o -"))
}

fn drawn(figures: &str, options: &str) -> Capture {
    let folder = Folder::new();
    folder.write(
        "own.ron",
        format!("Pattern(version: 1, picture: [{figures}])"),
    );
    Capture::parse(&folder.run(&format!("render own.ron {options} -o -")))
}

/// The mean place of what is brighter than black, and its spread.
fn moments(codes: impl Iterator<Item = f64>) -> (f64, f64) {
    let weights = Vec::from_iter(codes.map(|code| code - 64.0));
    let mean_of = |of: &dyn Fn(f64) -> f64| {
        weights
            .iter()
            .zip(0..)
            .map(|(weight, at)| weight * of(at.into()))
            .sum::<f64>()
            / weights.iter().sum::<f64>()
    };
    let mean = mean_of(&|at| at);
    (mean, mean_of(&|at| (at - mean).powi(2)).sqrt())
}

#[test]
fn ten_seconds_stay_ten_seconds() {
    let folder = Folder::new();
    folder.run("render flat -f 625i50 --pixel yuv420p --frames 250 -o in.y4m");
    let made = folder.run("convert in.y4m -f 525i59.94 -o -");
    assert!(made.starts_with(b"YUV4MPEG2 W720 H486 F30000:1001 Ib A10:11 C420mpeg2"));
    assert_eq!(made.len() / (6 + 720 * 486 * 3 / 2), 300);
}

#[test]
fn an_hour_has_no_drift() {
    // Each frame's level tells its number, modulo 200.
    let mut clock = Capture::render("flat -f 2x2p25 --frames 1");
    clock.frames = (0..90_000)
        .map(|frame| {
            [
                vec![100.0 + 4.0 * f64::from(frame % 200); 4],
                vec![512.0; 2],
                vec![512.0; 2],
            ]
        })
        .collect();
    let made = convert(&clock, "2x2p29.97");
    assert_eq!(
        made.frames.len(),
        (3600.0 * 30_000.0 / 1001f64).ceil() as usize
    );
    for frame in 0..made.frames.len() {
        let due = frame as f64 * 1001.0 / 1200.0 % 200.0;
        assert!(
            due > 199.0 || (made.luma(frame, 0)[0] - 100.0 - 4.0 * due).abs() < 0.501,
            "frame {frame}"
        );
    }
}

#[test]
fn bars_keep_their_codes_within_one_in_each_matrix() {
    for (from, to, fit) in [
        ("625i50", "525i59.94", "letterbox"),
        ("525i59.94", "625i50", "letterbox"),
        ("625i50", "720p50", "stretch"),
        ("1080i59.94", "625p50", "stretch"),
        ("720p60", "2160p24", "letterbox"),
    ] {
        let made = convert(
            &Capture::render(&format!("bars-75 -f {from} --frames 1")),
            &format!("{to} --fit {fit}"),
        );
        let truth = Capture::render(&format!("bars-75 -f {to} --frames 1"));
        assert_eq!(made.header, truth.header);
        for (bar, y) in (0..8).flat_map(|bar| [0, 101, made.height() - 1].map(|y| (bar, y))) {
            let [found, due] =
                [&made, &truth].map(|capture| capture.at(0, made.width * (2 * bar + 1) / 16, y));
            assert!(
                (0..3).all(|part| (found[part] - due[part]).abs() <= 1.0),
                "{from} to {to}: {found:?} for {due:?}"
            );
        }
    }
}

#[test]
fn a_still_picture_stays_still_and_its_own_format_changes_nothing() {
    for (from, to) in [
        ("625i50", "525i59.94"),
        ("525i59.94", "625i50"),
        ("625i50", "625p50"),
    ] {
        let made = convert(&Capture::render(&format!("card -f {from} --frames 7")), to);
        assert!(
            made.frames.iter().all(|frame| *frame == made.frames[0]),
            "{from} to {to}"
        );
    }
    let moving = Capture::render("card -f 525i59.94 --scroll 6 --frames 3");
    assert!(convert(&moving, "525i59.94").frames == moving.frames);
}

#[test]
fn a_circle_stays_round_and_in_the_middle() {
    // By default the two SD pictures are taken to have one shape, though they differ by 1.2 %.
    for (from, to, pixel, within) in [
        ("625i50", "525i59.94", 10.0 / 11.0, 0.013),
        ("625i50", "525i59.94 --fit exact", 10.0 / 11.0, 0.002),
        ("525i59.94", "720p50", 1.0, 0.002),
        ("720p50", "625i50", 12.0 / 11.0, 0.002),
        ("720p50", "625i50 --fit crop", 12.0 / 11.0, 0.002),
        ("720p50", "525p59.94 --aspect 5:3", 25.0 / 22.0, 0.002),
    ] {
        let made = convert(
            &drawn(
                r#"Circle(x: "1/2", y: "1/2", radius: "30%", color: "white")"#,
                &format!("-f {from} --frames 1"),
            ),
            to,
        );
        let (width, height) = (made.width, made.height());
        let across = moments((0..width).map(|x| made.luma(0, height / 2)[x]));
        let down = moments((0..height).map(|y| made.luma(0, y)[width / 2]));
        assert_near(
            &format!("{from} to {to}"),
            across.1 * pixel / down.1,
            1.0,
            within,
        );
        assert_near("the middle row", down.0, (height - 1) as f64 / 2.0, 0.1);
    }
}

#[test]
fn steady_motion_stays_steady_in_the_right_field_order() {
    // The first field's rows, and pixels in a field.
    for (from, to, first, step) in [
        ("625i50", "525i59.94", 1, 4.0 * 1001.0 / 1200.0),
        ("525i59.94", "625i50", 0, 4.0 * 1200.0 / 1001.0),
    ] {
        let post = drawn(
            r#"Box(x: "600 px", y: 0, width: "40 px", height: "100%", color: "50%")"#,
            &format!("-f {from} --scroll 8 --frames 12"),
        );
        let (start, made) = (
            moments(post.luma(0, 200 + 1 - first).iter().copied()).0,
            convert(&post, to),
        );
        for field in 0..18 {
            let place = moments(
                made.luma(field / 2, 200 + (first + field) % 2)
                    .iter()
                    .copied(),
            )
            .0;
            assert_near(
                &format!("field {field}"),
                start - place,
                step * field as f64,
                0.1,
            );
        }
    }
}

#[test]
fn the_original_machine_reaches_50_db_with_its_own_word_lengths() {
    for (from, to) in [("625i50", "525i59.94"), ("525i59.94", "625i50")] {
        for profile in ["original", "original-mono"] {
            let made = convert(
                &Capture::render(&format!("ramp -f {from} --frames 3")),
                &format!("{to} --profile {profile}"),
            );
            let errors = (0..720).map(|x| made.luma(1, 201)[x] - 64.0 - 876.0 * x as f64 / 719.0);
            let decibels = 20.0 * (876.0 / rms(errors)).log10();
            println!("{from}, {profile}: {decibels:.1} dB");
            assert!((50.0..55.0).contains(&decibels));
        }
    }
    let bars = Capture::render("bars-75 -f 625i50 --frames 1");
    let [color, mono] = ["original", "original-mono"]
        .map(|profile| convert(&bars, &format!("525i59.94 --profile {profile}")));
    for x in (45..720).step_by(90) {
        // Steps of 7 and 6 bits, to the nearest.
        let due = [0, 1, 2].map(|part| {
            [8.0, 16.0, 16.0][part] * (bars.at(0, x, 200)[part] / [8.0, 16.0, 16.0][part]).round()
        });
        assert_eq!(
            (color.at(0, x, 200), mono.at(0, x, 200)),
            (due, [due[0], 512.0, 512.0])
        );
    }
}

#[test]
fn the_original_machine_samples_at_9_mhz_or_12_in_monochrome() {
    let wave =
        Capture::render("flat -f 625i50 --frames 1").rows(|component, row| match component {
            0 => (0..720)
                .map(|x| 500.0 + 300.0 * (std::f64::consts::TAU * 5.25 / 13.5 * f64::from(x)).sin())
                .collect(),
            _ => row.to_vec(),
        });
    let [full, mono, color] = ["full", "original-mono", "original"].map(|profile| {
        let made = convert(&wave, &format!("525i59.94 --profile {profile}"));
        rms(made.luma(0, 200)[50..650].iter().map(|code| code - 500.0)) * 2f64.sqrt() / 300.0
    });
    assert!(
        full > 0.99 && mono > 0.5 && color < 0.3,
        "{full} {mono} {color}"
    );
}

#[test]
fn any_shape_of_input_is_converted_or_refused() {
    let folder = Folder::new();
    for (header, bytes) in [
        ("W1 H1 F25:1 It C444", 3),
        ("W3 H3 F400:1 Ib C420", 17),
        ("W4 H2 F25:1 It C420", 12),
        ("W8 H2 F1:2 Ip C411", 24),
        ("W2 H5 F25:1 It Cmono16", 20),
    ] {
        folder.write(
            "in.y4m",
            [
                format!("YUV4MPEG2 {header}\n").into_bytes(),
                [&b"FRAME\n"[..], &vec![128; bytes]].concat().repeat(3),
            ]
            .concat(),
        );
        let made = Capture::parse(
            &folder.run("convert in.y4m -f 16x8i4 --fit stretch --pixel yuv422p10le -o -"),
        );
        assert_near(header, made.at(0, 8, 4)[0], 513.0, 1.0);
    }
    folder.run("render flat -f 720p50 --frames 1 -o hd.y4m");
    assert!(
        folder
            .fail(1, "convert hd.y4m -f 625i50 --profile original -o out")
            .contains("`testcard convert hd.y4m -f 625i50 -o -`")
    );
    folder.write("cut.y4m", &folder.read("hd.y4m")[..99_999]);
    assert!(
        folder
            .fail(1, "convert cut.y4m -f 625i50 -o out")
            .contains("cut off")
    );
    assert!(!folder.path("out").exists());
}

#[test]
fn files_of_sd_sizes_are_601_and_the_guess_is_told() {
    let folder = Folder::new();
    for (from, to) in [
        ("720x480i59.94", "525i59.94"),
        ("720x576p25", "625i50"),
        ("625i50", "720x576p25"),
    ] {
        folder.run(&format!("render flat --set level=75 --set color=green -f {from} --matrix 601 --frames 1 -o in.y4m"));
        let said = folder.fail(0, &format!("convert in.y4m -f {to} -o out.y4m"));
        assert_eq!(said.contains("BT.601"), from.contains('x'), "{said}");
        assert_eq!(
            Capture::parse(&folder.read("out.y4m")).at(0, 360, 240),
            [450.0, 289.0, 231.0]
        );
    }
}
