//! One picture of the pattern: whether the capture has it, and the sums of each of its bands.

use std::ops::Range;

use super::{
    cells::{Cells, Grid},
    depth::Codes,
    faults,
    findings::Findings,
    geometry::{Axis, Geometry},
    levels, locate, pulse,
    reference::{Reference, Sent},
    response,
    trace::{Coding, Pair, Sums, Trace},
};
use crate::{
    Library, Overlays, Settings,
    engine::features::Feature,
    support::{fit, number::show},
    video::planes::Planes,
};

/// Below this rms contrast a picture counts as one colour.
const PLAIN: f64 = 0.0005;
/// A frame further than this from the first has something else in it.
const FOREIGN: f64 = 0.05;
/// Rows nearer than this share of a band to its edge are left out.
const BAND_MARGIN: f64 = 0.12;

pub struct Still {
    picture: usize,
    geometry: Geometry,
    grid: Grid,
    /// Of each picture of the loop, and of the first frame that had this one.
    sent: Vec<Cells>,
    first: Cells,
    /// Of any frame: rms, and in one cell.
    worst_error: f64,
    worst_cell: f64,
    /// Its rows as sent, and the capture's sums.
    bands: Vec<(Range<usize>, Sums)>,
    codes: Codes,
}

/// A band with the shapes on it.
pub struct Band {
    pub rows: Range<usize>,
    pub pair: Pair,
    pub features: Vec<Feature>,
}

impl Still {
    /// Fails with what the frame has instead.
    pub fn find(
        reference: &Reference,
        planes: &Planes,
        coding: &Coding,
    ) -> Result<(Geometry, Self), String> {
        let filling = Geometry::filling(&reference.coding.shape, &coding.shape);
        // Damage can mislead the search, so the usual place is always tried too.
        let places = reference
            .pictures
            .iter()
            .enumerate()
            .flat_map(|(index, (picture, _))| {
                let found = locate::by_content(reference, picture, planes, coding);
                [found]
                    .into_iter()
                    .chain((found != filling).then_some(filling))
                    .map(move |geometry| (index, picture, geometry))
            });
        let tried =
            places.map(|(index, picture, geometry)| {
                let grid = Grid::new(reference, picture, geometry, &coding.shape);
                let sent =
                    Vec::from_iter(reference.pictures.iter().map(|(picture, _)| {
                        grid.cells(picture, &reference.coding, Geometry::SAME)
                    }));
                let first = grid.cells(planes, coding, geometry);
                Self {
                    picture: index,
                    geometry,
                    grid,
                    sent,
                    first,
                    worst_error: 0.0,
                    worst_cell: 0.0,
                    bands: Vec::new(),
                    codes: Codes::default(),
                }
            });
        // A picture with something in it tells more than a plain one.
        let cost = |still: &Self| {
            still.error()
                + f64::from(!still.is_likely(coding)) * 10.0
                + f64::from(still.geometry == filling) * 0.01
        };
        let (still, _) = fit::cheapest(tried, cost).ok_or("the pattern has no picture")?;
        let is_exact = still.error() < 0.005 && still.geometry == filling;
        let is_plain = still.first.contrast() < 0.003;
        let [luma, cb, cr] = still.first.mean();
        match (
            still.is_likely(coding),
            (!is_exact && !is_plain)
                .then(|| still.lookalike(reference, planes, coding))
                .flatten(),
        ) {
            (_, Some(other)) => Err(format!(
                "the picture is {other}, not {}",
                reference.pattern.name()
            )),
            (true, None) => Ok((still.geometry, still)),
            (false, None) if is_plain && luma.abs().max(cb.hypot(cr)) < 0.02 => {
                Err("the picture is black; there may be no signal".to_owned())
            }
            (false, None) if is_plain => Err(format!(
                "the picture is one plain colour, at {} % luma",
                show((100.0 * luma).round())
            )),
            (false, None) => Err(format!(
                "the picture is not {}{}",
                reference.name(),
                if reference.is_format_assumed {
                    "; if it was sent in another format, say so with -f"
                } else {
                    ""
                }
            )),
        }
    }

    fn error(&self) -> f64 {
        self.first.distance(&self.sent[self.picture])
    }

    fn is_likely(&self, coding: &Coding) -> bool {
        let (sent, got) = (&self.sent[self.picture], &self.first);
        if sent.contrast() >= PLAIN {
            return sent.shows_through(got)
                || got.resemble(sent) && (0.25..4.0).contains(&(got.contrast() / sent.contrast()));
        }
        let is_black = |cells: &Cells| cells.mean().iter().all(|level| level.abs() < 0.02);
        let is_near = self.error() < 0.15
            || !faults::explain(&[(sent.mean(), got.mean())], coding).is_empty();
        got.contrast() < 0.025
            && is_near
            && (is_black(sent) || !is_black(got) || self.error() < 0.02)
    }

    /// Another built-in pattern that the frame matches far better.
    fn lookalike(&self, reference: &Reference, planes: &Planes, coding: &Coding) -> Option<String> {
        let library = Library::built_in();
        let others = library
            .patterns()
            .filter(|other| other.name() != reference.pattern.name());
        let geometry = Geometry::filling(&reference.coding.shape, &coding.shape);
        let settings = Settings {
            parameters: Vec::new(),
            ..reference.settings.clone()
        };
        let grid = Grid::new(
            reference,
            &reference.pictures[self.picture].0,
            geometry,
            &coding.shape,
        );
        let got = grid.cells(planes, coding, geometry);
        let distances = others.filter_map(|pattern| {
            let sent = Sent {
                pattern: pattern.clone(),
                settings: settings.clone(),
                overlays: Overlays::new(),
            };
            let (picture, coding) = Reference::first_picture(&sent)?;
            let cells = grid.cells(&picture, &coding, Geometry::SAME);
            Some((pattern.name(), cells.distance(&got)))
                .filter(|(_, distance)| *distance < cells.contrast() / 10.0)
        });
        let ((name, _), distance) = fit::cheapest(distances, |(_, distance)| *distance)?;
        (distance < f64::min(0.007, self.error() / 3.0)).then(|| name.to_owned())
    }

    /// Sets up a sum for each run of equal rows that is tall enough to trust.
    pub fn begin(
        mut self,
        reference: &Reference,
        geometry: Geometry,
        coding: &Coding,
        has_motion: bool,
    ) -> Self {
        let ((picture, _), sent) = (&reference.pictures[self.picture], &reference.coding);
        let (height, covered) = (sent.shape.height, reference.covered(has_motion));
        let row =
            |y: usize| [0, 1, 2].map(|component| picture[component].row(sent.row_of(component, y)));
        let is_clear = |&y: &usize| {
            let (y, margin) = (
                geometry.down.back(y as f64 + 0.5),
                if geometry == Geometry::SAME {
                    2.0
                } else {
                    6.0 / geometry.down.scale.min(1.0)
                },
            );
            covered
                .iter()
                .all(|rows| y < rows.start as f64 - margin || y > rows.end as f64 + margin)
        };
        let mut sampled = Vec::new();
        for run in Vec::from_iter(0..height)
            .chunk_by(|&a, &b| row(a) == row(b))
            .filter(|run| run.len() >= (height / 60).max(4).min(height))
        {
            let rows = run[0]..run[0] + run.len();
            let margin = if run.len() == height {
                0.02
            } else {
                BAND_MARGIN
            };
            let own = Vec::from_iter(
                geometry
                    .down
                    .inside(
                        &rows,
                        if run.len() < 4 { 0.0 } else { margin },
                        coding.shape.height,
                    )
                    .filter(is_clear),
            );
            if let Some(&middle) = own.get(own.len() / 2) {
                sampled.push((run[run.len() / 2], middle));
                self.bands.push((rows, Sums::new(coding, own.into_iter())));
            }
        }
        self.codes = Codes::new(
            picture,
            sent,
            &sampled,
            geometry
                .across
                .inside(&(0..sent.shape.width), 0.0, coding.shape.width),
        );
        self
    }

    /// False if the frame is no picture of the pattern.
    pub fn push(&mut self, planes: &Planes, coding: &Coding) -> bool {
        let cells = self.grid.cells(planes, coding, self.geometry);
        let (sent, error) = (
            &self.sent[self.picture],
            cells.distance(&self.sent[self.picture]),
        );
        let nearest = self
            .sent
            .iter()
            .map(|other| cells.distance(other))
            .fold(f64::MAX, f64::min);
        let reach = if sent.contrast() < PLAIN {
            FOREIGN
        } else {
            FOREIGN.min(0.7 * self.first.contrast())
        };
        if nearest < error && (nearest < error / 2.0 || cells.distance(&self.first) > reach) {
            self.worst_error = self.worst_error.max(if nearest < 3.0 * FOREIGN {
                nearest
            } else {
                0.0
            });
            return nearest < 3.0 * FOREIGN;
        }
        if cells.distance(&self.first) > reach {
            return false;
        }
        self.worst_error = self.worst_error.max(error);
        self.worst_cell = self.worst_cell.max(cells.worst(sent));
        self.bands.iter_mut().for_each(|(_, sums)| sums.add(planes));
        self.codes.add(planes, coding);
        true
    }

    /// Fails if a closer look shows that this is not the pattern after all.
    pub fn report(
        &self,
        reference: &Reference,
        coding: &Coding,
        findings: &mut Findings<'_>,
    ) -> Result<(), String> {
        let (picture, features) = &reference.pictures[self.picture];
        let band = |(rows, sums): &(Range<usize>, Sums)| {
            let middle = (rows.start + rows.end) / 2;
            let across: Axis = self.geometry.across;
            let pair = Pair {
                sent: Trace::of_rows(picture, &reference.coding, middle..middle + 1),
                got: sums.trace(coding),
                across,
            };
            Band {
                rows: rows.clone(),
                pair,
                features: features
                    .iter()
                    .filter(|feature| feature.rows.contains(&middle))
                    .cloned()
                    .collect(),
            }
        };
        let (bands, clock_hz) = (
            Vec::from_iter(self.bands.iter().map(band)),
            reference.signal().format.sample_clock_hz(),
        );
        let not_this =
            |what: &str| format!("the picture has {what} where {} has none", reference.name());
        let flat = self.grid.flat_cells(picture, &reference.coding).into_iter();
        let cells =
            Vec::from_iter(flat.map(|cell| (self.sent[self.picture].0[cell], self.first.0[cell])));
        if levels::report(&bands, &cells, coding, findings) > 0.15 {
            return Err(not_this("noise or detail"));
        }
        self.codes
            .report(reference.signal().pixel.depth(), coding, findings);
        if !response::report(&bands, clock_hz, findings) {
            return Err(format!(
                "the picture does not have the frequencies of {}",
                reference.name()
            ));
        }
        pulse::report(&bands, clock_hz, findings);
        findings.add(
            "picture.error",
            100.0 * self.worst_error,
            "%",
            "rms over the whole picture, in the worst frame",
        );
        if self.grid.is_coarse()
            && !findings.add(
                "picture.worst",
                100.0 * self.worst_cell,
                "%",
                "in any one cell",
            )
            && findings.report.diagnosis.is_empty()
        {
            findings.say(format!(
                "part of the picture is off by {:.0} %",
                100.0 * self.worst_cell
            ));
        }
        Ok(())
    }
}
