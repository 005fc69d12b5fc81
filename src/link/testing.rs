//! What the property tests of the links share.

use proptest::test_runner::{Config, RngSeed, TestRunner};

/// Returns a runner that tries the same cases every time, and writes no file.
pub fn runner(cases: u32) -> TestRunner {
    TestRunner::new(Config {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::with_cases(cases)
    })
}
