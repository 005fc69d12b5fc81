//! Searches across and down in turn, each within what the other has found.

use std::ops::Range;

use super::{
    projection::Projection,
    search::{AxisSearch, OVERLAY_MARGIN},
};
use crate::{
    measure::{
        geometry::{AxisMap, Geometry},
        meaning::CodeMeaning,
        replay::{Replay, is_clear},
    },
    support::fit::Fit,
    video::picture::Picture,
};

/// The rows to leave out are known only once the height is, so a second pass may do better.
const PASSES: usize = 2;
/// About this many pixels decide between the place that was found and the usual one.
const PIXELS_COMPARED: usize = 300_000;

/// Finds where the picture `sent` best fits `captured`.
pub fn by_content(
    replay: &Replay,
    sent: &Picture,
    captured: &Picture,
    got: &CodeMeaning,
) -> Geometry {
    let found = search(replay, sent, captured, got, |search| search.by_content());
    let filling = Geometry::filling(&replay.signal, &got.signal);
    // The means of rows and columns can mislead, so the pixels have the last word.
    let left_at = |geometry| left_by_pixels(replay, sent, captured, geometry);
    if found == filling || left_at(filling) <= left_at(found) {
        filling
    } else {
        found
    }
}

/// Gives the squares of the captured pixels that no gain and offset of the `sent` ones explains.
fn left_by_pixels(replay: &Replay, sent: &Picture, captured: &Picture, geometry: Geometry) -> f64 {
    let (width, height) = captured.signal().size_of(0);
    let covered = replay.covered(true);
    let black = replay.signal.quantizer(0).exact(0.0);
    let luma = sent.plane(0);
    let code_at = |x: f64, y: f64| {
        let is_inside =
            (0.0..luma.width() as f64).contains(&x) && (0.0..luma.height() as f64).contains(&y);
        if is_inside {
            f64::from(luma.row(y as usize)[x as usize])
        } else {
            black
        }
    };
    let down = AxisMap::filling(luma.height(), height);
    let rows = clear_rows(height, down, luma.height(), &covered);
    let stride = (width * rows.len()).div_ceil(PIXELS_COMPARED);
    let pixels = rows
        .iter()
        .flat_map(|&y| (y % stride..width).step_by(stride).map(move |x| (x, y)));
    let observations = pixels.map(|(x, y)| {
        let own = code_at(
            geometry.across.to_sent(x as f64 + 0.5),
            geometry.down.to_sent(y as f64 + 0.5),
        );
        ([1.0, own - black], [f64::from(captured.row(0, y)[x])])
    });
    Fit::of(observations).solve(0).1
}

/// Finds the pattern by the black around it alone. This is for the training signal, whose place
/// across is the thing to be measured.
pub fn by_borders(replay: &Replay, captured: &Picture, got: &CodeMeaning) -> Geometry {
    let sent = &replay.pictures[0].picture;
    search(replay, sent, captured, got, |search| search.by_borders())
}

/// Lists the rows, out of `height`, that show the sent picture and no overlay. If none does, it
/// lists them all.
fn clear_rows(
    height: usize,
    down: AxisMap,
    sent_height: usize,
    covered: &[Range<usize>],
) -> Vec<usize> {
    let is_usable = |&y: &usize| {
        let y = down.to_sent(y as f64 + 0.5);
        (0.0..sent_height as f64).contains(&y) && is_clear(&(y..y), covered, OVERLAY_MARGIN)
    };
    let clear = Vec::from_iter((0..height).filter(is_usable));
    if clear.is_empty() {
        Vec::from_iter(0..height)
    } else {
        clear
    }
}

fn search(
    replay: &Replay,
    sent: &Picture,
    captured: &Picture,
    got: &CodeMeaning,
    find: fn(&AxisSearch<'_>) -> AxisMap,
) -> Geometry {
    let (sent_width, sent_height) = replay.signal.size_of(0);
    // The rows of the moving box are always left out, since the user need not say that it is on.
    let covered = replay.covered(true);
    let sent_rows = clear_rows(sent_height, AxisMap::SAME, sent_height, &covered);
    let filling = Geometry::filling(&replay.signal, &got.signal);
    let mut geometry = filling;
    for _ in 0..PASSES {
        let got_rows = clear_rows(got.signal.height(), geometry.down, sent_height, &covered);
        let across = find(&AxisSearch {
            sent: Projection::of_columns(sent, &replay.meaning, &sent_rows),
            got: Projection::of_columns(captured, got, &got_rows),
            covered: &[],
            usual_scales: [filling.across.scale, 1.0, filling.down.scale],
        });
        let got_columns = across.inside(&(0..sent_width), 0.0, got.signal.width());
        let as_sent = |x: usize| (across.to_sent(x as f64).round() as usize).min(sent_width);
        let sent_columns = as_sent(got_columns.start)..as_sent(got_columns.end);
        if got_columns.is_empty() || sent_columns.is_empty() {
            return filling;
        }
        let down = find(&AxisSearch {
            sent: Projection::of_rows(sent, &replay.meaning, sent_columns),
            got: Projection::of_rows(captured, got, got_columns),
            covered: &covered,
            usual_scales: [filling.down.scale, 1.0, across.scale],
        });
        let has_settled = down == geometry.down;
        geometry = Geometry { across, down };
        if has_settled {
            break;
        }
    }
    geometry
}
