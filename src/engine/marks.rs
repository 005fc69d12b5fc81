//! The overlays that are for machines to read: the frame number, and a line of training signal.

use std::ops::Range;

use crate::video::{format::Format, signal::Signal, training};

/// A row of black and white cells near the foot of the picture: white, black, the frame number,
/// its check, white in a frame's first field, then black and white.
#[derive(Clone, Copy, Debug)]
pub struct FrameCode {
    pub left_px: usize,
    pub cell_px: usize,
    top: usize,
    height: usize,
}

impl FrameCode {
    pub const CELLS: usize = 37;
    /// This cell is white in a frame's first field.
    pub const FIELD_CELL: usize = 34;
    /// The number wraps here.
    pub const FRAMES: u64 = 1 << 24;
    /// The cells that hold the frame number, from its highest bit.
    const NUMBER_CELLS: Range<usize> = 2..26;
    /// In a picture of fewer rows the strip would not fit below its top.
    const FEWEST_ROWS: usize = 48;
    /// The strip takes at most this much of the picture's width.
    const WIDTH_PERCENT: usize = 80;
    /// Its top lies this far down the picture.
    const TOP_PERCENT: usize = 88;
    /// It has one in this many of the picture's rows.
    const HEIGHT_ONE_IN: usize = 27;

    /// Places the strip. A picture under 94 pixels wide or 48 high has no room. Like any overlay,
    /// it lies on even pixels and on rows in fours, and so shares no chroma sample with the pattern.
    pub fn of(format: Format) -> Option<Self> {
        let width = format.width() as usize;
        let rows = format.height() as usize;
        let cell_px = width * Self::WIDTH_PERCENT / 100 / Self::CELLS / 2 * 2;
        if cell_px == 0 || rows < Self::FEWEST_ROWS {
            return None;
        }
        Some(Self {
            left_px: (width - cell_px * Self::CELLS) / 4 * 2,
            cell_px,
            top: rows * Self::TOP_PERCENT / 100 / 4 * 4,
            height: (rows / Self::HEIGHT_ONE_IN).next_multiple_of(4),
        })
    }

    pub fn rows(self) -> Range<usize> {
        self.top..self.top + self.height
    }

    /// Whether each cell is white.
    pub fn cells(frame: u64, is_first_field: bool) -> [bool; Self::CELLS] {
        let number = (frame % Self::FRAMES) as u32;
        // The check is the low byte of a CRC-32. A CRC that began at zero would let an all-black
        // strip pass for frame 0.
        let check = crc32fast::hash(&number.to_be_bytes()[1..]) & 0xFF;
        let word = 0b10 << 35
            | u64::from(number) << 11
            | u64::from(check) << 3
            | u64::from(is_first_field) << 2
            | 0b01;
        std::array::from_fn(|cell| word >> (Self::CELLS - 1 - cell) & 1 == 1)
    }

    /// The frame number, unless the cells are damaged.
    pub fn number(cells: [bool; Self::CELLS]) -> Option<u64> {
        let number = cells[Self::NUMBER_CELLS]
            .iter()
            .fold(0, |number, &bit| number << 1 | u64::from(bit));
        (Self::cells(number, cells[Self::FIELD_CELL]) == cells).then_some(number)
    }
}

/// The 31-bit sequence on Y, Cb and Cr at once, at levels that stay inside the gamut.
pub struct TrainingLine {
    pub rows: Range<usize>,
    /// Each component's codes, as usual and inverted.
    codes: [[Vec<u16>; 3]; 2],
}

impl TrainingLine {
    /// How far Y, Cb and Cr swing on each side of mid-grey.
    const SWINGS: [f64; 3] = [0.25, 0.125, 0.125];
    /// The sequence leaves at least this many samples of a row, for its two ends together.
    const MARGIN_SAMPLES: usize = 8;

    /// The rows that it takes: one in each field, and all that share its chroma.
    pub fn rows(row: usize, signal: Signal) -> Range<usize> {
        let count = signal.format.scan().fields() as usize * signal.pixel.sampling.spacing(1).1;
        let first = row / count * count;
        first..(first + count).min(signal.format.height() as usize)
    }

    pub fn new(row: usize, signal: Signal) -> Self {
        let [luma, cb, cr] = [0, 1, 2].map(|component| {
            let width = signal.size_of(component).0;
            let room = width.saturating_sub(Self::MARGIN_SAMPLES);
            let repeats = (room / training::PERIOD).min(training::MAX_REPEATS);
            training::sequence(width, (width - repeats * training::PERIOD) / 2, repeats)
        });
        let codes = [1.0, -1.0].map(|sign| {
            [0, 1, 2].map(|component| {
                let spacing = signal.pixel.sampling.spacing(component).0;
                let chroma_at = |x: usize| x / signal.pixel.sampling.spacing(1).0;
                let code = |x: usize| {
                    let [y, b, r] = Self::SWINGS.map(|swing| sign * swing);
                    let color = signal.matrix.to_rgb([
                        0.5 + y * luma[x],
                        b * cb[chroma_at(x)],
                        r * cr[chroma_at(x)],
                    ]);
                    signal
                        .quantizer(component)
                        .code(signal.components(color)[component])
                };
                (0..luma.len()).step_by(spacing).map(code).collect()
            })
        });
        Self {
            rows: Self::rows(row, signal),
            codes,
        }
    }

    pub fn paint(&self, component: usize, field: u64, row: &mut [u16]) {
        let is_inverted = field % training::FIELDS == training::FIELDS - 1;
        row.copy_from_slice(&self.codes[usize::from(is_inverted)][component]);
    }
}
