//! The inputs that are kept for the fuzzer.

use testcard::fuzz::TARGETS;

#[test]
fn no_kept_input_causes_a_panic() {
    for (name, target) in TARGETS {
        let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("fixtures/fuzz")
            .join(name);
        let paths = Vec::from_iter(
            folder
                .read_dir()
                .unwrap()
                .map(|entry| entry.unwrap().path()),
        );
        assert!(!paths.is_empty(), "{name} has no inputs");
        for path in paths {
            let bytes = std::fs::read(&path).unwrap();
            assert!(
                std::panic::catch_unwind(|| drop(target(&bytes))).is_ok(),
                "{}",
                path.display()
            );
        }
    }
}

#[test]
fn the_whole_streams_are_read_to_their_end_and_damage_reaches_their_last_frame() {
    let sdi = TARGETS
        .iter()
        .find(|(name, _)| *name == "sdi-whole")
        .unwrap()
        .1;
    for format in 0..3 {
        sdi(&[format]).unwrap();
    }
    // Two frames of 525 lines are 3,603,600 bytes, and this cuts off the end of the second.
    let cut = [&[0, 4, 0, 0, 0][..], &3_500_000_u32.to_le_bytes()].concat();
    assert!(sdi(&cut).is_err());
    let lanes = TARGETS
        .iter()
        .find(|(name, _)| *name == "lanes-whole")
        .unwrap()
        .1;
    lanes(&[]).unwrap();
}
