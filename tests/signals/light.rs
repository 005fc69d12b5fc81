//! Levels given as light, and the patches that a meter reads.

use testcard::{Library, Matrix, Pattern, Program};

use crate::common::*;

fn middle(pattern: &str, options: &str) -> [u16; 3] {
    play(pattern, &format!("1080p50 {options}"))
        .codes(960, 540)
        .unwrap()
}

#[test]
fn each_curve_gives_the_published_code_for_each_luminance_or_refuses_it() {
    let nits = [1, 10, 100, 203, 1000, 4000, 10_000];
    for (transfer, codes) in [
        ("Pq", &[195, 327, 509, 573, 723, 855, 940][..]),
        ("Hlg", &[149, 287, 616, 721, 940]),
        ("Sdr", &[193, 400, 940]),
    ] {
        for (index, nits) in nits.into_iter().enumerate() {
            let ron = one_line(
                &format!("transfer: {transfer},"),
                &format!(r#"Flat("{nits} nits")"#),
            );
            let Some(&code) = codes.get(index) else {
                let error = Program::compile(&Pattern::parse("test", &ron).unwrap(), &settings(""))
                    .unwrap_err();
                assert!(
                    error.message().contains(&format!("{nits} nits is beyond")),
                    "{error}"
                );
                continue;
            };
            assert_eq!(middle(&ron, ""), [code, 512, 512], "{transfer} {nits}");
            assert_eq!(
                middle("hdr-window", &format!("transfer={transfer} nits={nits}")),
                [code, 512, 512]
            );
        }
    }
    assert_eq!(middle("hdr-window", "transfer=hlg nits=1810")[0], 1019);
    let window = Library::built_in().get("hdr-window").unwrap();
    for beyond in [
        "transfer=hlg nits=1812",
        "transfer=hlg nits=1001 full",
        "transfer=sdr surround=200",
    ] {
        assert!(
            Program::compile(&window, &settings(beyond)).is_err(),
            "{beyond}"
        );
    }
}

#[test]
fn the_window_has_its_area_its_surround_and_the_matrix_of_its_curve() {
    for (area, width, height) in [(4, 384, 216), (25, 960, 540), (81, 1728, 972)] {
        let picture = play(
            "hdr-window",
            &format!("1080p50 area={area} surround=10 shaping=off"),
        );
        let [sides, ends] = [(1920 - width) / 2, (1080 - height) / 2].map(|length| (327, length));
        assert_eq!(
            runs(&luma(&row(&picture, 540))),
            [sides, (573, width), sides]
        );
        assert_eq!(
            runs(&luma(&column(&picture, 960))),
            [ends, (573, height), ends]
        );
    }
    for (transfer, matrix) in [
        ("pq", Matrix::Bt2020),
        ("hlg", Matrix::Bt2020),
        ("sdr", Matrix::Bt709),
    ] {
        assert_eq!(
            compile("hdr-window", &format!("transfer={transfer}"))
                .signal()
                .matrix,
            matrix
        );
    }
}

#[test]
fn in_hlg_the_gamma_acts_on_a_colours_luminance() {
    assert_eq!(
        middle("hdr-window", "gbrp10le narrow color=red"),
        [573, 64, 64]
    );
    let [red, ..] = middle("hdr-window", "gbrp16le transfer=hlg color=red");
    // The reference display, worked forwards.
    let scene =
        (((f64::from(red) / 65535.0 - 0.559_910_73) / 0.178_832_77).exp() + 0.284_668_92) / 12.0;
    let nits = 1000.0 * (0.2627 * scene).powf(0.2) * scene;
    assert!((nits - 203.0).abs() < 0.02, "{nits}");
}

#[test]
fn the_ebu_patches_have_their_codes_sizes_and_places() {
    #[rustfmt::skip]
    let colors = [
        [381, 470, 578], [636, 457, 599], [582, 478, 592], [577, 340, 480], [579, 544, 411],
        [586, 597, 543], [433, 443, 487], [460, 465, 703], [658, 380, 370], [470, 639, 468],
        [319, 490, 616], [487, 422, 396], [321, 617, 491], [655, 349, 673], [494, 601, 593],
    ];
    let greys = [64]
        .into_iter()
        .chain((86..=918).step_by(52))
        .chain([940, 1019]);
    let all = play("ebu-3325", "1080p50");
    for (index, codes) in (0..).zip(colors.into_iter().chain(greys.map(|code| [code, 512, 512]))) {
        assert_eq!(middle("ebu-3325", &format!("patch={}", index + 1)), codes);
        assert_eq!(
            all.codes(474 + 162 * (index % 7), 216 + 162 * (index / 7)),
            Some(codes)
        );
    }
    let one = play("ebu-3325", "1080p50 patch=34 shaping=off");
    assert_eq!(
        runs(&luma(&row(&one, 540))),
        [(64, 888), (940, 144), (64, 888)]
    );
    for (patch, white) in [(36, 940), (37, 1019)] {
        let picture = play("ebu-3325", &format!("1080p50 patch={patch} shaping=off"));
        let cross = |outer, inner| {
            [
                (502, outer),
                (64, 144),
                (502, inner),
                (white, 144),
                (502, inner),
                (64, 144),
                (502, outer),
            ]
        };
        assert_eq!(runs(&luma(&row(&picture, 540))), cross(120, 624));
        assert_eq!(runs(&luma(&column(&picture, 960))), cross(36, 288));
    }
}

#[test]
fn the_color_checker_gives_back_its_lab_on_a_bt_1886_display() {
    let published = "37.54/14.37/14.92 64.66/19.27/17.5 49.32/-3.82/-22.54 43.46/-12.74/22.72 54.94/9.61/-24.79 \
        70.48/-32.26/-0.37 62.73/35.83/56.5 39.43/10.75/-45.17 50.57/48.64/16.67 30.1/22.54/-20.87 71.77/-24.13/58.19 \
        71.51/18.24/67.37 28.37/15.42/-49.8 54.38/-39.72/32.27 42.43/51.05/28.62 81.8/2.67/80.41 50.63/51.28/-14.12 \
        49.57/-29.71/-28.32 95.19/-1.03/2.93 81.29/-0.57/0.44 66.89/-0.75/-0.06 50.76/-0.13/0.14 35.63/-0.46/-0.48 \
        20.64/0.07/-0.46";
    // These are the colorants of the ICC's profile of BT.2020, in which even cyan has room.
    let to_xyz = [
        [0.67348, 0.16567, 0.12505],
        [0.27904, 0.67534, 0.04561],
        [-0.00194, 0.02998, 0.79684],
    ];
    let all = play("color-checker", "1080p50 gbrp16le 2020");
    for (index, lab) in (0..).zip(published.split(' ')) {
        let codes = middle(
            "color-checker",
            &format!("gbrp16le 2020 patch={}", index + 1),
        );
        assert_eq!(
            all.codes(454 + 202 * (index % 6), 236 + 202 * (index / 6)),
            Some(codes)
        );
        let light = codes.map(|code| (f64::from(code) / 65535.0).powf(2.4));
        let [x, y, z] = [0, 1, 2].map(|axis| {
            let sum: f64 = (0..3)
                .map(|channel| to_xyz[axis][channel] * light[channel])
                .sum();
            (sum / [0.9642, 1.0, 0.8249][axis]).cbrt()
        });
        let found = [116.0 * y - 16.0, 500.0 * (x - y), 200.0 * (y - z)];
        for (found, due) in found.iter().zip(lab.split('/')) {
            assert!(
                (found - due.parse::<f64>().unwrap()).abs() < 0.05,
                "{lab}: {found}"
            );
        }
    }
}
