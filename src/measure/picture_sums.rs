//! Sums the frames that show one picture of the pattern, band by band, and reports on them.

use std::ops::Range;

use super::{
    band::CapturedBand,
    chroma,
    depth::CodesInUse,
    findings::Findings,
    geometry::Geometry,
    identify::{PLAIN_AS_SENT, PatternMatch},
    levels,
    meaning::CodeMeaning,
    pulse,
    replay::{Replay, is_clear, runs_of_equal_rows},
    response,
    trace::{Trace, TraceSums},
};
use crate::{support::fit, video::picture::Picture};

/// A frame whose cells differ from the first's by more than this rms has something else in it.
const FOREIGN_DISTANCE: f64 = 0.05;
/// In a faint pattern, the limit is this share of the pattern's contrast if that is less.
const FOREIGN_SHARE_OF_CONTRAST: f64 = 0.7;
/// Another picture of the loop has no first frame to go by, and so is allowed more.
const FOREIGN_TO_OTHER_PICTURE: f64 = 3.0 * FOREIGN_DISTANCE;
/// A frame shows another picture of the loop if that one's error is under this share of its own.
const OTHER_PICTURE_SHARE: f64 = 0.5;
/// Flat areas with more rms noise than this hold another picture.
const MOST_NOISE: f64 = 0.15;

/// A band of fewer rows than this is too thin to trust.
const LEAST_BAND_ROWS: usize = 4;
/// A band must also have one in this many of the picture's rows.
const LEAST_BAND_ONE_IN: usize = 60;
/// Rows nearer than this share of a band to its edge are left out.
const BAND_MARGIN: f64 = 0.12;
/// A band that fills the picture has no neighbour to be mixed with.
const FULL_HEIGHT_MARGIN: f64 = 0.02;
/// Summed rows keep this many rows away from overlays, which 4:2:0 spreads a little.
const OVERLAY_MARGIN: f64 = 2.0;
/// A scaler spreads overlays further, by this many of its rows.
const SCALED_OVERLAY_MARGIN: f64 = 6.0;

/// All that is kept of the frames so far. Its size does not grow with their number.
pub struct PictureSums {
    /// This has the cells of the first frame that showed the picture.
    matched: PatternMatch,
    /// The largest rms error seen in any frame.
    worst_error: f64,
    /// The largest error seen in any cell of any frame.
    worst_cell: f64,
    bands: Vec<BandSums>,
    codes: CodesInUse,
}

/// The sums of the captured rows that show one run of equal rows.
struct BandSums {
    sent_rows: Range<usize>,
    sums: TraceSums,
}

fn middle(rows: &Range<usize>) -> usize {
    (rows.start + rows.end) / 2
}

/// Lists the capture's rows that lie well inside a band, and clear of what is `covered`.
fn rows_to_sum(
    band: &Range<usize>,
    geometry: Geometry,
    [sent_height, got_height]: [usize; 2],
    covered: &[Range<usize>],
) -> Vec<usize> {
    let band_margin = if band.len() < LEAST_BAND_ROWS {
        0.0
    } else if band.len() == sent_height {
        FULL_HEIGHT_MARGIN
    } else {
        BAND_MARGIN
    };
    let overlay_margin = if geometry == Geometry::SAME {
        OVERLAY_MARGIN
    } else {
        SCALED_OVERLAY_MARGIN / geometry.down.scale.min(1.0)
    };
    let is_usable = |&y: &usize| {
        let as_sent = geometry.down.to_sent(y as f64 + 0.5);
        is_clear(&(as_sent..as_sent), covered, overlay_margin)
    };
    let inside = geometry.down.inside(band, band_margin, got_height);
    inside.filter(is_usable).collect()
}

impl PictureSums {
    /// Sets up a sum for each run of equal rows that is tall enough to trust.
    pub fn new(
        matched: PatternMatch,
        replay: &Replay,
        got: &CodeMeaning,
        has_motion: bool,
    ) -> Self {
        let geometry = matched.geometry;
        let picture = &replay.pictures[matched.picture].picture;
        let height = replay.signal.height();
        let least_rows = (height / LEAST_BAND_ONE_IN)
            .max(LEAST_BAND_ROWS)
            .min(height);
        let covered = replay.covered(has_motion);
        let mut bands = Vec::new();
        let mut sent_middles = Vec::new();
        let mut got_middles = Vec::new();
        for sent_rows in runs_of_equal_rows(picture) {
            if sent_rows.len() < least_rows {
                continue;
            }
            let rows = rows_to_sum(
                &sent_rows,
                geometry,
                [height, got.signal.height()],
                &covered,
            );
            if rows.is_empty() {
                continue;
            }
            sent_middles.push(middle(&sent_rows));
            got_middles.push(rows[rows.len() / 2]);
            let sums = TraceSums::new(got, &rows);
            bands.push(BandSums { sent_rows, sums });
        }
        let all_columns = 0..replay.signal.width();
        let columns = geometry
            .across
            .inside(&all_columns, 0.0, got.signal.width());
        Self {
            matched,
            worst_error: 0.0,
            worst_cell: 0.0,
            bands,
            codes: CodesInUse::new(picture, &sent_middles, got_middles, columns),
        }
    }

    /// Adds a frame, and tells which picture of the loop it has, if any.
    pub fn push(&mut self, picture: &Picture, got: &CodeMeaning) -> Option<usize> {
        let matched = &self.matched;
        let cells = matched.grid.cells(picture, got, matched.geometry);
        let error = cells.distance(matched.expected());
        let error_of = |&other: &usize| cells.distance(&matched.sent[other]);
        let (nearest, least_error) = fit::cheapest(0..matched.sent.len(), error_of)?;
        let has_changed = cells.distance(&matched.got) > self.allowed_change();

        let is_another_picture =
            least_error < error && (least_error < OTHER_PICTURE_SHARE * error || has_changed);
        if is_another_picture {
            let is_of_the_loop = least_error < FOREIGN_TO_OTHER_PICTURE;
            if is_of_the_loop {
                self.worst_error = self.worst_error.max(least_error);
            }
            return is_of_the_loop.then_some(nearest);
        }
        if has_changed {
            return None;
        }
        self.worst_error = self.worst_error.max(error);
        self.worst_cell = self.worst_cell.max(cells.worst(matched.expected()));
        for band in &mut self.bands {
            band.sums.add(picture);
        }
        self.codes.add(picture);
        Some(matched.picture)
    }

    /// Tells how far a frame may be from the first, and still show the same picture.
    fn allowed_change(&self) -> f64 {
        if self.matched.expected().contrast() < PLAIN_AS_SENT {
            FOREIGN_DISTANCE
        } else {
            FOREIGN_DISTANCE.min(FOREIGN_SHARE_OF_CONTRAST * self.matched.got.contrast())
        }
    }

    /// Takes the readings, or fails if a closer look shows that this is not the pattern after all.
    pub fn report(
        &self,
        replay: &Replay,
        got: &CodeMeaning,
        findings: &mut Findings<'_>,
    ) -> Result<(), String> {
        let matched = &self.matched;
        let name = replay.name();
        let bands = self.captured_bands(replay, got);
        let clock_hz = replay.signal.format.sample_clock_hz();
        let flat_cells = matched
            .grid
            .flat_cells(&replay.pictures[matched.picture].picture);
        let sent_and_got = |cell: usize| (matched.expected().0[cell], matched.got.0[cell]);
        let cells = Vec::from_iter(flat_cells.into_iter().map(sent_and_got));

        let noise = levels::report(&bands, &cells, got, findings);
        if noise > MOST_NOISE {
            return Err(format!(
                "the picture has noise or detail where {name} has none"
            ));
        }
        self.codes
            .report(replay.signal.pixel.depth(), got.depth(), findings);
        if !response::report(&bands, clock_hz, findings) {
            return Err(format!(
                "the picture does not have the frequencies of {name}"
            ));
        }
        pulse::report(&bands, clock_hz, findings);
        chroma::report(
            &bands,
            clock_hz,
            replay.overlays.training.is_some(),
            findings,
        );
        self.report_errors(findings);
        Ok(())
    }

    fn captured_bands(&self, replay: &Replay, got: &CodeMeaning) -> Vec<CapturedBand> {
        let sent = &replay.pictures[self.matched.picture];
        let captured = |band: &BandSums| {
            let y = middle(&band.sent_rows);
            let features = sent
                .features
                .iter()
                .filter(|feature| feature.rows.contains(&y));
            CapturedBand {
                rows: band.sent_rows.clone(),
                sent: Trace::of_rows(&sent.picture, &replay.meaning, &[y]),
                got: band.sums.trace(got),
                across: self.matched.geometry.across,
                usable: replay.usable()[0].clone(),
                features: features.cloned().collect(),
            }
        };
        self.bands.iter().map(captured).collect()
    }

    fn report_errors(&self, findings: &mut Findings<'_>) {
        let about = "rms over the whole picture, in the worst frame";
        findings.add("picture.error", 100.0 * self.worst_error, "%", about);
        if !self.matched.grid.is_coarse() {
            return;
        }
        let worst = 100.0 * self.worst_cell;
        let passes = findings.add("picture.worst", worst, "%", "in any one cell");
        if !passes && findings.report.diagnosis.is_empty() {
            findings.diagnose(format!("part of the picture is off by {worst:.0} %"));
        }
    }
}
