//! Draws each distinct row of a scene once, rounds it, and files it in the tables.

use std::sync::Arc;

use foldhash::HashMap;

use super::{
    draw::Pen,
    layout,
    program::{Frame, Line, Program, Run, Tables},
    scene::{Fill, Picture, Scene},
    settings::Settings,
    store,
    tables::TableBuilder,
    zone::Zone,
};
use crate::{
    pattern::{Body, Pattern},
    support::error::Result,
    video::signal::Signal,
};

impl Program {
    /// Compiles `pattern`. A saved Program is checked and loaded, and refuses any signal but its own.
    pub fn compile(pattern: &Pattern, settings: &Settings) -> Result<Self> {
        let signal = settings.signal_for(pattern)?;
        let arguments = pattern.arguments(&settings.parameters)?;
        let tables = match pattern.body() {
            Body::Program(saved) => store::load(saved, signal),
            Body::Document(document) => {
                layout::lay_out(document, &arguments, signal).and_then(|scene| {
                    tabulate(&scene, signal).map_err(|error| document.version.0.fault(error))
                })
            }
        };
        let tables = tables.map_err(|fault| pattern.source().locate(fault))?;
        Ok(Self {
            signal,
            tables: Arc::new(tables),
        })
    }
}

fn tabulate(scene: &Scene, signal: Signal) -> Result<Tables> {
    let mut builder = TableBuilder::default();
    let mut compilers = [0, 1, 2].map(|component| ComponentCompiler::new(scene, signal, component));
    for index in 0..scene.pictures.len() {
        let [first, second, third] = compilers
            .each_mut()
            .map(|compiler| compiler.runs(index, &mut builder));
        let frame = Frame {
            repeat: scene.pictures[index].repeat,
            components: [first?, second?, third?],
        };
        builder.tables.frames.push(frame);
    }
    Ok(builder.tables)
}

/// All that the samples of a picture row depend on.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Recipe {
    /// A line or black, under these looks of figures: picture, figure, look.
    Drawn(Option<usize>, Vec<(usize, usize, u64)>),
    /// Picture and band.
    Zone(usize, usize),
}

struct ComponentCompiler<'a> {
    scene: &'a Scene,
    signal: Signal,
    component: usize,
    pen: Pen<'a>,
    /// The line for each pair of rows and weight, as `Signal::rows_of` gives them.
    known: HashMap<([Recipe; 2], u64), u32>,
}

impl<'a> ComponentCompiler<'a> {
    fn new(scene: &'a Scene, signal: Signal, component: usize) -> Self {
        Self {
            scene,
            signal,
            component,
            pen: Pen::new(scene, signal, component),
            known: HashMap::default(),
        }
    }

    fn runs(&mut self, picture: usize, builder: &mut TableBuilder) -> Result<Vec<Run>> {
        let mut runs: Vec<Run> = Vec::new();
        for row in 0..self.signal.size_of(self.component).1 {
            let (rows, weight) = self.signal.rows_of(self.component, row);
            let first = self.recipe(picture, rows[0]);
            let second = if rows[1] == rows[0] {
                first.clone()
            } else {
                self.recipe(picture, rows[1])
            };
            let weight = if first == second { 1.0 } else { weight };
            let key = ([first, second], weight.to_bits());
            let line = match self.known.get(&key) {
                Some(&line) => line,
                None => {
                    let line = self.line(&key.0, weight, builder)?;
                    *self.known.entry(key).or_insert(line)
                }
            };
            match runs.last_mut() {
                Some(run) if run.line == line => run.repeat += 1,
                _ => runs.push(Run { line, repeat: 1 }),
            }
        }
        Ok(runs)
    }

    /// What this component makes of a grey. Chroma has none, unless a channel is off.
    fn share_of_white(&self) -> f64 {
        self.signal.components([1.0; 3])[self.component]
    }

    fn recipe(&self, picture: usize, y: usize) -> Recipe {
        let Picture { bands, figures, .. } = &self.scene.pictures[picture];
        let band = bands
            .partition_point(|band| band.rows.end <= y)
            .min(bands.len() - 1);
        let line = match bands[band].fill {
            Fill::Zone(_) if self.share_of_white() != 0.0 => {
                return Recipe::Zone(picture, band);
            }
            Fill::Zone(_) => return Recipe::Drawn(None, Vec::new()),
            Fill::Black => None,
            Fill::Line(line) => Some(line),
        };
        let look = |(index, figure)| Some((picture, index, self.pen.look(figure, y)?));
        // Nothing over nothing is still nothing, which spares most rows of chroma.
        let line = line.filter(|&line| !self.pen.is_blank_line(line));
        let is_nothing =
            |&(_, index, _): &(_, usize, _)| line.is_none() && self.pen.is_blank(&figures[index]);
        Recipe::Drawn(
            line,
            figures
                .iter()
                .enumerate()
                .filter_map(look)
                .skip_while(is_nothing)
                .collect(),
        )
    }

    fn line(&self, recipes: &[Recipe; 2], weight: f64, builder: &mut TableBuilder) -> Result<u32> {
        if let Recipe::Zone(picture, band) = recipes[0]
            && let Fill::Zone(zone) = self.scene.pictures[picture].bands[band].fill
        {
            let share = self.share_of_white();
            return Ok(builder.line(Line::Zone(Zone {
                level: zone.level * share,
                peak: zone.peak * share,
                ..zone
            })));
        }
        let mut levels = self.draw(&recipes[0]);
        if weight < 1.0 {
            for (level, other) in levels.iter_mut().zip(self.draw(&recipes[1])) {
                *level = weight * *level + (1.0 - weight) * other;
            }
        }
        let quantizer = self.signal.quantizer(self.component);
        builder.row(&Vec::from_iter(
            levels.iter().map(|&level| quantizer.code(level)),
        ))
    }

    fn draw(&self, recipe: &Recipe) -> Vec<f64> {
        let mut row = match recipe {
            Recipe::Drawn(Some(line), _) => self.pen.line(*line).to_vec(),
            _ => vec![0.0; self.signal.size_of(self.component).0],
        };
        if let Recipe::Drawn(_, looks) = recipe {
            for &(picture, figure, look) in looks {
                self.pen.figure(
                    &self.scene.pictures[picture].figures[figure],
                    look,
                    &mut row,
                );
            }
        }
        row
    }
}
