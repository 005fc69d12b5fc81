//! Where the picture lies in the whole raster, and the analogue sync around it, as data.
//! `docs/board.md` says where the figures come from.

#![expect(
    clippy::single_range_in_vec_init,
    reason = "a list of ranges may have just one"
)]

use std::ops::{Range, RangeInclusive};

use super::format::{Format, Scan};

/// Lines count from 1. Times are in samples from 0H, the timing edge of line sync.
#[derive(Debug)]
pub struct Raster {
    /// The picture lines of the field with rows 0, 2, 4..., then of the other if there is one.
    fields: &'static [RangeInclusive<u32>],
    /// The picture's first sample.
    pub picture_start_px: u32,
    /// From the end of blanking to its start, where that cuts into the digital picture.
    pub unblanked_px: Option<Range<f64>>,
    pub sync: Sync,
    /// Half lines, counted from 0 at the start of line 1, that hold a broad pulse.
    broad: &'static [Range<u32>],
    /// And those that hold an equalising pulse, or in tri-level sync just one more line pulse.
    equalizing: &'static [Range<u32>],
}

#[derive(Debug)]
pub struct Sync {
    /// Whether a pulse is low before 0H and high after it; otherwise it is low after 0H.
    pub is_tri_level: bool,
    /// Below blanking, where white is 1.
    pub depth: f64,
    pub rise_px: f64,
    /// Of each half, if tri-level.
    pub width_px: f64,
    pub equalizing_px: f64,
    pub broad_px: Range<f64>,
    /// At a quarter of the clock, and as tall from peak to peak as sync.
    pub burst_px: Option<Range<f64>>,
}

/// What a half line begins with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Pulse {
    None,
    Line,
    Equalizing,
    Broad,
}

const fn tri_level(width_px: f64, broad_px: Range<f64>) -> Sync {
    Sync {
        is_tri_level: true,
        depth: 3.0 / 7.0,
        rise_px: 4.0,
        width_px,
        equalizing_px: width_px,
        broad_px,
        burst_px: None,
    }
}

/// From microseconds: the edge, and the line, equalising and broad pulses.
const fn bi_level(depth: f64, clock_mhz: f64, [rise, line, equalizing, broad]: [f64; 4]) -> Sync {
    Sync {
        is_tri_level: false,
        depth,
        rise_px: rise * clock_mhz,
        width_px: line * clock_mhz,
        equalizing_px: equalizing * clock_mhz,
        broad_px: 0.0..broad * clock_mhz,
        burst_px: None,
    }
}

const TIMES_525: [f64; 4] = [0.14, 4.7, 2.3, 27.1];

const I525: Raster = Raster {
    fields: &[283..=525, 21..=263],
    picture_start_px: 122,
    unblanked_px: Some(9.2 * 13.5..62.1 * 13.5),
    sync: bi_level(0.4, 13.5, TIMES_525),
    broad: &[6..12, 531..537],
    equalizing: &[0..6, 12..18, 525..531, 537..543],
};

const I625: Raster = Raster {
    fields: &[23..=310, 336..=623],
    picture_start_px: 132,
    unblanked_px: Some(10.4 * 13.5..62.35 * 13.5),
    sync: bi_level(3.0 / 7.0, 13.5, [0.2, 4.7, 2.35, 27.3]),
    broad: &[0..5, 625..630],
    equalizing: &[5..10, 620..625, 630..635, 1245..1250],
};

const P525: Raster = Raster {
    fields: &[40..=525],
    picture_start_px: 122,
    unblanked_px: None,
    sync: bi_level(3.0 / 7.0, 27.0, [0.07, 2.33, 0.0, 29.44]),
    broad: &[12..24],
    equalizing: &[],
};

const P625: Raster = Raster {
    fields: &[45..=620],
    picture_start_px: 132,
    unblanked_px: None,
    sync: bi_level(3.0 / 7.0, 27.0, [0.1, 2.35, 0.0, 29.65]),
    broad: &[0..10],
    equalizing: &[],
};

const P720: Raster = Raster {
    fields: &[26..=745],
    picture_start_px: 260,
    unblanked_px: None,
    sync: tri_level(40.0, 260.0..1540.0),
    broad: &[0..10],
    equalizing: &[],
};

const P1080: Raster = Raster {
    fields: &[42..=1121],
    picture_start_px: 192,
    sync: tri_level(44.0, 132.0..2112.0),
    ..P720
};

const I1080: Raster = Raster {
    fields: &[21..=560, 584..=1123],
    sync: tri_level(44.0, 132.0..1012.0),
    broad: &[0..10, 1125..1135],
    equalizing: &[10..12, 1135..1136],
    ..P1080
};

/// The original instrument's, with times in proportion to a 525-line line of 63.556 us.
const I1125: Raster = Raster {
    fields: &[600..=1120, 38..=558],
    picture_start_px: 432,
    unblanked_px: None,
    sync: Sync {
        burst_px: Some(244.0..356.0),
        ..bi_level(3.0 / 7.0, 2904.0 / 63.556, TIMES_525)
    },
    broad: &[0..10, 1125..1135],
    equalizing: &[10..20, 1115..1125, 1135..1145, 2240..2250],
};

impl Raster {
    /// UHD and free sizes have none.
    pub fn of(format: Format) -> Option<&'static Self> {
        let is_progressive = format.scan() == Scan::Progressive;
        let has_blanking = format.total_width() > format.width();
        Some(match (format.height(), is_progressive) {
            _ if !has_blanking => return None,
            (486, false) => &I525,
            (486, true) => &P525,
            (576, false) => &I625,
            (576, true) => &P625,
            (720, _) => &P720,
            (1080, false) => &I1080,
            (1080, true) => &P1080,
            (1042, _) => &I1125,
            _ => return None,
        })
    }

    /// The picture row on `line`.
    pub fn row_on(&self, line: u32) -> Option<usize> {
        let (field, lines) = self
            .fields
            .iter()
            .enumerate()
            .find(|(_, lines)| lines.contains(&line))?;
        Some((line - lines.start()) as usize * self.fields.len() + field)
    }

    pub fn line_of(&self, row: usize) -> u32 {
        self.fields[row % self.fields.len()].start() + (row / self.fields.len()) as u32
    }

    /// The pulses at the start and in the middle of `line`.
    pub fn pulses(&self, line: u32) -> [Pulse; 2] {
        [(0, Pulse::Line), (1, Pulse::None)].map(|(half, usual)| {
            let is_in = |ranges: &[Range<u32>]| {
                ranges
                    .iter()
                    .any(|range| range.contains(&(2 * line - 2 + half)))
            };
            match () {
                // A progressive raster has one long pulse to the line.
                () if half == 1 && self.fields.len() == 1 => usual,
                () if is_in(self.broad) => Pulse::Broad,
                () if is_in(self.equalizing) => Pulse::Equalizing,
                () => usual,
            }
        })
    }

    /// Where a line that shows these halves has its picture.
    pub fn unblanked(&self, format: Format, halves: [bool; 2]) -> Range<f64> {
        let first = f64::from(self.picture_start_px) - 0.5;
        let whole = self
            .unblanked_px
            .clone()
            .unwrap_or(first..first + f64::from(format.width()));
        let [early, late] =
            halves.map(|is_shown| f64::from(!is_shown) * f64::from(format.total_width()) / 2.0);
        whole.start + early..whole.end - late
    }

    /// Whether each half of a picture line shows its picture. Where a field ends in mid-line, the
    /// top row begins in mid-line.
    pub fn halves_shown(&self, line: u32) -> [bool; 2] {
        let has_half_lines = self.unblanked_px.is_some();
        [
            !has_half_lines || self.row_on(line) != Some(0),
            self.pulses(line)[1] == Pulse::None,
        ]
    }
}
