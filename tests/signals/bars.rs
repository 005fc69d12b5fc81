//! Colour bars and PLUGE. The tables agree with colour-science and vapoursynth-colorbars.

use crate::common::*;

/// Reads `"940/512/512 64"`, where a lone code is a grey.
pub fn table(text: &str) -> Vec<[u16; 3]> {
    let entry = |entry: &str| match Vec::from_iter(
        entry.split('/').map(|code| code.parse().unwrap()),
    )[..]
    {
        [y] => [y, 512, 512],
        ref codes => codes.try_into().unwrap(),
    };
    text.split_whitespace().map(entry).collect()
}

pub fn widths(text: &str) -> Vec<usize> {
    text.split_whitespace()
        .map(|width| width.parse().unwrap())
        .collect()
}

/// Checks a band's codes and widths with hard edges, and that shaping touches only the edges.
fn assert_band(pattern: &str, options: &str, y: u32, codes: &[[u16; 3]], widths: &[usize]) {
    let expected = Vec::from_iter(
        codes
            .iter()
            .zip(widths)
            .flat_map(|(&codes, &width)| vec![codes; width]),
    );
    let hard = row(&play(pattern, &format!("{options} shaping=false")), y);
    assert_eq!(runs(&hard), runs(&expected), "{pattern} {options}, row {y}");
    let shaped = row(&play(pattern, options), y);
    for (x, near) in expected
        .windows(19)
        .enumerate()
        .filter(|(_, near)| runs(near).len() == 1)
    {
        assert_eq!(
            shaped[x + 9],
            near[0],
            "{pattern} {options} at {},{y}",
            x + 9
        );
    }
}

const BARS_601_75: &str =
    "721 646/176/567 525/625/176 450/289/231 335/735/793 260/399/848 139/848/457";
const BARS_709_75: &str =
    "721 674/176/543 581/589/176 534/253/207 251/771/817 204/435/848 111/848/481";

#[test]
fn bars_match_the_tables_in_all_three_matrices() {
    for (pattern, matrix, codes) in [
        (
            "bars-100",
            "601",
            "940 840/64/585 678/663/64 578/215/137 426/809/887 326/361/960 164/960/439",
        ),
        ("bars-75", "601", BARS_601_75),
        (
            "bars-100",
            "709",
            "940 877/64/553 754/615/64 691/167/105 313/857/919 250/409/960 127/960/471",
        ),
        ("bars-75", "709", BARS_709_75),
        (
            "bars-100",
            "2020",
            "940 888/64/548 710/637/64 658/189/100 346/835/924 294/387/960 116/960/476",
        ),
        (
            "bars-75",
            "2020",
            "721 682/176/539 548/606/176 509/270/203 276/754/821 237/418/848 103/848/485",
        ),
    ] {
        for pixel in ["yuv420p10le", "yuv422p10le", "yuv444p10le", "v210"] {
            assert_band(
                pattern,
                &format!("{matrix} {pixel}"),
                500,
                &table(&format!("{codes} 64")),
                &[240; 8],
            );
        }
    }
}

#[test]
fn each_format_has_its_own_matrix_with_no_flag() {
    for (format, green) in [
        ("525i59.94", 450),
        ("625i50", 450),
        ("720p50", 534),
        ("1080i50", 534),
        ("1125i60", 534),
        ("2160p60", 509),
    ] {
        let line = row(&play("bars-75", format), 0);
        assert_eq!(line[line.len() * 7 / 16][0], green, "{format}");
    }
}

#[test]
fn ebu_bars_differ_only_in_white() {
    assert_band(
        "bars-75",
        "625i50 white=100",
        0,
        &table(&format!("{} 64", BARS_601_75.replace("721", "940"))),
        &[90; 8],
    );
}

#[test]
fn rp219_has_its_codes_and_even_widths_at_every_size() {
    let hd = "206 206 206 204 206 206 206";
    let hd_low = "308 412 170 68 70 68 70 68 206";
    let uhd = "412 412 412 408 412 412 412";
    let uhd_low = "616 824 340 136 140 136 140 136 412";
    for (format, height, side, upper, lower) in [
        ("1080i59.94", 1080, 240, hd, hd_low),
        ("2048x1080p24", 1080, 304, hd, hd_low),
        (
            "720p60",
            720,
            160,
            "138 136 138 136 138 136 138",
            "206 274 116 46 44 46 46 44 138",
        ),
        ("2160p60 709", 2160, 480, uhd, uhd_low),
        ("4096x2160p60 709", 2160, 608, uhd, uhd_low),
    ] {
        let upper = widths(&format!("{side} {upper} {side}"));
        let lower = widths(&format!("{side} {lower} {side}"));
        assert_band(
            "bars-rp219",
            format,
            0,
            &table(&format!("414 {BARS_709_75} 414")),
            &upper,
        );
        assert_band(
            "bars-rp219",
            format,
            height * 7 / 12,
            &table("754/615/64 721 721 721 721 721 721 721 127/960/471"),
            &upper,
        );
        assert_band(
            "bars-rp219",
            format,
            height - 1,
            &table("195 64 940 64 46 64 82 64 99 64 195"),
            &lower,
        );
        let twelfth = height as usize / 12;
        let side = runs(&luma(&column(&play("bars-rp219", format), 0)));
        assert_eq!(
            side,
            [
                (414, 7 * twelfth),
                (754, twelfth),
                (877, twelfth),
                (195, 3 * twelfth)
            ]
        );
    }
}

#[test]
fn rp219_options_and_ramp() {
    for (option, patches) in [
        ("white-75", "721 64"),
        ("white-100", "940 64"),
        ("plus-i", "245/412/629 64"),
        ("iq", "244/612/395 141/697/606"),
    ] {
        let picture = play("bars-rp219", &format!("option={option}"));
        assert_eq!(
            [670, 760].map(|y| picture.codes(340, y).unwrap())[..],
            table(patches),
            "{option}"
        );
    }
    let line = row(&play("bars-rp219", ""), 760);
    assert_eq!(
        [line[100], line[1570], line[1800]][..],
        table("877/64/553 940 250/409/960")
    );
    let mut ramp = luma(&line[446..1474]);
    ramp.dedup();
    assert_eq!(ramp, Vec::from_iter(64..=940));
}

#[test]
fn eg1_has_its_codes_and_even_widths() {
    let upper = widths("104 102 102 102 104 102 104");
    assert_band("bars-eg1", "525i59.94", 323, &table(BARS_601_75), &upper);
    for y in [324, 363] {
        assert_band(
            "bars-eg1",
            "525i59.94",
            y,
            &table("139/848/457 64 335/735/793 64 525/625/176 64 721"),
            &upper,
        );
    }
    let lower = table("64/633/380 940 64/698/598 64 29 64 99 64");
    assert_band(
        "bars-eg1",
        "525i59.94",
        364,
        &lower,
        &widths("128 130 128 128 34 34 34 104"),
    );
}

#[test]
fn pluge_has_the_layout_of_bt814() {
    for (format, scale) in [("1080p25", 1), ("2160p25", 2)] {
        let picture = play("pluge", &format!("{format} shaping=false"));
        for (y, x) in (0..1080).flat_map(|y| (0..1920).map(move |x| (y, x))) {
            let expected = match (x, y) {
                (888..=1031, 468..=611) => 940,
                (312..=599, 345..=734) if (y - 345) % 20 < 10 => {
                    if y < 545 {
                        80
                    } else {
                        48
                    }
                }
                (1320..=1607, 324..=467) => 80,
                (1320..=1607, 612..=755) => 48,
                _ => 64,
            };
            assert_eq!(
                picture.codes(x * scale, y * scale),
                Some([expected, 512, 512]),
                "{x},{y}"
            );
        }
    }
    assert_eq!(
        play("pluge", "patch=hdr").codes(960, 540),
        Some([399, 512, 512])
    );
}

#[test]
fn sub_black_survives_every_narrow_range_output() {
    for pixel in testcard::PixelFormat::all() {
        let at = |pattern, places: &[(u32, u32)]| {
            let picture = play(pattern, &format!("{pixel} narrow"));
            Vec::from_iter(places.iter().map(|&(x, y)| picture.codes(x, y).unwrap()[0]))
        };
        // (16 + 219 * level) * 2^(depth - 8) for -2 %, 2 % and 4 %; PLUGE is defined in codes.
        let expected = match pixel.depth() {
            8 => [12, 20, 25],
            10 => [46, 82, 99],
            12 => [186, 326, 396],
            _ => [2975, 5217, 6339],
        };
        assert_eq!(
            at("bars-rp219", &[(1164, 950), (1302, 950), (1440, 950)]),
            expected,
            "{pixel}"
        );
        assert_eq!(
            at("pluge", &[(1400, 700), (1400, 400)]),
            [12, 20].map(|code| code << (pixel.depth() - 8)),
            "{pixel}"
        );
    }
}
