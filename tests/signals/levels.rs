//! One rounding, checked in whole-number arithmetic.

use testcard::{PixelFormat, Player};

use crate::common::*;

/// The code of `numerator / denominator` by ITU-R BT.2100, table 9.
fn exact_code(numerator: i64, denominator: i64, depth: u32, full: bool, chroma: bool) -> u16 {
    let step = 1 << (depth - 8);
    let top = (1 << depth) - 1;
    let gain = if full {
        top
    } else if chroma {
        224 * step
    } else {
        219 * step
    };
    let offset = if chroma {
        128 * step
    } else if full {
        0
    } else {
        16 * step
    };
    let code =
        (2 * (gain * numerator + offset * denominator) + denominator).div_euclid(2 * denominator);
    (if full {
        code.clamp(0, top)
    } else {
        code.clamp(step, top - step)
    }) as u16
}

#[test]
fn every_depth_is_one_rounding_of_the_exact_level() {
    // Eight colours at each of 117 levels, two pixels each.
    let colour = "rgb(mod(floor(c / 4), 2), mod(floor(c / 2), 2), mod(c, 2)) * (n - 7) * 1%";
    let pattern = one_line(
        "rise: 0,",
        &format!(r#"For("n", 117, [For("c", 8, [Flat("{colour}", "2 px")])])"#),
    );
    for (matrix, kr, kb) in [("601", 2990, 1140), ("709", 2126, 722), ("2020", 2627, 593)] {
        for (pixel, range) in
            PixelFormat::all().flat_map(|pixel| [(pixel, "narrow"), (pixel, "full")])
        {
            let line = row(
                &play(&pattern, &format!("1872x2p25 {pixel} {matrix} {range}")),
                1,
            );
            for (index, pair) in line.chunks(2).enumerate() {
                let percent = index as i64 / 8 - 7;
                let [r, g, b] = [4, 2, 1].map(|bit| if index & bit > 0 { percent } else { 0 });
                let code = |above, below, chroma| {
                    exact_code(above, below, pixel.depth(), range == "full", chroma)
                };
                let y = kr * r + (10_000 - kr - kb) * g + kb * b;
                let difference = |own, k| code(10_000 * own - y, 200 * (10_000 - k), true);
                let expected = match pixel.is_rgb() {
                    true => [r, g, b].map(|level| code(level, 100, false)),
                    false => [
                        code(y, 1_000_000, false),
                        difference(b, kb),
                        difference(r, kr),
                    ],
                };
                assert_eq!(
                    pair, [expected; 2],
                    "{r}/{g}/{b} % in {pixel} {matrix} {range}"
                );
            }
        }
    }
}

#[test]
fn the_ramp_holds_every_code_in_order() {
    let mut codes = luma(&row(&play("ramp", ""), 0));
    codes.dedup();
    assert_eq!(codes, Vec::from_iter(64..=940));
}

#[test]
fn steps_are_equal_in_level() {
    let treads = |pattern| {
        Vec::from_iter(
            runs(&luma(&row(&play(pattern, ""), 0)))
                .into_iter()
                .filter(|run| run.1 > 100)
                .map(|run| run.0),
        )
    };
    assert_eq!(treads("steps-5"), [64, 239, 414, 590, 765, 940]);
    assert_eq!(
        treads("steps-10"),
        [64, 152, 239, 327, 414, 502, 590, 677, 765, 852, 940]
    );
}

#[test]
fn subcarrier_is_a_quarter_of_the_analogue_clock_and_elsewhere_a_constant_chroma() {
    for pattern in ["ramp", "steps-5", "steps-10"] {
        let [plain, with] = ["false", "true"]
            .map(|on| luma(&row(&play(pattern, &format!("1125i60 subcarrier={on}")), 0)));
        for (x, (plain, with)) in plain.into_iter().zip(with).enumerate() {
            let added = f64::from(with) - f64::from(plain);
            assert!(
                (added - 0.06 * 876.0 * [0.0, 1.0, 0.0, -1.0][x % 4]).abs() < 1.0,
                "{pattern} at {x}"
            );
        }
        let expected = luma(&row(&play(pattern, ""), 0))
            .into_iter()
            .map(|y| [y, 422, 602]);
        assert_eq!(
            row(&play(pattern, "subcarrier=true"), 0),
            Vec::from_iter(expected)
        );
    }
}

#[test]
fn flat_takes_any_level_and_colour() {
    for (options, codes) in [
        ("", [327, 512, 512]),
        ("level=12.5%", [174, 512, 512]),
        ("level=75 color=Green", [534, 253, 207]),
        ("level=1e2 color=#FF0000", [250, 409, 960]),
        ("level=100 color=codes(100,200,300)", [100, 200, 300]),
    ] {
        assert_eq!(
            runs(&row(&play("flat", options), 1079)),
            [(codes, 1920)],
            "{options}"
        );
    }
}

#[test]
fn bounce_holds_each_level_for_the_nearest_whole_frames() {
    for (options, frames) in [
        ("64x2p25", 25),
        ("64x2p29.97 dwell=8.5", 255),
        ("64x2p25 dwell=0.5", 13),
        ("64x2p50 dwell=0.001", 1),
    ] {
        let mut player = Player::new(compile("bounce", options));
        let levels = Vec::from_iter(
            (0..3 * frames as u64).map(|frame| player.play(frame).codes(0, 0).unwrap()[0]),
        );
        assert_eq!(
            runs(&levels),
            [(414, frames), (852, frames), (414, frames)],
            "{options}"
        );
    }
}

#[test]
fn chroma_of_420_is_mixed_from_the_rows_around_it_before_rounding() {
    let pattern =
        r#"Pattern(version: 1, lines: {"a": [Flat("blue")]}, picture: [Rows("a", "1 px")])"#;
    // Cb is 0.5 on row 0 only. It weighs a half, or three quarters in its own field.
    let cb = |format| {
        Vec::from_iter(
            column(&play(pattern, &format!("{format} yuv420p10le")), 0)
                .iter()
                .map(|codes| codes[1]),
        )
    };
    assert_eq!(cb("2x4p25"), [736, 736, 512, 512]);
    assert_eq!(cb("2x6i50"), [848, 512, 848, 512, 512, 512]);
}
