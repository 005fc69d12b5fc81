//! The payload of ST 2110-30: signed samples, channel after channel, with the top byte first.

use super::stream::AudioFormat;
use crate::audio::Sample;

pub fn write(samples: &[Sample], channels: usize, packet: &mut Vec<u8>) {
    for value in samples.iter().flat_map(|sample| &sample[..channels]) {
        packet.extend(&value.to_be_bytes()[1..]);
    }
}

/// Reads samples at 24 bits. Channels beyond those that a [`Sample`] holds are left out.
pub fn read(payload: &[u8], format: AudioFormat) -> impl Iterator<Item = Sample> {
    payload.chunks_exact(format.stride()).map(move |bytes| {
        let mut sample = Sample::default();
        for (value, bytes) in sample.iter_mut().zip(bytes.chunks(format.sample_bytes)) {
            let low = bytes.get(2).copied().unwrap_or(0);
            *value = i32::from_be_bytes([bytes[0], bytes[1], low, 0]) >> 8;
        }
        sample
    })
}
