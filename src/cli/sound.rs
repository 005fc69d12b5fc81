//! The options for embedded audio.

use std::path::PathBuf;

use clap::Args;

use super::options::{whole, within};
use crate::{
    Ratio,
    link::audio::{Gate, MAX_CHANNELS, Sample, Sound, Tones, Wav},
    support::error::{Error, Result},
};

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "Audio")]
pub struct SoundOptions {
    /// Channels of test tone, up to 16 [default: 4 in HD and 3G SDI, otherwise 0]
    #[arg(long, value_name = "CHANNELS", value_parser = whole::<usize>(0, MAX_CHANNELS as i64))]
    audio: Option<usize>,
    /// The tone's frequency, or a list with one for each channel [default: 1000]
    #[arg(long, value_name = "HZ", value_delimiter = ',', value_parser = within(0.001, 23_999.0))]
    tone: Vec<f64>,
    /// Its level [default: -20]
    #[arg(long, value_name = "DBFS", allow_hyphen_values = true, value_parser = within(-140.0, 0.0))]
    tone_level: Option<f64>,
    /// Breaks the tone of channel N off N times in every five seconds
    #[arg(long)]
    channel_ident: bool,
    /// Takes the audio from a WAV file at 48 kHz, in place of tones
    #[arg(long, value_name = "FILE.wav", conflicts_with_all = ["audio", "tone", "tone_level", "channel_ident"])]
    audio_from: Option<PathBuf>,
    /// Also writes the audio as WAV
    #[arg(long, value_name = "FILE.wav")]
    wav: Option<PathBuf>,
}

impl SoundOptions {
    /// `usual` channels, unless the options ask for any sound at all.
    pub fn open(&self, usual: usize) -> Result<Soundtrack> {
        let channels = self.audio.unwrap_or(if *self == Self::default() {
            usual
        } else {
            usual.max(2).max(self.tone.len().min(MAX_CHANNELS))
        });
        let frequencies_hz = if self.tone.is_empty() {
            vec![1000.0]
        } else {
            self.tone.clone()
        };
        let tones = Tones {
            channels,
            frequencies_hz,
            level_dbfs: self.tone_level.unwrap_or(-20.0),
            has_ident: self.channel_ident,
        };
        let sound = self
            .audio_from
            .as_deref()
            .map_or(Ok(Sound::Tones(tones)), Sound::open)?;
        if let (Some(from), Some(wav)) = (&self.audio_from, &self.wav) {
            super::options::keep_input(from, wav)?;
        }
        if self.wav.is_some() && sound.channels() == 0 {
            return Err(Error::usage("--wav needs at least one channel"));
        }
        Ok(Soundtrack {
            sound,
            wav: self.wav.as_deref().map(Wav::create).transpose()?,
        })
    }

    pub fn has_wav(&self) -> bool {
        self.wav.is_some()
    }
}

/// The sound of each frame, with its copy as WAV.
pub struct Soundtrack {
    sound: Sound,
    wav: Option<Wav>,
}

impl Soundtrack {
    pub fn channels(&self) -> usize {
        self.sound.channels()
    }

    pub fn frame(&mut self, frame: u64, rate: Ratio, gate: Gate) -> Result<Vec<Sample>> {
        let samples = if self.channels() == 0 {
            Vec::new()
        } else {
            self.sound.frame(frame, rate, gate)?
        };
        self.wav
            .iter_mut()
            .try_for_each(|wav| wav.write(self.sound.channels(), &samples))
            .map(|()| samples)
    }

    pub fn finish(self) -> Result<()> {
        self.wav.map_or(Ok(()), Wav::finish)
    }
}
