//! Never a pass for want of evidence: what a capture could not show, and why.

use super::findings::Findings;
use crate::support::report::is_in;

/// The readings that stand for a kind of fault, and the words for that kind.
const KINDS: [(&[&str], &str); 7] = [
    (&["pixels.defective"], "dead pixels"),
    (&["level.gain", "picture.gain", "training.gain"], "gain"),
    (&["level.linearity"], "gamma"),
    (&["level.chroma"], "hue and saturation"),
    (&["chroma.shift", "chroma.delay", "delay"], "chroma delay"),
    (&["detail", "gain", "pulse"], "lost resolution"),
    (&["bits.stuck"], "stuck bits"),
];

/// Why a reading, or a group of them, is not taken. The first row that it lies in applies.
const REASONS: [(&str, &str); 18] = [
    ("samples", "it needs --exact"),
    ("frames", "it needs the frame numbers of --motion"),
    (
        "fields",
        "it needs --motion, and an interlaced picture that keeps its rows",
    ),
    ("format.rate", "the capture does not state its rate"),
    (
        "gain",
        "the pattern has no burst or sweep of that number that the capture can hold",
    ),
    (
        "bandwidth",
        "the pattern has no bursts or sweep, or the gain never falls to -3 dB",
    ),
    ("pulse", "the pattern has no pulse and bar"),
    (
        "delay",
        "it needs the training pattern, --training, or for Cb and Cr the bowtie",
    ),
    ("training", "it needs the training pattern, or --training"),
    ("ramp", "the pattern has no ramp"),
    ("bits", "the pattern has too few codes"),
    ("chroma.gain", "the pattern has no modulated pulse"),
    ("chroma.delay", "the pattern has no modulated pulse"),
    ("chroma", "the pattern has no coloured edges that way"),
    (
        "detail",
        "the pattern has no fine detail that way, or its bursts or pulse are read instead",
    ),
    ("audio", "the capture has no such sound"),
    (
        "lipsync",
        "it needs sound, and a pattern with a flash and a beep",
    ),
    (
        "",
        "the pattern does not have the levels, or the flat areas, that it needs",
    ),
];

/// Readings that are left out when all is well, each with one that shows that they were looked for.
const ONLY_IF_FOUND: [(&str, &str); 2] = [("bandwidth", "gain"), ("training.ghost", "delay")];

/// Words the failure of a limit on a reading that was not taken.
pub fn untaken(name: &str) -> String {
    let reason = match name {
        "frames.pace" => "the input is not live",
        "frames.incomplete" => "the input is not ST 2110",
        _ => REASONS
            .iter()
            .find(|(group, _)| group.is_empty() || is_in(name, group))
            .map_or("", |row| row.1),
    };
    format!("{name} has a limit, but could not be measured: {reason}")
}

/// Tells whether a limit on `name` has had its evidence, given a way to ask what was read.
pub fn is_answered(name: &str, has: impl Fn(&str) -> bool) -> bool {
    has(name)
        || ONLY_IF_FOUND
            .iter()
            .any(|&(own, sign)| own == name && has(sign))
}

/// Fails the limits that had nothing to judge, and notes the faults that could not have shown.
pub fn report(findings: &mut Findings<'_>) {
    for name in findings.limits().required() {
        if !is_answered(name, |group| findings.has(group)) {
            findings.fail(untaken(name));
        }
    }
    let unseen = KINDS
        .iter()
        .filter(|(names, _)| !names.iter().any(|name| findings.has(name)));
    let mut kinds = Vec::from_iter(unseen.map(|(_, words)| *words));
    if !findings.has("frames.dropped") {
        kinds.push("lost, repeated or torn frames, which need --motion");
    }
    if !kinds.is_empty() {
        let note = format!("this pattern cannot show: {}", kinds.join("; "));
        findings.report.notes.push(note);
    }
}
