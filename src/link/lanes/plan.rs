//! All that follows from a mode and the picture that it carries.

use std::{fmt, ops::Range};

use super::mode::{
    LaneMode, MODES, ModeName, SUB_IMAGE_ROWS, StreamSet, TOTAL_WIDTH_TIMES_RATE, TOTAL_WIDTHS,
};
use crate::{
    link::sdi::embedded::PACKET_WORDS,
    support::{
        error::{Error, Result},
        ratio::Ratio,
    },
    video::{
        color,
        format::Format,
        pixel::{PixelFormat, Sampling},
        scan::Scan,
        signal::Signal,
    },
};

/// Inside its border, a picture is one of these sizes.
const SIZES: [(usize, usize); 4] = [(3840, 2160), (4096, 2160), (7680, 4320), (8192, 4320)];
/// The vertical blanking of a sub-image has room for this many rows of border.
const MAX_BORDER_LINES: usize = 18;
/// The SAV, EAV, line number and CRC of a stream take this many pixels of a line.
pub const TIMING_PX: usize = 12;

/// The spare pixels round a picture, which travel in blanking.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Border {
    /// There are this many at the left, and as many at the right.
    pub columns: usize,
    /// There are this many above, and as many below.
    pub rows: usize,
}

/// A mode with the picture that it carries.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LanePlan {
    pub mode: &'static LaneMode,
    /// A sub-image is this wide, without its border.
    pub width: usize,
    /// A stream's line lasts this many pixels.
    pub total_width: usize,
    pub frame_rate: Ratio,
    pub is_422: bool,
    pub depth: u32,
    /// This is the border of the whole picture.
    pub border: Border,
    /// Every other scrambled block is inverted.
    pub inverts: bool,
    pub channels: usize,
    pub is_full_range: bool,
}

impl LanePlan {
    /// Plans for a picture with no sound, in the mode that is asked for or else its usual one.
    pub fn new(signal: &Signal, asked: Option<ModeName>, border: Border) -> Result<Self> {
        let width = signal.width().saturating_sub(2 * border.columns);
        let height = signal.height().saturating_sub(2 * border.rows);
        if !SIZES.contains(&(width, height)) {
            if border == Border::default() {
                return Err(no_mode_carries(signal));
            }
            return Err(Error::conflict(format!(
                "{} is {width}x{height} inside that border, which is neither 4K nor 8K",
                signal.summary()
            )));
        }
        let mode = choose_mode(signal, height, asked)?;
        let frame_rate = signal.format.frame_rate();
        let total_width = total_width_at(mode, frame_rate).ok_or_else(|| {
            Error::conflict(format!(
                "lanes have no rate of {} frames a second",
                frame_rate.rate_name()
            ))
        })?;
        let plan = Self {
            mode,
            width: width * SUB_IMAGE_ROWS / height,
            total_width,
            frame_rate,
            is_422: signal.pixel.sampling == Sampling::Yuv422,
            depth: signal.pixel.depth(),
            border,
            inverts: true,
            channels: 0,
            is_full_range: signal.range == color::Range::Full,
        };
        plan.check_border()?;
        Ok(plan)
    }

    fn check_border(&self) -> Result<()> {
        // Each sub-image gets whole pairs of pixels at each side, and whole rows.
        let column_step = 2 * self.scale();
        let row_step = self.scale() * self.frames_per_sub_image();
        let spare_px = self.total_width - self.width - TIMING_PX - PACKET_WORDS;
        let max_columns = spare_px / 4 * column_step;
        let max_rows = MAX_BORDER_LINES / 2 * row_step;
        let Border { columns, rows } = self.border;
        if columns.is_multiple_of(column_step)
            && columns <= max_columns
            && rows.is_multiple_of(row_step)
            && rows <= max_rows
        {
            return Ok(());
        }
        Err(Error::out_of_range(format!(
            "the border must be a multiple of {column_step} up to {max_columns} across, and of {row_step} up to {max_rows} down"
        )))
    }

    /// Says whether the rate is 1.001 times slower than a whole number.
    pub fn has_1001_rate(&self) -> bool {
        self.frame_rate.denominator() == 1001
    }

    /// Returns how many sub-images wide and high a picture is.
    pub fn scale(&self) -> usize {
        if self.mode.streams == StreamSet::Bytes {
            2
        } else {
            4
        }
    }

    /// Returns the pixels of border in a sub-image's row, at both sides together.
    pub fn sub_image_border_px(&self) -> usize {
        2 * self.border.columns / self.scale()
    }

    /// At the fast rates two frames share each sub-image, except where components travel alone.
    pub fn frames_per_sub_image(&self) -> usize {
        if self.mode.is_fast && !self.mode.has_components() {
            2
        } else {
            1
        }
    }

    /// Returns the frames in 1125 lines of a lane.
    pub fn frames_per_period(&self) -> usize {
        if self.mode.has_components() {
            1
        } else {
            2 * self.frames_per_sub_image()
        }
    }

    pub fn streams_per_sub_image(&self) -> usize {
        match self.mode.streams {
            StreamSet::Single => 2,
            StreamSet::Components => 3,
            StreamSet::Dual => 4,
            StreamSet::Bytes => 8,
        }
    }

    pub fn lanes(&self) -> usize {
        let sub_images = self.scale().pow(2) * self.frames_per_sub_image();
        sub_images * self.streams_per_sub_image() / self.mode.streams_per_lane
    }

    /// Returns the streams of a lane, counted over all lanes.
    pub fn streams_of(&self, lane: usize) -> Range<usize> {
        lane * self.mode.streams_per_lane..(lane + 1) * self.mode.streams_per_lane
    }

    pub fn line_bits(&self) -> usize {
        self.mode.line_bits(self.total_width)
    }

    /// Describes the whole picture with its border.
    pub fn signal(&self) -> Result<Signal> {
        let width = self.scale() * self.width + 2 * self.border.columns;
        let height = self.scale() * SUB_IMAGE_ROWS + 2 * self.border.rows;
        let format = Format::nearest(
            width as u32,
            height as u32,
            Scan::Progressive,
            self.frame_rate,
        )?;
        let sampling = if self.is_422 {
            Sampling::Yuv422
        } else {
            Sampling::Yuv444
        };
        let mut signal = Signal::new(format, PixelFormat::planar(sampling, self.depth).unpacked());
        if self.is_full_range {
            signal.range = color::Range::Full;
        }
        Ok(signal)
    }
}

impl fmt::Display for LanePlan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "mode {}", self.mode.number)?;
        if let Ok(signal) = self.signal() {
            write!(f, ", {}", signal.summary())?;
        }
        write!(f, ", {} audio channels", self.channels)?;
        if !self.inverts {
            f.write_str(", no inversion")?;
        }
        Ok(())
    }
}

/// Returns the frame rate of a mode whose lines have this total width.
pub fn frame_rate_of(mode: &LaneMode, total_width: usize, is_1001: bool) -> Ratio {
    let whole = ((TOTAL_WIDTH_TIMES_RATE / total_width) as u64) << u32::from(mode.is_fast);
    if is_1001 {
        Ratio::new(whole * 1000, 1001)
    } else {
        Ratio::new(whole, 1)
    }
}

fn total_width_at(mode: &LaneMode, frame_rate: Ratio) -> Option<usize> {
    let is_1001 = frame_rate.denominator() == 1001;
    TOTAL_WIDTHS
        .into_iter()
        .find(|&total_width| frame_rate_of(mode, total_width, is_1001) == frame_rate)
}

/// `height` is that of the picture inside its border.
fn choose_mode(
    signal: &Signal,
    height: usize,
    asked: Option<ModeName>,
) -> Result<&'static LaneMode> {
    let is_422 = signal.pixel.sampling == Sampling::Yuv422;
    let is_444 = signal.pixel.sampling == Sampling::Yuv444;
    let rate = signal.format.frame_rate().to_f64();
    let carries = |mode: &&LaneMode| mode.carries(height, is_422, signal.pixel.depth(), rate);
    let fitting = Vec::from_iter(MODES.iter().filter(carries));
    if fitting.is_empty() || signal.format.scan() != Scan::Progressive || !(is_422 || is_444) {
        return Err(no_mode_carries(signal));
    }
    let is_asked = |mode: &&LaneMode| asked.is_none_or(|name| mode.answers_to(name));
    fitting.iter().copied().find(is_asked).ok_or_else(|| {
        let mut numbers = Vec::from_iter(fitting.iter().map(|mode| mode.number.to_string()));
        numbers.dedup();
        Error::conflict(format!(
            "that mode does not carry {}, which takes mode {}",
            signal.summary(),
            numbers.join(" or ")
        ))
    })
}

fn no_mode_carries(signal: &Signal) -> Error {
    Error::conflict(format!(
        "no mode carries {}: lanes take 8K in 4:2:2 or 4:4:4 at 10 or 12 bits, or 4K in 4:4:4 at 16 bits, \
         from 48 to 60 or 96 to 120 frames a second (`testcard render card -f 4320p60` makes one)",
        signal.summary()
    ))
}
