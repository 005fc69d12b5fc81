//! Tells a capture that has been through analogue SD, whose blanking takes the picture's edges.

use crate::video::picture::Picture;

/// Blanking and its edges take up to this many pixels at each side. Half lines and data, such as
/// wide-screen signalling, take this many rows at the top and the foot.
pub const MARGINS: [f64; 2] = [16.0, 3.0];

/// At least this many of the 720 pixels at each side are blanked, to below this level.
const BLANKED_PX: usize = 2;
const BLANKING_LEVEL: f64 = 0.05;
/// That is looked for at this many heights, less one.
const PARTS: usize = 9;

fn has_black_sides(picture: &Picture) -> bool {
    let quantizer = picture.signal().quantizer(0);
    let is_black = |&code: &u16| quantizer.level(code.into()) < BLANKING_LEVEL;
    let mut rows = (1..PARTS).map(|part| picture.row(0, part * picture.signal().height() / PARTS));
    rows.all(|row| {
        row.iter()
            .take(BLANKED_PX)
            .chain(row.iter().rev().take(BLANKED_PX))
            .all(is_black)
    })
}

/// Tells whether the first or the last row is wrong in parts. A dead row is the same all along.
fn has_half_lines(sent: &Picture, captured: &Picture) -> bool {
    let is_uneven = |row: &[u16]| row.iter().any(|&code| code != row[0]);
    let ends = [sent, captured]
        .map(|picture| [0, picture.signal().height() - 1].map(|y| picture.row(0, y)));
    (0..2).any(|end| ends[0][end] != ends[1][end] && is_uneven(ends[1][end]))
}

/// If the pattern has black sides of its own, only the half lines can tell.
pub fn is_in(sent: &Picture, captured: &Picture) -> bool {
    sent.signal().format.is_standard_definition()
        && sent.signal().width() == captured.signal().width()
        && has_black_sides(captured)
        && (!has_black_sides(sent) || has_half_lines(sent, captured))
}
