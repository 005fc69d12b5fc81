//! The readings of gain, black, linearity and saturation, from a line through the patches.

use std::ops::Range;

use super::{
    findings::Findings,
    patch::{Patch, saturation},
};
use crate::support::fit::Fit;

/// Only luma from black to white counts, within rounding. Clipping beyond is a fault of its own.
const LEGAL_LUMA: Range<f64> = -0.002..1.002;
/// A line is fitted only through luma that spans more than this.
const LEAST_SPREAD: f64 = 0.2;
/// Linearity needs a patch that is this far from both the darkest and the lightest.
const DISTINCT_LUMA: f64 = 0.01;
/// Saturation is judged on patches with more chroma than this.
const LEAST_SATURATION: f64 = 0.1;

/// An error, as a share of white.
struct LevelError {
    name: &'static str,
    value: f64,
    about: &'static str,
    /// These words come before the figure if it fails.
    complaint: &'static str,
}

/// Takes the readings, and gives a complaint for each that fails.
pub fn report(patches: &[Patch], findings: &mut Findings<'_>) -> Vec<String> {
    let mut complaints = Vec::new();
    for error in luma_errors(patches)
        .into_iter()
        .chain(saturation_error(patches))
    {
        let percent = 100.0 * error.value;
        if !findings.add(error.name, percent, "%", error.about) {
            complaints.push(format!("{} {percent:.1} %", error.complaint));
        }
    }
    complaints
}

/// Gives the darkest and the lightest luma that was sent.
fn extremes(patches: &[&Patch]) -> (f64, f64) {
    let lumas = || patches.iter().map(|patch| patch.sent[0]);
    (
        lumas().fold(f64::MAX, f64::min),
        lumas().fold(f64::MIN, f64::max),
    )
}

fn is_spread(patches: &[&Patch]) -> bool {
    let (darkest, lightest) = extremes(patches);
    lightest - darkest > LEAST_SPREAD
}

fn luma_errors(patches: &[Patch]) -> Vec<LevelError> {
    let legal = Vec::from_iter(
        patches
            .iter()
            .filter(|patch| LEGAL_LUMA.contains(&patch.sent[0])),
    );
    let greys = Vec::from_iter(legal.iter().copied().filter(|patch| patch.is_grey()));
    let used = if is_spread(&greys) { greys } else { legal };
    if !is_spread(&used) {
        return Vec::new();
    }
    let lumas = used
        .iter()
        .map(|patch| ([1.0, patch.sent[0]], [patch.got[0]]));
    let ([black, gain], _) = Fit::of(lumas).solve(0);
    let mut errors = vec![
        LevelError {
            name: "level.gain",
            value: gain - 1.0,
            about: "of luma",
            complaint: "luma gain is off by",
        },
        LevelError {
            name: "level.black",
            value: black,
            about: "where the line through the levels begins",
            complaint: "black is off by",
        },
    ];
    let (darkest, lightest) = extremes(&used);
    let is_between = |patch: &&Patch| {
        lightest > patch.sent[0] + DISTINCT_LUMA && darkest < patch.sent[0] - DISTINCT_LUMA
    };
    if used.iter().any(is_between) {
        let off_line = |patch: &&Patch| (patch.got[0] - black - gain * patch.sent[0]).abs();
        errors.push(LevelError {
            name: "level.linearity",
            value: used.iter().map(off_line).fold(0.0, f64::max),
            about: "furthest from that line",
            complaint: "luma is not linear, by",
        });
    }
    errors
}

fn saturation_error(patches: &[Patch]) -> Option<LevelError> {
    let is_colored = |patch: &&Patch| saturation(patch.sent) > LEAST_SATURATION;
    let colored = Vec::from_iter(patches.iter().filter(is_colored));
    if colored.is_empty() {
        return None;
    }
    let sent: f64 = colored.iter().map(|patch| saturation(patch.sent)).sum();
    let got: f64 = colored.iter().map(|patch| saturation(patch.got)).sum();
    Some(LevelError {
        name: "level.chroma",
        value: got / sent - 1.0,
        about: "gain of saturation",
        complaint: "saturation is off by",
    })
}
