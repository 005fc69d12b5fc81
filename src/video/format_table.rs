//! The formats, as data. `docs/formats.md` lists them for users.

use super::{color::Matrix, scan::Scan};
use crate::support::ratio::Ratio;

/// Formats that differ only in rate.
pub struct Family {
    /// The name up to the scan letter.
    pub prefix: &'static str,
    pub picture: PictureSize,
    /// The lines in a whole frame, blanking included.
    pub total_lines: u32,
    pub scan: Scan,
    pub rates: &'static [LineAtRate],
    pub twins: Twins,
    pub class: &'static Class,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PictureSize {
    pub width_px: u32,
    pub rows: u32,
}

/// The length of a whole line, blanking included, at one whole frame rate. The twin of that rate
/// keeps the length, and has a slower clock.
#[derive(Clone, Copy)]
pub struct LineAtRate {
    pub frames_per_second: u64,
    pub total_px: u32,
}

/// Which rates exist beside their twins, 1.001 times slower.
#[derive(Clone, Copy, PartialEq)]
pub enum Twins {
    /// The whole rate exists, and so does its twin if it is a multiple of 6.
    Both,
    WholeOnly,
    SlowOnly,
}

impl Twins {
    /// Lists the frame rates that exist for a whole one, the slower first.
    pub fn rates(self, whole: u64) -> impl Iterator<Item = Ratio> {
        let has_slow = self != Self::WholeOnly && whole.is_multiple_of(6);
        let has_whole = self != Self::SlowOnly;
        let slow = has_slow.then(|| Ratio::new(whole * 1000, 1001));
        slow.into_iter()
            .chain(has_whole.then(|| Ratio::new(whole, 1)))
    }
}

/// What a kind of television has in common at every size and rate.
#[derive(Debug, PartialEq)]
pub struct Class {
    pub matrix: Matrix,
    /// The sample clock for which `bandwidth_hz` and `edge_px` are stated. A faster format of the
    /// class keeps the same number of samples, not the same time.
    pub base_clock_hz: f64,
    /// The highest frequency that the system is meant to carry, which sets the unit T.
    pub bandwidth_hz: f64,
    /// The usual 10-90 % rise of a luma edge.
    pub edge_px: f64,
    /// The screen's width to its height, unless pixels are square.
    pub screen: Option<(u64, u64)>,
    /// The part of the picture that fills that screen, unless all of it does.
    pub aperture: Option<PictureSize>,
}

const SD_525: Class = Class {
    matrix: Matrix::Bt601,
    base_clock_hz: 13.5e6,
    bandwidth_hz: 4e6,
    // The edges of digital SD bars take about 150 ns. That figure is from memory.
    edge_px: 150e-9 * 13.5e6,
    screen: Some((4, 3)),
    aperture: Some(PictureSize {
        width_px: 704,
        rows: 480,
    }),
};

const SD_625: Class = Class {
    bandwidth_hz: 5e6,
    aperture: Some(PictureSize {
        width_px: 704,
        rows: 576,
    }),
    ..SD_525
};

/// This is also the class of every free size.
pub const HD: Class = Class {
    matrix: Matrix::Bt709,
    base_clock_hz: 74.25e6,
    bandwidth_hz: 30e6,
    // SMPTE RP 219 asks for four samples, within 10 %.
    edge_px: 4.0,
    screen: None,
    aperture: None,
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

const RATES_720: &[LineAtRate] = &[
    LineAtRate {
        frames_per_second: 24,
        total_px: 4125,
    },
    LineAtRate {
        frames_per_second: 25,
        total_px: 3960,
    },
    LineAtRate {
        frames_per_second: 30,
        total_px: 3300,
    },
    LineAtRate {
        frames_per_second: 50,
        total_px: 1980,
    },
    LineAtRate {
        frames_per_second: 60,
        total_px: 1650,
    },
];
const RATES_1080I: &[LineAtRate] = &[
    LineAtRate {
        frames_per_second: 25,
        total_px: 2640,
    },
    LineAtRate {
        frames_per_second: 30,
        total_px: 2200,
    },
];
const RATES_PSF: &[LineAtRate] = &[
    LineAtRate {
        frames_per_second: 24,
        total_px: 2750,
    },
    LineAtRate {
        frames_per_second: 25,
        total_px: 2640,
    },
    LineAtRate {
        frames_per_second: 30,
        total_px: 2200,
    },
];
const RATES_2K: &[LineAtRate] = &progressive_rates(1);
const RATES_4K: &[LineAtRate] = &progressive_rates(2);
const RATES_8K: &[LineAtRate] = &progressive_rates(4);

/// Gives the 1080-line totals, for a picture `scale` times as wide and high.
const fn progressive_rates(scale: u32) -> [LineAtRate; 8] {
    let line_at_24 = 2750 * scale;
    let line_at_25 = 2640 * scale;
    let line_at_30 = 2200 * scale;
    [
        LineAtRate {
            frames_per_second: 24,
            total_px: line_at_24,
        },
        LineAtRate {
            frames_per_second: 25,
            total_px: line_at_25,
        },
        LineAtRate {
            frames_per_second: 30,
            total_px: line_at_30,
        },
        LineAtRate {
            frames_per_second: 48,
            total_px: line_at_24,
        },
        LineAtRate {
            frames_per_second: 50,
            total_px: line_at_25,
        },
        LineAtRate {
            frames_per_second: 60,
            total_px: line_at_30,
        },
        LineAtRate {
            frames_per_second: 100,
            total_px: line_at_25,
        },
        LineAtRate {
            frames_per_second: 120,
            total_px: line_at_30,
        },
    ]
}

pub const FAMILIES: &[Family] = &[
    Family {
        prefix: "525",
        picture: PictureSize {
            width_px: 720,
            rows: 486,
        },
        total_lines: 525,
        scan: Scan::BottomFieldFirst,
        rates: &[LineAtRate {
            frames_per_second: 30,
            total_px: 858,
        }],
        twins: Twins::SlowOnly,
        class: &SD_525,
    },
    Family {
        prefix: "525",
        picture: PictureSize {
            width_px: 720,
            rows: 486,
        },
        total_lines: 525,
        scan: Scan::Progressive,
        rates: &[LineAtRate {
            frames_per_second: 60,
            total_px: 858,
        }],
        twins: Twins::SlowOnly,
        class: &SD_525,
    },
    Family {
        prefix: "625",
        picture: PictureSize {
            width_px: 720,
            rows: 576,
        },
        total_lines: 625,
        scan: Scan::TopFieldFirst,
        rates: &[LineAtRate {
            frames_per_second: 25,
            total_px: 864,
        }],
        twins: Twins::WholeOnly,
        class: &SD_625,
    },
    Family {
        prefix: "625",
        picture: PictureSize {
            width_px: 720,
            rows: 576,
        },
        total_lines: 625,
        scan: Scan::Progressive,
        rates: &[LineAtRate {
            frames_per_second: 50,
            total_px: 864,
        }],
        twins: Twins::WholeOnly,
        class: &SD_625,
    },
    Family {
        prefix: "720",
        picture: PictureSize {
            width_px: 1280,
            rows: 720,
        },
        total_lines: 750,
        scan: Scan::Progressive,
        rates: RATES_720,
        twins: Twins::Both,
        class: &HD,
    },
    Family {
        prefix: "1080",
        picture: PictureSize {
            width_px: 1920,
            rows: 1080,
        },
        total_lines: 1125,
        scan: Scan::TopFieldFirst,
        rates: RATES_1080I,
        twins: Twins::Both,
        class: &HD,
    },
    Family {
        prefix: "1080",
        picture: PictureSize {
            width_px: 1920,
            rows: 1080,
        },
        total_lines: 1125,
        scan: Scan::Progressive,
        rates: RATES_2K,
        twins: Twins::Both,
        class: &HD,
    },
    Family {
        prefix: "1080",
        picture: PictureSize {
            width_px: 1920,
            rows: 1080,
        },
        total_lines: 1125,
        scan: Scan::Segmented,
        rates: RATES_PSF,
        twins: Twins::Both,
        class: &HD,
    },
    Family {
        prefix: "1125",
        picture: PictureSize {
            width_px: 2400,
            rows: 1042,
        },
        total_lines: 1125,
        scan: Scan::BottomFieldFirst,
        rates: &[LineAtRate {
            frames_per_second: 30,
            total_px: 2904,
        }],
        twins: Twins::WholeOnly,
        class: &ANALOG_1125,
    },
    Family {
        prefix: "2048x1080",
        picture: PictureSize {
            width_px: 2048,
            rows: 1080,
        },
        total_lines: 1125,
        scan: Scan::Progressive,
        rates: RATES_2K,
        twins: Twins::Both,
        class: &HD,
    },
    Family {
        prefix: "2048x1080",
        picture: PictureSize {
            width_px: 2048,
            rows: 1080,
        },
        total_lines: 1125,
        scan: Scan::Segmented,
        rates: RATES_PSF,
        twins: Twins::Both,
        class: &HD,
    },
    Family {
        prefix: "2160",
        picture: PictureSize {
            width_px: 3840,
            rows: 2160,
        },
        total_lines: 2250,
        scan: Scan::Progressive,
        rates: RATES_4K,
        twins: Twins::Both,
        class: &UHD,
    },
    Family {
        prefix: "4096x2160",
        picture: PictureSize {
            width_px: 4096,
            rows: 2160,
        },
        total_lines: 2250,
        scan: Scan::Progressive,
        rates: RATES_4K,
        twins: Twins::Both,
        class: &UHD,
    },
    Family {
        prefix: "4320",
        picture: PictureSize {
            width_px: 7680,
            rows: 4320,
        },
        total_lines: 4500,
        scan: Scan::Progressive,
        rates: RATES_8K,
        twins: Twins::Both,
        class: &UHD,
    },
    Family {
        prefix: "8192x4320",
        picture: PictureSize {
            width_px: 8192,
            rows: 4320,
        },
        total_lines: 4500,
        scan: Scan::Progressive,
        rates: RATES_8K,
        twins: Twins::Both,
        class: &UHD,
    },
];
