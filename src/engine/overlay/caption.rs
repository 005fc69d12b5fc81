//! Smooth white lettering on a black plate.

use super::graphic::Graphic;
use crate::{
    engine::{font, place::Place, typeface::Typesetter},
    video::{plane::LevelPlane, signal::Signal},
};

/// A line is usually this share of the picture's height.
const USUAL_LINE: f64 = 1.0 / 18.0;
/// A text that does not fit shrinks in this many steps to half of that, and then wraps.
const SHRINKING_STEPS: u32 = 8;
/// A line is never broken shorter than this, so timecode stays on one.
const FEWEST_COLUMNS: usize = 12;
/// The plate is larger than its lines by this many times the height of one, across and down.
const PADDING: [f64; 2] = [0.6, 0.2];

pub struct Caption {
    setter: Typesetter,
    pub graphic: Graphic,
}

impl Caption {
    /// `text` has been checked.
    pub fn new(text: &str, place: Place, signal: &Signal) -> Self {
        let format = signal.format;
        let (mut setter, lines, plate) = fitted(text, place, signal);
        // The plate's own edges are shaped too, and need room.
        let size = [0, 1].map(|axis| {
            ((plate[axis] + 2.0 * setter.edges[axis].reach_px).ceil() as usize).next_multiple_of(4)
        });
        let [across, down] = [0, 1].map(|axis| {
            let margin = (size[axis] as f64 - plate[axis]) / 2.0;
            let gate = |at: usize| {
                setter.edges[axis].gate(&(margin..margin + plate[axis]), at as f64 + 0.5) as f32
            };
            Vec::from_iter((0..size[axis]).map(gate))
        });
        let rows = down
            .iter()
            .map(|down| across.iter().map(|across| across * down).collect());
        let graphic = Graphic {
            corner: place.corner_inside(size, format),
            cover: LevelPlane::from_rows(rows),
            levels: vec![setter.draw(&lines, size)],
            gains: signal.components([signal.transfer.graphics_white(); 3]),
        };
        Self { setter, graphic }
    }

    /// Shows another line of the same width.
    pub fn rewrite(&mut self, line: &str) {
        let cover = &self.graphic.cover;
        self.graphic.levels[0] = self.setter.draw(&[line], [cover.width(), cover.height()]);
    }
}

/// Chooses the size of the letters and the breaks of the lines, and gives the size of their plate.
fn fitted(text: &str, place: Place, signal: &Signal) -> (Typesetter, Vec<String>, [f64; 2]) {
    let format = signal.format;
    let room = place.room_px(format);
    let set = |line_rows: f64, columns: usize| {
        let setter = Typesetter::new(line_rows, format, format.edge_px());
        let lines = Vec::from_iter(font::wrap(text, columns).into_iter().map(String::from_iter));
        let [width, rows] = setter.size_of(&lines);
        let plate = [
            width + PADDING[0] * line_rows / format.pixel_aspect().to_f64(),
            rows + PADDING[1] * line_rows,
        ];
        (setter, lines, plate)
    };
    let usual = f64::min(
        USUAL_LINE * f64::from(format.height()),
        room[1] / (1.0 + PADDING[1]),
    )
    .max(1.0);
    let length = text.chars().count().max(1);
    let smaller = (0..=SHRINKING_STEPS)
        .map(|step| usual * (1.0 - 0.5 * f64::from(step) / f64::from(SHRINKING_STEPS)));
    let mut unbroken = smaller.map(|line_rows| set(line_rows, length));
    let mut broken = (FEWEST_COLUMNS..=length)
        .rev()
        .map(|columns| set(usual / 2.0, columns));
    unbroken
        .find(|(.., plate)| plate[0] <= room[0] && plate[1] <= room[1] + 1.0)
        .or_else(|| broken.find(|(.., plate)| plate[0] <= room[0]))
        .unwrap_or_else(|| set(usual / 2.0, length))
}
