//! What has happened to a pattern that is not found as it was sent.

use super::{
    cells::CellGrid,
    geometry::Geometry,
    meaning::{CodeMeaning, mean},
    pixels::bits::BitCheck,
    replay::{Replay, is_clear},
    strip,
    tiles::{Contrasts, Tiles, Window},
};
use crate::video::picture::Picture;

/// A picture that is turned over must fit within this rms error...
const TURNED_ERROR: f64 = 0.02;
/// ...and this many times better than it does as it came.
const TURNED_TIMES_BETTER: f64 = 3.0;
/// Below this error as it came, only the strip can tell that a picture is turned over.
const SYMMETRIC_ERROR: f64 = 0.003;

/// A tile is intact if no sample is further off than this, which mild noise is not.
const INTACT: f32 = 0.03;
/// A damaged picture is still the pattern if this share of its flats, and of its edges, is intact.
const LEAST_INTACT: f64 = 0.75;
/// A tile with this much contrast has an edge.
const EDGE: f32 = 0.15;

/// Rows that are compared keep this many away from overlays, which 4:2:0 and scalers spread.
const OVERLAY_MARGIN: f64 = 4.0;
/// A row is of one picture of a loop if its mean is under this share of the way to another's.
const ROW_OF_A_PICTURE: f64 = 0.25;
/// Rows whose means are nearer than this do not tell two pictures apart.
const DISTINCT_ROWS: f64 = 0.05;
/// A torn frame has at least this many rows of each picture, running.
const FEWEST_TORN_ROWS: usize = 4;

fn turned(picture: &Picture, [is_mirrored, is_upside_down]: [bool; 2]) -> Picture {
    let mut turned = picture.clone();
    for mut plane in turned.planes_mut() {
        if is_upside_down {
            plane.samples_mut().reverse();
        }
        if is_mirrored != is_upside_down {
            plane.rows_mut().for_each(<[u16]>::reverse);
        }
    }
    turned
}

/// Says how the picture has been turned over, if it has.
pub fn how_turned(replay: &Replay, captured: &Picture, got: &CodeMeaning) -> Option<&'static str> {
    let filling = Geometry::filling(&replay.signal, &got.signal);
    let grid = CellGrid::new(replay, &replay.pictures[0].picture, filling, &got.signal);
    let sent = Vec::from_iter(
        replay
            .pictures
            .iter()
            .map(|sent| grid.cells_as_sent(&sent.picture)),
    );
    let error_of = |picture: &Picture| {
        let cells = grid.cells(picture, got, filling);
        sent.iter()
            .map(|sent| sent.distance(&cells))
            .fold(f64::MAX, f64::min)
    };
    let has_strip = |picture: &Picture| strip::search(replay.signal.format, picture).is_some();
    let own_error = error_of(captured);
    if has_strip(captured) || own_error < SYMMETRIC_ERROR && !replay.overlays.motion {
        return None;
    }
    let ways = [
        ([true, false], "the picture is mirrored, left to right"),
        ([false, true], "the picture is upside down"),
        (
            [true, true],
            "the picture is upside down and mirrored, as if turned by 180 degrees",
        ),
    ];
    let mut best = None;
    let mut least_error = own_error / TURNED_TIMES_BETTER;
    for (way, words) in ways {
        let turned = turned(captured, way);
        let error = error_of(&turned);
        if error < TURNED_ERROR && has_strip(&turned) {
            return Some(words);
        }
        if error < least_error.min(TURNED_ERROR) && own_error >= SYMMETRIC_ERROR {
            best = Some(words);
            least_error = error / TURNED_TIMES_BETTER;
        }
    }
    best
}

fn has_same_samples(replay: &Replay, got: &CodeMeaning) -> bool {
    replay.signal.size_of(0) == got.signal.size_of(0)
        && replay.signal.pixel.same_samples(got.signal.pixel)
}

/// Looks for faulty bits in a picture that has kept its place. A high bit changes it past finding.
pub fn faulty_bits(replay: &Replay, captured: &Picture, got: &CodeMeaning) -> Option<BitCheck> {
    let covered = replay.covered(true);
    let is_usable = |&y: &usize| is_clear(&(y as f64..y as f64), &covered, OVERLAY_MARGIN);
    let rows = Vec::from_iter((0..replay.signal.height()).filter(is_usable));
    let pictures = replay
        .pictures
        .iter()
        .filter(|_| has_same_samples(replay, got));
    let mut checks = pictures
        .map(|sent| BitCheck::of([&sent.picture, captured], &Window::whole(captured), &rows));
    checks.find(|check| !check.faults.is_empty())
}

/// Finds the picture of the loop that the capture is a copy of, but for some damage.
pub fn damaged_copy(replay: &Replay, captured: &Picture, got: &CodeMeaning) -> Option<usize> {
    if !has_same_samples(replay, got) {
        return None;
    }
    replay.pictures.iter().position(|sent| {
        let peaks = Tiles::of_differences([&sent.picture, captured], got, &Window::whole(captured));
        let contrasts = Contrasts::of(&sent.picture, got);
        // These count all the tiles and the intact ones, of the flats and of the edges.
        let mut counts = [[0.0; 2]; 2];
        for (tile, &peak) in peaks.levels.iter().enumerate() {
            let [contrast, _] = contrasts.at(tile);
            let [all, intact] = &mut counts[usize::from(contrast >= EDGE)];
            *all += 1.0;
            *intact += f64::from(peak <= INTACT);
        }
        let is_mostly_intact = counts
            .iter()
            .all(|[all, intact]| *intact >= LEAST_INTACT * all);
        is_mostly_intact && has_its_marks(&sent.picture, captured, got)
    })
}

/// Tells whether the capture has the pattern's sharpest steps. Tiles alone would find a few dots in
/// any black picture.
fn has_its_marks(sent: &Picture, captured: &Picture, got: &CodeMeaning) -> bool {
    let intact = (f64::from(INTACT) / got.step(0)) as u16;
    let sent = sent.plane(0).samples();
    let usual = mean(sent) as u16;
    let pairs = sent.iter().zip(captured.plane(0).samples());
    let marks = pairs.filter(|(sent, _)| sent.abs_diff(usual) > intact);
    let kept = marks
        .clone()
        .filter(|(sent, got)| sent.abs_diff(**got) <= intact);
    kept.count() as f64 >= LEAST_INTACT * marks.count() as f64
}

/// Gives the row at which a frame changes from one picture of the loop to another, if it does.
pub fn row_of_tear(
    replay: &Replay,
    captured: &Picture,
    got: &CodeMeaning,
    geometry: Geometry,
) -> Option<usize> {
    let [first, second] = replay.pictures.first_chunk()?;
    let covered = replay.covered(true);
    // The middle quarter of a row says enough.
    let luma_of = |picture: &Picture, y: usize| {
        let row = picture.row(0, y);
        picture
            .signal()
            .quantizer(0)
            .level(mean(&row[row.len() * 3 / 8..(row.len() * 5).div_ceil(8)]))
    };
    let mut rows = Vec::new();
    for y in 0..got.signal.height() {
        let own = geometry.down.to_sent(y as f64 + 0.5);
        if !(0.0..replay.signal.height() as f64).contains(&own)
            || !is_clear(&(own..own), &covered, OVERLAY_MARGIN)
        {
            continue;
        }
        let [from, to] = [first, second].map(|sent| luma_of(&sent.picture, own as usize));
        let share = (luma_of(captured, y) - from) / (to - from);
        if (to - from).abs() > DISTINCT_ROWS && (share - share.round()).abs() < ROW_OF_A_PICTURE {
            rows.push((y, share.round()));
        }
    }
    let runs = Vec::from_iter(
        rows.chunk_by(|a, b| a.1 == b.1)
            .filter(|run| run.len() >= FEWEST_TORN_ROWS),
    );
    match runs[..] {
        [upper, lower] if upper[0].1 + lower[0].1 == 1.0 && upper[0].1 * lower[0].1 == 0.0 => {
            Some(lower[0].0)
        }
        _ => None,
    }
}
