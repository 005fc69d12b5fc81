//! Everything that fixes the meaning of a picture's bytes.

use std::fmt;

use super::{
    color::{Matrix, Quantizer, Range, Rgb, Transfer},
    format::Format,
    pixel::PixelFormat,
};
use crate::support::error::{Error, Result};

/// A format together with the coding of its samples.
///
/// ```
/// use testcard::{Library, Matrix, Program, Settings};
///
/// let settings = Settings::new().format("625i50".parse()?);
/// let program = Program::compile(&Library::built_in().get("bars-75")?, &settings)?;
/// assert_eq!(program.signal().matrix, Matrix::Bt601);
/// # Ok::<(), testcard::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Signal {
    /// Size, rate and scan.
    pub format: Format,
    /// Depth, sampling and byte layout.
    pub pixel: PixelFormat,
    /// For R'G'B' this only names the primaries.
    pub matrix: Matrix,
    /// Which codes black and white get.
    pub range: Range,
    pub(crate) transfer: Transfer,
    /// Red, green and blue; one that is off stays at black.
    pub(crate) channels: [bool; 3],
}

impl Signal {
    /// Refuses a size that the pixel format cannot hold.
    pub(crate) fn checked(self) -> Result<Self> {
        let Self { format, pixel, .. } = self;
        let (across, down) = pixel.sampling.spacing(1);
        for (side, size, spacing) in [
            ("width", format.width(), across),
            ("height", format.height(), down),
        ] {
            if !size.is_multiple_of(spacing as u32) {
                return Err(Error::conflict(format!(
                    "{pixel} needs an even {side}, and that of {format} is {size}; \
                     a 4:4:4 or RGB pixel format holds any size"
                )));
            }
        }
        Ok(self)
    }

    /// Samples across and down in `component`.
    pub(crate) fn size_of(&self, component: usize) -> (usize, usize) {
        let (across, down) = self.pixel.sampling.spacing(component);
        (
            self.format.width() as usize / across,
            self.format.height() as usize / down,
        )
    }

    /// The two picture rows that a row of `component` stands for, and the weight of the first.
    ///
    /// They differ only for 4:2:0 chroma, which lies between two rows as in MPEG-2: midway, or
    /// when interlaced a quarter of the way from the outer row of the same field.
    pub(crate) fn rows_of(&self, component: usize, row: usize) -> ([usize; 2], f64) {
        if self.pixel.sampling.spacing(component).1 == 1 {
            return ([row, row], 1.0);
        }
        if self.format.scan().fields() == 1 {
            return ([2 * row, 2 * row + 1], 0.5);
        }
        let first = row / 2 * 4 + row % 2;
        let second = if first + 2 < self.format.height() as usize {
            first + 2
        } else {
            first
        };
        ([first, second], [0.75, 0.25][row % 2])
    }

    pub(crate) fn is_chroma(&self, component: usize) -> bool {
        component > 0 && !self.pixel.is_rgb()
    }

    pub(crate) fn quantizer(&self, component: usize) -> Quantizer {
        Quantizer::new(self.pixel.depth(), self.range, self.is_chroma(component))
    }

    /// The level of each component for a colour.
    pub(crate) fn components(&self, color: Rgb) -> [f64; 3] {
        let [r, g, b] = [0, 1, 2].map(|channel| {
            if self.channels[channel] {
                color[channel]
            } else {
                0.0
            }
        });
        if self.pixel.is_rgb() {
            [g, b, r]
        } else {
            self.matrix.to_ycbcr([r, g, b])
        }
    }

    /// The colour that these component levels make.
    pub(crate) fn color(&self, levels: [f64; 3]) -> Rgb {
        let [g, b, r] = levels;
        if self.pixel.is_rgb() {
            [r, g, b]
        } else {
            self.matrix.to_rgb(levels)
        }
    }
}

impl fmt::Display for Signal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            format,
            pixel,
            matrix,
            range,
            ..
        } = self;
        let (depth, sampling) = (pixel.depth(), pixel.sampling.name());
        write!(
            f,
            "{format} {}, {depth}-bit {sampling}, BT.{matrix}, {range} range",
            format.aspect()
        )
    }
}

impl Default for Signal {
    fn default() -> Self {
        let format = Format::default();
        Self {
            format,
            pixel: PixelFormat::default(),
            matrix: format.matrix(),
            range: Range::Narrow,
            transfer: Transfer::Sdr,
            channels: [true; 3],
        }
    }
}
