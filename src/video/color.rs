//! From colours to code values, after ITU-R BT.601, BT.709, BT.2020 and BT.2100.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use super::pixel::PixelFormat;
use crate::support::{
    error::{Error, Result},
    number::TIE_GUARD,
    suggest,
};

/// R', G', B': 0 is black and 1 is white; values beyond both are allowed.
pub type Rgb = [f64; 3];

/// The weights that turn R'G'B' into Y'CbCr.
///
/// ```
/// assert_eq!("709".parse::<testcard::Matrix>()?, testcard::Matrix::Bt709);
/// # Ok::<(), testcard::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Matrix {
    /// Standard definition.
    Bt601,
    /// High definition.
    Bt709,
    /// Ultra-high definition, non-constant luminance.
    Bt2020,
}

impl Matrix {
    const NAMES: [(&str, Self); 3] = [
        ("601", Self::Bt601),
        ("709", Self::Bt709),
        ("2020", Self::Bt2020),
    ];

    /// Gives Kr, Kg and Kb.
    fn weights(self) -> [f64; 3] {
        let (red, blue) = match self {
            Self::Bt601 => (0.299, 0.114),
            Self::Bt709 => (0.2126, 0.0722),
            Self::Bt2020 => (0.2627, 0.0593),
        };
        [red, 1.0 - red - blue, blue]
    }

    /// Gives Y' from 0 to 1, and Cb and Cr from -0.5 to 0.5. A grey has exactly no chroma.
    pub(crate) fn to_ycbcr(self, [r, g, b]: Rgb) -> [f64; 3] {
        let [kr, _, kb] = self.weights();
        let y = g + kr * (r - g) + kb * (b - g);
        [
            y,
            (b - y) / (2.0 * (1.0 - kb)),
            (r - y) / (2.0 * (1.0 - kr)),
        ]
    }

    pub(crate) fn to_rgb(self, [y, cb, cr]: [f64; 3]) -> Rgb {
        let [kr, kg, kb] = self.weights();
        let red = 2.0 * (1.0 - kr) * cr;
        let blue = 2.0 * (1.0 - kb) * cb;
        [y + red, y - (kr * red + kb * blue) / kg, y + blue]
    }
}

impl FromStr for Matrix {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        suggest::choose("matrix", &without_bt(name), &Self::NAMES)
    }
}

/// Gives the number alone of a name such as BT.709.
fn without_bt(name: &str) -> String {
    let lower = name.to_lowercase();
    let number = lower.trim_start_matches("bt").trim_start_matches('.');
    number.to_owned()
}

impl fmt::Display for Matrix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(Self::NAMES[*self as usize].0)
    }
}

/// Recodes Y'CbCr from one matrix to another. Luma stays luma, so only chroma needs weights.
#[derive(Clone, Copy)]
pub struct MatrixChange {
    of_cb: [f32; 3],
    of_cr: [f32; 3],
}

impl MatrixChange {
    pub fn new(from: Matrix, to: Matrix) -> Self {
        let recoded = |levels| to.to_ycbcr(from.to_rgb(levels)).map(|level| level as f32);
        Self {
            of_cb: recoded([0.0, 1.0, 0.0]),
            of_cr: recoded([0.0, 0.0, 1.0]),
        }
    }

    /// Gives what must be added to luma, and then the new Cb and Cr.
    #[inline]
    pub fn of_chroma(&self, cb: f32, cr: f32) -> [f32; 3] {
        let part = |component: usize| cb * self.of_cb[component] + cr * self.of_cr[component];
        [part(0), part(1), part(2)]
    }
}

/// Which codes black and white get.
///
/// ```
/// assert_eq!("full".parse::<testcard::Range>()?, testcard::Range::Full);
/// # Ok::<(), testcard::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Range {
    /// They are 64 and 940 at 10 bits, with room below and above.
    Narrow,
    /// They are the lowest code and the highest.
    Full,
}

impl Range {
    const NAMES: [(&str, Self); 2] = [("narrow", Self::Narrow), ("full", Self::Full)];

    pub(crate) fn usual_for(pixel: PixelFormat) -> Self {
        if pixel.is_rgb() {
            Self::Full
        } else {
            Self::Narrow
        }
    }
}

impl FromStr for Range {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        suggest::choose("range", name, &Self::NAMES)
    }
}

impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(Self::NAMES[*self as usize].0)
    }
}

/// The chromaticities of red, green and blue.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Primaries {
    /// BT.601 at 525 lines, which are those of SMPTE 170M.
    Bt601At525,
    /// BT.601 at 625 lines, which are those of EBU Tech 3213.
    Bt601At625,
    Bt709,
    Bt2020,
}

impl Primaries {
    const NAMES: [(&str, Self); 4] = [
        ("525", Self::Bt601At525),
        ("625", Self::Bt601At625),
        ("709", Self::Bt709),
        ("2020", Self::Bt2020),
    ];

    /// The matrix that the same recommendation gives.
    pub fn matrix(self) -> Matrix {
        match self {
            Self::Bt601At525 | Self::Bt601At625 => Matrix::Bt601,
            Self::Bt709 => Matrix::Bt709,
            Self::Bt2020 => Matrix::Bt2020,
        }
    }
}

impl FromStr for Primaries {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        suggest::choose("set of primaries", &without_bt(name), &Self::NAMES)
    }
}

impl fmt::Display for Primaries {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Bt601At525 => "525-line BT.601",
            Self::Bt601At625 => "625-line BT.601",
            Self::Bt709 => "BT.709",
            Self::Bt2020 => "BT.2020",
        })
    }
}

/// The curve that a display should apply. Only a level that is given as light depends on it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Transfer {
    #[default]
    Sdr,
    Hlg,
    Pq,
}

impl FromStr for Transfer {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        suggest::choose("transfer curve", name, &Self::NAMES)
    }
}

impl fmt::Display for Transfer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&Self::NAMES[*self as usize].0.to_uppercase())
    }
}

impl Transfer {
    const NAMES: [(&str, Self); 3] = [("sdr", Self::Sdr), ("hlg", Self::Hlg), ("pq", Self::Pq)];

    /// Gives the level of white lettering (ITU-R BT.2408); 100 % would dazzle in HDR.
    pub fn graphics_white(self) -> f64 {
        match self {
            Self::Sdr => 1.0,
            Self::Hlg => 0.75,
            Self::Pq => 0.58,
        }
    }
}

/// Turns one component's levels into codes. This is the only place where a level is rounded.
#[derive(Clone, Copy, Debug)]
pub struct Quantizer {
    gain: f64,
    offset: f64,
    lowest: f64,
    highest: f64,
}

impl Quantizer {
    pub fn new(depth: u32, range: Range, is_chroma: bool) -> Self {
        // The recommendations state codes at 8 bits, and more bits only divide each step.
        let step = f64::from(1 << (depth - 8));
        let top = f64::from((1 << depth) - 1);
        let (gain, offset) = match (range, is_chroma) {
            (Range::Narrow, false) => (219.0 * step, 16.0 * step),
            (Range::Narrow, true) => (224.0 * step, 128.0 * step),
            (Range::Full, false) => (top, 0.0),
            (Range::Full, true) => (top, 128.0 * step),
        };
        // Narrow range keeps clear of the codes that interfaces reserve for timing.
        let reserved = if range == Range::Narrow { step } else { 0.0 };
        Self {
            gain,
            offset,
            lowest: reserved,
            highest: top - reserved,
        }
    }

    /// Gives the same one with no reserved codes. As many are reserved at the top as at the bottom.
    pub fn with_every_code(self) -> Self {
        Self {
            lowest: 0.0,
            highest: self.highest + self.lowest,
            ..self
        }
    }

    /// Makes one for a DAC of 8 bits, which has no reserved codes.
    pub fn analog(blank_code: u8, white_code: u8) -> Self {
        Self {
            gain: f64::from(white_code - blank_code),
            offset: blank_code.into(),
            lowest: 0.0,
            highest: 255.0,
        }
    }

    #[inline]
    pub fn code(self, level: f64) -> u16 {
        // Adding 2^52 leaves the nearest whole number in the low bits, in a form that vectorises.
        const WHOLE_IN_LOW_BITS: f64 = (1u64 << 52) as f64;
        let exact = level * self.gain + (self.offset + TIE_GUARD);
        let legal = if exact > self.lowest {
            exact
        } else {
            self.lowest
        };
        let legal = if legal < self.highest {
            legal
        } else {
            self.highest
        };
        (legal + WHOLE_IN_LOW_BITS).to_bits() as u16
    }

    /// Gives the code for `level`, neither rounded nor clipped.
    pub fn exact(self, level: f64) -> f64 {
        level * self.gain + self.offset
    }

    /// Gives the level that `code` stands for.
    pub fn level(self, code: f64) -> f64 {
        (code - self.offset) / self.gain
    }

    pub fn allows(self, code: u16) -> bool {
        (self.lowest..=self.highest).contains(&f64::from(code))
    }
}
