//! A pattern laid out for one signal: every length in pixels, every colour as component levels.
//!
//! Positions are continuous. Pixel `n` covers `n..n + 1`, and is sampled at its middle.

use std::{ops::Range, sync::Arc};

use super::{font::Mask, zone::Zone};
use crate::{
    pattern::{pixels::Pixels, schema::Envelope},
    support::number::TIE_GUARD,
};

/// Y', Cb, Cr or G', B', R'.
pub type Levels = [f64; 3];

pub struct Scene {
    /// The 10-90 % rise of luma edges; 0 for hard ones.
    pub rise_px: f64,
    pub lines: Vec<Line>,
    pub pictures: Vec<Picture>,
}

pub struct Picture {
    pub repeat: u32,
    pub beeps: bool,
    /// From top to bottom, with no gaps.
    pub bands: Vec<Band>,
    pub figures: Vec<Figure>,
}

pub struct Band {
    pub rows: Range<usize>,
    pub fill: Fill,
}

#[derive(Clone, Copy)]
pub enum Fill {
    Black,
    Line(usize),
    Zone(Zone),
}

/// The sum of its layers. The pieces of a layer touch, from left to right.
pub struct Line {
    pub layers: Vec<Vec<Piece>>,
}

pub struct Piece {
    pub span: Range<f64>,
    pub wave: Wave,
}

#[derive(Clone)]
pub enum Wave {
    Level(Levels),
    Edge {
        from: Levels,
        to: Levels,
        rise_px: f64,
    },
    Ramp {
        from: Levels,
        to: Levels,
    },
    Pulse {
        level: Levels,
        peak: Levels,
        half_width_px: f64,
    },
    /// A burst or a sweep; frequencies are in cycles to the pixel.
    Tone {
        level: Levels,
        amplitude: Levels,
        from: f64,
        to: f64,
        rise_px: f64,
        envelope: Envelope,
    },
    Samples(Arc<[Levels]>),
    Pixels(Pixels),
}

impl Wave {
    /// The levels that its formula is made of; none if it is given sample by sample.
    pub fn levels(&self) -> Option<[&Levels; 2]> {
        match self {
            Self::Level(level) => Some([level; 2]),
            Self::Edge { from: a, to: b, .. }
            | Self::Ramp { from: a, to: b }
            | Self::Pulse {
                level: a, peak: b, ..
            }
            | Self::Tone {
                level: a,
                amplitude: b,
                ..
            } => Some([a, b]),
            Self::Samples(_) | Self::Pixels(_) => None,
        }
    }

    /// Whether it is known to have none of this component.
    pub fn is_blank(&self, component: usize) -> bool {
        self.levels()
            .is_some_and(|levels| levels.iter().all(|level| level[component] == 0.0))
    }
}

pub struct Figure {
    pub across: Range<f64>,
    pub down: Range<f64>,
    pub shape: Shape,
}

/// A stroke lies inside the figure's bounds. It is as thick across as it is down on the screen,
/// so it has two sizes in pixels.
pub enum Shape {
    Box {
        color: Levels,
        stroke_px: Option<(f64, f64)>,
    },
    /// Its line starts at the figure's left edge.
    Inset {
        line: usize,
    },
    Circle {
        color: Levels,
        stroke_rows: Option<f64>,
    },
    Text {
        color: Levels,
        mask: Mask,
    },
}

/// The first pixel whose middle is at or after `position`.
pub fn pixel_from(position: f64) -> usize {
    // `ceil` is a library call on the oldest x86-64, and this runs for every figure on every row.
    let exact = position - 0.5 - TIE_GUARD;
    let whole = exact as u32;
    whole as usize + usize::from(exact > f64::from(whole) && whole < u32::MAX)
}

/// The pixels whose middles lie in `span`.
pub fn pixels_in(span: &Range<f64>) -> Range<usize> {
    pixel_from(span.start)..pixel_from(span.end)
}
