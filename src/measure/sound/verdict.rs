//! Holds the sound that was heard to the sound that was sent.

use super::tone::Tone;
use crate::{
    audio::{Tones, Waveform},
    measure::{
        findings::{Findings, counted, rounded},
        sent::SentSound,
    },
};

/// A level passes within this of the one sent. It is the limit of a burst's gain too.
const LEVEL_DB: f64 = 0.5;
/// A frequency passes within this share, which a conversion between 1000 and 1001 rates exceeds.
const PITCH: f64 = 0.0005;
/// A beep has too few cycles for that, and gets this share. It also tells one tone from another.
const ROUGH_PITCH: f64 = 0.01;
/// The level that silence is given: one step at 24 bits.
const SILENCE_DBFS: f64 = -144.0;
/// A sound with more than this share of anything else in it is not one of our tones.
const NO_TONE: f64 = 0.3;

/// All that has been heard on one channel.
#[derive(Default)]
pub struct Heard {
    /// The least and the most of any stretch, in dBFS and in Hz.
    levels: Option<[f64; 2]>,
    frequencies: Option<[f64; 2]>,
    noise: f64,
    is_inverted: bool,
    ident: Option<usize>,
    clicks: u64,
    first_click_seconds: Option<f64>,
}

fn widened(extremes: Option<[f64; 2]>, value: f64) -> Option<[f64; 2]> {
    let [least, most] = extremes.unwrap_or([value; 2]);
    Some([least.min(value), most.max(value)])
}

fn furthest(extremes: [f64; 2], from: f64) -> f64 {
    extremes[usize::from((extremes[1] - from).abs() > (extremes[0] - from).abs())]
}

pub fn is_same_pitch(a: f64, b: f64) -> bool {
    (a - b).abs() <= ROUGH_PITCH * b
}

impl Heard {
    pub fn add(&mut self, tone: &Tone, is_inverted: bool, is_first_stretch: bool) {
        self.levels = widened(self.levels, 20.0 * tone.amplitude.log10());
        self.frequencies = widened(self.frequencies, tone.frequency_hz);
        self.noise = self.noise.max(tone.noise);
        self.is_inverted |= is_inverted;
        self.ident = tone.ident(is_first_stretch).or(self.ident);
    }

    pub fn add_clicks(&mut self, times: impl Iterator<Item = f64>) {
        for time in times {
            self.clicks += 1;
            self.first_click_seconds = Some(
                self.first_click_seconds
                    .map_or(time, |first| first.min(time)),
            );
        }
    }

    pub fn has_sounded(&self) -> bool {
        self.levels.is_some()
    }
}

/// Counts the channels that are to be judged, and says why if there are none.
fn channels_to_judge(
    sent: &SentSound,
    heard: &[Heard],
    is_beep: bool,
    findings: &mut Findings<'_>,
) -> usize {
    if let Some(tones) = sent
        .tones()
        .filter(|tones| tones.waveform != Waveform::Tone && !is_beep)
    {
        let words = format!(
            "the sound is {}, and only tones can be judged",
            tones.waveform
        );
        match sent {
            SentSound::Required(_) if tones.channels > 0 => {
                findings.fail(words + "; --audio 0 leaves it out")
            }
            _ => findings.report.notes.push(words),
        }
        return 0;
    }
    let sounding = heard
        .iter()
        .rposition(Heard::has_sounded)
        .map_or(0, |last| last + 1);
    match sent {
        SentSound::Required(tones) => tones.channels,
        SentSound::IfCaptured(tones) => tones.channels.min(heard.len()),
        SentSound::Unknown if heard.is_empty() => 0,
        SentSound::Unknown
            if is_beep
                || heard
                    .iter()
                    .any(|own| own.has_sounded() && own.noise < NO_TONE) =>
        {
            // A link pads its channels to whole groups, with silence.
            sounding.max(heard.len().min(2))
        }
        SentSound::Unknown => {
            let note =
                "the sound has none of our tones and is not judged; --audio says that it must";
            findings.report.notes.push(note.to_owned());
            0
        }
    }
}

/// Takes the readings, and tells whether there was sound to judge.
pub fn report(
    sent: &SentSound,
    heard: &[Heard],
    is_beep: bool,
    findings: &mut Findings<'_>,
) -> bool {
    let channels = channels_to_judge(sent, heard, is_beep, findings);
    if channels > 0 && heard.is_empty() {
        findings.fail("the capture has no sound");
    }
    if channels == 0 || heard.is_empty() {
        return false;
    }
    let silent = Heard::default();
    let heard = Vec::from_iter((0..channels).map(|channel| heard.get(channel).unwrap_or(&silent)));
    let judge = Judge {
        tones: sent.tones(),
        heard: &heard,
        is_beep,
    };
    for channel in 0..channels {
        if sent.ltc_channel() == Some(channel) {
            let note = format!(
                "audio channel {} carries LTC, and is not judged",
                channel + 1
            );
            findings.report.notes.push(note);
        } else {
            judge.report_channel(channel, findings);
        }
    }
    judge.report_faults(findings);
    judge.note_what_is_unknown(findings);
    true
}

struct Judge<'a> {
    tones: Option<&'a Tones>,
    heard: &'a [&'a Heard],
    is_beep: bool,
}

impl Judge<'_> {
    fn frequency_sent(&self, channel: usize) -> Option<f64> {
        let frequencies = &self.tones?.frequencies_hz;
        Some(frequencies[channel % frequencies.len()])
    }

    /// Gives the sent channel that this one carries, from 1. Silence or a strange tone is 0.
    fn identity(&self, channel: usize) -> usize {
        let heard = self.heard[channel];
        let Some([frequency, _]) = heard.frequencies else {
            return 0;
        };
        let is_its_tone = |&sent: &usize| {
            self.frequency_sent(sent)
                .is_none_or(|sent| is_same_pitch(frequency, sent))
        };
        let mut candidates = [channel]
            .into_iter()
            .chain(0..self.tones.map_or(0, |tones| tones.channels));
        let by_pitch = candidates.find(is_its_tone).map_or(0, |sent| sent + 1);
        heard.ident.filter(|_| !self.is_beep).unwrap_or(by_pitch)
    }

    fn report_channel(&self, channel: usize, findings: &mut Findings<'_>) {
        let heard = self.heard[channel];
        let number = channel + 1;
        let loudest = self
            .heard
            .iter()
            .filter_map(|heard| heard.levels)
            .fold(SILENCE_DBFS, |most, [_, level]| most.max(level));
        let nominal = rounded(self.tones.map_or(loudest, |tones| tones.level_dbfs), 100.0);
        let level = heard
            .levels
            .map_or(SILENCE_DBFS, |levels| furthest(levels, nominal));
        let bounds = (Some(nominal - LEVEL_DB), Some(nominal + LEVEL_DB));
        let has_level =
            findings.add_within(&format!("audio.level.{number}"), level, "dBFS", bounds);
        let identity = self.identity(channel);
        let own = Some(number as f64);
        let is_own = findings.add_within(
            &format!("audio.channel.{number}"),
            identity as f64,
            "",
            (own, own),
        );
        let Some(frequencies) = heard.frequencies else {
            if !has_level || !is_own {
                findings.diagnose(format!("audio channel {number} is silent"));
            }
            return;
        };
        let sent = self.frequency_sent(channel);
        let frequency = furthest(frequencies, sent.unwrap_or(0.0));
        let share = if self.is_beep { ROUGH_PITCH } else { PITCH };
        let [least, most] =
            [1.0 - share, 1.0 + share].map(|factor| sent.map(|sent| rounded(sent * factor, 1e3)));
        let has_pitch = findings.add_within(
            &format!("audio.frequency.{number}"),
            frequency,
            "Hz",
            (least, most),
        );
        if !is_own && identity > 0 {
            findings.diagnose(format!(
                "audio channels swapped: channel {number} carries channel {identity}"
            ));
        } else if !has_pitch {
            findings.diagnose(format!(
                "audio channel {number} has a frequency of {frequency:.1} Hz"
            ));
        }
        if !has_level {
            findings.diagnose(format!(
                "audio channel {number} has a level of {level:.1} dBFS, not {nominal:.1}"
            ));
        }
    }

    fn report_faults(&self, findings: &mut Findings<'_>) {
        let numbered = || (1..).zip(self.heard.iter().copied());
        let inverted = Vec::from_iter(numbered().filter(|(_, heard)| heard.is_inverted));
        if !findings.add("audio.inverted", inverted.len() as f64, "", "channels") {
            for (number, _) in inverted {
                findings.diagnose(format!("audio channel {number} is inverted"));
            }
        }
        if self.is_beep {
            return;
        }
        let clicks: u64 = self.heard.iter().map(|heard| heard.clicks).sum();
        if !findings.add(
            "audio.clicks",
            clicks as f64,
            "",
            "and drop-outs, in all channels",
        ) {
            for (number, heard) in numbered() {
                if let Some(time) = heard.first_click_seconds {
                    let clicks = counted(heard.clicks, "click");
                    findings.diagnose(format!(
                        "audio channel {number} has {clicks} or drop-outs, from {time:.2} s"
                    ));
                }
            }
        }
        let noise = self
            .heard
            .iter()
            .map(|heard| heard.noise)
            .fold(0.0, f64::max);
        let decibels = (20.0 * noise.log10()).max(SILENCE_DBFS);
        if !findings.add(
            "audio.noise",
            decibels,
            "dB",
            "with distortion, in the worst channel",
        ) {
            findings.diagnose(format!(
                "the sound is noisy or distorted, at {decibels:.0} dB"
            ));
        }
    }

    fn note_what_is_unknown(&self, findings: &mut Findings<'_>) {
        let channels = 0..self.heard.len();
        let has_twin = |own: usize| {
            (0..own).any(|other| self.frequency_sent(other) == self.frequency_sent(own))
        };
        let has_idents = !self.is_beep && self.heard.iter().all(|heard| heard.ident.is_some());
        let notes = &mut findings.report.notes;
        if self.tones.is_none() {
            notes.push(
                "the level and frequency sent are unknown; give --audio, --tone or --tone-level"
                    .to_owned(),
            );
        }
        if !has_idents && channels.into_iter().any(has_twin) {
            notes.push("swapped audio channels show only with a --tone for each, or a whole --channel-ident".to_owned());
        }
    }
}
