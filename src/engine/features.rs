//! Where a pattern has the shapes that can be measured, and when it beeps.

use std::ops::Range;

use super::{
    layout,
    scene::{Fill, Picture, Scene, Wave, pixels_in},
    settings::Settings,
};
use crate::{
    pattern::{Body, Pattern},
    support::error::Result,
};

#[derive(Clone, Debug, PartialEq)]
pub struct Feature {
    pub span_px: Range<f64>,
    pub rows: Range<usize>,
    pub shape: Shape,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    Ramp,
    /// In luma, from and to so many cycles in a pixel.
    Tone(f64, f64),
    /// In luma, so many pixels wide at half its height.
    Pulse(f64),
}

/// For each picture of the pattern's loop. Lines under a figure are left out, and a saved Program
/// has no shapes.
pub fn features(pattern: &Pattern, settings: &Settings) -> Result<Vec<Vec<Feature>>> {
    let Some(scene) = scene(pattern, settings)? else {
        return Ok(Vec::new());
    };
    let of_picture = |picture: &Picture| {
        let mut features = Vec::new();
        for band in &picture.bands {
            let Fill::Line(line) = band.fill else {
                continue;
            };
            let mut covered = picture.figures.iter().map(|figure| pixels_in(&figure.down));
            if covered.any(|rows| rows.start < band.rows.end && band.rows.start < rows.end) {
                continue;
            }
            for piece in scene.lines[line].layers.iter().flatten() {
                let shape = match piece.wave {
                    Wave::Ramp { .. } => Shape::Ramp,
                    Wave::Tone {
                        amplitude,
                        from,
                        to,
                        ..
                    } if amplitude[0] != 0.0 => Shape::Tone(from, to),
                    Wave::Pulse {
                        level,
                        peak,
                        half_width_px,
                    } if peak[0] > level[0] => Shape::Pulse(half_width_px),
                    _ => continue,
                };
                features.push(Feature {
                    span_px: piece.span.clone(),
                    rows: band.rows.clone(),
                    shape,
                });
            }
        }
        features
    };
    Ok(scene.pictures.iter().map(of_picture).collect())
}

/// The frames of each picture of the loop, and whether it beeps.
pub fn beeps(pattern: &Pattern, settings: &Settings) -> Result<Vec<(u64, bool)>> {
    let pictures = scene(pattern, settings)?
        .into_iter()
        .flat_map(|scene| scene.pictures);
    Ok(pictures
        .map(|picture| (picture.repeat.into(), picture.beeps))
        .collect())
}

fn scene(pattern: &Pattern, settings: &Settings) -> Result<Option<Scene>> {
    let Body::Document(document) = pattern.body() else {
        return Ok(None);
    };
    let scene = layout::lay_out(
        document,
        &pattern.arguments(&settings.parameters)?,
        settings.signal_for(pattern)?,
    );
    scene
        .map(Some)
        .map_err(|fault| pattern.source().locate(fault))
}
