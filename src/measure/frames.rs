//! Reads the frame number in each field, and counts what happened to the frames on their way.

use std::ops::Range;

use super::{findings::Findings, geometry::Geometry, reference::Reference, trace::Coding};
use crate::{Scan, engine::marks::FrameCode, video::planes::Planes};

/// This many repeats running are a freeze; a change of frame rate makes fewer.
const FREEZE: u64 = 3;

pub struct Counter {
    cells: [Range<usize>; FrameCode::CELLS],
    /// The capture's rows of the strip, in the order that its fields are shown.
    fields: [Vec<usize>; 2],
    is_interlaced: bool,
    /// Whether the capture says that it still has two fields.
    has_fields: bool,
    /// The least difference of codes between white and black.
    least_swing: f64,
    /// The last number read, the frames since that had none, and the highest so far.
    last: Option<(u64, u64, u64)>,
    repeats_running: u64,
    counts: Counts,
}

#[derive(Default)]
struct Counts {
    dropped: u64,
    repeated: u64,
    frozen: u64,
    reordered: u64,
    unreadable: u64,
    swapped: u64,
    lost: u64,
}

impl Counter {
    pub fn new(reference: &Reference, geometry: Geometry, coding: &Coding) -> Option<Self> {
        let (format, got) = (reference.signal().format, &coding.shape);
        let code = FrameCode::of(format)?;
        let cells = std::array::from_fn(|cell| {
            let left = code.left_px + cell * code.cell_px;
            let middle = geometry
                .across
                .span(&(0.0..left as f64 + code.cell_px as f64 / 2.0))
                .end as usize;
            let inside = geometry
                .across
                .inside(&(left..left + code.cell_px), 0.25, got.width);
            if inside.is_empty() {
                middle.min(got.width - 1)..middle.min(got.width - 1) + 1
            } else {
                inside
            }
        });
        // A capture that does not say it is interlaced is taken to have kept the field order.
        let scan = if got.format.scan() == Scan::Progressive {
            format.scan()
        } else {
            got.format.scan()
        };
        let rows = geometry.down.inside(&code.rows(), 0.2, got.height);
        let fields =
            [0, 1].map(|field| Vec::from_iter(rows.clone().filter(|&y| scan.field_of(y) == field)));
        let least_swing = 0.2 * f64::from(1 << got.depth);
        let is_interlaced = format.scan().fields() == 2 && got.height == format.height() as usize;
        Some(Self {
            cells,
            fields,
            is_interlaced,
            has_fields: got.format.scan().fields() == 2,
            least_swing,
            last: None,
            repeats_running: 0,
            counts: Counts::default(),
        })
    }

    /// The frame number, and whether this is a first field, unless fields have been mixed.
    fn read(&self, planes: &Planes, rows: &[usize]) -> Option<(u64, Option<bool>)> {
        let means = self.cells.each_ref().map(|cell| {
            let sum: u64 = rows
                .iter()
                .flat_map(|&y| &planes[0].row(y)[cell.clone()])
                .map(|&code| u64::from(code))
                .sum();
            sum as f64 / (rows.len() * cell.len()) as f64
        });
        let last = FrameCode::CELLS - 1;
        let (white, black) = (
            (means[0] + means[last]) / 2.0,
            (means[1] + means[last - 1]) / 2.0,
        );
        let shares = means.map(|mean| (mean - black) / (white - black));
        let number = FrameCode::number(shares.map(|share| share > 0.5))
            .filter(|_| white - black > self.least_swing)?;
        let field = shares[FrameCode::FIELD_CELL];
        Some((
            number,
            (!(0.25..0.75).contains(&field)).then_some(field > 0.5),
        ))
    }

    pub fn can_read(&self, planes: &Planes) -> bool {
        self.fields
            .iter()
            .any(|rows| self.read(planes, rows).is_some())
    }

    /// A frame that had no number may have been any one.
    pub fn skip(&mut self) {
        self.last.iter_mut().for_each(|(_, unread, _)| *unread += 1);
    }

    pub fn push(&mut self, planes: &Planes) {
        let [first, second] = self.fields.each_ref().map(|rows| self.read(planes, rows));
        if let (true, Some((first, Some(is_first))), Some((second, Some(also_first)))) =
            (self.is_interlaced, first, second)
        {
            let order = steps(first, second) * 2 + i64::from(is_first) - i64::from(also_first);
            self.counts.swapped += u64::from(!(0..=1).contains(&order));
            self.counts.lost += u64::from(order == 0 && self.has_fields);
        }
        let Some((number, _)) = first.or(second) else {
            self.counts.unreadable += 1;
            return self.skip();
        };
        let (last, unread, highest) = self.last.unwrap_or((
            number + FrameCode::FRAMES - 1,
            0,
            number + FrameCode::FRAMES - 1,
        ));
        let (counts, ahead) = (&mut self.counts, steps(highest, number));
        self.repeats_running = if steps(last, number) == 0 {
            self.repeats_running + 1
        } else {
            0
        };
        match self.repeats_running {
            0 if ahead > 0 => counts.dropped += (ahead as u64 - 1).saturating_sub(unread),
            0 => {
                counts.reordered += 1;
                // It was counted as dropped when it was passed over.
                counts.dropped -= u64::from(ahead > -16 && counts.dropped > 0 && ahead < 0);
            }
            running => {
                counts.repeated += 1;
                counts.frozen += if running == FREEZE {
                    FREEZE
                } else {
                    u64::from(running > FREEZE)
                };
            }
        }
        // A long way back is a new start, as when a file loops.
        self.last = Some((
            number,
            0,
            if (-15..=0).contains(&ahead) {
                highest
            } else {
                number
            },
        ));
    }

    pub fn report(&self, findings: &mut Findings<'_>) {
        let Counts {
            dropped,
            repeated,
            frozen,
            reordered,
            unreadable,
            swapped,
            lost,
        } = self.counts;
        let readings = [
            ("frames.dropped", dropped, "dropped"),
            ("frames.repeated", repeated, "repeated"),
            ("frames.frozen", frozen, "frozen"),
            ("frames.reordered", reordered, "out of order"),
            (
                "frames.unreadable",
                unreadable,
                "without a readable frame number",
            ),
            ("fields.swapped", swapped, "with swapped fields"),
            ("fields.lost", lost, "with one field twice"),
        ];
        // With no number read, the other counts would be made up.
        let known = |name: &str| {
            name == "frames.unreadable"
                || self.last.is_some() && (self.is_interlaced || !name.starts_with("fields"))
        };
        for (name, count, words) in readings.into_iter().filter(|(name, ..)| known(name)) {
            if !findings.add(name, count as f64, "frames", "") {
                findings.say(format!(
                    "{count} frame{} {words}",
                    if count == 1 { "" } else { "s" }
                ));
            }
        }
    }
}

/// From one frame number to another, the short way round.
fn steps(from: u64, to: u64) -> i64 {
    let half = FrameCode::FRAMES as i64 / 2;
    (to as i64 - from as i64 + half).rem_euclid(2 * half) - half
}
