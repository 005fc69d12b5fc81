//! What each picture row of a scene is made from, so that equal rows are drawn once.

use super::{
    draw::Pen,
    scene::{Fill, Picture},
    zone::Zone,
};

/// All that the samples of a picture row depend on.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Recipe {
    /// A line or black, under these looks of figures: picture, figure, look.
    Drawn(Option<usize>, Vec<(usize, usize, u64)>),
    /// Picture and band.
    Zone(usize, usize),
}

/// The rows of one component.
pub struct Rows<'a> {
    pen: Pen<'a>,
}

impl<'a> Rows<'a> {
    pub fn new(pen: Pen<'a>) -> Self {
        Self { pen }
    }

    /// What this component makes of a grey. Chroma has none, unless a channel is off.
    fn share_of_white(&self) -> f64 {
        self.pen.signal.components([1.0; 3])[self.pen.component]
    }

    pub fn recipe(&self, picture: usize, y: usize) -> Recipe {
        let Picture { bands, figures, .. } = &self.pen.scene.pictures[picture];
        let band = bands
            .partition_point(|band| band.rows.end <= y)
            .min(bands.len() - 1);
        let line = match bands[band].fill {
            Fill::Zone(_) if self.share_of_white() != 0.0 => return Recipe::Zone(picture, band),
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

    /// The zone plate of `recipe`, as this component has it.
    pub fn zone(&self, recipe: &Recipe) -> Option<Zone> {
        let &Recipe::Zone(picture, band) = recipe else {
            return None;
        };
        let Fill::Zone(zone) = self.pen.scene.pictures[picture].bands[band].fill else {
            return None;
        };
        let share = self.share_of_white();
        Some(Zone {
            level: zone.level * share,
            peak: zone.peak * share,
            ..zone
        })
    }

    /// Only a zone plate needs `y`, and it is drawn as in frame 0.
    pub fn draw(&self, recipe: &Recipe, y: usize) -> Vec<f64> {
        let width = self.pen.signal.size_of(self.pen.component).0;
        let mut row = match (recipe, self.zone(recipe)) {
            (Recipe::Drawn(Some(line), _), _) => self.pen.line(*line).to_vec(),
            (_, Some(zone)) => (0..width)
                .map(|x| zone.level_at(x as f64 + self.pen.offset_px, y as f64))
                .collect(),
            _ => vec![0.0; width],
        };
        if let Recipe::Drawn(_, looks) = recipe {
            for &(picture, figure, look) in looks {
                self.pen.figure(
                    &self.pen.scene.pictures[picture].figures[figure],
                    look,
                    &mut row,
                );
            }
        }
        row
    }
}
