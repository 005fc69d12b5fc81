//! One picture of the pattern, with the overlays of any frame drawn on it.

use std::ops::Range;

use crate::{
    engine::overlay::{Overlays, Painter},
    video::picture::Picture,
};

/// Which fields of the sent stream a captured frame shows. They count from the start of the stream,
/// and a progressive frame is one field.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Timing {
    /// The even rows and the odd rows show these.
    Sure([u64; 2]),
    /// The device has mixed this field with its neighbours, as a de-interlacer does.
    Near(u64),
    /// Whatever moves cannot be predicted.
    Unknown,
}

/// A de-interlacer draws on fields from this far before the one that a frame is labelled with...
const FIELDS_BEFORE: u64 = 2;
/// ...to this far after it.
const FIELDS_AFTER: u64 = 3;

pub struct SentFrame {
    pub picture: Picture,
    painter: Painter,
    /// The runs of rows whose overlays change from frame to frame.
    pub moving: Vec<Range<usize>>,
}

impl SentFrame {
    pub fn new(pattern: &Picture, overlays: &Overlays) -> Self {
        let painter = Painter::new(overlays, *pattern.signal());
        let mut moving: Vec<Range<usize>> = Vec::new();
        for y in (0..pattern.signal().height()).filter(|&y| Painter::changes(painter.rows_at(y))) {
            match moving.last_mut() {
                Some(run) if run.end == y => run.end += 1,
                _ => moving.push(y..y + 1),
            }
        }
        let mut frame = Self {
            picture: pattern.clone(),
            painter,
            moving,
        };
        for rows in frame.painter.covered() {
            frame.paint(pattern, &rows, [0; 2]);
        }
        frame
    }

    /// Moves the overlays. `pattern` is the picture that this was made from.
    pub fn show(&mut self, pattern: &Picture, timing: Timing) {
        let instants = match timing {
            Timing::Sure(instants) => instants,
            Timing::Near(instant) => [instant; 2],
            Timing::Unknown => return,
        };
        for rows in self.moving.clone() {
            self.paint(pattern, &rows, instants);
        }
    }

    fn paint(&mut self, pattern: &Picture, rows: &Range<usize>, instants: [u64; 2]) {
        let signal = *pattern.signal();
        for (parity, instant) in instants.into_iter().enumerate() {
            self.painter
                .begin_frame(instant / signal.format.scan().fields());
            for component in 0..3 {
                let mut plane = self.picture.plane_mut(component);
                for row in 0..plane.height() {
                    let ([y, _], _) = signal.rows_of(component, row);
                    if y % 2 == parity && rows.contains(&y) {
                        let codes = plane.row_mut(row);
                        codes.copy_from_slice(pattern.row(component, row));
                        self.painter
                            .paint(component, self.painter.rows_at(y), instant, codes);
                    }
                }
            }
        }
    }

    /// Calls `visit` with each row, and each run of its pixels, that changes in the fields around
    /// `instant`.
    pub fn each_change(
        &mut self,
        pattern: &Picture,
        instant: u64,
        mut visit: impl FnMut(usize, Range<usize>),
    ) {
        let fields = pattern.signal().format.scan().fields();
        for other in instant.saturating_sub(FIELDS_BEFORE)..=instant + FIELDS_AFTER {
            self.painter.begin_frame(other / fields);
            // In any interlaced format, an overlay's strokes are at least two rows high.
            for y in self.moving.iter().cloned().flatten().step_by(2) {
                let mut codes = pattern.row(0, y).to_vec();
                self.painter
                    .paint(0, self.painter.rows_at(y), other, &mut codes);
                let shown = self.picture.row(0, y);
                let mut x = 0;
                while x < codes.len() {
                    let differs = |x: &usize| codes[*x] != shown[*x];
                    let Some(start) = (x..codes.len()).find(differs) else {
                        break;
                    };
                    x = start + (start..codes.len()).take_while(differs).count();
                    visit(y, start..x);
                }
            }
        }
    }
}
