//! What is known while a pattern is laid out.

use std::collections::HashMap;

use crate::{
    engine::scene::{ComponentLevels, SceneLine},
    pattern::{
        expression::{Expr, Scope},
        schema::Document,
        syntax::FileResult,
    },
};

/// Gathers the lines of a scene. The other files of this folder each add one kind of entry to it.
pub struct SceneBuilder<'a> {
    pub document: &'a Document,
    pub scope: Scope<'a>,
    /// The rise of the pattern's usual edge.
    pub rise_px: f64,
    pub lines: Vec<SceneLine>,
    /// The place in `lines` of each line that has been laid out.
    pub known_lines: HashMap<LineKey<'a>, usize>,
}

/// All that a laid-out line depends on.
#[derive(PartialEq, Eq, Hash)]
pub struct LineKey<'a> {
    pub index: usize,
    pub span_bits: [u64; 2],
    pub counters: Vec<(&'a str, u32)>,
}

impl<'a> SceneBuilder<'a> {
    pub fn new(document: &'a Document, scope: Scope<'a>) -> FileResult<Self> {
        let mut builder = Self {
            document,
            rise_px: scope.signal.format.edge_px(),
            scope,
            lines: Vec::new(),
            known_lines: HashMap::new(),
        };
        builder.rise_px = builder.rise(&document.rise, builder.rise_px)?;
        Ok(builder)
    }

    pub fn width_px(&self) -> f64 {
        self.scope.signal.format.width().into()
    }

    pub fn height_px(&self) -> f64 {
        self.scope.signal.format.height().into()
    }

    pub fn levels(&self, color: &Expr) -> FileResult<ComponentLevels> {
        Ok(self.scope.signal.components(self.scope.color(color)?))
    }

    /// Works out a rise, or gives `usual_px` if none is stated.
    pub fn rise(&self, rise: &Option<Expr>, usual_px: f64) -> FileResult<f64> {
        match rise {
            Some(rise) => self.duration(rise),
            None => Ok(usual_px),
        }
    }

    /// A rise or a pulse width. These are never shares of the picture, where `4` would be a slip.
    pub fn duration(&self, duration: &Expr) -> FileResult<f64> {
        // Only a share changes with the whole that it is taken of.
        let pixels = self.scope.length(duration, 0.0)?;
        if pixels != self.scope.length(duration, 1.0)? {
            let message = r#"this needs a unit, as in "4 px", "54 ns" or "2T""#;
            return Err(duration.spot.invalid(message));
        }
        Ok(pixels)
    }
}
