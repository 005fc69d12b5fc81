//! Pixel formats, with FFmpeg's names and layouts.

use std::{fmt, str::FromStr};

use crate::support::{
    error::{Error, Result},
    suggest,
};

/// Which three components there are, and how densely the second and third are sampled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sampling {
    /// Only other people's streams have this.
    Yuv411,
    Yuv420,
    Yuv422,
    Yuv444,
    /// The order is G, B, R, so that each stands where its nearest relative does in Y, Cb, Cr.
    Rgb,
}

impl Sampling {
    /// The samplings in which a pattern can be played.
    pub const NAMES: [(&str, Self); 4] = [
        ("4:2:0", Self::Yuv420),
        ("4:2:2", Self::Yuv422),
        ("4:4:4", Self::Yuv444),
        ("RGB", Self::Rgb),
    ];

    pub fn name(self) -> &'static str {
        let named = Self::NAMES.iter().find(|(_, sampling)| *sampling == self);
        named.map_or("4:1:1", |(name, _)| name)
    }

    /// Counts the pixels across and the rows down that share one sample of `component`.
    pub fn spacing(self, component: usize) -> (usize, usize) {
        match (self, component) {
            (Self::Yuv411, 1 | 2) => (4, 1),
            (Self::Yuv420, 1 | 2) => (2, 2),
            (Self::Yuv422, 1 | 2) => (2, 1),
            _ => (1, 1),
        }
    }
}

/// How samples are arranged in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Layout {
    /// Each component has a plane. Above 8 bits a sample is a little-endian word, right-justified.
    Planar,
    /// Each component has a plane, and a sample is one of the processor's `u16` at any depth.
    /// No file has this layout; see [`PixelFormat::unpacked`].
    Words,
    /// A pixel is three bytes: R, G, B.
    Rgb24,
    /// A pixel is three big-endian words: R, G, B.
    Rgb48,
    /// Two pixels are four bytes: Cb, Y, Cr, Y.
    Uyvy,
    /// Six pixels are four little-endian words of 32 bits, each with three samples of 10.
    V210,
}

/// Which components a picture stores. Only other people's streams have more or fewer than three.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Components {
    /// The picture is monochrome. Its chroma reads as neutral.
    LumaOnly,
    Three,
    /// A fourth plane holds alpha, which is carried along and never looked at.
    WithAlpha,
}

impl Components {
    pub fn count(self) -> usize {
        match self {
            Self::LumaOnly => 1,
            Self::Three => 3,
            Self::WithAlpha => 4,
        }
    }
}

/// The depth, sampling and byte layout of a picture. The default is `yuv422p10le`.
///
/// ```
/// let pixel: testcard::PixelFormat = "v210".parse()?;
/// assert_eq!(pixel.depth(), 10);
/// # Ok::<(), testcard::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PixelFormat {
    pub(crate) sampling: Sampling,
    depth: u32,
    pub(crate) layout: Layout,
    pub(crate) components: Components,
}

/// The pixel formats in which a pattern can be played.
const PLAYABLE: [PixelFormat; 16] = [
    PixelFormat::planar(Sampling::Yuv420, 8),
    PixelFormat::planar(Sampling::Yuv422, 8),
    PixelFormat::planar(Sampling::Yuv444, 8),
    PixelFormat::planar(Sampling::Yuv420, 10),
    PixelFormat::DEFAULT,
    PixelFormat::planar(Sampling::Yuv444, 10),
    PixelFormat::planar(Sampling::Yuv422, 12),
    PixelFormat::planar(Sampling::Yuv444, 12),
    PixelFormat::planar(Sampling::Yuv444, 16),
    PixelFormat::planar(Sampling::Rgb, 10),
    PixelFormat::planar(Sampling::Rgb, 12),
    PixelFormat::planar(Sampling::Rgb, 16),
    PixelFormat::RGB24,
    PixelFormat::RGB48,
    PixelFormat::new(Sampling::Yuv422, 8, Layout::Uyvy),
    PixelFormat::new(Sampling::Yuv422, 10, Layout::V210),
];

impl PixelFormat {
    const DEFAULT: Self = Self::planar(Sampling::Yuv422, 10);
    pub(crate) const RGB24: Self = Self::new(Sampling::Rgb, 8, Layout::Rgb24);
    /// This is the layout inside a 16-bit PNG.
    pub(crate) const RGB48: Self = Self::new(Sampling::Rgb, 16, Layout::Rgb48);

    const fn new(sampling: Sampling, depth: u32, layout: Layout) -> Self {
        Self {
            sampling,
            depth,
            layout,
            components: Components::Three,
        }
    }

    /// Makes a planar format of 8 to 16 bits, whether or not a pattern can be played in it.
    pub(crate) const fn planar(sampling: Sampling, depth: u32) -> Self {
        Self::new(sampling, depth, Layout::Planar)
    }

    /// Every pixel format.
    pub fn all() -> impl Iterator<Item = Self> {
        PLAYABLE.into_iter()
    }

    /// The bits in each sample.
    pub fn depth(self) -> u32 {
        self.depth
    }

    /// Whether the components are R'G'B' and not Y'CbCr.
    pub fn is_rgb(self) -> bool {
        self.sampling == Sampling::Rgb
    }

    /// Tells whether the two hold the same samples, however they arrange them.
    pub(crate) fn same_samples(self, other: Self) -> bool {
        self.sampling == other.sampling && self.depth == other.depth
    }

    /// Gives the format that holds the same codes as three planes of `u16`, which can be borrowed
    /// as they lie. Planar formats above 8 bits already do on a little-endian processor.
    pub(crate) fn unpacked(self) -> Self {
        let is_planar_the_same = self.depth > 8 && cfg!(target_endian = "little");
        let layout = if is_planar_the_same {
            Layout::Planar
        } else {
            Layout::Words
        };
        Self::new(self.sampling, self.depth, layout)
    }

    pub(crate) fn is_unpacked(self) -> bool {
        self == self.unpacked()
    }

    /// Gives the code of a colour difference that is zero.
    pub(crate) fn neutral_chroma(self) -> u16 {
        1 << (self.depth - 1)
    }

    /// Counts the bytes that one sample takes in a planar layout.
    pub(crate) fn sample_bytes(self) -> usize {
        if self.depth > 8 || self.layout == Layout::Words {
            2
        } else {
            1
        }
    }

    /// Spells the name that FFmpeg has for the format.
    fn name(self) -> String {
        let packed = match self.layout {
            Layout::Planar | Layout::Words => return self.planar_name(),
            Layout::Rgb24 => "rgb24",
            Layout::Rgb48 => "rgb48be",
            Layout::Uyvy => "uyvy422",
            Layout::V210 => "v210",
        };
        packed.to_owned()
    }

    fn planar_name(self) -> String {
        let digits = self.sampling.name().replace(':', "");
        let stem = match self.components {
            _ if self.is_rgb() => "gbrp".to_owned(),
            Components::LumaOnly => "gray".to_owned(),
            Components::Three => format!("yuv{digits}p"),
            Components::WithAlpha => format!("yuva{digits}p"),
        };
        match self.depth {
            8 => stem,
            depth => format!("{stem}{depth}le"),
        }
    }
}

impl Default for PixelFormat {
    fn default() -> Self {
        Self::DEFAULT
    }
}

impl FromStr for PixelFormat {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let names = PLAYABLE.map(Self::name);
        let choices = Vec::from_iter(names.iter().map(String::as_str).zip(PLAYABLE));
        suggest::choose("pixel format", name, &choices)
    }
}

impl fmt::Display for PixelFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.name())
    }
}
