//! The static metadata that goes with a PQ signal, after SMPTE ST 2086 and CTA-861.3.
//!
//! It is the same for every pattern, so that a display maps tones in the same way for all. It
//! describes the usual mastering monitor, and is no measure of the picture.

/// The x and y of BT.2020's green, blue and red, in steps of 0.00002.
pub const PRIMARIES: [[u16; 2]; 3] = [[8500, 39850], [6550, 2300], [35400, 14600]];

/// The same of D65.
pub const WHITE: [u16; 2] = [15635, 16450];

pub const PEAK_NITS: u16 = 1000;

/// The monitor's black, in steps of 0.0001 cd/m².
pub const BLACK_STEPS: u16 = 50;

/// MaxCLL, the brightest pixel.
pub const MAX_CONTENT_NITS: u16 = 1000;

/// MaxFALL, the brightest frame on average.
pub const MAX_AVERAGE_NITS: u16 = 400;
