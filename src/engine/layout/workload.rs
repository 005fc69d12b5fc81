//! Refuses, before any drawing, a small file that asks for huge work.

use std::{collections::HashSet, ops::Range};

use crate::{
    engine::scene::{Fill, Line, Scene, Shape, Wave},
    support::error::{Error, Result},
    video::format::Format,
};

/// Several times what `card` takes at the largest size. A fuzzer runs far slower, and would take
/// work within that for a hang.
const MAX_SAMPLES: f64 = if cfg!(fuzzing) { 2e7 } else { 4e9 };

/// What looking at one row of one band or figure costs, in samples.
const ROW_COST: f64 = 20.0;

/// What a sample of an edge or a pulse costs, in flat samples.
const CURVE_COST: f64 = 10.0;

pub fn check(scene: &Scene, format: Format) -> Result<()> {
    let (width, height) = (f64::from(format.width()), f64::from(format.height()));
    // An edge of chroma lasts a little over four times its stated rise.
    let edge = |rise_px: f64| (4.2 * rise_px).min(width) + 1.0;
    let inside =
        |span: &Range<f64>, margin: f64, whole: f64| (span.end - span.start + margin).min(whole);
    let line_cost = |line: &Line| -> f64 {
        let pieces = line.layers.iter().flatten().map(|piece| {
            let own = match &piece.wave {
                Wave::Pulse {
                    half_width_px: reach,
                    ..
                }
                | Wave::Edge { rise_px: reach, .. } => CURVE_COST * edge(*reach),
                Wave::Pixels(pixels) => pixels.len() as f64,
                _ => 0.0,
            };
            own + CURVE_COST * edge(scene.rise_px)
        });
        pieces.sum::<f64>() + width * line.layers.len() as f64
    };
    let line_costs: Vec<f64> = scene.lines.iter().map(line_cost).collect();

    let mut samples = 0.0;
    let mut drawn = HashSet::new();
    for picture in &scene.pictures {
        samples += height * ROW_COST * (picture.figures.len() + 1) as f64;
        for band in &picture.bands {
            samples += match band.fill {
                Fill::Line(line) if picture.figures.is_empty() => {
                    f64::from(drawn.insert(line)) * line_costs[line]
                }
                Fill::Line(line) => band.rows.len() as f64 * line_costs[line],
                Fill::Black | Fill::Zone(_) => {
                    band.rows
                        .len()
                        .min(1 + picture.figures.len() * band.rows.len()) as f64
                        * width
                }
            };
        }
        for figure in &picture.figures {
            let extra = match &figure.shape {
                Shape::Inset { line } => line_costs[*line],
                Shape::Text { mask, .. } => mask.width() as f64 * edge(scene.rise_px),
                Shape::Box { .. } | Shape::Circle { .. } => 0.0,
            };
            // A figure's rows are all drawn again wherever any other figure changes.
            let margin = edge(scene.rise_px);
            samples += inside(&figure.down, margin, height)
                * (inside(&figure.across, margin, width) + extra);
        }
    }
    if samples <= MAX_SAMPLES {
        return Ok(());
    }
    Err(Error::out_of_range(format!(
        "in {format} this pattern means drawing about {samples:.1e} samples, beyond the limit of {MAX_SAMPLES:.0e}"
    )))
}
