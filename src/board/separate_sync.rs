//! The two words from which a board makes H and V sync for a VGA monitor.

use crate::engine::analog::timing::BoardTiming;

/// Each word has this many bits.
pub const MASK: u32 = (1 << 22) - 1;

// The fields of the H word, above the clocks in half a line.
const PULSE_SHIFT: u32 = 12;
const NEGATIVE: u32 = 1 << 20;
const ON: u32 = 1 << 21;

// The fields of the V word, above the last half line of a field.
const BEGIN_SHIFT: u32 = 12;
const END_SHIFT: u32 = 17;

/// H lasts from 0H to the end of the line pulse, and V for the half lines that have broad pulses.
/// Both go the way that the line pulse goes after 0H.
pub fn words(timing: BoardTiming) -> [u32; 2] {
    let raster = timing.raster;
    let half_line_clocks = timing.clocks_per_line() as u32 / 2;
    let pulse_clocks = (raster.sync.width_px * timing.clocks_per_px as f64).round() as u32;
    let polarity = if raster.sync.is_tri_level {
        0
    } else {
        NEGATIVE
    };
    let half_lines_in_field = 2 * timing.format.total_height() / raster.fields();
    let broad = raster.first_broad_pulses();
    [
        ON | polarity | pulse_clocks << PULSE_SHIFT | half_line_clocks,
        broad.end << END_SHIFT | broad.start << BEGIN_SHIFT | (half_lines_in_field - 1),
    ]
}
