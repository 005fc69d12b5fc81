//! The options for sound.

use std::path::PathBuf;

use clap::Args;

use super::flags::AudioFlags;
use crate::instrument::render::SoundRequest;

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "Audio")]
pub struct SoundOptions {
    #[command(flatten)]
    flags: AudioFlags,
    /// Takes the audio from a WAV file at 48 kHz, in place of tones
    #[arg(long, value_name = "FILE.wav", conflicts_with_all = ["audio", "tone", "tone-level", "channel-ident", "sound", "ltc"])]
    audio_from: Option<PathBuf>,
    /// Also writes the audio as WAV
    #[arg(long, value_name = "FILE.wav")]
    wav: Option<PathBuf>,
}

impl SoundOptions {
    /// `SoundRequest::open` gives the sound, and `Target::wav` the output for its copy.
    pub fn request(&self) -> SoundRequest {
        SoundRequest {
            changes: self.flags.0.clone().with_standard_level(),
            from: self.audio_from.clone(),
            wav: self.wav.clone(),
        }
    }
}
