//! A display's modes, and the one that matches a format.

use std::fmt;

use crate::{
    support::ratio::Ratio,
    video::{format::Format, scan::Scan},
};

/// A mode has a format's rate if it is within this share, which is under a third of the 1.001.
/// Monitors' own modes are rarely exact: their 60 may be 60.004.
const SAME_RATE: f64 = 3e-4;

#[derive(Clone, Debug, PartialEq)]
pub struct Mode {
    pub width: u32,
    pub height: u32,
    pub total_width: u32,
    pub total_height: u32,
    pub clock_khz: u32,
    pub is_interlaced: bool,
    /// The shape of the screen that HDMI announces with it.
    pub aspect: Option<Ratio>,
    /// The kernel's own record of it.
    pub record: Vec<u8>,
}

impl Mode {
    fn frames_per_second(&self) -> f64 {
        f64::from(self.clock_khz) * 1e3 / f64::from(self.total_width) / f64::from(self.total_height)
    }

    fn rate_error(&self, format: Format) -> f64 {
        (self.frames_per_second() / format.frame_rate().to_f64() - 1.0).abs()
    }

    fn carries(&self, format: Format) -> bool {
        // Segmented frames travel as interlaced ones do.
        self.is_interlaced == (format.scan() != Scan::Progressive)
            && self.width == format.width()
            && self.height == format.height()
            && self.rate_error(format) < SAME_RATE
    }
}

/// Among equals it prefers the format's own blanking, then its aspect, and then the nearest rate.
pub fn matching(modes: &[Mode], format: Format) -> Option<&Mode> {
    let candidates = modes.iter().filter(|mode| mode.carries(format));
    candidates.min_by_key(|mode| {
        (
            mode.total_width != format.total_width() || mode.total_height != format.total_height(),
            mode.aspect != Some(format.aspect()),
            (mode.rate_error(format) * 1e9) as u64,
        )
    })
}

/// Names each distinct mode as `-f` takes it.
pub fn names(modes: &[Mode]) -> Vec<String> {
    let mut names = Vec::new();
    for name in modes.iter().map(Mode::to_string) {
        if !names.contains(&name) {
            names.push(name);
        }
    }
    names
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(named) = Format::all().find(|&format| self.carries(format)) {
            return named.fmt(f);
        }
        let (letter, fields) = if self.is_interlaced {
            ('i', 2.0)
        } else {
            ('p', 1.0)
        };
        let rate = (self.frames_per_second() * fields * 100.0).round() / 100.0;
        write!(f, "{}x{}{letter}{rate}", self.width, self.height)
    }
}
