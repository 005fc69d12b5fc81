//! Boxes, insets, circles and text.

use std::ops::Range;

use super::builder::SceneBuilder;
use crate::{
    engine::{
        font::{MAX_CHARACTERS, Mask},
        scene::{Figure, FigureShape},
        typeface::{self, Typesetter},
    },
    pattern::{
        expression::Expr,
        schema::{Element, Font},
        syntax::{FileResult, Name, Spot},
    },
    support::number,
};

/// In a text, this stands for the name of the format.
const FORMAT_MARK: &str = "{format}";
/// And this for its `value`, if it has one.
const VALUE_MARK: &str = "{value}";

impl<'a> SceneBuilder<'a> {
    /// Lays out `element` if it is a figure with any size, and gives its place in the file too.
    pub(super) fn figure(&mut self, element: &'a Element) -> FileResult<Option<(Spot, Figure)>> {
        let (spot, figure) = match element {
            Element::Box {
                x,
                y,
                width,
                height,
                color,
                stroke,
            } => {
                let shape = self.box_shape(color, stroke)?;
                let (across, down) = self.rectangle([x, y], [width, height])?;
                (
                    x.spot,
                    Figure {
                        across,
                        down,
                        shape,
                    },
                )
            }
            Element::Inset {
                x,
                y,
                width,
                height,
                line,
            } => (x.spot, self.inset([x, y], [width, height], line)?),
            Element::Circle {
                x,
                y,
                radius,
                color,
                stroke,
            } => (x.spot, self.circle([x, y], radius, color, stroke)?),
            Element::Text {
                x,
                y,
                height,
                color,
                text,
                value,
                font,
            } => {
                let words = self.words(text, value)?;
                let figure = match font {
                    Font::Block => self.text([x, y], height, color, &words),
                    Font::Smooth => self.smooth_text([x, y], height, color, &words),
                };
                (x.spot, figure?)
            }
            _ => return Ok(None),
        };
        let is_visible = !figure.across.is_empty() && !figure.down.is_empty();
        Ok(is_visible.then_some((spot, figure)))
    }

    fn box_shape(&self, color: &Expr, stroke: &Option<Expr>) -> FileResult<FigureShape> {
        let stroke_rows = self.stroke_rows(stroke)?;
        Ok(FigureShape::Box {
            color: self.levels(color)?,
            stroke_px: stroke_rows.map(|rows| (rows * self.pixels_per_row(), rows)),
        })
    }

    fn inset(&mut self, corner: [&Expr; 2], size: [&Expr; 2], line: &Name) -> FileResult<Figure> {
        let (across, down) = self.rectangle(corner, size)?;
        let line = self.line(line, across.clone())?;
        Ok(Figure {
            across,
            down,
            shape: FigureShape::Inset { line },
        })
    }

    fn circle(
        &self,
        center: [&Expr; 2],
        radius: &Expr,
        color: &Expr,
        stroke: &Option<Expr>,
    ) -> FileResult<Figure> {
        let radius = self.scope.length(radius, self.height_px())?;
        let shape = FigureShape::Circle {
            color: self.levels(color)?,
            stroke_rows: self.stroke_rows(stroke)?,
        };
        self.centered(center, radius * self.pixels_per_row(), radius, shape)
    }

    fn text(
        &self,
        center: [&Expr; 2],
        height: &Expr,
        color: &Expr,
        text: &Name,
    ) -> FileResult<Figure> {
        let mask = Mask::of_text(&text.text, usize::MAX).map_err(|error| text.spot.fault(error))?;
        self.scope
            .spend((mask.width() * mask.height()) as u64, text.spot)?;
        let rows = self.scope.length(height, self.height_px())?;
        let width = rows * self.pixels_per_row() * mask.width() as f64 / mask.height() as f64;
        let shape = FigureShape::Text {
            color: self.levels(color)?,
            mask,
        };
        self.centered(center, width / 2.0, rows / 2.0, shape)
    }

    fn smooth_text(
        &self,
        center: [&Expr; 2],
        height: &Expr,
        color: &Expr,
        text: &Name,
    ) -> FileResult<Figure> {
        let words = typeface::checked(&text.text).map_err(|error| text.spot.fault(error))?;
        let lines = Vec::from_iter(words.split('\n'));
        let rows = self.scope.length(height, self.height_px())?;
        let mut setter = Typesetter::new(
            rows / lines.len() as f64,
            self.scope.signal.format,
            self.rise_px,
        );
        let [width, rows] = setter
            .size_of(&lines)
            .map(|side| (side + 2.0 * setter.reach_px()).ceil());
        self.scope
            .spend((width * rows).min(u32::MAX.into()) as u64, text.spot)?;
        let shape = FigureShape::SmoothText {
            color: self.levels(color)?,
            ink: setter.draw(&lines, [width as usize, rows as usize]),
        };
        let Figure {
            across,
            down,
            shape,
        } = self.centered(center, width / 2.0, rows / 2.0, shape)?;
        Ok(Figure {
            across: across.start.round()..across.start.round() + width,
            down: down.start.round()..down.start.round() + rows,
            shape,
        })
    }

    /// Gives a text with its marks filled in.
    fn words(&self, text: &Name, value: &Option<Expr>) -> FileResult<Name> {
        let mut words = filled_in(
            &text.text,
            FORMAT_MARK,
            &self.scope.signal.format.to_string(),
        );
        if let Some(value) = value {
            words = filled_in(&words, VALUE_MARK, &number::show(self.scope.number(value)?));
        }
        Ok(Name {
            text: words,
            ..text.clone()
        })
    }

    /// The spans across and down of a rectangle, from its top left corner and its size.
    fn rectangle(
        &self,
        [x, y]: [&Expr; 2],
        [width, height]: [&Expr; 2],
    ) -> FileResult<(Range<f64>, Range<f64>)> {
        let left = self.scope.position(x, self.width_px())?;
        let width = self.scope.length(width, self.width_px())?;
        let top = self.scope.position(y, self.height_px())?;
        let height = self.scope.length(height, self.height_px())?;
        Ok((left..left + width, top..top + height))
    }

    fn centered(
        &self,
        [x, y]: [&Expr; 2],
        half_width: f64,
        half_height: f64,
        shape: FigureShape,
    ) -> FileResult<Figure> {
        let x = self.scope.position(x, self.width_px())?;
        let y = self.scope.position(y, self.height_px())?;
        Ok(Figure {
            across: x - half_width..x + half_width,
            down: y - half_height..y + half_height,
            shape,
        })
    }

    fn stroke_rows(&self, stroke: &Option<Expr>) -> FileResult<Option<f64>> {
        match stroke {
            Some(stroke) => Ok(Some(self.scope.length(stroke, self.height_px())?)),
            None => Ok(None),
        }
    }

    /// The pixels across that are as long on the screen as one row is high.
    fn pixels_per_row(&self) -> f64 {
        1.0 / self.scope.signal.format.pixel_aspect().to_f64()
    }
}

fn filled_in(text: &str, mark: &str, filling: &str) -> String {
    let mut words = text.to_owned();
    // A text with more marks than this is too long anyway.
    for (at, _) in text
        .to_ascii_lowercase()
        .rmatch_indices(mark)
        .take(MAX_CHARACTERS)
    {
        words.replace_range(at..at + mark.len(), filling);
    }
    words
}
