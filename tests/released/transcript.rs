//! A transcript is a list of steps, each followed by the facts that the released program gave.

use std::{collections::HashSet, env, fs};

use super::steps::Session;
use crate::common::in_project;

/// When this variable names a program, transcripts are written from it, and not checked.
const RECORD_WITH: &str = "TESTCARD_RECORD_WITH";

const STEP_MARK: &str = "> ";
const FACT_MARK: &str = "  ";

pub fn play(name: &str) {
    let path = in_project("fixtures/released").join(name);
    let transcript = fs::read_to_string(&path).unwrap();
    if let Some(released) = env::var_os(RECORD_WITH) {
        let mut session = Session::new(released.into());
        fs::write(path, record(&transcript, |step| session.take(step))).unwrap();
        return;
    }
    let mut session = Session::new(env!("CARGO_BIN_EXE_testcard").into());
    let faults = check(&transcript, |step| session.take(step));
    assert!(faults.is_empty(), "{name}:\n{}", faults.join("\n"));
}

/// Returns the transcript with its steps and comments kept and its facts observed anew.
fn record(transcript: &str, mut observe: impl FnMut(&str) -> Vec<String>) -> String {
    let mut recorded = String::new();
    for line in transcript.lines() {
        if !line.starts_with(FACT_MARK) {
            recorded += &format!("{line}\n");
        }
        if let Some(step) = line.strip_prefix(STEP_MARK) {
            let mut seen = HashSet::new();
            for fact in observe(step) {
                if seen.insert(fact.clone()) {
                    recorded += &format!("{FACT_MARK}{fact}\n");
                }
            }
        }
    }
    recorded
}

/// Describes each recorded fact that is no longer observed. Further facts are allowed.
fn check(transcript: &str, mut observe: impl FnMut(&str) -> Vec<String>) -> Vec<String> {
    let mut faults = Vec::new();
    let mut lines = transcript.lines().peekable();
    while let Some(line) = lines.next() {
        let Some(step) = line.strip_prefix(STEP_MARK) else {
            assert!(!line.starts_with(FACT_MARK), "{line:?} follows no step");
            continue;
        };
        let mut recorded = Vec::new();
        while let Some(fact) = lines.next_if(|line| line.starts_with(FACT_MARK)) {
            recorded.push(&fact[FACT_MARK.len()..]);
        }
        assert!(!recorded.is_empty(), "{step:?} has no recorded facts");
        faults.extend(compare(step, &recorded, &observe(step)));
    }
    faults
}

fn compare(step: &str, recorded: &[&str], observed: &[String]) -> Option<String> {
    let mut lost = String::new();
    for fact in recorded {
        if !observed.iter().any(|observed| observed == fact) {
            lost += &format!("\n  released: {fact}");
        }
    }
    if lost.is_empty() {
        return None;
    }
    let mut new = String::new();
    for fact in observed {
        if !recorded.contains(&fact.as_str()) {
            new += &format!("\n  now:      {fact}");
        }
    }
    Some(format!("{STEP_MARK}{step}{lost}{new}"))
}

#[test]
fn a_fact_may_be_added_but_not_changed() {
    let giving = |facts: &'static str| move |_: &str| facts.split(' ').map(String::from).collect();
    let transcript = record("# A comment.\n> step\n  old\n", giving("a b"));
    assert_eq!(transcript, "# A comment.\n> step\n  a\n  b\n");
    assert!(check(&transcript, giving("b c a")).is_empty());
    assert_eq!(
        check(&transcript, giving("a c")),
        ["> step\n  released: b\n  now:      c"]
    );
}
