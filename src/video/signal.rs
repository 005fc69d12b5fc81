//! Everything that fixes the meaning of a picture's bytes.

use std::fmt;

use super::{
    color::{Matrix, Primaries, Quantizer, Range, Rgb, Transfer},
    format::Format,
    pixel::{PixelFormat, Sampling},
};
use crate::support::error::{Error, Result};

/// All that a receiver must know of a picture: its format, and the coding of its samples.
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
    /// The size, rate, scan and aspect.
    pub format: Format,
    /// The depth, sampling and byte layout.
    pub pixel: PixelFormat,
    /// For R'G'B' this only names the primaries.
    pub matrix: Matrix,
    /// Which codes black and white get.
    pub range: Range,
    /// These are set only where a source names them; [`Signal::primaries`] has the answer.
    pub(crate) stated_primaries: Option<Primaries>,
    pub(crate) transfer: Transfer,
    pub(crate) chroma_siting: ChromaSiting,
    /// Red, green and blue are each on or off. One that is off stays at black.
    pub(crate) channels: [bool; 3],
}

/// Where a sample of 4:2:0 chroma lies among the four luma samples that share it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChromaSiting {
    /// It lies on the left column and between the rows, as in MPEG-2. Every picture that is made
    /// here has this siting.
    Left,
    /// It lies amid all four, as in JPEG.
    Center,
    /// It lies on the top left sample, as in 625-line DV.
    TopLeft,
}

impl Signal {
    /// Makes a signal of standard dynamic range, with the usual matrix and range.
    pub(crate) fn new(format: Format, pixel: PixelFormat) -> Self {
        Self {
            format,
            pixel,
            matrix: format.matrix(),
            range: Range::usual_for(pixel),
            stated_primaries: None,
            transfer: Transfer::Sdr,
            chroma_siting: ChromaSiting::Left,
            channels: [true; 3],
        }
    }

    /// Gives the same signal as three planes of `u16`; see [`PixelFormat::unpacked`].
    pub(crate) fn unpacked(self) -> Self {
        Self {
            pixel: self.pixel.unpacked(),
            ..self
        }
    }

    /// Gives the primaries that were stated, or else those that go with the matrix.
    pub(crate) fn primaries(&self) -> Primaries {
        self.stated_primaries.unwrap_or(match self.matrix {
            Matrix::Bt601 if self.format.height() == 576 => Primaries::Bt601At625,
            Matrix::Bt601 => Primaries::Bt601At525,
            Matrix::Bt709 => Primaries::Bt709,
            Matrix::Bt2020 => Primaries::Bt2020,
        })
    }

    /// Gives the nearest planar format in which a picture of this size can be made. Another
    /// person's stream may be 4:1:1, or have an odd size with subsampled chroma.
    pub(crate) fn nearest_playable_pixel(&self) -> PixelFormat {
        let is_width_even = self.width().is_multiple_of(2);
        let is_height_even = self.height().is_multiple_of(2);
        let sampling = match self.pixel.sampling {
            Sampling::Rgb => Sampling::Rgb,
            Sampling::Yuv420 if is_width_even && is_height_even => Sampling::Yuv420,
            Sampling::Yuv411 | Sampling::Yuv420 | Sampling::Yuv422 if is_width_even => {
                Sampling::Yuv422
            }
            _ => Sampling::Yuv444,
        };
        PixelFormat::planar(sampling, self.pixel.depth())
    }

    /// Names the format and the samples briefly, for a message about an input.
    pub(crate) fn summary(&self) -> String {
        let sampling = match self.pixel.sampling {
            Sampling::Yuv411 => Sampling::Yuv411,
            _ => self.nearest_playable_pixel().sampling,
        };
        let range = match self.range {
            Range::Narrow => "",
            Range::Full => " in full range",
        };
        let depth = self.pixel.depth();
        format!("{} at {depth}-bit {}{range}", self.format, sampling.name())
    }

    /// Gives the signal as a receiver is told of it: no tag says that a channel is switched off.
    pub(crate) fn with_all_channels(self) -> Self {
        Self {
            channels: [true; 3],
            ..self
        }
    }

    /// Names the matrix and the transfer curve, for a message.
    pub(crate) fn colors(&self) -> String {
        format!("BT.{} {}", self.matrix, self.transfer)
    }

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

    pub(crate) fn width(&self) -> usize {
        self.format.width() as usize
    }

    pub(crate) fn height(&self) -> usize {
        self.format.height() as usize
    }

    /// Counts the pixels across and the rows down that share one sample of `component`.
    pub(crate) fn spacing(&self, component: usize) -> (usize, usize) {
        self.pixel.sampling.spacing(component)
    }

    /// Counts the samples across and down in `component`. An odd last pixel has one of its own.
    pub(crate) fn size_of(&self, component: usize) -> (usize, usize) {
        let (across, down) = self.spacing(component);
        (self.width().div_ceil(across), self.height().div_ceil(down))
    }

    /// Tells how many pixels to the right, and how many rows down, the samples of `component` lie
    /// from where [`ChromaSiting::Left`] has them.
    pub(crate) fn siting_offset(&self, component: usize) -> [f64; 2] {
        let (across, down) = self.spacing(component);
        match self.chroma_siting {
            ChromaSiting::Left => [0.0; 2],
            ChromaSiting::Center => [(across - 1) as f64 / 2.0, 0.0],
            ChromaSiting::TopLeft => [0.0, (1.0 - down as f64) / 2.0],
        }
    }

    /// Gives the row of `component` that belongs to picture row `y`.
    ///
    /// In interlaced 4:2:0, each field has chroma rows of its own, and they alternate as the
    /// picture's rows do.
    pub(crate) fn row_of(&self, component: usize, y: usize) -> usize {
        if self.spacing(component).1 == 1 {
            y
        } else if self.format.scan().fields() == 1 {
            y / 2
        } else {
            (y / 4 * 2 + y % 2).min(self.size_of(component).1 - 1)
        }
    }

    /// Gives the two picture rows that a row of `component` stands for, and the weight of the
    /// first. This is the reverse of [`Signal::row_of`].
    ///
    /// They differ only for 4:2:0 chroma, which lies between two rows as in MPEG-2: midway, or
    /// when interlaced a quarter of the way from the outer row of the same field.
    pub(crate) fn rows_of(&self, component: usize, row: usize) -> ([usize; 2], f64) {
        if self.spacing(component).1 == 1 {
            return ([row, row], 1.0);
        }
        if self.format.scan().fields() == 1 {
            return ([2 * row, 2 * row + 1], 0.5);
        }
        let first = row / 2 * 4 + row % 2;
        let second = if first + 2 < self.height() {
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

    /// Gives the level of each component for a colour.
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

    /// Gives the colour that these component levels make.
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
        let depth = pixel.depth();
        let sampling = pixel.sampling.name();
        write!(
            f,
            "{format} {}, {depth}-bit {sampling}, BT.{matrix}, {range} range",
            format.aspect()
        )
    }
}

impl Default for Signal {
    fn default() -> Self {
        Self::new(Format::default(), PixelFormat::default())
    }
}
