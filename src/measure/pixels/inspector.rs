//! Predicts each frame, and looks at all that the prediction leaves unexplained.

use std::ops::Range;

use super::{
    alignment::Alignment,
    bits::BitCheck,
    defects::Defects,
    detail::Detail,
    fitting,
    model::Model,
    sent_frame::{SentFrame, Timing},
    tolerance::{Leftover, Link, Tolerance},
};
use crate::{
    engine::overlay::Overlays,
    measure::{
        findings::Findings,
        geometry::{AxisMap, Geometry},
        meaning::CodeMeaning,
        replay::Replay,
        tiles::{Contrasts, Leftovers, TILE_PX, Tiles, Window},
    },
    video::picture::Picture,
};

/// A scaler mixes this many pixels of the pattern with whatever borders it.
const BORDER_PX: f64 = 4.0;
/// Filters and 4:2:0 spread an overlay by this many rows.
const OVERLAY_SPREAD: f64 = 4.0;
/// A tile that is not judged has this in place of its leftover.
const NOT_JUDGED: f32 = -1.0;

/// What a captured frame shows.
#[derive(Clone, Copy)]
pub struct Shown {
    /// Its place in the capture, from 0.
    pub number: u64,
    /// Which picture of the pattern's loop it has.
    pub picture: usize,
    pub timing: Timing,
}

/// The prediction of one picture of the loop.
struct Prediction {
    sent: SentFrame,
    model: Model,
    /// This is `None` if the device changes nothing.
    changed: Option<Picture>,
    contrasts: Contrasts,
}

impl Prediction {
    fn picture(&self) -> &Picture {
        self.changed.as_ref().unwrap_or(&self.sent.picture)
    }
}

/// What the first frame says of the device.
struct DeviceChecks {
    alignment: Alignment,
    bits: BitCheck,
    detail: Detail,
}

pub struct Inspector {
    geometry: Geometry,
    got: CodeMeaning,
    overlays: Overlays,
    window: Window,
    /// Whether fields were sent, and the device has made frames of them or scaled them.
    mixes_fields: bool,
    predictions: Vec<Option<Prediction>>,
    checks: Option<DeviceChecks>,
    link: Link,
    defects: Defects,
}

/// Gives the capture's pixels along one axis that show only the `usable` part of the pattern.
fn judged(axis: AxisMap, usable: &Range<f64>, sent: usize, got: usize) -> Range<usize> {
    let is_whole = axis == AxisMap::filling(sent, got) || !axis.resamples();
    let margin = if is_whole {
        0.0
    } else {
        BORDER_PX * axis.scale.max(1.0)
    };
    let span = axis.span(usable);
    let end = ((span.end - margin).round() as usize).min(got);
    ((span.start + margin).round() as usize).min(end)..end
}

impl Inspector {
    pub fn new(replay: &Replay, geometry: Geometry, got: &CodeMeaning, has_motion: bool) -> Self {
        let sent = &replay.signal;
        let (width, height) = got.signal.size_of(0);
        let [across, down] = replay.usable();
        let has_fields = got.signal.format.scan().fields() == 2 && geometry.down.scale == 1.0;
        Self {
            geometry,
            got: *got,
            overlays: replay.overlays.clone().motion(has_motion),
            window: Window {
                columns: judged(geometry.across, &across, sent.width(), width),
                rows: judged(geometry.down, &down, sent.height(), height),
            },
            mixes_fields: sent.format.scan().fields() == 2 && !has_fields,
            predictions: replay.pictures.iter().map(|_| None).collect(),
            checks: None,
            link: Link::default(),
            defects: Defects::new(width, height),
        }
    }

    /// Gives the capture's rows that some `rows` of the sent picture reach.
    fn reach_of(&self, rows: &Range<usize>) -> Range<usize> {
        let down = self.geometry.down;
        let span = down.span(&(rows.start as f64..rows.end as f64));
        let spread = OVERLAY_SPREAD * down.scale.max(1.0);
        let end = ((span.end + spread).ceil() as usize).min(self.got.signal.height());
        ((span.start - spread) as usize).min(end)..end
    }

    /// Fits a model to the first frame that has a picture of the loop.
    fn learn(&mut self, replay: &Replay, shown: Shown, captured: &Picture) -> Prediction {
        let pattern = &replay.pictures[shown.picture].picture;
        let mut sent = SentFrame::new(pattern, &self.overlays);
        sent.show(pattern, shown.timing);
        let meanings = [&replay.meaning, &self.got];
        let mut model = Model::new(meanings, self.geometry, [[0.0; 2]; 3]);
        let mut moved = model.predict(&sent.picture);

        let covered = replay.covered(self.overlays.motion);
        let covered = Vec::from_iter(covered.iter().map(|rows| self.reach_of(rows)));
        let is_clear = |y: usize| !covered.iter().any(|rows| rows.contains(&y));
        let clear = Vec::from_iter(self.window.rows.clone().filter(|&y| is_clear(y)));
        let known = match shown.timing {
            Timing::Sure(_) => Vec::from_iter(self.window.rows.clone()),
            _ => clear.clone(),
        };
        let nominal = moved.as_ref().unwrap_or(&sent.picture);
        let rows = fitting::telling_rows(nominal, &known);
        let alignment = Alignment::measure(
            [nominal, captured],
            &self.got,
            &self.window,
            &rows,
            is_clear,
        );
        let delays = alignment.delays(&self.got);
        if delays != [[0.0; 2]; 3] {
            model = Model::new(meanings, self.geometry, delays);
            moved = model.predict(&sent.picture);
        }
        if self.checks.is_none() {
            let pictures = [moved.as_ref().unwrap_or(&sent.picture), captured];
            self.checks = Some(self.check(alignment, pictures, &clear));
        }

        fitting::fit(&mut model, &sent.picture, captured, &self.window, &rows);
        let changed = model.predict(&sent.picture);
        let contrasts = Contrasts::of(changed.as_ref().unwrap_or(&sent.picture), &self.got);
        Prediction {
            sent,
            model,
            changed,
            contrasts,
        }
    }

    fn check(&self, alignment: Alignment, pictures: [&Picture; 2], rows: &[usize]) -> DeviceChecks {
        let mut detail = Detail::of(pictures, &self.got, &self.window, rows);
        if self.mixes_fields {
            // One field has half of the rows, and a de-interlacer is free to use no more.
            detail.bends[1] = Default::default();
        }
        DeviceChecks {
            alignment,
            bits: BitCheck::of(pictures, &self.window, rows),
            detail,
        }
    }

    pub fn push(&mut self, replay: &Replay, shown: Shown, captured: &Picture) -> Leftovers {
        let pattern = &replay.pictures[shown.picture].picture;
        let mut prediction = match self.predictions[shown.picture].take() {
            Some(prediction) => prediction,
            None => self.learn(replay, shown, captured),
        };
        let moving = Vec::from_iter(
            prediction
                .sent
                .moving
                .iter()
                .map(|rows| self.reach_of(rows)),
        );
        prediction.sent.show(pattern, shown.timing);
        for rows in moving.iter().filter(|_| shown.timing != Timing::Unknown) {
            if let Some(changed) = &mut prediction.changed {
                prediction
                    .model
                    .predict_rows(&prediction.sent.picture, rows, changed);
            }
            let predicted = prediction
                .changed
                .as_ref()
                .unwrap_or(&prediction.sent.picture);
            prediction.contrasts.update(predicted, &self.got, rows);
        }

        let mut peaks =
            Tiles::of_differences([prediction.picture(), captured], &self.got, &self.window);
        let across = 0..self.got.signal.width();
        match shown.timing {
            Timing::Sure(_) => {}
            Timing::Near(instant) => prediction.sent.each_change(pattern, instant, |y, columns| {
                let span = self
                    .geometry
                    .across
                    .span(&(columns.start as f64..columns.end as f64));
                let spread = BORDER_PX * self.geometry.across.scale.max(1.0);
                let columns = (span.start - spread) as usize..(span.end + spread) as usize;
                let rows = self.reach_of(&(y..y + 2));
                peaks.set(&Window { columns, rows }, NOT_JUDGED);
            }),
            Timing::Unknown => {
                for rows in moving.iter().cloned() {
                    let columns = across.clone();
                    peaks.set(&Window { columns, rows }, NOT_JUDGED);
                }
            }
        }
        let faulty = self.judge(&prediction, &peaks, &moving, shown.number, captured);
        self.predictions[shown.picture] = Some(prediction);
        Leftovers { peaks, faulty }
    }

    /// Counts a frame that is known to have every code right.
    pub fn push_whole(&mut self, frame: u64) {
        self.defects.begin_frame(frame, Some(0.0));
    }

    /// Notes the defects of one frame, and lists their tiles.
    fn judge(
        &mut self,
        prediction: &Prediction,
        peaks: &Tiles,
        moving: &[Range<usize>],
        frame: u64,
        captured: &Picture,
    ) -> Vec<usize> {
        let mut tiles = Vec::with_capacity(peaks.levels.len());
        for (row, levels) in peaks.levels.chunks(peaks.across).enumerate() {
            let top = row * TILE_PX;
            let is_near =
                |rows: &Range<usize>| top < rows.end + TILE_PX && rows.start < top + 2 * TILE_PX;
            let is_moving = moving.iter().any(is_near);
            tiles.extend(levels.iter().enumerate().map(|(column, &peak)| {
                Leftover::new(
                    peak,
                    prediction.contrasts.at(row * peaks.across + column),
                    is_moving,
                )
            }));
        }
        let is_scaled = self.geometry.across.resamples() || self.geometry.down.resamples();
        let is_interpolated = is_scaled || self.mixes_fields;
        let judged = tiles.iter().copied().filter(|tile| tile.peak != NOT_JUDGED);
        let mut tolerance = Tolerance::of(judged, self.link, is_interpolated);
        if self.mixes_fields {
            tolerance = tolerance.with_fields_mixed();
        }
        self.link = tolerance.link;
        self.defects.begin_frame(frame, tolerance.typical_peak);

        let mut faulty = Vec::new();
        for (index, &tile) in tiles.iter().enumerate() {
            let allowed = tolerance.in_tile(tile);
            if tile.peak > allowed {
                self.note_pixels(
                    [prediction.picture(), captured],
                    &peaks.pixels_of(index),
                    allowed,
                    frame,
                );
                faulty.push(index);
            }
        }
        faulty
    }

    fn note_pixels(&mut self, pictures: [&Picture; 2], tile: &Window, allowed: f32, frame: u64) {
        let spacings = [0, 1, 2].map(|component| self.got.signal.spacing(component));
        let steps = [0, 1, 2].map(|component| self.got.step(component) as f32);
        for y in tile.rows.clone().filter(|y| self.window.rows.contains(y)) {
            let rows = [0, 1, 2].map(|component| {
                pictures.map(|picture| picture.row(component, y / spacings[component].1))
            });
            for x in tile
                .columns
                .clone()
                .filter(|x| self.window.columns.contains(x))
            {
                let is_wrong = |component: usize| {
                    let [predicted, came] =
                        rows[component].map(|row| row[x / spacings[component].0]);
                    f32::from(predicted.abs_diff(came)) * steps[component] > allowed
                };
                if (0..3).any(is_wrong) {
                    self.defects.add(frame, [x, y]);
                }
            }
        }
    }

    /// Each cause that is blamed goes before the ones before it, so the surest comes last.
    pub fn report(&self, findings: &mut Findings<'_>) {
        let Some(checks) = &self.checks else {
            return;
        };
        let has_fault_of_color = findings.has_cause();
        checks.alignment.report(self.geometry, findings);
        checks
            .detail
            .report(self.geometry, self.link == Link::Lossy, findings);
        self.defects.report(has_fault_of_color, findings);
    }

    /// A faulty bit explains every other fault, so this is reported last of all.
    pub fn report_bits(&self, findings: &mut Findings<'_>) {
        if let Some(checks) = &self.checks {
            checks.bits.report(findings);
        }
    }
}
