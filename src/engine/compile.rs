//! Draws each distinct row of a scene once, rounds it, and adds it to the tables.

use std::sync::Arc;

use foldhash::HashMap;

use super::{
    draw::SceneSampler,
    layout, load,
    place::Places,
    program::{FrameEntry, Line, Program, Run, Tables},
    rows::{RowContent, RowSampler},
    scene::Scene,
    settings::Settings,
    tables::TableBuilder,
};
use crate::{
    pattern::{Pattern, PatternBody},
    support::error::Result,
    video::{color::Quantizer, levels::round_row, signal::Signal},
};

impl Program {
    /// Compiles `pattern`. A saved Program is checked and loaded, and refuses any signal but its own.
    pub fn compile(pattern: &Pattern, settings: &Settings) -> Result<Self> {
        let signal = settings.signal_for(pattern)?;
        let arguments = pattern.arguments(&settings.parameters)?;
        let compiled = match pattern.body() {
            PatternBody::Program(saved) => load::tables(saved, signal).and_then(|tables| {
                Ok((
                    tables,
                    Places::read(&saved.overlays, |share, _| Ok(share.value))?,
                ))
            }),
            PatternBody::Document(document) => layout::lay_out(document, &arguments, signal)
                .and_then(
                    |scene| match tabulate(&scene, signal, settings.uses_every_code) {
                        Ok(tables) => Ok((tables, scene.places)),
                        Err(error) => Err(document.version.0.fault(error)),
                    },
                ),
        };
        let (tables, places) = compiled.map_err(|fault| pattern.source().locate(fault))?;
        Ok(Self {
            signal,
            tables: Arc::new(tables),
            places,
        })
    }
}

/// Fills segment memory and the tables from every picture of the scene.
fn tabulate(scene: &Scene, signal: Signal, uses_every_code: bool) -> Result<Tables> {
    let mut builder = TableBuilder::default();
    let mut compilers = [0, 1, 2]
        .map(|component| ComponentCompiler::new(scene, signal, component, uses_every_code));
    for index in 0..scene.pictures.len() {
        let [first, second, third] = compilers
            .each_mut()
            .map(|compiler| compiler.runs(index, &mut builder));
        let frame = FrameEntry {
            repeat: scene.pictures[index].repeat,
            components: [first?, second?, third?],
        };
        builder.tables.frames.push(frame);
    }
    Ok(builder.tables)
}

/// Turns the rows of one component into lines and runs.
struct ComponentCompiler<'a> {
    signal: Signal,
    component: usize,
    quantizer: Quantizer,
    rows: RowSampler<'a>,
    /// The line for each pair of rows and weight, as `Signal::rows_of` gives them.
    known: HashMap<([RowContent; 2], u64), u32>,
}

impl<'a> ComponentCompiler<'a> {
    fn new(scene: &'a Scene, signal: Signal, component: usize, uses_every_code: bool) -> Self {
        let quantizer = signal.quantizer(component);
        Self {
            quantizer: if uses_every_code {
                quantizer.with_every_code()
            } else {
                quantizer
            },
            signal,
            component,
            rows: RowSampler::new(SceneSampler::new(scene, signal, component)),
            known: HashMap::default(),
        }
    }

    fn runs(&mut self, picture: usize, builder: &mut TableBuilder) -> Result<Vec<Run>> {
        let mut runs = Vec::new();
        for row in 0..self.signal.size_of(self.component).1 {
            let (rows, weight) = self.signal.rows_of(self.component, row);
            let first = self.rows.content(picture, rows[0]);
            let second = if rows[1] == rows[0] {
                first.clone()
            } else {
                self.rows.content(picture, rows[1])
            };
            let weight = if first == second { 1.0 } else { weight };
            let key = ([first, second], weight.to_bits());
            let line = match self.known.get(&key) {
                Some(&line) => line,
                None => {
                    let line = self.line(&key.0, rows, weight, builder)?;
                    self.known.insert(key, line);
                    line
                }
            };
            Run::push(&mut runs, line);
        }
        Ok(runs)
    }

    /// Draws one row, or mixes two for 4:2:0 chroma with `weight` on the first, and gives the
    /// number of its line.
    fn line(
        &self,
        contents: &[RowContent; 2],
        rows: [usize; 2],
        weight: f64,
        builder: &mut TableBuilder,
    ) -> Result<u32> {
        if let Some(zone) = self.rows.zone(&contents[0]) {
            return Ok(builder.line(Line::Zone(zone)));
        }
        let mut levels = self.rows.draw(&contents[0], rows[0]);
        if weight < 1.0 {
            // A zone plate is computed as it plays, and has no part in the row above it.
            let other = if matches!(contents[1], RowContent::Zone { .. }) {
                &RowContent::BLACK
            } else {
                &contents[1]
            };
            for (level, other) in levels.iter_mut().zip(self.rows.draw(other, rows[1])) {
                *level = weight * *level + (1.0 - weight) * other;
            }
        }
        let mut codes = vec![0; levels.len()];
        round_row(&levels, self.quantizer, &mut codes);
        builder.row(&codes)
    }
}
