//! Finds the sync of a composite signal: its levels, its system, and where each frame's lines are.

use std::ops::Range;

use super::{
    hum::SyncTips,
    system::{FrameTiming, PAL, SYSTEMS, System},
};
use crate::support::{
    error::{Error, Result},
    fit::{Fit, median},
};

/// Smoothing over this many samples takes out the subcarrier and most noise.
const SMOOTHING: usize = 8;
/// The signal's extremes are judged from one sample in this many, which is prime to the subcarrier.
const SURVEY_STEP: usize = 7;
/// One sample in this many, at each extreme, may be wild without moving the slicing level.
const WILD_ONE_IN: usize = 200;
/// Before its depth is known, sync is sliced this share of the way from lowest to highest.
const ROUGH_SLICE: f32 = 0.15;
/// Sync is levelled before it is sliced if its tips wander by this share of the whole signal...
const WANDER_OF_SIGNAL: f32 = 0.04;
/// ...or, once its depth is known, by this share of that.
const WANDER_OF_DEPTH: f32 = 0.15;
/// Fewer pulses than this are not a television signal.
const FEWEST_PULSES: usize = 100;

// These times are shares of a line.
const MIDDLE_OF_SYNC: f64 = 0.035;
const BACK_PORCH_AFTER_BURST: f64 = 0.133;
/// A line pulse is 4.7 us wide, an equalising pulse half that, and a broad pulse 27 us.
const LINE_PULSE_WIDTH: Range<f64> = 0.055..0.1;
const LEAST_BROAD_WIDTH: f64 = 0.3;
/// Broad pulses that begin this near a whole line are the first field's, and not the second's.
const FIRST_FIELD_TOLERANCE: f64 = 0.2;
/// NTSC's line and PAL's differ by 0.7 %, so a line this near to one cannot be the other.
const SYSTEM_TOLERANCE: f64 = 0.003;
/// A fit whose line is further off than this has followed noise.
const FIT_TOLERANCE: f64 = 0.002;

/// About 20 lines of a frame have field sync in place of a line pulse, and a few more may be lost.
const MOST_MISSING_PULSES: usize = 30;

/// A sync pulse, in samples.
#[derive(Clone, Copy)]
struct SyncPulse {
    start: f64,
    width: f64,
}

fn smoothed(codes: &[f32]) -> impl Iterator<Item = f32> {
    codes
        .windows(SMOOTHING)
        .map(|window| window.iter().sum::<f32>() / SMOOTHING as f32)
}

/// Finds where the signal is below `slice`. A pulse under way at the first sample begins there.
fn find_pulses(codes: &[f32], slice: f32) -> Vec<SyncPulse> {
    let mut before = f32::MAX;
    let mut fell_at = None;
    let mut pulses = Vec::new();
    for (at, level) in smoothed(codes).enumerate() {
        let crossing = if at == 0 {
            0.0
        } else {
            at as f64 + (SMOOTHING - 1) as f64 / 2.0 - f64::from((level - slice) / (level - before))
        };
        if before >= slice && level < slice {
            fell_at = Some(crossing);
        } else if level >= slice
            && let Some(start) = fell_at.take()
        {
            let width = crossing - start;
            if width > SMOOTHING as f64 {
                pulses.push(SyncPulse { start, width });
            }
        }
        before = level;
    }
    pulses
}

/// Gives the lowest level and the highest.
fn extremes(codes: &[f32]) -> Option<(f32, f32)> {
    let mut levels = Vec::from_iter(smoothed(codes).step_by(SURVEY_STEP));
    levels.sort_by(f32::total_cmp);
    let wild = levels.len() / WILD_ONE_IN;
    let lowest = levels.get(wild)?;
    let highest = levels.iter().nth_back(wild)?;
    Some((*lowest, *highest))
}

/// Gives the usual level of blanking, and the usual depth of sync below it. Depth is read on each line
/// by itself, since hum moves both levels together.
fn blank_and_depth(codes: &[f32], pulses: &[SyncPulse], line: f64) -> Option<(f64, f64)> {
    // Each level is the mean over one cycle of the subcarrier.
    let level = |pulse: &SyncPulse, share: f64| {
        let cycle = codes
            .get((pulse.start + share * line) as usize..)?
            .get(..4)?;
        Some(f64::from(cycle.iter().sum::<f32>() / 4.0))
    };
    let blank = |pulse| level(pulse, BACK_PORCH_AFTER_BURST);
    let depth = |pulse| Some(blank(pulse)? - level(pulse, MIDDLE_OF_SYNC)?);
    median(pulses.iter().filter_map(blank)).zip(median(pulses.iter().filter_map(depth)))
}

fn system_of(line: f64, clock_hz: Option<f64>) -> Result<&'static System> {
    let has_this_line = |system: &&System| {
        let speed = clock_hz.map_or(1.0, |hz| hz / system.clock_hz());
        (line / (system.samples_per_line() * speed) - 1.0).abs() < SYSTEM_TOLERANCE
    };
    let system = SYSTEMS.into_iter().find(has_this_line);
    system.ok_or_else(|| match clock_hz {
        Some(hz) => Error::conflict(format!(
            "a line lasts {:.2} us at {hz} Hz, which is neither NTSC's 63.56 nor PAL's 64; \
             check --rate",
            line / hz * 1e6
        )),
        None => Error::conflict(format!(
            "a line has {line:.0} samples, and not the 910 of NTSC or the 1135 of PAL; \
             give the sample rate with --rate"
        )),
    })
}

pub struct Separator {
    pub system: &'static System,
    pub clock_hz: f64,
    pub tip_code: f32,
    pub blank_code: f32,
    /// The length of a line, in samples.
    pub line: f64,
    /// The sample at which the first pulse begins.
    pub first_pulse: f64,
}

impl Separator {
    /// Learns from a frame or more. With no `clock_hz`, the rate must be four times a subcarrier.
    pub fn new(codes: &[f32], clock_hz: Option<f64>) -> Result<Self> {
        let no_sync = || {
            Error::invalid(
                "no composite sync was found; the samples must be signed 16-bit little-endian, \
                 with sync lowest",
            )
        };
        let (lowest, highest) = extremes(codes).ok_or_else(no_sync)?;
        let longest_line = clock_hz.unwrap_or(PAL.clock_hz()) / PAL.line_hz();
        let tips = SyncTips::of(smoothed(codes), longest_line);
        let codes = &*tips.levelled(codes, tips.usual(), WANDER_OF_SIGNAL * (highest - lowest));
        let (lowest, highest) = extremes(codes).ok_or_else(no_sync)?;
        let pulses = find_pulses(codes, lowest + ROUGH_SLICE * (highest - lowest));
        if pulses.len() <= FEWEST_PULSES {
            return Err(no_sync());
        }
        let gaps = pulses.windows(2).map(|pair| pair[1].start - pair[0].start);
        let line = median(gaps).ok_or_else(no_sync)?;
        let (blank, depth) = blank_and_depth(codes, &pulses, line).ok_or_else(no_sync)?;
        if depth <= 0.0 {
            return Err(no_sync());
        }
        let system = system_of(line, clock_hz)?;
        // Levelling makes a stretch with no signal into one long pulse.
        let first = pulses.iter().find(|pulse| pulse.width < line);
        Ok(Self {
            system,
            clock_hz: clock_hz.unwrap_or(system.clock_hz()),
            tip_code: (blank - depth) as f32,
            blank_code: blank as f32,
            line,
            first_pulse: first.ok_or_else(no_sync)?.start,
        })
    }

    /// Finds the first frame that begins in `codes`. One that is `due` runs on through lost sync.
    pub fn frame(&self, codes: &[f32], due: Option<FrameTiming>) -> Option<FrameTiming> {
        let most_wander = WANDER_OF_DEPTH * (self.blank_code - self.tip_code);
        let codes =
            SyncTips::of(smoothed(codes), self.line).levelled(codes, self.tip_code, most_wander);
        let pulses = find_pulses(&codes, (self.tip_code + self.blank_code) / 2.0);
        let found = self.start_by_field_sync(&pulses);
        let is_late_by = |frames: usize| {
            found.zip(due).is_some_and(|(found, due)| {
                let delay = due.line * (frames * self.system.lines) as f64;
                (found - due.start - delay).abs() < self.line / 4.0
            })
        };
        // Field sync a whole frame late is the next frame's.
        let rough_start = found
            .filter(|_| !is_late_by(1))
            .or(due.map(|due| due.start))?;

        // A straight line through all its line pulses takes the noise out of their timing.
        let own = self.line_pulses_of_frame(&pulses, rough_start);
        let has_its_lines = own.len() + MOST_MISSING_PULSES > self.system.lines;
        let fit = Fit::of(own.iter().map(|&(line, start)| ([1.0, line], [start])));
        let ([start, line], _) = fit.solve(0);
        if (line / self.line - 1.0).abs() < FIT_TOLERANCE {
            return Some(FrameTiming {
                start,
                line,
                is_intact: has_its_lines && (due.is_none() || is_late_by(0)),
            });
        }
        Some(FrameTiming {
            start: rough_start,
            line: due?.line,
            is_intact: false,
        })
    }

    fn is_broad(&self, pulse: &SyncPulse) -> bool {
        pulse.width > LEAST_BROAD_WIDTH * self.line
    }

    fn is_line_pulse(&self, pulse: &SyncPulse) -> bool {
        LINE_PULSE_WIDTH.contains(&(pulse.width / self.line))
    }

    /// Finds 0H of the first line 1 that is not before the samples begin.
    fn start_by_field_sync(&self, pulses: &[SyncPulse]) -> Option<f64> {
        let begins_field_sync = |&at: &usize| {
            self.is_broad(&pulses[at]) && (at == 0 || !self.is_broad(&pulses[at - 1]))
        };
        (0..pulses.len())
            .filter(begins_field_sync)
            .filter_map(|at| self.start_of_first_field(&pulses[at..]))
            .find(|&start| start > -self.line / 8.0)
    }

    /// `pulses` begin with a field's broad pulses. The first field's begin with a line, and the
    /// second's in mid-line.
    fn start_of_first_field(&self, pulses: &[SyncPulse]) -> Option<f64> {
        let line_pulse = pulses.iter().find(|pulse| self.is_line_pulse(pulse))?;
        let lines = (line_pulse.start - pulses[0].start) / self.line;
        let broad_pulses = pulses.iter().take_while(|pulse| self.is_broad(pulse));
        let is_first_field = broad_pulses.count() == self.system.broad_pulses
            && (lines - lines.round()).abs() < FIRST_FIELD_TOLERANCE;
        let lines_from_start = lines.round() + (self.system.first_broad_line - 1) as f64;
        is_first_field.then_some(line_pulse.start - lines_from_start * self.line)
    }

    /// Gives the line, counted from 0, and the time of each line pulse that is about in its place.
    fn line_pulses_of_frame(&self, pulses: &[SyncPulse], frame_start: f64) -> Vec<(f64, f64)> {
        let mut numbered = Vec::new();
        for pulse in pulses.iter().filter(|pulse| self.is_line_pulse(pulse)) {
            let line = ((pulse.start - frame_start) / self.line).round();
            let error = pulse.start - frame_start - line * self.line;
            if (0.0..self.system.lines as f64).contains(&line) && error.abs() < self.line / 20.0 {
                numbered.push((line, pulse.start));
            }
        }
        numbered
    }
}
