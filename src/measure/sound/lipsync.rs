//! The time from each flash to its beep.

use std::collections::VecDeque;

use super::tone::Tone;
use crate::{audio::RATE_HZ, measure::findings::Findings};

/// This many flashes are remembered: all that the shortest period puts in two stretches of sound.
const MOST_FLASHES: usize = 256;
/// A beep that sounds within this many samples of the start of the sound may have been cut short.
const CUT_SHORT: usize = 2;
/// Such a beep is timed by its end, which is heard up to this much early: a sixth of a cycle of 400 Hz.
const SLACK_SECONDS: f64 = 0.0004;

/// Times are in seconds from the start of the capture.
pub struct LipSync {
    period: f64,
    beep: f64,
    flashes: VecDeque<f64>,
    was_flashing: bool,
    /// The offset that is furthest from zero. Sound that is late is positive.
    worst: Option<f64>,
    pairs: u64,
}

impl LipSync {
    /// `pictures` gives the frames of each picture in the loop, and whether it beeps.
    pub fn new(pictures: &[(u64, bool)], frame_rate: f64) -> Option<Self> {
        let seconds = |frames: u64| frames as f64 / frame_rate;
        let beeping = pictures
            .iter()
            .skip_while(|(_, beeps)| !beeps)
            .take_while(|(_, beeps)| *beeps);
        let beep_frames = beeping.map(|(frames, _)| frames).sum();
        (beep_frames > 0).then(|| Self {
            period: seconds(pictures.iter().map(|(frames, _)| frames).sum()),
            beep: seconds(beep_frames),
            flashes: VecDeque::new(),
            was_flashing: false,
            worst: None,
            pairs: 0,
        })
    }

    pub fn see(&mut self, time: f64, is_flashing: bool) {
        if is_flashing && !self.was_flashing {
            self.flashes.push_back(time);
            if self.flashes.len() > MOST_FLASHES {
                self.flashes.pop_front();
            }
        }
        self.was_flashing = is_flashing;
    }

    /// Takes the beeps of a stretch of sound that begins at `start`.
    pub fn hear(&mut self, tone: &Tone, start: f64) {
        let time_of = |sample: usize| start + sample as f64 / RATE_HZ as f64;
        for run in &tone.runs {
            let began = match run.start {
                ..CUT_SHORT => time_of(run.start).min(time_of(run.end) - self.beep + SLACK_SECONDS),
                _ => time_of(run.start),
            };
            let offsets = self.flashes.iter().map(|flash| began - flash);
            let nearest = offsets.min_by(|a, b| a.abs().total_cmp(&b.abs()));
            if let Some(offset) = nearest.filter(|offset| offset.abs() <= self.period / 2.0) {
                self.pairs += 1;
                if self.worst.is_none_or(|worst| offset.abs() > worst.abs()) {
                    self.worst = Some(offset);
                }
            }
        }
    }

    pub fn has_seen_a_flash(&self) -> bool {
        !self.flashes.is_empty()
    }

    pub fn report(&self, findings: &mut Findings<'_>) {
        let Some(offset) = self.worst else {
            return findings.fail("lip sync cannot be read: no flash came with a beep");
        };
        let milliseconds = 1e3 * offset;
        let about = format!("sound late is positive; the worst of {}", self.pairs);
        if !findings.add("lipsync", milliseconds, "ms", about) {
            let way = if offset > 0.0 { "late" } else { "early" };
            findings.diagnose(format!(
                "lip sync: the sound is {:.1} ms {way}",
                milliseconds.abs()
            ));
        }
    }
}
