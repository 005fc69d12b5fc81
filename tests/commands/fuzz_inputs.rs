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
