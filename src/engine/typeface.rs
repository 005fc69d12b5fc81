//! Smooth lettering, in DejaVu Sans Bold, with band-limited edges.

use std::{collections::HashMap, sync::LazyLock};

use ab_glyph::{Font, FontRef, GlyphId, PxScale, ScaleFont, point};

use super::{edge::Edge, font};
use crate::{
    support::error::{Error, Result},
    video::{format::Format, plane::LevelPlane},
};

static FACE: LazyLock<FontRef<'static>> =
    LazyLock::new(|| FontRef::try_from_slice(dejavu::sans::bold()).expect("the typeface is valid"));

/// A letter may begin at this many places from one pixel to the next.
const PHASES: f32 = 4.0;
/// Edges down rise in this many rows, if progressive and if interlaced, where a sharper one would twitter.
const RISES_DOWN: [f64; 2] = [1.2, 1.8];
/// No edge is slower than this, which bounds the work.
const SLOWEST_RISE_PX: f64 = 16.0;

/// Gives the text as it will be set, or refuses one that is too long or has a letter that the typeface lacks.
pub fn checked(text: &str) -> Result<String> {
    let text = font::composed(text)?;
    // These scripts run from right to left or join their letters, and are not set so here.
    let needs_shaping =
        |character: char| matches!(character, '\u{590}'..='\u{10FF}' | '\u{FB1D}'..='\u{FEFF}');
    let is_missing = |&character: &char| {
        character != '\n' && (FACE.glyph_id(character).0 == 0 || needs_shaping(character))
    };
    match text.chars().find(is_missing) {
        None => Ok(text),
        Some(character) => Err(Error::invalid(format!(
            "the font has no {character:?}; it has Latin, Greek and Cyrillic letters"
        ))),
    }
}

/// One letter, filtered, and where its top left corner lies from the pen.
struct Letter {
    corner: [i64; 2],
    ink: LevelPlane,
}

/// Sets lines of one size. It keeps each letter that it has drawn, so that timecode costs little.
pub struct Typesetter {
    scale: PxScale,
    /// The edges across and down.
    pub edges: [Edge; 2],
    letters: HashMap<(GlyphId, u8), Option<Letter>>,
}

impl Typesetter {
    /// Each line is to be `line_rows` high, and edges across are to rise in `rise_px`.
    pub fn new(line_rows: f64, format: Format, rise_px: f64) -> Self {
        let rise_rows = RISES_DOWN[format.scan().fields() as usize - 1].min(rise_px);
        Self {
            scale: PxScale {
                x: (line_rows / format.pixel_aspect().to_f64()) as f32,
                y: line_rows as f32,
            },
            edges: [rise_px.min(SLOWEST_RISE_PX), rise_rows].map(Edge::rising_in),
            letters: HashMap::new(),
        }
    }

    /// Tells how far an edge reaches, across or down.
    pub fn reach_px(&self) -> f64 {
        self.edges[0].reach_px.max(self.edges[1].reach_px)
    }

    /// Gives each letter of a line with the place of its pen, and the width of the whole.
    fn pens(&self, line: &str) -> (Vec<(GlyphId, f32)>, f32) {
        let face = FACE.as_scaled(self.scale);
        let mut pens: Vec<(GlyphId, f32)> = Vec::new();
        let mut x = 0.0;
        for glyph in line.chars().map(|character| face.glyph_id(character)) {
            x += pens
                .last()
                .map_or(0.0, |&(before, _)| face.kern(before, glyph));
            pens.push((glyph, x));
            x += face.h_advance(glyph);
        }
        (pens, x)
    }

    /// Gives the pixels across and the rows down that the lines take.
    pub fn size_of(&self, lines: &[impl AsRef<str>]) -> [f64; 2] {
        let widths = lines.iter().map(|line| self.pens(line.as_ref()).1);
        [
            widths.fold(0.0, f32::max),
            self.scale.y * lines.len() as f32,
        ]
        .map(f64::from)
    }

    /// Gives how much of each pixel the lines cover, when they are centred in a plane of this size.
    pub fn draw(&mut self, lines: &[impl AsRef<str>], [width, height]: [usize; 2]) -> LevelPlane {
        let mut ink = LevelPlane::zeros(width.max(1), height);
        let top = (height as f32 - self.scale.y * lines.len() as f32) / 2.0;
        for (index, line) in lines.iter().enumerate() {
            let baseline = top + index as f32 * self.scale.y + FACE.as_scaled(self.scale).ascent();
            let (pens, line_width) = self.pens(line.as_ref());
            for (glyph, x) in pens {
                let x = ((x + (width as f32 - line_width) / 2.0) * PHASES).round() / PHASES;
                let phase = x - x.floor();
                let letter = self
                    .letters
                    .entry((glyph, (phase * PHASES) as u8))
                    .or_insert_with(|| Letter::new(glyph, self.scale, phase, self.edges));
                if let Some(letter) = letter {
                    letter.add_to(&mut ink, [x.floor() as i64, baseline.round() as i64]);
                }
            }
        }
        ink
    }
}

impl Letter {
    /// A space has no outline, and gives `None`.
    fn new(glyph: GlyphId, scale: PxScale, phase: f32, edges: [Edge; 2]) -> Option<Self> {
        let outline =
            FACE.outline_glyph(glyph.with_scale_and_position(scale, point(phase, 0.0)))?;
        let bounds = outline.px_bounds();
        let [across, down] = edges.map(taps_of);
        let width = bounds.width() as usize + across.len();
        let mut sharp_rows = LevelPlane::zeros(width, bounds.height() as usize);
        outline.draw(|x, y, cover| {
            for (ink, tap) in sharp_rows.row_mut(y as usize)[x as usize..]
                .iter_mut()
                .zip(&across)
            {
                *ink += tap * cover.min(1.0);
            }
        });
        let mut ink = LevelPlane::zeros(width, sharp_rows.height() + down.len());
        for (y, row) in sharp_rows.rows().enumerate() {
            for (below, tap) in down.iter().enumerate() {
                for (ink, cover) in ink.row_mut(y + below).iter_mut().zip(row) {
                    *ink += tap * cover;
                }
            }
        }
        let corner = [
            bounds.min.x as i64 - across.len() as i64 / 2,
            bounds.min.y as i64 - down.len() as i64 / 2,
        ];
        Some(Self { corner, ink })
    }

    fn add_to(&self, ink: &mut LevelPlane, pen: [i64; 2]) {
        let [left, top] = [0, 1].map(|axis| pen[axis] + self.corner[axis]);
        let rows = 0..ink.height() as i64;
        for (y, own) in (top..)
            .zip(self.ink.rows())
            .filter(|(y, _)| rows.contains(y))
        {
            let row = ink
                .row_mut(y as usize)
                .iter_mut()
                .skip(left.max(0) as usize);
            for (ink, own) in row.zip(own.iter().skip((-left).max(0) as usize)) {
                *ink = (*ink + own).min(1.0);
            }
        }
    }
}

/// Gives the filter that makes a hard step into `edge`.
fn taps_of(edge: Edge) -> Vec<f32> {
    let reach = edge.reach_px.round() as i32;
    let tap = |at: i32| edge.gate(&(-0.5..0.5), at.into()) as f32;
    (-reach..=reach).map(tap).collect()
}
