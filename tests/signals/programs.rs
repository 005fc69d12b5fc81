//! Compiled Programs, and the stored forms of each version.

use proptest::prelude::*;
use testcard::{Library, Pattern, Player, Program, Settings};

use crate::common::*;

#[test]
fn bars_compile_to_less_than_a_thousandth_of_their_frame() {
    let program = compile("bars-75", "1080i59.94");
    assert!(program.sizes().bytes < 1920 * 1080 * 4 / 1000);
    assert!(
        program.to_ron().len() < 1920 * 1080 * 4 / 1000,
        "even as text"
    );
}

#[test]
fn every_saved_program_loads_back_the_same_with_no_settings() {
    for pattern in Library::built_in().patterns() {
        for options in [
            "625i50 16:9",
            "90x50p29.97 gbrp12le narrow",
            "90x50i50 yuv420p 2020 full",
        ] {
            let program = compile(pattern.name(), options);
            assert_eq!(
                compile(&program.to_ron(), ""),
                program,
                "{} {options}",
                pattern.name()
            );
        }
    }
}

#[test]
fn a_saved_program_plays_in_any_layout_of_its_samples_and_as_nothing_else() {
    let ron = compile("bars-75", "720p50").to_ron();
    assert!(play(&ron, "v210").bytes() == play("bars-75", "720p50 v210").bytes());
    let saved = Pattern::parse("saved", &ron).unwrap();
    for other in [
        "720p60",
        "1080p50",
        "yuv422p",
        "yuv444p10le",
        "601",
        "full",
        "4:3",
    ] {
        let error = Program::compile(&saved, &settings(other)).unwrap_err();
        assert!(
            error
                .message()
                .contains("compiled for 720p50 16:9, 10-bit 4:2:2, BT.709, narrow range"),
            "{error}"
        );
    }
}

#[test]
fn version_1_files_open_and_play_as_they_did() {
    let open = |name| {
        let pattern = Pattern::open(in_project("fixtures/v1").join(name)).unwrap();
        Player::new(Program::compile(&pattern, &Settings::new()).unwrap())
    };
    let mut program = open("program.ron");
    assert_eq!(
        row(&program.play(0), 1),
        [
            [64, 512, 512],
            [64, 512, 512],
            [502, 512, 512],
            [940, 512, 512]
        ]
    );
    assert_eq!(luma(&row(&program.play(2), 0)), [721; 4]);

    let mut pattern = open("pattern.ron");
    let first = pattern.play(0);
    assert_eq!(
        luma(&row(&first, 0))[..10],
        [64, 940, 64, 940, 250, 250, 127, 502, 502, 502]
    );
    assert_eq!(pattern.play(2).codes(63, 63), Some([721, 512, 512]));
}

fn damaged(text: String) -> impl Strategy<Value = String> {
    let pieces = [
        "0", "9", "99999", "-1", "1e308", "NaN", "\"", "(", ")", "[", "]", ",", "é", "/*", "*",
        " px", "rest", "",
    ];
    let edit = (
        any::<prop::sample::Index>(),
        0..4usize,
        prop::sample::select(pieces.to_vec()),
    );
    prop::collection::vec(edit, 1..3).prop_map(move |edits| {
        let mut characters = Vec::from_iter(text.chars());
        for (place, cut, piece) in edits {
            let at = place.index(characters.len() - cut);
            characters.splice(at..at + cut, piece.chars());
        }
        String::from_iter(characters)
    })
}

fn stored(name: &str) -> String {
    std::fs::read_to_string(in_project("fixtures/v1").join(name)).unwrap()
}

proptest! {
    #![proptest_config(seeded(4000))]

    #[test]
    fn a_damaged_file_plays_or_is_refused_with_a_position(text in prop_oneof![damaged(stored("pattern.ron")), damaged(stored("program.ron"))]) {
        let program = Pattern::parse("damaged", &text).and_then(|pattern| Program::compile(&pattern, &settings("64x64p25 yuv444p10le")).or_else(|_| Program::compile(&pattern, &settings("4x2p25"))));
        match program {
            Ok(program) => prop_assert!(Player::new(program).play(2).codes(0, 0).is_some()),
            Err(error) => prop_assert!(error.position().is_some(), "{error}"),
        }
    }
}
