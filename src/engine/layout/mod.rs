//! Runs a pattern's loops and arithmetic for one signal, giving a [`Scene`].

mod flow;
mod line;
mod picture;
mod workload;

use std::collections::HashMap;

use super::scene::{Levels, Line, Picture, Scene};
use crate::{
    pattern::{
        expression::{Expr, Scope},
        parameter::Argument,
        schema::Document,
        syntax::Found,
    },
    video::signal::Signal,
};

pub fn lay_out(document: &Document, arguments: &[Argument], signal: Signal) -> Found<Scene> {
    let mut scope = Scope::new(signal);
    scope.bind(document, arguments)?;
    let mut layout = Layout {
        document,
        scope,
        rise_px: 0.0,
        lines: Vec::new(),
        known_lines: HashMap::new(),
    };
    layout.rise_px = layout.rise(&document.rise, signal.format.edge_px())?;

    let mut pictures = Vec::new();
    for (index, (hold, elements)) in document.pictures().enumerate() {
        let repeat = hold.map_or(Ok(1), |hold| layout.scope.frames(hold))?;
        if repeat > 0 {
            let beeps = document
                .frames
                .as_ref()
                .is_some_and(|frames| frames[index].beep);
            pictures.push(Picture {
                beeps,
                ..layout.picture(elements, repeat)?
            });
        }
    }
    if pictures.is_empty() {
        return Err(document
            .version
            .0
            .invalid("no frame of this pattern is held for any time"));
    }
    let scene = Scene {
        rise_px: layout.rise_px,
        lines: layout.lines,
        pictures,
    };
    workload::check(&scene, signal.format).map_err(|error| document.version.0.fault(error))?;
    Ok(scene)
}

struct Layout<'a> {
    document: &'a Document,
    scope: Scope<'a>,
    rise_px: f64,
    lines: Vec<Line>,
    known_lines: HashMap<LineKey<'a>, usize>,
}

/// All that a laid-out line depends on.
#[derive(PartialEq, Eq, Hash)]
struct LineKey<'a> {
    index: usize,
    span_bits: [u64; 2],
    counters: Vec<(&'a str, u32)>,
}

impl Layout<'_> {
    fn width_px(&self) -> f64 {
        self.scope.signal.format.width().into()
    }

    fn height_px(&self) -> f64 {
        self.scope.signal.format.height().into()
    }

    fn levels(&self, color: &Expr) -> Found<Levels> {
        Ok(self.scope.signal.components(self.scope.color(color)?))
    }

    fn rise(&self, rise: &Option<Expr>, usual_px: f64) -> Found<f64> {
        rise.as_ref()
            .map_or(Ok(usual_px), |rise| self.duration(rise))
    }

    /// A rise or a pulse width. These are never shares of the picture, where `4` would be a slip.
    fn duration(&self, duration: &Expr) -> Found<f64> {
        match (
            self.scope.length(duration, 0.0)?,
            self.scope.length(duration, 1.0)?,
        ) {
            (pixels, same) if pixels == same => Ok(pixels),
            _ => Err(duration
                .spot
                .invalid(r#"this needs a unit, as in "4 px", "54 ns" or "2T""#)),
        }
    }
}
