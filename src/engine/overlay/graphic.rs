//! An overlay with soft edges, which is blended over the pattern's codes.

use std::ops::Range;

use crate::video::{levels::subsampled, plane::LevelPlane, signal::Signal};

pub struct Graphic {
    /// The top left corner is on an even pixel, and on a row that is a multiple of four.
    pub corner: [usize; 2],
    /// How much of each pixel of the pattern is hidden.
    pub cover: LevelPlane,
    /// What takes its place, at every pixel: a plane for each component, or one for all three.
    pub levels: Vec<LevelPlane>,
    /// Each component's plane is multiplied by this.
    pub gains: [f64; 3],
}

impl Graphic {
    pub fn rows(&self) -> Range<usize> {
        self.corner[1]..self.corner[1] + self.cover.height()
    }

    /// Blends its row number `own_row` into the codes of a component.
    pub fn paint(&self, signal: &Signal, component: usize, own_row: usize, codes: &mut [u16]) {
        let [left, top] = self.corner;
        let quantizer = signal.quantizer(component);
        let (spacing, _) = signal.spacing(component);
        let (rows, weight) = signal.rows_of(component, signal.row_of(component, top + own_row));
        // Chroma of 4:2:0 stands for two rows.
        let samples_of = |plane: &LevelPlane| {
            let [first, second] =
                rows.map(|y| plane.row((y.saturating_sub(top)).min(plane.height() - 1)));
            let mixed = |(a, b): (&f32, &f32)| a + (1.0 - weight as f32) * (b - a);
            subsampled(first.iter().zip(second).map(mixed).collect(), spacing)
        };
        let covers = samples_of(&self.cover);
        let levels = samples_of(&self.levels[component.min(self.levels.len() - 1)]);
        let under = codes.iter_mut().skip(left / spacing);
        for ((code, cover), level) in under
            .zip(covers)
            .zip(levels)
            .filter(|((_, cover), _)| *cover > 0.0)
        {
            let showing = quantizer.level((*code).into()) * (1.0 - f64::from(cover));
            *code = quantizer.code(showing + f64::from(level) * self.gains[component]);
        }
    }
}
