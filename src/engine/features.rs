//! Where a pattern has the shapes that can be measured, and when it beeps.

use std::ops::Range;

use super::{
    layout,
    scene::{Fill, Scene, ScenePicture, Tone, Wave, pixels_in},
    settings::Settings,
};
use crate::{
    pattern::{Pattern, PatternBody},
    support::error::Result,
    video::signal::Signal,
};

/// A piece of a picture that `measure` can take a reading from.
#[derive(Clone, Debug, PartialEq)]
pub struct Feature {
    pub span_px: Range<f64>,
    pub rows: Range<usize>,
    pub kind: FeatureKind,
}

/// What a feature is, with the figures that it was drawn from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FeatureKind {
    Ramp,
    /// A tone in luma. Its frequencies at the start and at the end are in cycles to the pixel.
    Tone {
        from: f64,
        to: f64,
    },
    /// A pulse in luma. Its width is measured at half its height.
    Pulse {
        width_px: f64,
    },
    /// A tone of one frequency in Cb or in Cr.
    ChromaTone {
        component: usize,
        frequency: f64,
    },
    /// A pulse of one width in luma and in chroma.
    ColorPulse {
        width_px: f64,
    },
}

/// Less than this is what binary rounding leaves of nothing.
const LEAST_LEVEL: f64 = 1e-9;

/// Lists the features of each picture of the pattern's loop. Lines under a figure are left out, and
/// a saved Program has none.
pub fn features(pattern: &Pattern, settings: &Settings) -> Result<Vec<Vec<Feature>>> {
    let Some(scene) = scene(pattern, settings)? else {
        return Ok(Vec::new());
    };
    let signal = settings.signal_for(pattern)?;
    Ok(scene
        .pictures
        .iter()
        .map(|picture| features_of(picture, &scene, &signal))
        .collect())
}

fn features_of(picture: &ScenePicture, scene: &Scene, signal: &Signal) -> Vec<Feature> {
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
            for kind in kinds_of(&piece.wave, signal) {
                features.push(Feature {
                    span_px: piece.span.clone(),
                    rows: band.rows.clone(),
                    kind,
                });
            }
        }
    }
    features
}

fn kinds_of(wave: &Wave, signal: &Signal) -> Vec<FeatureKind> {
    // Chroma that comes only of a channel being off is nothing to measure.
    let has_chroma = |levels: [f64; 3], component: usize| {
        signal.channels == [true; 3]
            && signal.matrix.to_ycbcr(signal.color(levels))[component].abs() > LEAST_LEVEL
    };
    match *wave {
        Wave::Ramp { .. } => vec![FeatureKind::Ramp],
        Wave::Tone(Tone {
            amplitude,
            from,
            to,
            ..
        }) => {
            let [luma, ..] = signal.matrix.to_ycbcr(signal.color(amplitude));
            let in_luma = (luma.abs() > LEAST_LEVEL).then_some(FeatureKind::Tone { from, to });
            let in_chroma = [1, 2]
                .into_iter()
                .filter(|&component| from == to && has_chroma(amplitude, component));
            let in_chroma = in_chroma.map(|component| FeatureKind::ChromaTone {
                component,
                frequency: from,
            });
            in_luma.into_iter().chain(in_chroma).collect()
        }
        Wave::Pulse {
            peak,
            half_width_px: width_px,
            is_matched: true,
            ..
        } if has_chroma(peak, 1) || has_chroma(peak, 2) => {
            vec![FeatureKind::ColorPulse { width_px }]
        }
        Wave::Pulse {
            level,
            peak,
            half_width_px: width_px,
            is_matched,
        } if peak[0] > level[0] && !is_matched => {
            vec![FeatureKind::Pulse { width_px }]
        }
        _ => Vec::new(),
    }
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

/// Lays the pattern out. A saved Program has no scene.
fn scene(pattern: &Pattern, settings: &Settings) -> Result<Option<Scene>> {
    let PatternBody::Document(document) = pattern.body() else {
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
