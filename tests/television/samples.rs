//! Composite samples, read as an oscilloscope and a vectorscope would.

use std::{f64::consts::TAU, ops::Range};

use serde_json::Value;

use crate::common::Folder;

pub struct Samples {
    /// 0 at blanking and 1 at white.
    pub levels: Vec<f64>,
    pub clock_hz: f64,
    pub per_line: f64,
    pub subcarrier_hz: f64,
}

pub fn codes(bytes: &[u8]) -> impl Iterator<Item = f64> {
    bytes
        .as_chunks()
        .0
        .iter()
        .map(|&pair| f64::from(i16::from_le_bytes(pair)))
}

impl Samples {
    /// The first channel of what `command` writes, as the file beside it describes it.
    pub fn made_by(folder: &Folder, command: &str) -> Self {
        folder.run(&format!("{command} -o made"));
        let about: Value = serde_json::from_slice(&folder.read("made.json")).unwrap();
        let [blank, white, clock_hz, per_line, channels] = [
            "blank_code",
            "white_code",
            "clock_hz",
            "samples_per_line",
            "channels",
        ]
        .map(|name| about[name].as_f64().unwrap());
        let levels = codes(&folder.read("made"))
            .step_by(channels as usize)
            .map(|code| (code - blank) / (white - blank))
            .collect();
        Self {
            levels,
            clock_hz,
            per_line,
            subcarrier_hz: clock_hz / 4.0,
        }
    }

    /// Lines count from 1 and run on from frame to frame. It is a whole number of fours.
    pub fn span(&self, line: usize, microseconds: Range<f64>) -> Range<usize> {
        let start =
            ((line - 1) as f64 * self.per_line + microseconds.start * self.clock_hz / 1e6) as usize;
        start..start + ((microseconds.end - microseconds.start) * self.clock_hz / 4e6) as usize * 4
    }

    pub fn level(&self, line: usize, microseconds: Range<f64>) -> f64 {
        let levels = &self.levels[self.span(line, microseconds)];
        levels.iter().sum::<f64>() / levels.len() as f64
    }

    /// From peak to peak, and degrees ahead of a sine that began with the file.
    pub fn chroma(&self, line: usize, microseconds: Range<f64>) -> (f64, f64) {
        let (span, mean) = (
            self.span(line, microseconds.clone()),
            self.level(line, microseconds),
        );
        let [u, v] = [f64::sin, f64::cos].map(|wave| {
            let mixed = span.clone().map(|at| {
                (self.levels[at] - mean)
                    * wave(TAU * at as f64 * self.subcarrier_hz / self.clock_hz)
            });
            mixed.sum::<f64>() / span.len() as f64
        });
        (4.0 * u.hypot(v), v.atan2(u).to_degrees())
    }

    pub fn burst(&self, line: usize) -> (f64, f64) {
        self.chroma(line, 6.0..7.5)
    }

    /// Microseconds below half the depth of sync, in each half of a line.
    pub fn pulses(&self, line: usize) -> [f64; 2] {
        let start = (line - 1) as f64 * self.per_line;
        [0.0, 0.5].map(|half| {
            let from = (start + half * self.per_line).round() as usize;
            let low = self.levels[from..]
                .iter()
                .skip(2)
                .take_while(|&&level| level < -0.21)
                .count();
            if low == 0 {
                0.0
            } else {
                (low as f64 + 1.5) * 1e6 / self.clock_hz
            }
        })
    }
}

/// From -180 to 180.
pub fn apart(degrees: f64, other: f64) -> f64 {
    (degrees - other + 180.0).rem_euclid(360.0) - 180.0
}

#[track_caller]
pub fn assert_near(what: &str, found: f64, expected: f64, within: f64) {
    println!("{what}: {found:.3}, off by {:.3}", found - expected);
    assert!(
        (found - expected).abs() <= within,
        "{what} is {found}, not {expected}"
    );
}
