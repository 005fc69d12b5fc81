//! Grids, windows, circles and the zone plate.

use std::f64::consts::TAU;

use testcard::Player;

use crate::common::*;

/// The middle of each stretch at `code`.
fn places_of(code: u16, line: &[[u16; 3]]) -> Vec<f64> {
    let found = Vec::from_iter((0..line.len()).filter(|&at| line[at][0] == code));
    found
        .chunk_by(|a, b| a + 1 == *b)
        .map(|run| (run[0] + run[run.len() - 1]) as f64 / 2.0)
        .collect()
}

fn pitch(places: &[f64]) -> f64 {
    assert!(
        places
            .windows(2)
            .all(|pair| pair[1] - pair[0] == places[1] - places[0]),
        "{places:?}"
    );
    places[1] - places[0]
}

#[test]
fn crosshatch_cells_are_square_on_the_chosen_screen() {
    for (options, ink, across, down) in [
        ("1080p25", 940, 120.0, 120.0),
        ("1080p25 shaping=false cells=18", 940, 60.0, 60.0),
        ("1080p25 aspect=4:3 polarity=negative", 64, 160.0, 120.0),
        ("1080p25 aspect=5:3", 940, 128.0, 120.0),
        ("625i50", 940, 59.0, 64.0),
        ("625i50 aspect=16:9", 940, 44.0, 64.0),
        ("1125i60 aspect=5:3", 940, 159.0, 115.0),
    ] {
        let picture = play("crosshatch", options);
        let upright = places_of(ink, &row(&picture, 0));
        let level = places_of(ink, &column(&picture, 0));
        assert_eq!(
            (pitch(&upright), pitch(&level)),
            (across, down),
            "{options}"
        );
        let middle = f64::from(picture.signal().format.width()) / 2.0;
        assert!(
            (upright[upright.len() / 2] - middle).abs() <= 1.0,
            "{options}"
        );
    }
}

#[test]
fn dots_stand_at_the_crossings_and_alternate_with_them_on_every_frame() {
    let hatch = play("crosshatch", "720p50");
    let dots = play("dots", "720p50");
    assert!(places_of(940, &row(&dots, 360)).len() > 1);
    assert!(places_of(940, &column(&dots, 640)).len() > 1);
    assert_eq!(
        places_of(940, &row(&dots, 360)),
        places_of(940, &row(&hatch, 0))
    );
    assert_eq!(
        places_of(940, &column(&dots, 640)),
        places_of(940, &column(&hatch, 0))
    );
    assert_eq!(runs(&luma(&row(&dots, 0))), [(64, 1280)]);
    let mut both = Player::new(compile("crosshatch-dots", "720p50"));
    for frame in 0..4 {
        assert!(both.play(frame).bytes() == [&hatch, &dots][frame as usize % 2].bytes());
    }
}

#[test]
fn checkerboard_cells_have_their_size() {
    for (size, shaping) in [(1, true), (3, false), (16, false), (100, false)] {
        let picture = play(
            "checkerboard",
            &format!("50x37p25 size={size} shaping={shaping}"),
        );
        for (x, y) in (0..50).flat_map(|x| (0..37).map(move |y| (x, y))) {
            assert_eq!(
                picture.codes(x, y).unwrap()[0],
                [940, 64][(x / size + y / size) as usize % 2],
                "{size}: {x},{y}"
            );
        }
    }
}

#[test]
fn a_window_covers_its_area() {
    for area in [1.0, 10.0, 50.0, 100.0] {
        let picture = play("window", &format!("level=100 shaping=false area={area}"));
        let lit = |line: Vec<[u16; 3]>| line.iter().filter(|codes| codes[0] == 940).count() as f64;
        let percent =
            lit(row(&picture, 540)) * lit(column(&picture, 960)) / (1920.0 * 1080.0) * 100.0;
        assert!((percent / area - 1.0).abs() < 0.005, "{percent} for {area}");
    }
}

#[test]
fn a_circle_is_round_on_the_screen_and_a_stroke_lies_inside_it() {
    let ring = r#"Pattern(version: 1, rise: 0, picture: [Circle(x: 0.5, y: 0.5, radius: "220 px", stroke: "22 px", color: "white")])"#;
    let picture = play(ring, "525i59.94");
    let lengths = |line: Vec<[u16; 3]>| Vec::from_iter(runs(&line).iter().map(|run| run.1));
    assert_eq!(lengths(column(&picture, 360)), [23, 22, 396, 22, 23]);
    // Pixels are 10/11 as wide as they are high.
    assert_eq!(lengths(row(&picture, 243)), [118, 24, 436, 24, 118]);
}

#[test]
fn figures_are_drawn_in_order_over_the_bands() {
    let pattern = r#"Pattern(version: 1, rise: 0,
        lines: { "grey": [Flat(0.5)], "halves": [Flat("white", "1/2")] },
        picture: [
            Box(x: "1 px", y: 0, width: "6 px", height: "4 px", stroke: "1 px", color: "white"),
            Inset(x: "5 px", y: "2 px", width: "4 px", height: "9 px", line: "halves"),
            Rows("grey"),
        ])"#;
    let picture = play(pattern, "10x5p25");
    let mark = |code| match code {
        64 => ' ',
        502 => '.',
        940 => '#',
        _ => '?',
    };
    let drawn = Vec::from_iter(
        (0..5).map(|y| String::from_iter(luma(&row(&picture, y)).into_iter().map(mark))),
    );
    #[rustfmt::skip]
    assert_eq!(drawn, [
        ".######...",
        ".#....#...",
        ".#...##  .",
        ".######  .",
        ".....##  .",
    ]);
}

#[test]
fn a_box_has_no_edge_at_the_side_of_the_picture() {
    let whole = "Pattern(version: 1, picture: [Box(x: 0, y: 0, width: 1, height: 1, color: 1)])";
    assert_eq!(luma(&row(&play(whole, "24x2p25"), 0)), [940; 24]);
}

#[test]
fn a_ramp_reaches_both_levels_even_if_it_starts_between_pixels() {
    let ramp = one_line(
        r#"rise: 0, segments: {"r": Ramp(from: 0.25, to: 1)},"#,
        r#"Flat(0, "1.3 px"), Play("r", "4.1 px")"#,
    );
    assert_eq!(
        luma(&row(&play(&ramp, "6x2p25"), 0)),
        [64, 283, 502, 721, 940, 64]
    );
}

#[test]
fn the_card_names_its_format() {
    let fifty = play("card", "1080i50");
    let sixty = play("card", "1080i60");
    let differing = Vec::from_iter((0..1080).filter(|&y| row(&fifty, y) != row(&sixty, y)));
    assert!(
        differing.len() > 20 && differing.iter().all(|y| (160..245).contains(y)),
        "{differing:?}"
    );
}

#[test]
fn the_zone_plate_is_its_formula_and_moves_in_each_field() {
    let mut player = Player::new(compile("zone-plate", "96x54i50 speed=3"));
    for frame in [0, 7] {
        let picture = player.play(frame);
        for (x, y) in (0..96).flat_map(|x| (0..54).map(move |y| (x, y))) {
            let seconds = (2 * frame + u64::from(y % 2)) as f64 / 50.0;
            let cycles = ((f64::from(x) - 48.0).powi(2) + (f64::from(y) - 27.0).powi(2)) / 192.0
                - 3.0 * seconds;
            let [luma, cb, cr] = picture.codes(x, y).unwrap();
            assert!(
                (f64::from(luma) - (502.0 + 438.0 * (TAU * cycles).cos())).abs() <= 0.500_001,
                "{x},{y}"
            );
            assert_eq!((cb, cr), (512, 512));
        }
    }
}
