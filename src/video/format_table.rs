//! The formats, as data. `docs/formats.md` says where the figures come from.

use super::{color::Matrix, format::Scan};

/// Formats that differ only in rate.
pub struct Family {
    /// The name up to the scan letter.
    pub prefix: &'static str,
    pub active_px: (u32, u32),
    pub total_lines: u32,
    pub scan: Scan,
    /// Frames a second, and the samples in a whole line at that rate.
    pub rates: &'static [(u64, u32)],
    pub twins: Twins,
    pub class: &'static Class,
}

/// Which rates exist beside their twins, 1.001 times slower.
#[derive(Clone, Copy, PartialEq)]
pub enum Twins {
    /// The whole rate, and its twin if it is a multiple of 6.
    Both,
    WholeOnly,
    SlowOnly,
}

/// What a kind of television has in common at every size and rate.
#[derive(Debug, PartialEq)]
pub struct Class {
    pub matrix: Matrix,
    /// The sample clock for which `bandwidth_hz` and `edge_px` are stated. A faster format of the
    /// class keeps the same number of samples, not the same time.
    pub base_clock_hz: f64,
    pub bandwidth_hz: f64,
    /// The usual 10-90 % rise of a luma edge.
    pub edge_px: f64,
    /// The shape of the screen, unless pixels are square.
    pub screen: Option<(u64, u64)>,
    /// The part of the picture that fills that screen, unless all of it does.
    pub aperture_px: Option<(u32, u32)>,
}

const SD_525: Class = Class {
    matrix: Matrix::Bt601,
    base_clock_hz: 13.5e6,
    bandwidth_hz: 4e6,
    edge_px: 150e-9 * 13.5e6,
    screen: Some((4, 3)),
    aperture_px: Some((704, 480)),
};

const SD_625: Class = Class {
    bandwidth_hz: 5e6,
    aperture_px: Some((704, 576)),
    ..SD_525
};

/// Also the class of every free size.
pub const HD: Class = Class {
    matrix: Matrix::Bt709,
    base_clock_hz: 74.25e6,
    bandwidth_hz: 30e6,
    // SMPTE RP 219: four samples, within 10 %.
    edge_px: 4.0,
    screen: None,
    aperture_px: None,
};

const UHD: Class = Class {
    matrix: Matrix::Bt2020,
    ..HD
};

/// The analogue raster of the original instrument, with HD's edge time.
const ANALOG_1125: Class = Class {
    base_clock_hz: 98.01e6,
    edge_px: 4.0 * 98.01 / 74.25,
    screen: Some((5, 3)),
    ..HD
};

const RATES_720: &[(u64, u32)] = &[(24, 4125), (25, 3960), (30, 3300), (50, 1980), (60, 1650)];
const RATES_1080I: &[(u64, u32)] = &[(25, 2640), (30, 2200)];
const RATES_PSF: &[(u64, u32)] = &[(24, 2750), (25, 2640), (30, 2200)];
const RATES_2K: &[(u64, u32)] = &progressive_rates(1);
const RATES_4K: &[(u64, u32)] = &progressive_rates(2);
const RATES_8K: &[(u64, u32)] = &progressive_rates(4);

/// The 1080-line totals, for a picture `scale` times as wide and high.
const fn progressive_rates(scale: u32) -> [(u64, u32); 8] {
    let (film, fifty, sixty) = (2750 * scale, 2640 * scale, 2200 * scale);
    [
        (24, film),
        (25, fifty),
        (30, sixty),
        (48, film),
        (50, fifty),
        (60, sixty),
        (100, fifty),
        (120, sixty),
    ]
}

#[rustfmt::skip]
pub const FAMILIES: &[Family] = {
    use {Scan::*, Twins::*};
    &[
        Family { prefix: "525",       active_px: (720, 486),   total_lines: 525,  scan: BottomFieldFirst, rates: &[(30, 858)],  twins: SlowOnly,  class: &SD_525 },
        Family { prefix: "525",       active_px: (720, 486),   total_lines: 525,  scan: Progressive,      rates: &[(60, 858)],  twins: SlowOnly,  class: &SD_525 },
        Family { prefix: "625",       active_px: (720, 576),   total_lines: 625,  scan: TopFieldFirst,    rates: &[(25, 864)],  twins: WholeOnly, class: &SD_625 },
        Family { prefix: "625",       active_px: (720, 576),   total_lines: 625,  scan: Progressive,      rates: &[(50, 864)],  twins: WholeOnly, class: &SD_625 },
        Family { prefix: "720",       active_px: (1280, 720),  total_lines: 750,  scan: Progressive,      rates: RATES_720,     twins: Both,      class: &HD },
        Family { prefix: "1080",      active_px: (1920, 1080), total_lines: 1125, scan: TopFieldFirst,    rates: RATES_1080I,   twins: Both,      class: &HD },
        Family { prefix: "1080",      active_px: (1920, 1080), total_lines: 1125, scan: Progressive,      rates: RATES_2K,      twins: Both,      class: &HD },
        Family { prefix: "1080",      active_px: (1920, 1080), total_lines: 1125, scan: Segmented,        rates: RATES_PSF,     twins: Both,      class: &HD },
        Family { prefix: "1125",      active_px: (2400, 1042), total_lines: 1125, scan: BottomFieldFirst, rates: &[(30, 2904)], twins: WholeOnly, class: &ANALOG_1125 },
        Family { prefix: "2048x1080", active_px: (2048, 1080), total_lines: 1125, scan: Progressive,      rates: RATES_2K,      twins: Both,      class: &HD },
        Family { prefix: "2048x1080", active_px: (2048, 1080), total_lines: 1125, scan: Segmented,        rates: RATES_PSF,     twins: Both,      class: &HD },
        Family { prefix: "2160",      active_px: (3840, 2160), total_lines: 2250, scan: Progressive,      rates: RATES_4K,      twins: Both,      class: &UHD },
        Family { prefix: "4096x2160", active_px: (4096, 2160), total_lines: 2250, scan: Progressive,      rates: RATES_4K,      twins: Both,      class: &UHD },
        Family { prefix: "4320",      active_px: (7680, 4320), total_lines: 4500, scan: Progressive,      rates: RATES_8K,      twins: Both,      class: &UHD },
        Family { prefix: "8192x4320", active_px: (8192, 4320), total_lines: 4500, scan: Progressive,      rates: RATES_8K,      twins: Both,      class: &UHD },
    ]
};
