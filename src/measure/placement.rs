//! The readings of the pattern's shift and size, and of the capture's format.

use super::{
    findings::{Findings, rounded},
    geometry::{AxisMap, Geometry},
    replay::Replay,
};
use crate::{
    support::number::show,
    video::{assumed::Assumed, signal::Signal},
};

/// A change of standard keeps more than this share of the frames: 60 to 24 keeps 0.4.
const LEAST_SHARE_OF_RATE: f64 = 1.0 / 3.0;

fn to_tenths(value: f64) -> f64 {
    (value * 10.0).round() / 10.0
}

fn size_px(axis: AxisMap, sent: usize) -> f64 {
    to_tenths(axis.scale * sent as f64)
}

pub fn report(geometry: Geometry, replay: &Replay, got: &Signal, findings: &mut Findings<'_>) {
    let Geometry { across, down } = geometry;
    let sent = &replay.signal;
    let mut note = format!(
        "the pattern is taken to be {}, {sent}",
        replay.pattern.name()
    );
    if geometry != Geometry::filling(sent, got) {
        note += &format!(
            ", and was found as {}x{} at {},{}",
            show(size_px(across, sent.width())),
            show(size_px(down, sent.height())),
            show(to_tenths(across.start)),
            show(to_tenths(down.start))
        );
    }
    findings.report.notes.push(note);
    report_axis("x", across, sent.width(), got.width(), findings);
    report_axis("y", down, sent.height(), got.height(), findings);
}

fn report_axis(name: &str, axis: AxisMap, sent: usize, got: usize, findings: &mut Findings<'_>) {
    let shift = to_tenths(axis.start - AxisMap::centered(axis.scale, sent, got).start);
    findings.add(
        &format!("shift.{name}"),
        shift,
        "px",
        "of the pattern's middle",
    );
    let size = size_px(axis, sent);
    let percent = to_tenths(100.0 * size / sent as f64);
    findings.add(
        &format!("size.{name}"),
        percent,
        "%",
        format!("{} px", show(size)),
    );
}

pub fn report_format(replay: &Replay, got: &Signal, assumed: Assumed, findings: &mut Findings<'_>) {
    let sent = replay.signal.format;
    let mut are_right = findings.add("format.width", got.width() as f64, "px", "");
    are_right &= findings.add("format.height", got.height() as f64, "px", "");
    if !are_right {
        findings.blame(format!(
            "wrong format: the size is {}x{}",
            got.width(),
            got.height()
        ));
    }
    let rate = got.format.frame_rate().to_f64();
    let least = rounded(LEAST_SHARE_OF_RATE * sent.frame_rate().to_f64(), 1e3);
    let usual = ((!replay.is_format_assumed).then_some(least), None);
    if !assumed.rate && !findings.add_within("format.rate", rate, "Hz", usual) {
        let rate = show(rounded(rate, 1e3));
        findings.blame(format!(
            "wrong format: the rate is {rate} frames a second, and {sent} was sent"
        ));
    }
}
