//! Finds the picture by the strip and the box of `--motion`, along an axis where the pattern has no
//! edges of its own. Bars do not show that they have been cropped at the top, but the strip does.

use super::projection::Projection;
use crate::{
    engine::{marks::FrameCode, overlay::Painter},
    measure::{
        geometry::{AxisMap, Geometry},
        meaning::CodeMeaning,
        pixels::{SentFrame, Timing},
        replay::Replay,
        strip::{self, Strip},
    },
    support::fit,
    video::{picture::Picture, resample},
};

/// A new place must save this sum of squares, which is about one row at one edge...
const LEAST_SAVING: f64 = 0.4;
/// ...and cost less than this share of the old one.
const BETTER: f64 = 0.4;
/// Its scale must be within this share of the rough one. A box that is not where the strip says
/// could otherwise draw it anywhere.
const FURTHEST_SCALE: f64 = 0.15;
/// The two marks are moved by steps from the first of these to the second.
const STEPS_PX: [f64; 2] = [8.0, 0.06];
/// They make at most this many moves before the step is halved.
const MOST_MOVES: usize = 16;
/// A usual place is taken if it puts both marks within this of where they were found.
const USUAL_PLACE_PX: f64 = 0.3;

/// Lines through the marks along one axis, each as sent and as captured.
struct Profiles {
    lines: Vec<[Vec<f64>; 2]>,
    /// Two places in the sent picture, far apart, at which there are marks.
    anchors: [f64; 2],
}

impl Profiles {
    fn cost(&self, axis: AxisMap) -> f64 {
        let cost_of = |[sent, got]: &[Vec<f64>; 2]| -> f64 {
            let sent_at = |at: usize| resample::linear(sent, axis.to_sent(at as f64 + 0.5) - 0.5);
            got.iter()
                .enumerate()
                .map(|(at, got)| (got - sent_at(at)).powi(2))
                .sum()
        };
        self.lines.iter().map(cost_of).sum()
    }

    fn through(&self, [first, second]: [f64; 2]) -> AxisMap {
        let scale = (second - first) / (self.anchors[1] - self.anchors[0]);
        AxisMap {
            start: first - scale * self.anchors[0],
            scale,
        }
    }

    /// Gives `old`, unless a place near `rough` is clearly better.
    fn improve(&self, old: AxisMap, rough: AxisMap) -> AxisMap {
        let old_cost = self.cost(old);
        if old_cost < LEAST_SAVING {
            return old;
        }
        let mut places = self.anchors.map(|anchor| rough.to_capture(anchor));
        let mut step = STEPS_PX[0];
        while step > STEPS_PX[1] {
            for _ in 0..MOST_MOVES {
                let moves = [
                    [0.0, 0.0],
                    [step, 0.0],
                    [-step, 0.0],
                    [0.0, step],
                    [0.0, -step],
                    [step; 2],
                    [-step; 2],
                ];
                let moved = moves.map(|by| [0, 1].map(|at| places[at] + by[at]));
                let in_order = moved.into_iter().filter(|[first, second]| first < second);
                match fit::cheapest(in_order, |&places| self.cost(self.through(places))) {
                    Some((better, _)) if better != places => places = better,
                    _ => break,
                }
            }
            step /= 2.0;
        }
        let found = self.usual_near(places).unwrap_or(self.through(places));
        let is_near = (found.scale / rough.scale - 1.0).abs() < FURTHEST_SCALE;
        if is_near && self.cost(found) < (BETTER * old_cost).min(old_cost - LEAST_SAVING) {
            found
        } else {
            old
        }
    }

    fn usual_near(&self, places: [f64; 2]) -> Option<AxisMap> {
        let [sent, got] = self.lines.first()?.each_ref().map(Vec::len);
        let unscaled = AxisMap {
            start: (places[1] - self.anchors[1]).round() + 0.0,
            scale: 1.0,
        };
        [unscaled, AxisMap::filling(sent, got)]
            .into_iter()
            .find(|axis| {
                (0..2).all(|at| {
                    (axis.to_capture(self.anchors[at]) - places[at]).abs() < USUAL_PLACE_PX
                })
            })
    }
}

/// The sent frame and the capture, each with the meaning of its codes.
struct Both<'a>([(&'a Picture, &'a CodeMeaning); 2]);

impl Both<'_> {
    fn level(&self, which: usize, code: u16) -> f64 {
        self.0[which].1.signal.quantizer(0).level(code.into())
    }

    fn row(&self, y: f64, down: AxisMap) -> [Vec<f64>; 2] {
        [(0, y), (1, down.to_capture(y))].map(|(which, y)| {
            let plane = self.0[which].0.plane(0);
            let codes = plane.row((y as usize).min(plane.height() - 1));
            codes.iter().map(|&code| self.level(which, code)).collect()
        })
    }

    fn column(&self, x: f64, across: AxisMap) -> [Vec<f64>; 2] {
        [(0, x), (1, across.to_capture(x))].map(|(which, x)| {
            let plane = self.0[which].0.plane(0);
            let x = (x as usize).min(plane.width() - 1);
            plane.rows().map(|row| self.level(which, row[x])).collect()
        })
    }
}

/// Improves on `geometry`, at which `pattern` was found, if the capture has the strip.
pub fn by_marks(
    replay: &Replay,
    pattern: &Picture,
    (captured, got): (&Picture, &CodeMeaning),
    geometry: Geometry,
) -> Option<Geometry> {
    let format = replay.signal.format;
    let code = FrameCode::of(format)?;
    let middle = |span: std::ops::Range<usize>| (span.start + span.end) as f64 / 2.0;
    let strip_y = middle(code.rows());
    let row = (geometry.down.to_capture(strip_y) as usize).min(got.signal.height() - 1);
    let in_place = Strip::new(code, geometry.across, got.signal.width()).read(captured, &[row]);
    let (frame, rough) = match in_place {
        Some(label) => (label.frame, geometry),
        None => strip::search(format, captured)?,
    };
    let (width, height) = replay.signal.size_of(0);
    let is_open = [
        Projection::of_columns(pattern, &replay.meaning, &Vec::from_iter(0..height)),
        Projection::of_rows(pattern, &replay.meaning, 0..width),
    ]
    .map(|projection| in_place.is_none() || !projection.has_edges());

    let overlays = replay.overlays.clone().motion(true);
    let instant = replay.unwrapped(frame) * format.scan().fields();
    let mut sent = SentFrame::new(pattern, &overlays);
    sent.show(pattern, Timing::Near(instant));
    let both = Both([(&sent.picture, &replay.meaning), (captured, got)]);
    let cell_x = |cell: usize| code.left_px as f64 + (cell as f64 + 0.5) * code.cell_px as f64;
    let mut better = geometry;
    // The pattern's own edges place a scaled picture only roughly, if they lie close together.
    if is_open[0] || geometry.across.resamples() {
        let profiles = Profiles {
            lines: vec![both.row(strip_y, rough.down)],
            anchors: [0, FrameCode::CELLS - 1].map(cell_x),
        };
        better.across = profiles.improve(geometry.across, rough.across);
    }
    let (box_columns, box_rows) = Painter::new(&overlays, replay.signal).box_at(instant)?;
    if is_open[1] || geometry.down.resamples() {
        let columns = [cell_x(0), cell_x(1), middle(box_columns)];
        let profiles = Profiles {
            lines: columns.map(|x| both.column(x, better.across)).into(),
            anchors: [middle(box_rows), strip_y],
        };
        better.down = profiles.improve(geometry.down, rough.down);
    }
    (better != geometry).then_some(better)
}
