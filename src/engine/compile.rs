//! Draws each distinct row of a scene once, rounds it, and files it in the tables.

use std::sync::Arc;

use foldhash::HashMap;

use super::{
    draw::Pen,
    layout,
    program::{Frame, Line, Program, Run, Tables},
    rows::{Recipe, Rows},
    scene::Scene,
    settings::Settings,
    store,
    tables::TableBuilder,
};
use crate::{
    pattern::{Body, Pattern},
    support::error::Result,
    video::{resample::round_row, signal::Signal},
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

struct ComponentCompiler<'a> {
    signal: Signal,
    component: usize,
    rows: Rows<'a>,
    /// The line for each pair of rows and weight, as `Signal::rows_of` gives them.
    known: HashMap<([Recipe; 2], u64), u32>,
}

impl<'a> ComponentCompiler<'a> {
    fn new(scene: &'a Scene, signal: Signal, component: usize) -> Self {
        Self {
            signal,
            component,
            rows: Rows::new(Pen::new(scene, signal, component)),
            known: HashMap::default(),
        }
    }

    fn runs(&mut self, picture: usize, builder: &mut TableBuilder) -> Result<Vec<Run>> {
        let mut runs = Vec::new();
        for row in 0..self.signal.size_of(self.component).1 {
            let (rows, weight) = self.signal.rows_of(self.component, row);
            let first = self.rows.recipe(picture, rows[0]);
            let second = if rows[1] == rows[0] {
                first.clone()
            } else {
                self.rows.recipe(picture, rows[1])
            };
            let weight = if first == second { 1.0 } else { weight };
            let key = ([first, second], weight.to_bits());
            let line = match self.known.get(&key) {
                Some(&line) => line,
                None => {
                    let line = self.line(&key.0, rows, weight, builder)?;
                    *self.known.entry(key).or_insert(line)
                }
            };
            Run::push(&mut runs, line);
        }
        Ok(runs)
    }

    fn line(
        &self,
        recipes: &[Recipe; 2],
        rows: [usize; 2],
        weight: f64,
        builder: &mut TableBuilder,
    ) -> Result<u32> {
        if let Some(zone) = self.rows.zone(&recipes[0]) {
            return Ok(builder.line(Line::Zone(zone)));
        }
        let mut levels = self.rows.draw(&recipes[0], rows[0]);
        if weight < 1.0 {
            // A zone plate is computed as it plays, and has no part in the row above it.
            let other = if matches!(recipes[1], Recipe::Zone(..)) {
                &Recipe::Drawn(None, Vec::new())
            } else {
                &recipes[1]
            };
            for (level, other) in levels.iter_mut().zip(self.rows.draw(other, rows[1])) {
                *level = weight * *level + (1.0 - weight) * other;
            }
        }
        let mut codes = vec![0; levels.len()];
        round_row(&levels, self.signal.quantizer(self.component), &mut codes);
        builder.row(&codes)
    }
}
