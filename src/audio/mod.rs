//! Sound at 48 kHz: how samples fall into frames, test signals, and WAV files.

mod ident;
mod ltc;
mod noise;
mod queue;
mod samples;
mod sound;
mod tones;
pub mod wav;
mod wav_source;
mod waveform;

pub use self::{
    queue::SoundQueue,
    samples::{Audio, FULL_SCALE, MAX_CHANNELS, PEAK, RATE_HZ, Sample, samples_of},
    sound::Sound,
    tones::{Gate, Tones},
    wav::Wav,
    waveform::Waveform,
};
