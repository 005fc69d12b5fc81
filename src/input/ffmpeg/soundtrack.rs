//! Turns FFmpeg's packets of sound into samples.

use crate::audio::{MAX_CHANNELS, Sample};

/// Reads the number of channels from the format chunk of a stream of sound.
pub fn channels_in(format: &[u8]) -> usize {
    match format {
        [_, _, low, high, ..] => u16::from_le_bytes([*low, *high]).into(),
        _ => 0,
    }
}

/// Reads interleaved samples of 32 bits, and keeps their top 24 and the first 16 channels.
pub fn samples(bytes: &[u8], channels: usize) -> impl Iterator<Item = Sample> {
    bytes
        .as_chunks()
        .0
        .chunks_exact(channels.max(1))
        .map(|values| {
            let mut sample = [0; MAX_CHANNELS];
            for (kept, value) in sample.iter_mut().zip(values) {
                *kept = i32::from_le_bytes(*value) >> 8;
            }
            sample
        })
}
