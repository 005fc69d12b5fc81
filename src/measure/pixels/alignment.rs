//! How far chroma lies from luma, found by lining up the edges of each component.

use super::model::Delay;
use crate::{
    measure::{findings::Findings, geometry::Geometry, meaning::CodeMeaning, tiles::Window},
    video::picture::Picture,
};

/// No component is looked for further than this from its place.
const FURTHEST_PX: usize = 32;
/// A smaller step between two samples is no edge.
const LEAST_EDGE: f64 = 0.02;
/// The best shift must line edges up this many times as well as the worst, or there are none.
const LEAST_PEAK: f64 = 1.5;
/// Each pixel of shift costs this share, so that in a pattern that repeats the nearest fit wins.
const COST_OF_A_PIXEL: f64 = 0.004;
/// The model's own terms take up a delay below this.
const LEAST_WORTH_MOVING_PX: f64 = 0.75;
/// This many columns are lined up, to find a shift down.
const COLUMNS: usize = 24;

/// The delay of Y', Cb and Cr, across and down. It is `None` where the pattern has no edges.
#[derive(Default)]
pub struct Alignment {
    shifts: [[Option<f64>; 3]; 2],
    /// The capture says that its chroma samples lie this far from ours, across and down.
    siting: [f64; 2],
}

/// One row or column of a component, as it should be and as it came.
type Line = [Vec<f64>; 2];

/// Gives the level of a component of Y'CbCr at a pixel.
fn level_at(picture: &Picture, meaning: &CodeMeaning, component: usize, [x, y]: [usize; 2]) -> f64 {
    let code = |own: usize| {
        let (across, down) = meaning.signal.spacing(own);
        f64::from(picture.row(own, y / down)[x / across])
    };
    if meaning.is_rgb() {
        meaning.levels([0, 1, 2].map(code))[component]
    } else {
        code(component) * meaning.step(component)
    }
}

impl Alignment {
    /// `rows` are some rows of the window, and `is_clear` tells the rows with no overlay.
    pub fn measure(
        pictures: [&Picture; 2],
        meaning: &CodeMeaning,
        window: &Window,
        rows: &[usize],
        is_clear: impl Fn(usize) -> bool,
    ) -> Self {
        let line = |component: usize, pixels: &[[usize; 2]]| -> Line {
            pictures.map(|picture| {
                let level = |&pixel| level_at(picture, meaning, component, pixel);
                pixels.iter().map(level).collect()
            })
        };
        let across = |component: usize| {
            let (spacing, _) = meaning.signal.spacing(component);
            let columns = window.columns.clone().step_by(spacing);
            let pixels_of = |&y: &usize| Vec::from_iter(columns.clone().map(|x| [x, y]));
            let clear = rows.iter().filter(|&&y| is_clear(y));
            shift_of(clear.map(|y| line(component, &pixels_of(y))), spacing)
        };
        let down = |component: usize| {
            let (_, spacing) = meaning.signal.spacing(component);
            let own_rows = Vec::from_iter(window.rows.clone().step_by(spacing));
            let stride = window.columns.len().div_ceil(COLUMNS).max(1);
            let mut lines = Vec::new();
            for run in own_rows
                .split(|&y| !is_clear(y))
                .filter(|run| !run.is_empty())
            {
                for x in window.columns.clone().skip(stride / 2).step_by(stride) {
                    lines.push(line(
                        component,
                        &Vec::from_iter(run.iter().map(|&y| [x, y])),
                    ));
                }
            }
            shift_of(lines.into_iter(), spacing)
        };
        let axes: [&dyn Fn(usize) -> Option<f64>; 2] = [&across, &down];
        Self {
            shifts: axes.map(|shift| match [shift(1), shift(2)] {
                [None, None] => [None; 3],
                [cb, cr] => [shift(0), cb, cr],
            }),
            siting: meaning.signal.siting_offset(1),
        }
    }

    /// Gives the delays that the model should make.
    pub fn delays(&self, meaning: &CodeMeaning) -> [Delay; 3] {
        let is_worth_it = |shift: &f64| shift.abs() > LEAST_WORTH_MOVING_PX && !meaning.is_rgb();
        [0, 1, 2].map(|component| {
            self.shifts
                .map(|axis| axis[component].filter(is_worth_it).unwrap_or(0.0))
        })
    }

    pub fn report(&self, geometry: Geometry, findings: &mut Findings<'_>) {
        let axes = [
            ("x", geometry.across, ["pixels early", "pixels late"]),
            ("y", geometry.down, ["rows too high", "rows too low"]),
        ];
        for (index, (name, axis, words)) in axes.into_iter().enumerate() {
            let [luma, cb, cr] = self.shifts[index];
            let shifts = [cb, cr]
                .into_iter()
                .flatten()
                .map(|shift| shift + self.siting[index]);
            let delays = shifts.map(|shift| (shift - luma.unwrap_or(0.0)) / axis.scale.max(1.0));
            let Some(delay) = delays.max_by(|a, b| a.abs().total_cmp(&b.abs())) else {
                continue;
            };
            if !findings.add(&format!("chroma.shift.{name}"), delay, "px", "from luma") {
                let words = words[usize::from(delay > 0.0)];
                findings.suspect(format!(
                    "chroma delay: chroma is {:.1} {words}",
                    delay.abs()
                ));
            }
        }
    }
}

/// Gives the shift, in pixels, at which the edges that came best meet those that should have.
fn shift_of(lines: impl Iterator<Item = Line>, spacing: usize) -> Option<f64> {
    let reach = FURTHEST_PX / spacing;
    let mut scores = [0, 1].map(|_| vec![0.0; 2 * reach + 1]);
    for line in lines {
        // Only the size of a step counts, so that a wrong hue does not hide it.
        let steps = line
            .map(|levels| Vec::from_iter(levels.windows(2).map(|pair| (pair[1] - pair[0]).abs())));
        let edges = steps[0]
            .iter()
            .enumerate()
            .filter(|(_, step)| **step > LEAST_EDGE);
        for (at, edge) in edges {
            for (scores, steps) in scores.iter_mut().zip(&steps) {
                for (shift, score) in scores.iter_mut().enumerate() {
                    let other = (at + shift).checked_sub(reach).and_then(|at| steps.get(at));
                    *score += edge * other.unwrap_or(&0.0);
                }
            }
        }
    }
    // What the method finds in the nominal picture is its own error.
    let [own, got] = scores.map(|scores| peak_of(&scores, spacing));
    Some((got? - own?) * spacing as f64)
}

/// Gives the place of the highest score, counted from the middle one.
fn peak_of(scores: &[f64], spacing: usize) -> Option<f64> {
    let middle = scores.len() / 2;
    let worth =
        |&at: &usize| scores[at] * (1.0 - COST_OF_A_PIXEL * (at.abs_diff(middle) * spacing) as f64);
    let best = (1..scores.len() - 1).max_by(|a, b| worth(a).total_cmp(&worth(b)))?;
    let least = scores.iter().copied().fold(f64::MAX, f64::min);
    if scores[best] <= LEAST_PEAK * least {
        return None;
    }
    let [before, top, after] = [best - 1, best, best + 1].map(|at| scores[at]);
    let bend = 2.0 * top - before - after;
    let fraction = if bend > 0.0 {
        (after - before) / bend / 2.0
    } else {
        0.0
    };
    Some(best as f64 - middle as f64 + fraction.clamp(-0.5, 0.5))
}
