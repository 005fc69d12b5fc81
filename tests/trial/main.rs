//! A seeded trial of the `broadcast` plan against devices drawn at random.
//!
//! `cargo test --test trial -- FIRST_SEED BAD GOOD` prints a table, and fails if a bad device passes,
//! 1 % of the good ones fail, or under 95 % of first diagnoses name the cause.
//!
//! Each device is this same program, run by `testcard test --through`, and perhaps FFmpeg after it.
//! It shares no code with the analyser.

mod device;
mod fault;
mod stream;

use std::{
    collections::BTreeMap,
    env,
    process::{Command, ExitCode},
    sync::atomic::{AtomicU64, Ordering},
    thread,
};

use serde_json::Value;

use self::device::Device;

/// Good devices have seeds of their own, this far from the bad ones'.
const GOOD_SEEDS: u64 = 1 << 32;

/// One device, and the first line of its diagnosis if it failed.
struct Outcome {
    device: Device,
    diagnosis: Option<String>,
}

impl Outcome {
    fn is_right(&self) -> bool {
        match (&self.device.fault, &self.diagnosis) {
            (Some(fault), Some(diagnosis)) => fault.is_named_by(diagnosis),
            (fault, diagnosis) => fault.is_none() && diagnosis.is_none(),
        }
    }
}

fn try_device(seed: u64) -> Outcome {
    let device = Device::drawn(seed, seed < GOOD_SEEDS);
    let state = tempfile::tempdir().unwrap();
    let own = format!("'{}' device {seed}", env::current_exe().unwrap().display());
    let output = Command::new(env!("CARGO_BIN_EXE_testcard"))
        .args([
            "test",
            "broadcast",
            "--json",
            "--fail-fast",
            "-f",
            device.format,
            "--pixel",
            device.pixel,
        ])
        .args(["--through", &device.command(&own), "--state"])
        .arg(state.path())
        .output()
        .unwrap();
    let record: Value = serde_json::from_slice(&output.stdout)
        .unwrap_or_else(|_| panic!("seed {seed}: {}", String::from_utf8_lossy(&output.stderr)));
    let failed = record["steps"]
        .as_array()
        .unwrap()
        .iter()
        .find(|step| step["pass"] == false);
    let diagnosis = failed.map(|step| format!("{}: {}", step["pattern"], step["diagnosis"][0]));
    let outcome = Outcome { device, diagnosis };
    if !outcome.is_right() {
        let verdict = outcome.diagnosis.as_deref().unwrap_or("PASS");
        println!("seed {seed}: {:?}\n    {verdict}", outcome.device);
    }
    outcome
}

fn try_all(seeds: &[u64]) -> Vec<Outcome> {
    let next = AtomicU64::new(0);
    let work = || {
        let mine = std::iter::from_fn(|| seeds.get(next.fetch_add(1, Ordering::Relaxed) as usize));
        Vec::from_iter(mine.map(|&seed| try_device(seed)))
    };
    thread::scope(|scope| {
        let workers = [scope.spawn(work), scope.spawn(work)];
        workers
            .into_iter()
            .flat_map(|worker| worker.join().unwrap())
            .collect()
    })
}

/// Prints a row for each kind of fault, and tells whether the targets are met.
fn report(outcomes: &[Outcome]) -> bool {
    let mut kinds: BTreeMap<&str, Vec<&Outcome>> = BTreeMap::new();
    for outcome in outcomes {
        let kind = outcome
            .device
            .fault
            .as_ref()
            .map_or("(good)", |fault| fault.kind());
        kinds.entry(kind).or_default().push(outcome);
    }
    println!(
        "\n| Fault | Devices | Failed | Named first | Smallest caught: clean link | Not clean |\n|---|---|---|---|---|---|"
    );
    for (kind, outcomes) in &kinds {
        let failed = Vec::from_iter(
            outcomes
                .iter()
                .filter(|outcome| outcome.diagnosis.is_some()),
        );
        let named = failed.iter().filter(|outcome| outcome.is_right()).count();
        let [clean, other] = [true, false].map(|is_clean| {
            let own = failed
                .iter()
                .filter(|outcome| outcome.device.is_clean() == is_clean);
            let sizes = own.filter_map(|outcome| outcome.device.fault.as_ref()?.size());
            sizes
                .min_by(|a, b| a.0.total_cmp(&b.0))
                .map(|(_, words)| words)
                .unwrap_or_default()
        });
        println!(
            "| {kind} | {} | {} | {named} | {clean} | {other} |",
            outcomes.len(),
            failed.len()
        );
    }
    let (bad, good): (Vec<_>, Vec<_>) = outcomes
        .iter()
        .partition(|outcome| outcome.device.fault.is_some());
    let passed = bad
        .iter()
        .filter(|outcome| outcome.diagnosis.is_none())
        .count();
    let named = bad.iter().filter(|outcome| outcome.is_right()).count();
    let failed = good.iter().filter(|outcome| !outcome.is_right()).count();
    println!(
        "\n{passed} of {} bad devices passed, and {named} were named. {failed} of {} good ones failed.",
        bad.len(),
        good.len()
    );
    passed == 0 && 100 * named >= 95 * bad.len() && 100 * failed < good.len().max(1)
}

fn main() -> ExitCode {
    let arguments = Vec::from_iter(env::args().skip(1));
    let numbers = Vec::from_iter(
        arguments
            .iter()
            .filter_map(|argument| argument.parse::<u64>().ok()),
    );
    let seeds = match (arguments.first().map(String::as_str), &numbers[..]) {
        (Some("device"), &[seed]) => {
            // The trial ends each device by closing its pipes.
            let _is_over = stream::play(&Device::drawn(seed, seed < GOOD_SEEDS), seed);
            return ExitCode::SUCCESS;
        }
        (Some("seeds"), seeds) => seeds.to_vec(),
        (_, &[first, bad, good]) => {
            let good = (first..first + good).map(|seed| GOOD_SEEDS + seed);
            (first..first + bad).chain(good).collect()
        }
        _ => {
            eprintln!("give FIRST_SEED BAD GOOD, or `seeds` and a list of them");
            return ExitCode::FAILURE;
        }
    };
    ExitCode::from(u8::from(!report(&try_all(&seeds))))
}
