//! The eight modes, as one table, and all that follows from a mode and a picture.

use crate::{
    Format, Range, Ratio, Scan,
    link::sdi::embedded::PACKET_WORDS,
    support::error::{Error, Result},
    video::planes::Shape,
};

/// What is done with each block of four words.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Coding {
    /// 40 bits, with every other block inverted.
    Scrambled,
    /// 8b/10b of all 40 bits.
    Whole,
    /// 8b/10b of the 32 that are of use.
    Useful,
    /// 8b/10b of four 12-bit words.
    Wide,
}

impl Coding {
    pub fn wire_bits(self) -> usize {
        match self {
            Self::Scrambled | Self::Useful => 40,
            Self::Whole => 50,
            Self::Wide => 60,
        }
    }
}

/// What a sub-image is made into.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Split {
    /// Two interlaced streams.
    Single,
    /// Each of those as links A and B.
    Dual,
    /// Each link as upper and lower bytes.
    Bytes,
    /// Three progressive streams, one for each component.
    Components,
}

#[derive(Debug, PartialEq)]
pub struct Row {
    pub number: u8,
    pub split: Split,
    /// Of a lane's odd streams and its even ones.
    pub codings: [Coding; 2],
    pub streams_per_lane: usize,
    /// 96 to 120 frames a second, and not 48 to 60.
    pub is_fast: bool,
}

const fn row(
    number: u8,
    split: Split,
    codings: [Coding; 2],
    streams_per_lane: usize,
    is_fast: bool,
) -> Row {
    Row {
        number,
        split,
        codings,
        streams_per_lane,
        is_fast,
    }
}

/// The first row that fits a picture is its usual mode. Mode 4 is each of 1 to 3 at twice the rate.
pub const TABLE: [Row; 10] = {
    use {Coding::*, Split::*};
    [
        row(1, Dual, [Scrambled, Useful], 16, false),
        row(2, Dual, [Whole, Useful], 16, false),
        row(3, Single, [Whole, Scrambled], 16, false),
        row(4, Dual, [Scrambled, Useful], 16, true),
        row(4, Dual, [Whole, Useful], 16, true),
        row(4, Single, [Whole, Scrambled], 16, true),
        row(5, Bytes, [Whole, Useful], 16, false),
        row(6, Bytes, [Whole, Useful], 16, true),
        row(7, Components, [Wide, Wide], 12, false),
        row(8, Components, [Wide, Wide], 6, true),
    ]
};

pub const LINES: u32 = 1125;
pub const TOTAL_WIDTHS: [usize; 3] = [2200, 2640, 2750];
/// Rows of border that the vertical blanking of a sub-image takes.
const MAX_BORDER_LINES: usize = 18;

impl Row {
    /// Whether a line begins with a sync word of its own, having no stream that could hold one.
    pub fn has_header(&self) -> bool {
        self.codings[0] == Coding::Scrambled
    }

    /// In a line of one stream.
    pub fn words(&self, total_width: usize) -> usize {
        if self.split == Split::Components {
            total_width
        } else {
            2 * total_width
        }
    }

    /// In a line of a lane, which runs at 26.73 Gb/s.
    pub fn line_bits(&self, total_width: usize) -> usize {
        if self.split == Split::Components {
            15 * self.streams_per_lane * total_width
        } else {
            360 * total_width
        }
    }

    fn takes(&self, height: usize, is_422: bool, depth: u32, rate: f64) -> bool {
        let (rates, is_deep) = (
            if self.is_fast {
                95.0..121.0
            } else {
                47.0..61.0
            },
            depth == 12,
        );
        rates.contains(&rate)
            && match self.split {
                Split::Single => height == 4320 && is_422 && depth == 10,
                Split::Dual => height == 4320 && (is_deep || depth == 10 && !is_422),
                Split::Bytes => height == 2160 && depth == 16 && !is_422,
                // A line of 2750 words is no whole number of blocks.
                Split::Components => {
                    height == 4320 && (is_deep || depth == 10) && rate > rates.start + 2.0
                }
            }
    }
}

/// A mode with the picture that it carries.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Plan {
    pub row: &'static Row,
    /// Of a sub-image, without border.
    pub width: usize,
    pub total_width: usize,
    pub frame_rate: Ratio,
    pub is_422: bool,
    pub depth: u32,
    /// Pixels at the left and at the right, and rows above and below, of the whole picture.
    pub border: [usize; 2],
    pub inverts: bool,
    pub channels: usize,
    pub is_full_range: bool,
}

impl Plan {
    /// `mode` is a number, and for mode 4 perhaps the mode that it doubles.
    pub fn new(shape: &Shape, mode: Option<(u8, Option<u8>)>, border: [usize; 2]) -> Result<Self> {
        let [width, height] = [(shape.width, border[0]), (shape.height, border[1])]
            .map(|(size, border)| size.saturating_sub(2 * border));
        let (frame_rate, is_422) = (shape.format.frame_rate(), shape.chroma_spacing == (2, 1));
        let is_sized =
            [(3840, 2160), (4096, 2160), (7680, 4320), (8192, 4320)].contains(&(width, height));
        let is_plain = is_sized
            && shape.format.scan() == Scan::Progressive
            && (is_422 || shape.chroma_spacing == (1, 1));
        let fitting =
            Vec::from_iter(TABLE.iter().filter(|row| {
                is_plain && row.takes(height, is_422, shape.depth, frame_rate.to_f64())
            }));
        let is_asked = |row: &&&Row| {
            mode.is_none_or(|(number, doubled)| {
                row.number == number
                    && doubled.is_none_or(|doubled| {
                        TABLE[usize::from(doubled) - 1].codings == row.codings
                    })
            })
        };
        let unfit = || match fitting.first() {
            Some(_) => {
                let mut numbers = Vec::from_iter(fitting.iter().map(|row| row.number.to_string()));
                numbers.dedup();
                Error::conflict(format!(
                    "that mode does not carry {shape}, which takes mode {}",
                    numbers.join(" or ")
                ))
            }
            None if !is_sized && border != [0; 2] => Error::conflict(format!(
                "{shape} is {width}x{height} inside that border, which is neither 4K nor 8K"
            )),
            None => Error::conflict(format!(
                "no mode carries {shape}: lanes take 8K in 4:2:2 or 4:4:4 at 10 or 12 bits, or 4K in 4:4:4 at 16 bits, \
                 from 48 to 60 or 96 to 120 frames a second (`testcard render card -f 4320p60` makes one)"
            )),
        };
        let row = fitting.iter().find(is_asked).ok_or_else(unfit)?;
        let per_second =
            (frame_rate.to_f64() / if row.is_fast { 2.0 } else { 1.0 }).round() as usize;
        let total_width = [60, 50, 48]
            .into_iter()
            .zip(TOTAL_WIDTHS)
            .find(|(rate, _)| *rate == per_second)
            .map(|(_, total)| total);
        let plan = Self {
            row,
            width: width * 1080 / height,
            total_width: total_width.unwrap_or(0),
            frame_rate,
            is_422,
            depth: shape.depth,
            border,
            inverts: true,
            channels: 0,
            is_full_range: shape.range == Some(Range::Full),
        };
        if plan.rate_code().map(|code| plan.rate_of(code)) != Some(frame_rate) {
            return Err(Error::conflict(format!(
                "lanes have no rate of {} frames a second",
                frame_rate.rate_name()
            )));
        }
        plan.check_border().map(|()| plan)
    }

    /// Whether the rate is 1.001 times slower than its whole number.
    pub fn rate_code(&self) -> Option<bool> {
        (self.total_width > 0).then_some(self.frame_rate.denominator() == 1001)
    }

    pub fn rate_of(&self, is_slow: bool) -> Ratio {
        let whole = (132_000 / self.total_width as u64) << u32::from(self.row.is_fast);
        if is_slow {
            Ratio::new(whole * 1000, 1001)
        } else {
            Ratio::new(whole, 1)
        }
    }

    pub fn check_border(&self) -> Result<()> {
        let (scale, room) = (
            self.scale(),
            self.total_width - self.width - 12 - PACKET_WORDS,
        );
        // Each sub-image gets whole pairs of pixels at each side, and whole rows.
        let steps = [2 * scale, scale * self.frames_per_sub_image()];
        let most = [room / 4 * steps[0], MAX_BORDER_LINES / 2 * steps[1]];
        if (0..2).all(|axis| {
            self.border[axis].is_multiple_of(steps[axis]) && self.border[axis] <= most[axis]
        }) {
            return Ok(());
        }
        Err(Error::out_of_range(format!(
            "the border must be a multiple of {} up to {} across, and of {} up to {} down",
            steps[0], most[0], steps[1], most[1]
        )))
    }

    /// A picture is this many sub-images wide and high.
    pub fn scale(&self) -> usize {
        if self.row.split == Split::Bytes { 2 } else { 4 }
    }

    /// At the fast rates two frames share each sub-image, except where components travel alone.
    pub fn frames_per_sub_image(&self) -> usize {
        if self.row.is_fast && self.row.split != Split::Components {
            2
        } else {
            1
        }
    }

    /// The frames in 1125 lines of a lane.
    pub fn frames_per_period(&self) -> usize {
        if self.row.split == Split::Components {
            1
        } else {
            2 * self.frames_per_sub_image()
        }
    }

    pub fn streams_per_sub_image(&self) -> usize {
        match self.row.split {
            Split::Single => 2,
            Split::Components => 3,
            Split::Dual => 4,
            Split::Bytes => 8,
        }
    }

    pub fn lanes(&self) -> usize {
        self.scale().pow(2) * self.frames_per_sub_image() * self.streams_per_sub_image()
            / self.row.streams_per_lane
    }

    pub fn line_bits(&self) -> usize {
        self.row.line_bits(self.total_width)
    }

    /// Of the whole picture with its border.
    pub fn shape(&self) -> Result<Shape> {
        let (width, height) = (
            self.scale() * self.width + 2 * self.border[0],
            self.scale() * 1080 + 2 * self.border[1],
        );
        let format = Format::nearest(
            width as u32,
            height as u32,
            Scan::Progressive,
            self.frame_rate,
        )?;
        Ok(Shape {
            width,
            height,
            chroma_spacing: (1 + usize::from(self.is_422), 1),
            depth: self.depth,
            is_rgb: false,
            range: Some(if self.is_full_range {
                Range::Full
            } else {
                Range::Narrow
            }),
            format,
            has_rate: true,
        })
    }
}

impl std::fmt::Display for Plan {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "mode {}", self.row.number)?;
        self.shape()
            .map_or(Ok(()), |shape| write!(f, ", {shape}"))?;
        write!(
            f,
            ", {} audio channels{}",
            self.channels,
            if self.inverts { "" } else { ", no inversion" }
        )
    }
}
