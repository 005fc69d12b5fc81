//! Pixel formats, with FFmpeg's names and layouts.

use std::{fmt, str::FromStr};

use crate::support::{
    error::{Error, Result},
    suggest,
};

/// Which three components there are, and how densely the second and third are sampled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sampling {
    Yuv420,
    Yuv422,
    Yuv444,
    /// In the order G, B, R, so that each stands where its nearest relative does in Y, Cb, Cr.
    Rgb,
}

impl Sampling {
    pub const NAMES: [(&str, Self); 4] = [
        ("4:2:0", Self::Yuv420),
        ("4:2:2", Self::Yuv422),
        ("4:4:4", Self::Yuv444),
        ("RGB", Self::Rgb),
    ];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize].0
    }

    /// Pixels across and rows down for each sample of `component`.
    pub fn spacing(self, component: usize) -> (usize, usize) {
        match (self, component) {
            (Self::Yuv420, 1..) => (2, 2),
            (Self::Yuv422, 1..) => (2, 1),
            _ => (1, 1),
        }
    }
}

/// How samples are arranged in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Layout {
    /// One component after another; above 8 bits, little-endian and right-justified.
    Planar,
    Rgb24,
    Rgb48,
    Uyvy,
    V210,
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
    name: &'static str,
    pub(crate) sampling: Sampling,
    depth: u32,
    pub(crate) layout: Layout,
}

const fn row(name: &'static str, sampling: Sampling, depth: u32, layout: Layout) -> PixelFormat {
    PixelFormat {
        name,
        sampling,
        depth,
        layout,
    }
}

const TABLE: [PixelFormat; 16] = [
    row("yuv420p", Sampling::Yuv420, 8, Layout::Planar),
    row("yuv422p", Sampling::Yuv422, 8, Layout::Planar),
    row("yuv444p", Sampling::Yuv444, 8, Layout::Planar),
    row("yuv420p10le", Sampling::Yuv420, 10, Layout::Planar),
    PixelFormat::DEFAULT,
    row("yuv444p10le", Sampling::Yuv444, 10, Layout::Planar),
    row("yuv422p12le", Sampling::Yuv422, 12, Layout::Planar),
    row("yuv444p12le", Sampling::Yuv444, 12, Layout::Planar),
    row("yuv444p16le", Sampling::Yuv444, 16, Layout::Planar),
    row("gbrp10le", Sampling::Rgb, 10, Layout::Planar),
    row("gbrp12le", Sampling::Rgb, 12, Layout::Planar),
    row("gbrp16le", Sampling::Rgb, 16, Layout::Planar),
    PixelFormat::RGB24,
    PixelFormat::RGB48,
    row("uyvy422", Sampling::Yuv422, 8, Layout::Uyvy),
    row("v210", Sampling::Yuv422, 10, Layout::V210),
];

impl PixelFormat {
    const DEFAULT: Self = row("yuv422p10le", Sampling::Yuv422, 10, Layout::Planar);
    pub(crate) const RGB24: Self = row("rgb24", Sampling::Rgb, 8, Layout::Rgb24);
    /// The layout inside a 16-bit PNG.
    pub(crate) const RGB48: Self = row("rgb48be", Sampling::Rgb, 16, Layout::Rgb48);

    /// Captures come in depths that have no name here.
    pub(crate) fn planar(sampling: Sampling, depth: u32) -> Self {
        let own = row("a planar pixel format", sampling, depth, Layout::Planar);
        Self::all()
            .find(|known| known.same_samples(own) && known.layout == own.layout)
            .unwrap_or(own)
    }

    /// Every pixel format.
    pub fn all() -> impl Iterator<Item = Self> {
        TABLE.into_iter()
    }

    /// Bits in each sample.
    pub fn depth(self) -> u32 {
        self.depth
    }

    /// Whether the components are R'G'B' and not Y'CbCr.
    pub fn is_rgb(self) -> bool {
        self.sampling == Sampling::Rgb
    }

    /// Whether the two hold the same samples, however they arrange them.
    pub(crate) fn same_samples(self, other: Self) -> bool {
        (self.sampling, self.depth) == (other.sampling, other.depth)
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
        suggest::choose(
            "pixel format",
            name,
            &TABLE.map(|pixel| (pixel.name, pixel)),
        )
    }
}

impl fmt::Display for PixelFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name)
    }
}
