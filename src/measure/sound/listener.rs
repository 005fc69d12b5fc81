//! Gathers a capture's sound, and keeps the worst of what each stretch of it shows.

use std::f64::consts::TAU;

use super::{
    lipsync::LipSync,
    tone::{self, Tone},
    verdict::{self, Heard},
};
use crate::{
    audio::{Audio, PEAK, RATE_HZ},
    measure::{findings::Findings, replay::Replay, sent::SentSound},
};

/// Sound is read in stretches of this many samples, each of which has a whole cycle of an ident.
const STRETCH: usize = 10 * RATE_HZ as usize;
/// Polarity is read from this many samples, which an ident's first break comes after.
const POLARITY_SAMPLES: usize = 4800;
/// A channel has the phase that it was sent with, or the opposite, if it correlates this well.
/// That is 2 degrees, so that a delay seldom leaves two tones so by chance.
const IN_PHASE: f64 = 0.9995;
/// Two channels of one frequency are opposed if their correlation is below this.
const OPPOSED: f64 = -0.5;

/// Its size does not grow with the capture's length.
pub struct Listener {
    sent: SentSound,
    /// Whether each picture of the loop has a beep.
    beeps: Vec<bool>,
    lip_sync: Option<LipSync>,
    /// The stretch that is being gathered, channel by channel, and the time at which it begins.
    stretch: Vec<Vec<f32>>,
    start: f64,
    /// Whether that stretch follows straight on from one that has been read.
    is_continued: bool,
    heard: Vec<Heard>,
}

fn correlation(a: impl Iterator<Item = f64>, b: &[f32]) -> f64 {
    let mut sums = [0.0; 3];
    for (a, &b) in a.zip(b) {
        sums[0] += a * f64::from(b);
        sums[1] += a * a;
        sums[2] += f64::from(b * b);
    }
    sums[0] / (sums[1] * sums[2]).sqrt()
}

impl Listener {
    pub fn new(sent: &SentSound, replay: &Replay) -> Self {
        Self {
            sent: sent.clone(),
            beeps: replay.beeps.iter().map(|(_, beeps)| *beeps).collect(),
            lip_sync: LipSync::new(&replay.beeps, replay.signal.format.frame_rate().to_f64()),
            stretch: Vec::new(),
            start: 0.0,
            is_continued: false,
            heard: Vec::new(),
        }
    }

    /// Takes the sound of the frame at `time`, which shows a `picture` of the loop or none.
    pub fn push(&mut self, time: f64, picture: Option<usize>, audio: &Audio) {
        if let Some(lip_sync) = &mut self.lip_sync {
            lip_sync.see(
                time,
                picture.is_some_and(|picture| self.beeps.get(picture) == Some(&true)),
            );
        }
        let gathered = self.stretch.first().map_or(0, Vec::len);
        if gathered >= STRETCH || gathered > 0 && audio.channels != self.stretch.len() {
            self.read_stretch(true);
        }
        if self.stretch.is_empty() {
            self.stretch = vec![Vec::new(); audio.channels];
            self.start = time;
        }
        for (channel, samples) in self.stretch.iter_mut().enumerate() {
            samples.extend(
                audio
                    .samples
                    .iter()
                    .map(|sample| sample[channel] as f32 / PEAK as f32),
            );
        }
    }

    /// Notes that a frame's sound was not heard, so that the step in the tone is no click.
    pub fn skip(&mut self) {
        self.read_stretch(false);
    }

    fn read_stretch(&mut self, goes_on: bool) {
        let stretch = std::mem::take(&mut self.stretch);
        let is_first = self.heard.is_empty();
        let tone_of = |(channel, samples): (usize, &Vec<f32>)| match self.sent.ltc_channel() {
            Some(ltc) if ltc == channel => None,
            _ => Tone::of(samples, [self.is_continued, goes_on]),
        };
        let tones = Vec::from_iter(stretch.iter().enumerate().map(tone_of));
        let are_inverted = self.polarities(&stretch, &tones);
        if self.heard.len() < tones.len() {
            self.heard.resize_with(tones.len(), Heard::default);
        }
        for (channel, tone) in tones.iter().enumerate() {
            let heard = &mut self.heard[channel];
            let length = stretch[channel].len();
            if let Some(tone) = tone {
                heard.add(tone, are_inverted[channel], is_first);
            }
            if self.lip_sync.is_none() {
                let may_have_ident = self.sent.may_have_ident();
                let mut faults =
                    drop_outs(tone.as_ref(), length, may_have_ident, heard.has_sounded());
                faults.extend(tone.iter().flat_map(|tone| &tone.clicks));
                heard.add_clicks(
                    faults
                        .iter()
                        .map(|&at| self.start + at as f64 / RATE_HZ as f64),
                );
            }
        }
        if let Some(lip_sync) = &mut self.lip_sync {
            for tone in tones.iter().flatten() {
                lip_sync.hear(tone, self.start);
            }
        }
        self.is_continued = goes_on;
    }

    /// A beep begins at its positive peak. A steady tone can only be compared with the others.
    fn polarities(&self, stretch: &[Vec<f32>], tones: &[Option<Tone>]) -> Vec<bool> {
        let sounding = || {
            tones
                .iter()
                .enumerate()
                .filter_map(|(channel, tone)| Some((channel, tone.as_ref()?)))
        };
        let phase_of = |channel: usize, tone: &Tone| {
            let step = TAU * (tone.frequency_hz * 10.0).round() / 10.0 / RATE_HZ as f64;
            correlation(
                (0..POLARITY_SAMPLES).map(|at| (step * at as f64).sin()),
                &stretch[channel],
            )
        };
        let has_sent_phases = sounding()
            .all(|(channel, tone)| phase_of(channel, tone).abs() > IN_PHASE)
            && sounding().any(|(channel, tone)| phase_of(channel, tone) > 0.0);
        let mut are_inverted = vec![false; tones.len()];
        for (channel, tone) in sounding() {
            let samples = &stretch[channel];
            are_inverted[channel] = if self.lip_sync.is_some() {
                let mut whole = tone.runs.iter().filter(|run| run.start > 1).peekable();
                whole.peek().is_some() && whole.all(|run| samples[run.start] < 0.0)
            } else if has_sent_phases {
                phase_of(channel, tone) < 0.0
            } else {
                let twin = sounding().find(|(_, other)| {
                    verdict::is_same_pitch(other.frequency_hz, tone.frequency_hz)
                });
                twin.is_some_and(|(twin, _)| {
                    correlation(stretch[twin].iter().map(|&x| x.into()), samples) < OPPOSED
                })
            };
        }
        are_inverted
    }

    pub fn report(mut self, findings: &mut Findings<'_>) {
        self.read_stretch(false);
        if self
            .lip_sync
            .as_ref()
            .is_some_and(|lip_sync| !lip_sync.has_seen_a_flash())
            && !self.heard.is_empty()
        {
            let note = "the sound is not judged, since no flash came";
            return findings.report.notes.push(note.to_owned());
        }
        let is_judged = verdict::report(&self.sent, &self.heard, self.lip_sync.is_some(), findings);
        if let Some(lip_sync) = self.lip_sync.as_ref().filter(|_| is_judged) {
            lip_sync.report(findings);
        }
    }
}

/// Lists the samples at which a steady tone breaks off, other than for an ident.
fn drop_outs(
    tone: Option<&Tone>,
    length: usize,
    may_have_ident: bool,
    has_sounded: bool,
) -> Vec<usize> {
    let breaks = tone.iter().flat_map(|tone| tone.breaks());
    let faults = breaks.filter(|gap| !(may_have_ident && tone::is_of_an_ident(gap)));
    let end = tone
        .and_then(|tone| tone.runs.last())
        .map_or(0, |run| run.end);
    let has_stopped = has_sounded && length - end > tone::LONGEST_LAST_BREAK;
    faults
        .map(|gap| gap.start)
        .chain(has_stopped.then_some(end))
        .collect()
}
