//! Follows a signal whose level wanders, as under mains hum or through a coupling capacitor.

use std::{borrow::Cow, f64::consts::TAU, ops::Range};

use super::system::{FrameTiming, System};
use crate::support::fit::{Fit, median};

/// A block of this many lines always has a whole sync pulse.
const LINES_IN_A_BLOCK: f64 = 1.1;
/// One block in this many may be anywhere, without the signal counting as wandering.
const WILD_ONE_IN: usize = 10;

/// The back porch is read over these times after 0H, in microseconds. The window that weighs it
/// takes out the burst.
const PORCH_US: Range<f64> = 5.2..8.9;
/// A line's level comes from a straight line through the porches of this many lines to each side,
/// so that noise makes no streaks.
const REACH_LINES: usize = 3;
/// A signal that usually wanders less than this share of white, one code at 10 bits, is left as it is.
const LEAST_WANDER: f64 = 0.001;

/// The lowest level in each block of a signal, which is the tip of a sync pulse.
pub struct SyncTips {
    block: usize,
    levels: Vec<f32>,
}

impl SyncTips {
    /// `smoothed` has no subcarrier, and a line of it is at most `line` samples long.
    pub fn of(smoothed: impl Iterator<Item = f32>, line: f64) -> Self {
        let block = (LINES_IN_A_BLOCK * line) as usize + 1;
        let smoothed = Vec::from_iter(smoothed);
        let lowest = |block: &[f32]| block.iter().copied().fold(f32::MAX, f32::min);
        Self {
            block,
            levels: smoothed.chunks_exact(block).map(lowest).collect(),
        }
    }

    pub fn usual(&self) -> f32 {
        median(self.levels.iter().map(|&level| level.into())).unwrap_or(0.0) as f32
    }

    /// Gives the codes with every tip brought to `tip`, if the tips stray from it by `most` or more.
    pub fn levelled<'a>(&self, codes: &'a [f32], tip: f32, most: f32) -> Cow<'a, [f32]> {
        let strays = self
            .levels
            .iter()
            .filter(|level| (*level - tip).abs() > most);
        if strays.count() * WILD_ONE_IN <= self.levels.len() {
            return codes.into();
        }
        let last = self.levels.len() - 1;
        let levelled = |(at, code): (usize, &f32)| {
            let place = (at as f32 / self.block as f32 - 0.5).max(0.0);
            let [before, after] = [0, 1].map(|next| self.levels[(place as usize + next).min(last)]);
            code + tip - (before + place.fract() * (after - before))
        };
        codes.iter().enumerate().map(levelled).collect()
    }
}

/// How far blanking lies from its usual code on one line.
#[derive(Clone, Copy, Default)]
pub struct Clamp {
    at_0h: f32,
    per_sample: f32,
}

impl Clamp {
    /// Gives the offset so many samples after 0H.
    pub fn at(self, sample: usize) -> f32 {
        self.at_0h + self.per_sample * sample as f32
    }
}

/// Gives the clamp of each line of a frame. `swing` is the codes from blanking to white.
pub fn clamps(
    codes: &[f32],
    timing: FrameTiming,
    system: &System,
    blank_code: f32,
    swing: f32,
) -> Vec<Clamp> {
    let raster = system.raster();
    // Field sync has no back porch, and is in no row of the picture.
    let porches = Vec::from_iter((0..system.lines).map(|index| {
        raster.row_on(index as u32 + 1)?;
        let own = codes.get(timing.samples_of(system, index, &PORCH_US))?;
        Some(windowed_mean(own) - f64::from(blank_code))
    }));
    let porch_after_0h = (PORCH_US.start + PORCH_US.end) / 2e6 * system.line_hz();
    let clamp_of = |index: usize| {
        let near = index.saturating_sub(REACH_LINES)..system.lines.min(index + REACH_LINES + 1);
        let points = near.filter_map(|other| {
            let lines_after_0h = other as f64 - index as f64 + porch_after_0h;
            Some(([1.0, lines_after_0h], [porches[other]?]))
        });
        let ([at_0h, per_line], _) = Fit::of(points).solve(0);
        Clamp {
            at_0h: at_0h as f32,
            per_sample: (per_line / timing.line) as f32,
        }
    };
    let clamps =
        Vec::from_iter((0..system.lines).map(|index| porches[index].map(|_| clamp_of(index))));
    let wander = median(
        clamps
            .iter()
            .flatten()
            .map(|clamp| clamp.at_0h.abs().into()),
    );
    // What noise leaves in a clamp is about a sixth of this second difference.
    let bend = |three: &[Option<f64>]| Some((three[0]? - 2.0 * three[1]? + three[2]?).abs());
    let noise = median(porches.windows(3).filter_map(bend)).unwrap_or(0.0);
    let wanders = wander > Some(f64::max(LEAST_WANDER * f64::from(swing), noise / 3.0));
    Vec::from_iter(
        clamps
            .into_iter()
            .map(|clamp| clamp.filter(|_| wanders).unwrap_or_default()),
    )
}

/// Gives the mean under a Hann window.
pub fn windowed_mean(codes: &[f32]) -> f64 {
    let length = codes.len() as f64;
    let weighed = |(at, &code): (usize, &f32)| {
        f64::from(code) * (1.0 - (TAU * (at as f64 + 0.5) / length).cos())
    };
    codes.iter().enumerate().map(weighed).sum::<f64>() / length
}
