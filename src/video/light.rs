//! Between signal levels and light, after ITU-R BT.1886 and BT.2100.

use super::color::{Matrix, Rgb, Transfer};

/// BT.1886's gamma, for a display whose black is 0.
const SDR_GAMMA: f64 = 2.4;

const PQ_M1: f64 = 2610.0 / 16384.0;
const PQ_M2: f64 = 2523.0 / 32.0;
const PQ_C1: f64 = 3424.0 / 4096.0;
const PQ_C2: f64 = 2413.0 / 128.0;
const PQ_C3: f64 = 2392.0 / 128.0;
/// PQ's formula has a pole not far beyond this level, which no code reaches.
const PQ_HIGHEST_LEVEL: f64 = 1.25;

const HLG_A: f64 = 0.178_832_77;
const HLG_B: f64 = 0.284_668_92;
const HLG_C: f64 = 0.559_910_73;
/// HLG's system gamma on a display of 1000 cd/m².
const HLG_GAMMA: f64 = 1.2;

impl Transfer {
    /// Gives the luminance of a level of 100 % on the reference display, in cd/m².
    pub fn peak_nits(self) -> f64 {
        match self {
            Self::Sdr => 100.0,
            Self::Hlg => 1000.0,
            Self::Pq => 10_000.0,
        }
    }

    /// Gives the luminance of white paper in the picture, in cd/m² (ITU-R BT.2408).
    pub fn white_nits(self) -> f64 {
        match self {
            Self::Sdr => self.peak_nits(),
            Self::Hlg | Self::Pq => 203.0,
        }
    }

    /// Gives the light for a level, as a share of the peak. For HLG it is the light in the scene.
    /// A level below black gives negative light, so that it can come back.
    pub fn light_of(self, level: f64) -> f64 {
        let size = level.abs();
        let light = match self {
            Self::Sdr => size.powf(SDR_GAMMA),
            Self::Hlg if size <= 0.5 => size * size / 3.0,
            Self::Hlg => (((size - HLG_C) / HLG_A).exp() + HLG_B) / 12.0,
            Self::Pq => {
                let root = size.min(PQ_HIGHEST_LEVEL).powf(PQ_M2.recip());
                ((root - PQ_C1).max(0.0) / (PQ_C2 - PQ_C3 * root)).powf(PQ_M1.recip())
            }
        };
        light.copysign(level)
    }

    /// This is the reverse of [`Transfer::light_of`].
    pub fn level_of(self, light: f64) -> f64 {
        let size = light.abs();
        let level = match self {
            _ if size == 0.0 => 0.0,
            Self::Sdr => size.powf(SDR_GAMMA.recip()),
            Self::Hlg if size <= 1.0 / 12.0 => (3.0 * size).sqrt(),
            Self::Hlg => HLG_A * (12.0 * size - HLG_B).ln() + HLG_C,
            Self::Pq => {
                let power = size.powf(PQ_M1);
                ((PQ_C1 + PQ_C2 * power) / (1.0 + PQ_C3 * power)).powf(PQ_M2)
            }
        };
        level.copysign(light)
    }

    /// Gives the levels at which the reference display shows each channel as brightly as it is in
    /// a white of so many cd/m².
    pub fn levels_of_nits(self, nits: Rgb) -> Rgb {
        let shown = nits.map(|nits| nits / self.peak_nits());
        let [luminance, ..] = Matrix::Bt2020.to_ycbcr(shown);
        // HLG's gamma acts on luminance, and leaves the ratios of the channels as they are.
        let gain = match self {
            Self::Hlg if luminance > 0.0 => luminance.powf(HLG_GAMMA.recip() - 1.0),
            _ => 1.0,
        };
        shown.map(|light| self.level_of(light * gain))
    }

    /// Gives the luminance of a grey on the reference display, in cd/m².
    pub fn nits_of(self, level: f64) -> f64 {
        let gamma = if self == Self::Hlg { HLG_GAMMA } else { 1.0 };
        self.peak_nits() * self.light_of(level).powf(gamma)
    }
}
