//! Where the picture lies in the whole raster, and the analogue sync around it, as data.
//!
//! Each figure is in the unit that its standard uses: microseconds for bi-level sync, and sample
//! periods (T) for tri-level sync. The figures are nominal. They come from public implementations,
//! which state no tolerances. Where those disagree, or a figure is unchecked, a comment says so.

use std::ops::{Range, RangeInclusive};

use super::{format::Format, scan::Scan};

/// One scanning standard. Lines count from 1, and times are in samples from 0H, the timing edge of
/// line sync.
#[derive(Debug)]
pub struct Raster {
    /// The picture lines of the field with rows 0, 2, 4..., then of the other if there is one.
    picture_lines: &'static [RangeInclusive<u32>],
    /// The picture's first sample.
    pub picture_start_px: u32,
    /// The time from the end of blanking to its start, where that cuts into the digital picture.
    pub unblanked_px: Option<Range<f64>>,
    pub sync: SyncShape,
    /// The half lines that hold a broad pulse.
    broad_half_lines: &'static [RangeInclusive<HalfLine>],
    /// The half lines that hold an equalising pulse, or in tri-level sync one more line pulse.
    equalizing_half_lines: &'static [RangeInclusive<HalfLine>],
}

/// One half of a line, counted from 0 at the start of line 1.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
struct HalfLine(u32);

/// Gives the half of `line` that begins at 0H.
const fn first_half(line: u32) -> HalfLine {
    HalfLine(2 * (line - 1))
}

/// Gives the half of `line` that begins in mid-line.
const fn second_half(line: u32) -> HalfLine {
    HalfLine(2 * line - 1)
}

/// The level and the times of sync, with the times in samples.
#[derive(Debug)]
pub struct SyncShape {
    /// Whether a pulse is low before 0H and high after it; otherwise it is low after 0H.
    pub is_tri_level: bool,
    /// How far the tip lies below blanking, where white is 1.
    pub depth: f64,
    /// The time that an edge takes from 10 % to 90 %.
    pub rise_px: f64,
    /// The width of a line pulse, or of each of its halves if it is tri-level.
    pub width_px: f64,
    /// The width of an equalising pulse.
    pub equalizing_px: f64,
    /// The times at which a broad pulse begins and ends, from the start of its half line.
    pub broad_px: Range<f64>,
    /// A burst is at a quarter of the clock, and as tall from peak to peak as sync.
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

/// Sync is 300 mV deep where white is 700 mV.
const DEPTH_300_MV: f64 = 3.0 / 7.0;
/// Sync is 40 IRE deep where white is 100 IRE.
const DEPTH_40_IRE: f64 = 0.4;

const SD_CLOCK_MHZ: f64 = 13.5;
const PROGRESSIVE_SD_CLOCK_MHZ: f64 = 27.0;
const LINE_525_US: f64 = 63.556;
const LINE_1125_PX: f64 = 2904.0;

/// Bi-level sync as its standards give it. Widths are measured at half amplitude.
struct BiLevel {
    depth: f64,
    rise_us: f64,
    line_pulse_us: f64,
    equalizing_pulse_us: f64,
    broad_pulse_us: f64,
}

impl BiLevel {
    const fn sampled_at(self, clock_mhz: f64) -> SyncShape {
        SyncShape {
            is_tri_level: false,
            depth: self.depth,
            rise_px: self.rise_us * clock_mhz,
            width_px: self.line_pulse_us * clock_mhz,
            equalizing_px: self.equalizing_pulse_us * clock_mhz,
            broad_px: 0.0..self.broad_pulse_us * clock_mhz,
            burst_px: None,
        }
    }
}

/// Tri-level sync as its standards give it.
struct TriLevel {
    /// The time from 10 % to 90 %. Its figures are from memory.
    rise_t: f64,
    /// A pulse is low for this long before 0H, and high for as long after it.
    half_pulse_t: f64,
    /// The times after 0H at which a broad pulse begins and ends.
    broad_pulse_t: Range<f64>,
}

impl TriLevel {
    const fn sampled(self) -> SyncShape {
        SyncShape {
            is_tri_level: true,
            depth: DEPTH_300_MV,
            rise_px: self.rise_t,
            width_px: self.half_pulse_t,
            equalizing_px: self.half_pulse_t,
            broad_px: self.broad_pulse_t,
            burst_px: None,
        }
    }
}

const SYNC_525: BiLevel = BiLevel {
    depth: DEPTH_40_IRE,
    // This is SMPTE 170M's figure, from memory; hacktv has 0.25.
    rise_us: 0.14,
    line_pulse_us: 4.7,
    equalizing_pulse_us: 2.3,
    broad_pulse_us: 27.1,
};

const SYNC_625: BiLevel = BiLevel {
    depth: DEPTH_300_MV,
    rise_us: 0.2,
    line_pulse_us: 4.7,
    equalizing_pulse_us: 2.35,
    broad_pulse_us: 27.3,
};

/// These figures are from memory, and unchecked.
const SYNC_525_PROGRESSIVE: BiLevel = BiLevel {
    depth: DEPTH_300_MV,
    rise_us: 0.07,
    line_pulse_us: 2.33,
    equalizing_pulse_us: 0.0,
    broad_pulse_us: 29.44,
};

/// These figures are from memory, and unchecked.
const SYNC_625_PROGRESSIVE: BiLevel = BiLevel {
    depth: DEPTH_300_MV,
    rise_us: 0.1,
    line_pulse_us: 2.35,
    equalizing_pulse_us: 0.0,
    broad_pulse_us: 29.65,
};

const SYNC_720: TriLevel = TriLevel {
    rise_t: 4.0,
    half_pulse_t: 40.0,
    // One public implementation ends it at 1542 in 720p50. It is unchecked at 30 frames and below.
    broad_pulse_t: 260.0..1540.0,
};

const SYNC_1080_PROGRESSIVE: TriLevel = TriLevel {
    rise_t: 4.0,
    half_pulse_t: 44.0,
    // One public implementation ends it at 2114 in 1080p24 and 25. It is unchecked at 50 and 60.
    broad_pulse_t: 132.0..2112.0,
};

/// Segmented frames have this sync too, which is unchecked for them.
const SYNC_1080_INTERLACED: TriLevel = TriLevel {
    broad_pulse_t: 132.0..1012.0,
    ..SYNC_1080_PROGRESSIVE
};

const SYNC_1125: BiLevel = BiLevel {
    depth: DEPTH_300_MV,
    ..SYNC_525
};

/// Turns the times between which an interlaced SD line shows its picture into samples.
const fn unblanked_us(span: Range<f64>) -> Option<Range<f64>> {
    Some(span.start * SD_CLOCK_MHZ..span.end * SD_CLOCK_MHZ)
}

const I525: Raster = Raster {
    picture_lines: &[283..=525, 21..=263],
    picture_start_px: 122,
    // These are hacktv's times. From memory, SMPTE 170M has 9.4 to 62.06.
    unblanked_px: unblanked_us(9.2..62.1),
    sync: SYNC_525.sampled_at(SD_CLOCK_MHZ),
    broad_half_lines: &[
        first_half(4)..=second_half(6),
        second_half(266)..=first_half(269),
    ],
    equalizing_half_lines: &[
        first_half(1)..=second_half(3),
        first_half(7)..=second_half(9),
        second_half(263)..=first_half(266),
        second_half(269)..=first_half(272),
    ],
};

const I625: Raster = Raster {
    picture_lines: &[23..=310, 336..=623],
    picture_start_px: 132,
    unblanked_px: unblanked_us(10.4..62.35),
    sync: SYNC_625.sampled_at(SD_CLOCK_MHZ),
    broad_half_lines: &[
        first_half(1)..=first_half(3),
        second_half(313)..=second_half(315),
    ],
    equalizing_half_lines: &[
        second_half(3)..=second_half(5),
        first_half(311)..=first_half(313),
        first_half(316)..=first_half(318),
        second_half(623)..=second_half(625),
    ],
};

const P525: Raster = Raster {
    picture_lines: &[40..=525],
    picture_start_px: 122,
    unblanked_px: None,
    sync: SYNC_525_PROGRESSIVE.sampled_at(PROGRESSIVE_SD_CLOCK_MHZ),
    broad_half_lines: &[first_half(7)..=second_half(12)],
    equalizing_half_lines: &[],
};

const P625: Raster = Raster {
    picture_lines: &[45..=620],
    picture_start_px: 132,
    unblanked_px: None,
    sync: SYNC_625_PROGRESSIVE.sampled_at(PROGRESSIVE_SD_CLOCK_MHZ),
    broad_half_lines: &[first_half(1)..=second_half(5)],
    equalizing_half_lines: &[],
};

const P720: Raster = Raster {
    picture_lines: &[26..=745],
    picture_start_px: 260,
    unblanked_px: None,
    sync: SYNC_720.sampled(),
    broad_half_lines: &[first_half(1)..=second_half(5)],
    equalizing_half_lines: &[],
};

const P1080: Raster = Raster {
    picture_lines: &[42..=1121],
    picture_start_px: 192,
    unblanked_px: None,
    sync: SYNC_1080_PROGRESSIVE.sampled(),
    broad_half_lines: &[first_half(1)..=second_half(5)],
    equalizing_half_lines: &[],
};

const I1080: Raster = Raster {
    picture_lines: &[21..=560, 584..=1123],
    picture_start_px: 192,
    unblanked_px: None,
    sync: SYNC_1080_INTERLACED.sampled(),
    broad_half_lines: &[
        first_half(1)..=second_half(5),
        second_half(563)..=first_half(568),
    ],
    equalizing_half_lines: &[
        first_half(6)..=second_half(6),
        second_half(568)..=second_half(568),
    ],
};

/// The original instrument's raster. Its pulses take the same share of its line as
/// those of 525 lines take of theirs.
const I1125: Raster = Raster {
    picture_lines: &[600..=1120, 38..=558],
    picture_start_px: 432,
    unblanked_px: None,
    sync: SyncShape {
        burst_px: Some(244.0..356.0),
        ..SYNC_1125.sampled_at(LINE_1125_PX / LINE_525_US)
    },
    broad_half_lines: &[
        first_half(1)..=second_half(5),
        second_half(563)..=first_half(568),
    ],
    equalizing_half_lines: &[
        first_half(6)..=second_half(10),
        second_half(558)..=first_half(563),
        second_half(568)..=first_half(573),
        first_half(1121)..=second_half(1125),
    ],
};

impl Raster {
    /// Returns the raster of `format`. UHD and free sizes have none.
    pub fn of(format: Format) -> Option<&'static Self> {
        let has_blanking = format.total_width() > format.width();
        if !has_blanking {
            return None;
        }
        let is_progressive = format.scan() == Scan::Progressive;
        Some(match (format.height(), is_progressive) {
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
            .picture_lines
            .iter()
            .enumerate()
            .find(|(_, lines)| lines.contains(&line))?;
        Some((line - lines.start()) as usize * self.picture_lines.len() + field)
    }

    /// The line that carries picture row `row`.
    pub fn line_of(&self, row: usize) -> u32 {
        self.picture_lines[row % self.picture_lines.len()].start()
            + (row / self.picture_lines.len()) as u32
    }

    /// The pulses at the start and in the middle of `line`.
    pub fn pulses(&self, line: u32) -> [Pulse; 2] {
        let start = self.field_pulse(first_half(line)).unwrap_or(Pulse::Line);
        // A progressive raster has one long pulse to the line.
        if self.picture_lines.len() == 1 {
            return [start, Pulse::None];
        }
        [
            start,
            self.field_pulse(second_half(line)).unwrap_or(Pulse::None),
        ]
    }

    /// The half lines of the first field's broad pulses, counted from 0 at the start of line 1.
    pub fn first_broad_pulses(&self) -> Range<u32> {
        let first_field = &self.broad_half_lines[0];
        first_field.start().0..first_field.end().0 + 1
    }

    pub fn fields(&self) -> u32 {
        self.picture_lines.len() as u32
    }

    /// The pulse of field sync in a half line, if it has one.
    fn field_pulse(&self, half_line: HalfLine) -> Option<Pulse> {
        let is_in = |ranges: &[RangeInclusive<HalfLine>]| {
            ranges.iter().any(|range| range.contains(&half_line))
        };
        if is_in(self.broad_half_lines) {
            Some(Pulse::Broad)
        } else if is_in(self.equalizing_half_lines) {
            Some(Pulse::Equalizing)
        } else {
            None
        }
    }

    /// Where a line that shows these halves has its picture.
    pub fn unblanked(&self, format: Format, halves: [bool; 2]) -> Range<f64> {
        let first = f64::from(self.picture_start_px) - 0.5;
        let mut span = self
            .unblanked_px
            .clone()
            .unwrap_or(first..first + f64::from(format.width()));
        let half_line_px = f64::from(format.total_width()) / 2.0;
        if !halves[0] {
            span.start += half_line_px;
        }
        if !halves[1] {
            span.end -= half_line_px;
        }
        span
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
