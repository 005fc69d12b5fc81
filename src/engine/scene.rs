//! A pattern laid out for one signal: every length in pixels, every colour as component levels.
//!
//! Positions are continuous. Pixel `n` covers `n..n + 1`, and is sampled at its middle.

use std::{ops::Range, sync::Arc};

use super::{font::Mask, place::Places, zone::Zone};
use crate::{
    pattern::{pixels::Pixels, schema::Envelope},
    support::number::TIE_GUARD,
    video::plane::LevelPlane,
};

/// The levels of Y', Cb and Cr, or of G', B' and R'.
pub type ComponentLevels = [f64; 3];

/// A tone of more cycles in a sample than this aliases. It is a half, less binary rounding.
pub const ALIAS_LIMIT: f64 = 0.5 - 1e-12;

/// All that is needed to draw a pattern, with no expression or loop left in it.
pub struct Scene {
    /// The 10-90 % rise of luma edges; 0 for hard ones.
    pub rise_px: f64,
    pub lines: Vec<SceneLine>,
    pub pictures: Vec<ScenePicture>,
    pub places: Places,
}

/// One picture of a pattern's loop, which lasts `repeat` frames.
pub struct ScenePicture {
    pub repeat: u32,
    /// Whether the test tone sounds while it shows.
    pub beeps: bool,
    /// The bands go from top to bottom, with no gaps.
    pub bands: Vec<RowBand>,
    pub figures: Vec<Figure>,
}

/// Neighbouring rows that show the same line or zone plate.
pub struct RowBand {
    pub rows: Range<usize>,
    pub fill: Fill,
}

/// What the rows of a band show. A line is given by its place in the scene.
#[derive(Clone, Copy)]
pub enum Fill {
    Black,
    Line(usize),
    Zone(Zone),
}

/// A line is the sum of its layers. The pieces of a layer touch, from left to right.
pub struct SceneLine {
    pub layers: Vec<Vec<Piece>>,
}

/// One waveform over a span of a line.
pub struct Piece {
    pub span: Range<f64>,
    pub wave: Wave,
    /// The rise of the edge at its start.
    pub rise_px: f64,
}

/// A segment of the pattern, with its levels and sizes worked out.
#[derive(Clone)]
pub enum Wave {
    Level(ComponentLevels),
    Edge {
        from: ComponentLevels,
        to: ComponentLevels,
        rise_px: f64,
    },
    Ramp {
        from: ComponentLevels,
        to: ComponentLevels,
    },
    Pulse {
        level: ComponentLevels,
        peak: ComponentLevels,
        half_width_px: f64,
        /// Subsampled chroma has the same width as luma.
        is_matched: bool,
    },
    Tone(Tone),
    Samples(Arc<[ComponentLevels]>),
    Pixels(Pixels),
}

/// A burst or a sweep.
#[derive(Clone)]
pub struct Tone {
    pub level: ComponentLevels,
    /// The amplitude from peak to peak.
    pub amplitude: ComponentLevels,
    /// The frequencies at the start and at the end, as cycles in a pixel.
    pub from: f64,
    pub to: f64,
    /// The phase on the first sample, in cycles.
    pub phase: f64,
    pub rise_px: f64,
    pub envelope: Envelope,
}

impl Wave {
    /// The levels that its formula is made of; none if it is given sample by sample.
    pub fn levels(&self) -> Option<[&ComponentLevels; 2]> {
        match self {
            Self::Level(level) => Some([level; 2]),
            Self::Edge { from, to, .. } | Self::Ramp { from, to } => Some([from, to]),
            Self::Pulse { level, peak, .. } => Some([level, peak]),
            Self::Tone(tone) => Some([&tone.level, &tone.amplitude]),
            Self::Samples(_) | Self::Pixels(_) => None,
        }
    }

    /// Whether it is known to have none of this component.
    pub fn is_blank(&self, component: usize) -> bool {
        self.levels()
            .is_some_and(|levels| levels.iter().all(|level| level[component] == 0.0))
    }
}

/// Something that is drawn over the bands, within these bounds.
pub struct Figure {
    pub across: Range<f64>,
    pub down: Range<f64>,
    pub shape: FigureShape,
}

/// A stroke lies inside the figure's bounds. It is as thick across as it is down on the screen,
/// so it has two sizes in pixels.
pub enum FigureShape {
    Box {
        color: ComponentLevels,
        stroke_px: Option<(f64, f64)>,
    },
    /// Its line starts at the figure's left edge.
    Inset {
        line: usize,
    },
    Circle {
        color: ComponentLevels,
        stroke_rows: Option<f64>,
    },
    Text {
        color: ComponentLevels,
        mask: Mask,
    },
    /// Its bounds are whole pixels, and `ink` says how much of each is covered.
    SmoothText {
        color: ComponentLevels,
        ink: LevelPlane,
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
