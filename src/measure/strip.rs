//! Reads the frame number from the strip that `--motion` draws.

use std::ops::Range;

use super::geometry::{AxisMap, Geometry};
use crate::{
    engine::marks::FrameCode,
    video::{format::Format, picture::Picture},
};

/// This share of a cell is left out at each side.
const CELL_MARGIN: f64 = 0.25;
/// The code's white and black must be this share of all codes apart.
const LEAST_SWING: f64 = 0.2;
/// A cell above this share of the way from black to white reads as white.
const SLICING_LEVEL: f64 = 0.5;
/// A cell between these shares of white is a mix. The field cell is so when the fields are.
const MIXED: Range<f64> = 0.25..0.75;

/// A search tries sizes within these percentages of the capture's, as `locate` does.
const SIZES_PERCENT: Range<u32> = 50..114;
/// It tries this many shifts to each side, of a third of a cell each.
const SHIFTS: i32 = 16;
/// It looks from this share of the height down.
const HIGHEST_STRIP: f64 = 0.6;

/// What one field says of itself.
#[derive(Clone, Copy)]
pub struct FieldLabel {
    pub frame: u64,
    /// This is `None` if the fields have been mixed.
    pub is_first_field: Option<bool>,
    /// Whether every other cell is plainly black or white.
    is_crisp: bool,
}

/// The capture's columns of each cell of the strip.
pub struct Strip([Range<usize>; FrameCode::CELLS]);

impl Strip {
    pub fn new(code: FrameCode, across: AxisMap, width: usize) -> Self {
        Self(std::array::from_fn(|cell| {
            let left = code.left_px + cell * code.cell_px;
            let inside = across.inside(&(left..left + code.cell_px), CELL_MARGIN, width);
            if !inside.is_empty() {
                return inside;
            }
            let middle = across.to_capture(left as f64 + code.cell_px as f64 / 2.0);
            let column = (middle as usize).min(width - 1);
            column..column + 1
        }))
    }

    /// Reads the strip on some rows. It gives `None` if the strip fails its check.
    pub fn read(&self, picture: &Picture, rows: &[usize]) -> Option<FieldLabel> {
        let luma = picture.plane(0);
        let mean_of = |cell: usize| {
            let columns = &self.0[cell];
            let codes = rows.iter().flat_map(|&y| &luma.row(y)[columns.clone()]);
            let sum: u64 = codes.map(|&code| u64::from(code)).sum();
            sum as f64 / (rows.len() * columns.len()) as f64
        };
        // The strip begins and ends with a white cell, and has a black one inside each.
        let white = (mean_of(0) + mean_of(FrameCode::CELLS - 1)) / 2.0;
        let black = (mean_of(1) + mean_of(FrameCode::CELLS - 2)) / 2.0;
        let has_swing =
            white - black > LEAST_SWING * f64::from(1 << picture.signal().pixel.depth());
        if !has_swing {
            return None;
        }
        let shares: [f64; FrameCode::CELLS] =
            std::array::from_fn(|cell| (mean_of(cell) - black) / (white - black));
        let field = shares[FrameCode::FIELD_CELL];
        let mut cells = shares.iter().enumerate();
        Some(FieldLabel {
            frame: FrameCode::number(shares.map(|share| share > SLICING_LEVEL))?,
            is_first_field: (!MIXED.contains(&field)).then_some(field > SLICING_LEVEL),
            is_crisp: cells
                .all(|(cell, share)| cell == FrameCode::FIELD_CELL || !MIXED.contains(share)),
        })
    }
}

/// Looks for the strip wherever a device may have moved it, with no help from the pattern. It gives
/// the number, and roughly where the picture lies.
pub fn search(sent: Format, captured: &Picture) -> Option<(u64, Geometry)> {
    let code = FrameCode::of(sent)?;
    let (width, height) = captured.signal().size_of(0);
    let across = AxisMap::filling(sent.width() as usize, width);
    let down = AxisMap::filling(sent.height() as usize, height);
    let mut sizes = Vec::from_iter(SIZES_PERCENT);
    sizes.sort_by_key(|size| size.abs_diff(100));
    let sized = sizes.into_iter().map(|size| {
        AxisMap::centered(
            across.scale * f64::from(size) / 100.0,
            sent.width() as usize,
            width,
        )
    });
    let shifted = (1..=SHIFTS)
        .flat_map(|shift| [shift, -shift])
        .map(|shift| AxisMap {
            start: f64::from(shift) * across.scale * code.cell_px as f64 / 3.0,
            ..across
        });
    let stride = (down.scale * code.rows().len() as f64 / 4.0).max(1.0) as usize;
    let rows = ((HIGHEST_STRIP * height as f64) as usize..height).step_by(stride);
    sized.chain(shifted).find_map(|found| {
        let strip = Strip::new(code, found, width);
        let read = |y: usize| strip.read(captured, &[y]).filter(|label| label.is_crisp);
        let (top, label) = rows.clone().find_map(|y| Some((y, read(y)?)))?;
        let below = (top..height)
            .step_by(stride)
            .take_while(|&y| read(y).is_some());
        let strip_rows = (below.count() * stride) as f64;
        let scale = down.scale * found.scale / across.scale;
        let own_rows = scale * code.rows().len() as f64;
        // A pattern of stripes may read as a number by chance, but not over just the strip's height.
        if strip_rows > 2.0 * own_rows {
            return None;
        }
        let middle = top as f64 + (strip_rows - stride as f64 + 1.0) / 2.0;
        let start = middle - own_rows / 2.0 - scale * code.rows().start as f64;
        let geometry = Geometry {
            across: found,
            down: AxisMap { start, scale },
        };
        Some((label.frame, geometry))
    })
}

/// Counts from one frame number to another, the short way round.
pub fn frames_between(from: u64, to: u64) -> i64 {
    let half = FrameCode::FRAMES as i64 / 2;
    (to as i64 - from as i64 + half).rem_euclid(2 * half) - half
}
