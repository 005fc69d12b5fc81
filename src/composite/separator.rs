//! Finds the sync of a composite signal: its levels, its system, and where each frame's lines are.

use super::{NTSC, PAL, System};
use crate::support::{
    error::{Error, Result},
    fit::Fit,
};

/// Smoothing over this many samples takes out the subcarrier and most noise.
const SMOOTHING: usize = 8;

/// A sync pulse, in samples.
#[derive(Clone, Copy)]
struct Dip {
    start: f64,
    width: f64,
}

fn smoothed(codes: &[f32]) -> impl Iterator<Item = f32> {
    codes
        .windows(SMOOTHING)
        .map(|window| window.iter().sum::<f32>() / SMOOTHING as f32)
}

/// One that is under way at the first sample begins there.
fn dips(codes: &[f32], slice: f32) -> Vec<Dip> {
    let (mut before, mut fell, mut dips) = (f32::MAX, None, Vec::new());
    for (at, level) in smoothed(codes).enumerate() {
        let time = if at == 0 {
            0.0
        } else {
            at as f64 + (SMOOTHING - 1) as f64 / 2.0 - f64::from((level - slice) / (level - before))
        };
        if before >= slice && level < slice {
            fell = Some(time);
        } else if let Some(start) = fell.take_if(|_| level >= slice) {
            dips.extend(
                Some(Dip {
                    start,
                    width: time - start,
                })
                .filter(|dip| dip.width > SMOOTHING as f64),
            );
        }
        before = level;
    }
    dips
}

fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}

pub struct Separator {
    pub system: &'static System,
    pub clock_hz: f64,
    /// Codes.
    pub tip: f32,
    pub blank: f32,
    /// In samples.
    pub line: f64,
    /// The sample at which the first pulse begins.
    pub first: f64,
}

/// Where a frame's lines are, in samples.
#[derive(Clone, Copy)]
pub struct Grid {
    /// 0H of line 1.
    pub start: f64,
    pub line: f64,
    /// Whether its field sync was where it was due, and its line pulses in their places.
    pub is_sound: bool,
}

impl Separator {
    /// From a frame or more. With no `clock_hz` it must be four times a subcarrier.
    pub fn new(codes: &[f32], clock_hz: Option<f64>) -> Result<Self> {
        let no_sync = || {
            Error::invalid(
                "no composite sync was found; the samples must be signed 16-bit little-endian, with sync lowest",
            )
        };
        // A few wild samples must not set the slicing level.
        let mut levels = Vec::from_iter(smoothed(codes).step_by(7));
        levels.sort_by(f32::total_cmp);
        let spare = levels.len() / 200;
        let (&lowest, &highest) = levels
            .get(spare)
            .zip(levels.iter().nth_back(spare))
            .ok_or_else(no_sync)?;
        let rough = dips(codes, lowest + 0.15 * (highest - lowest));
        let line = median(rough.windows(2).map(|pair| pair[1].start - pair[0].start))
            .filter(|_| rough.len() > 100)
            .ok_or_else(no_sync)?;
        // The middle of a line pulse, and the back porch after the burst.
        let level_at = |share: f64| {
            median(
                rough
                    .iter()
                    .filter_map(|dip| codes.get((dip.start + share * line) as usize..)?.get(..4))
                    .map(|four| f64::from(four.iter().sum::<f32>() / 4.0)),
            )
        };
        let (tip, blank) = level_at(0.035)
            .zip(level_at(0.133))
            .filter(|(tip, blank)| blank > tip)
            .ok_or_else(no_sync)?;
        let is_its = |system: &&System| {
            let expected =
                system.samples_per_line() * clock_hz.map_or(1.0, |hz| hz / system.clock_hz());
            (line / expected - 1.0).abs() < 0.003
        };
        let system = [&NTSC, &PAL].into_iter().find(is_its).ok_or_else(|| match clock_hz {
            Some(hz) => Error::conflict(format!("a line lasts {:.2} us at {hz} Hz, which is neither NTSC's 63.56 nor PAL's 64; check --rate", line / hz * 1e6)),
            None => Error::conflict(format!("a line has {line:.0} samples, and not the 910 of NTSC or the 1135 of PAL; give the sample rate with --rate")),
        })?;
        Ok(Self {
            system,
            clock_hz: clock_hz.unwrap_or(system.clock_hz()),
            tip: tip as f32,
            blank: blank as f32,
            line,
            first: rough[0].start,
        })
    }

    /// The first frame that begins in `codes`. One that is `due` runs on through lost sync.
    pub fn frame(&self, codes: &[f32], due: Option<Grid>) -> Option<Grid> {
        let dips = dips(codes, (self.tip + self.blank) / 2.0);
        let (is_broad, is_line) = (
            |dip: &Dip| dip.width > 0.3 * self.line,
            |dip: &Dip| (0.055..0.1).contains(&(dip.width / self.line)),
        );
        let groups = (0..dips.len())
            .filter(|&at| is_broad(&dips[at]) && (at == 0 || !is_broad(&dips[at - 1])));
        // The first field's broad pulses begin with a line, and the second's in mid-line.
        let mut starts = groups.filter_map(|at| {
            let pulse = dips[at..].iter().find(|dip| is_line(dip))?.start;
            let lines = (pulse - dips[at].start) / self.line;
            let is_whole = dips[at..].iter().take_while(|dip| is_broad(dip)).count()
                == 6 - usize::from(self.system.alternates);
            (is_whole && (lines - lines.round()).abs() < 0.2)
                .then(|| pulse - (lines.round() + (self.system.first_broad - 1) as f64) * self.line)
        });
        let found = starts.find(|&start| start > -self.line / 8.0);
        let is_after = |frames: usize| {
            found.zip(due).is_some_and(|(found, due)| {
                (found - due.start - due.line * (frames * self.system.lines()) as f64).abs()
                    < self.line / 4.0
            })
        };
        // Field sync a whole frame late is the next frame's.
        let rough = found
            .filter(|_| !is_after(1))
            .or(due.map(|due| due.start))?;
        // A straight line through all its line pulses takes the noise out of their timing.
        let numbered = dips
            .iter()
            .filter(|dip| is_line(dip))
            .map(|dip| (((dip.start - rough) / self.line).round(), dip.start));
        let own = numbered.filter(|(line, start)| {
            (0.0..self.system.lines() as f64).contains(line)
                && (start - rough - line * self.line).abs() < self.line / 20.0
        });
        // About 20 lines of a frame have field sync in place of a line pulse.
        let is_sound =
            own.clone().count() + 30 > self.system.lines() && (due.is_none() || is_after(0));
        let [start, line] = Fit::of(own.map(|(line, start)| ([1.0, line], [start])))
            .solve(0)
            .0;
        let fitted = Some(Grid {
            start,
            line,
            is_sound,
        })
        .filter(|_| (line / self.line - 1.0).abs() < 0.002);
        fitted.or(due.map(|due| Grid {
            start: rough,
            is_sound: false,
            ..due
        }))
    }
}
