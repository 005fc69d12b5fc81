//! What each picture row of a scene is made from, so that equal rows are drawn once.

use super::{
    draw::SceneSampler,
    scene::{Fill, ScenePicture},
    zone::Zone,
};

/// All that the samples of a picture row depend on.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum RowContent {
    /// A line of the scene, or black, under these sections of figures.
    Drawn {
        line: Option<usize>,
        sections: Vec<FigureSection>,
    },
    /// A band of a picture that holds a zone plate.
    Zone { picture: usize, band: usize },
}

impl RowContent {
    pub const BLACK: Self = Self::Drawn {
        line: None,
        sections: Vec::new(),
    };
}

/// One figure where a row cuts through it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct FigureSection {
    picture: usize,
    figure: usize,
    section: u64,
}

/// Tells apart and draws the rows of one component.
pub struct RowSampler<'a> {
    sampler: SceneSampler<'a>,
}

impl<'a> RowSampler<'a> {
    pub fn new(sampler: SceneSampler<'a>) -> Self {
        Self { sampler }
    }

    /// What this component makes of a grey. Chroma has none, unless a channel is off.
    fn share_of_white(&self) -> f64 {
        self.sampler.signal.components([1.0; 3])[self.sampler.component]
    }

    pub fn content(&self, picture: usize, y: usize) -> RowContent {
        let ScenePicture { bands, figures, .. } = &self.sampler.scene.pictures[picture];
        let band = bands
            .partition_point(|band| band.rows.end <= y)
            .min(bands.len() - 1);
        let line = match bands[band].fill {
            Fill::Zone(_) if self.share_of_white() != 0.0 => {
                return RowContent::Zone { picture, band };
            }
            Fill::Zone(_) => return RowContent::BLACK,
            Fill::Black => None,
            Fill::Line(line) => Some(line),
        };
        let line = line.filter(|&line| !self.sampler.is_blank_line(line));
        let mut sections = Vec::new();
        for (index, figure) in figures.iter().enumerate() {
            let Some(section) = self.sampler.section(figure, y) else {
                continue;
            };
            // A blank figure over a blank row changes nothing, which spares most rows of chroma.
            if line.is_none() && sections.is_empty() && self.sampler.is_blank(figure) {
                continue;
            }
            sections.push(FigureSection {
                picture,
                figure: index,
                section,
            });
        }
        RowContent::Drawn { line, sections }
    }

    /// The zone plate of `content`, as this component has it.
    pub fn zone(&self, content: &RowContent) -> Option<Zone> {
        let &RowContent::Zone { picture, band } = content else {
            return None;
        };
        let Fill::Zone(zone) = self.sampler.scene.pictures[picture].bands[band].fill else {
            return None;
        };
        let share = self.share_of_white();
        Some(Zone {
            level: zone.level * share,
            peak: zone.peak * share,
            ..zone
        })
    }

    /// Draws a row. Only a zone plate needs `y`, and it is drawn as in frame 0.
    pub fn draw(&self, content: &RowContent, y: usize) -> Vec<f64> {
        let width = self.sampler.signal.size_of(self.sampler.component).0;
        let mut row = match (content, self.zone(content)) {
            (
                RowContent::Drawn {
                    line: Some(line), ..
                },
                _,
            ) => self.sampler.line(*line).to_vec(),
            (_, Some(zone)) => (0..width)
                .map(|x| zone.level_at(x as f64 + self.sampler.offset_px, y as f64))
                .collect(),
            _ => vec![0.0; width],
        };
        if let RowContent::Drawn { sections, .. } = content {
            for cut in sections {
                let figure = &self.sampler.scene.pictures[cut.picture].figures[cut.figure];
                self.sampler.figure(figure, cut.section, &mut row);
            }
        }
        row
    }
}
