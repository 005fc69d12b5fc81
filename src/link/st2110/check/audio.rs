//! Checks an audio stream's packets, and reads its levels.

use super::readings::Readings;
use crate::{
    audio::{FULL_SCALE, Sample},
    link::{
        faults::ANY_VALUE,
        st2110::{audio, rtp::Rtp, stream::AudioFormat},
    },
};

pub struct AudioCheck {
    format: AudioFormat,
    /// The number of the last packet, and the stamp that the next should have.
    expected: Option<(i64, u32)>,
    breaks: u64,
    misfits: u64,
    peaks: Sample,
}

impl AudioCheck {
    pub fn new(format: AudioFormat) -> Self {
        Self {
            format,
            expected: None,
            breaks: 0,
            misfits: 0,
            peaks: Sample::default(),
        }
    }

    /// Takes the first copy of each packet.
    pub fn push(&mut self, number: i64, rtp: &Rtp<'_>) {
        let stride = self.format.stride();
        let samples = match rtp.has_uncounted_padding {
            true => self.format.packet_samples,
            false => rtp.length / stride,
        };
        self.misfits += u64::from(!rtp.has_uncounted_padding && !rtp.length.is_multiple_of(stride));
        let stamp = rtp.header.stamp;
        let before = self
            .expected
            .replace((number, stamp.wrapping_add(samples as u32)));
        self.breaks +=
            u64::from(before.is_some_and(|(last, due)| last + 1 == number && due != stamp));
        for sample in audio::read(rtp.payload, self.format) {
            for (peak, value) in self.peaks.iter_mut().zip(sample) {
                *peak = value.abs().max(*peak);
            }
        }
    }

    pub fn report(&self, readings: &mut Readings) {
        readings.errors(
            "packets.misfit",
            self.misfits,
            "packets that do not hold whole samples of every channel",
        );
        readings.errors(
            "stamps.irregular",
            self.breaks,
            "time stamps that do not follow on from the packet before",
        );
        for (channel, &peak) in (1..).zip(&self.peaks).take(self.format.channels) {
            // Silence reads as half of the smallest step.
            let level = 20.0 * (f64::from(peak).max(0.5) / FULL_SCALE).log10();
            let about = if peak == 0 { "silent" } else { "" };
            readings.add(&format!("peak.{channel}"), level, "dBFS", ANY_VALUE, about);
        }
    }
}
