//! Works out an audio stream's format from its packets.

use crate::link::st2110::{
    audio,
    clock::{Nanos, SECOND},
    rtp::Rtp,
    stream::AudioFormat,
};

const USUAL_RATE_HZ: u32 = 48_000;

/// Packets must span the first of these for their times to tell 96 kHz, and the second for 44.1.
const TIMES_FOR_A_RATE: [Nanos; 2] = [SECOND / 50, SECOND / 5];

/// AES67's longest packets have 4 ms at 96 kHz.
const MAX_PACKET_SAMPLES: u32 = 384;

/// The packets whose sound is looked at.
const EXAMPLES: usize = 32;

#[derive(Default)]
pub struct AudioSurvey {
    /// The packets that followed on from another as audio does.
    pub votes: u64,
    packet_samples: usize,
    stride: usize,
    /// The time and the stamp of the first packet, and of the last.
    span: Option<[(Nanos, u32); 2]>,
    examples: Vec<Vec<u8>>,
}

impl AudioSurvey {
    /// Takes a packet whose stamp is `step` after that of the one before it.
    pub fn push(&mut self, time: Nanos, rtp: &Rtp<'_>, step: u32) {
        if !(1..=MAX_PACKET_SAMPLES).contains(&step) {
            return;
        }
        let stride = rtp.length / step as usize;
        let is_whole = rtp.length.is_multiple_of(step as usize) || rtp.has_uncounted_padding;
        if !is_whole || stride == 0 || !(stride.is_multiple_of(2) || stride.is_multiple_of(3)) {
            return;
        }
        if self.votes == 0 || stride < self.stride {
            self.packet_samples = step as usize;
            self.stride = stride;
        }
        self.votes += 1;
        let now = (time, rtp.header.stamp);
        self.span.get_or_insert([now; 2])[1] = now;
        if self.examples.len() < EXAMPLES {
            self.examples.push(rtp.payload.to_vec());
        }
    }

    /// Six bytes may be two channels of L24 or three of L16. Sound that is read wrongly is rough.
    pub fn format(&self) -> Option<AudioFormat> {
        let fitting = [3, 2]
            .into_iter()
            .filter(|&bytes| self.stride.is_multiple_of(bytes));
        let formats = fitting.map(|sample_bytes| AudioFormat {
            channels: self.stride / sample_bytes,
            sample_bytes,
            rate_hz: self.rate_hz().unwrap_or(USUAL_RATE_HZ),
            packet_samples: self.packet_samples,
        });
        formats.filter(|_| self.votes > 0).reduce(|usual, other| {
            let is_smoother = 2.0 * self.roughness(other) < self.roughness(usual);
            if is_smoother { other } else { usual }
        })
    }

    /// Gives the rate that the packets' times show, if they show one.
    pub fn rate_hz(&self) -> Option<u32> {
        let [(start, first), (end, last)] = self.span?;
        let measured = f64::from(last.wrapping_sub(first)) * SECOND as f64 / (end - start) as f64;
        let [short, long] = TIMES_FOR_A_RATE;
        let rates = [
            (96_000, short, 0.1),
            (USUAL_RATE_HZ, long, 0.02),
            (44_100, long, 0.02),
        ];
        let fits = |&(rate, time, within): &(u32, Nanos, f64)| {
            end - start >= time && (measured / f64::from(rate) - 1.0).abs() < within
        };
        rates.into_iter().find(fits).map(|(rate, ..)| rate)
    }

    /// Gives the change from each sample to the next, summed over time, for the mean channel.
    fn roughness(&self, format: AudioFormat) -> f64 {
        let mut sum = 0.0;
        for example in &self.examples {
            let samples = Vec::from_iter(audio::read(example, format));
            for pair in samples.windows(2) {
                let changes = pair[0].iter().zip(&pair[1]);
                sum += changes.map(|(a, b)| f64::from(a.abs_diff(*b))).sum::<f64>();
            }
        }
        sum / format.channels.min(crate::audio::MAX_CHANNELS) as f64
    }
}
