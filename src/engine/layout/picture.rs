//! Pictures: bands from the top down, and figures over them.

use std::ops::Range;

use super::{Layout, flow::Flow};
use crate::{
    engine::{
        font::{MAX_CHARACTERS, Mask},
        scene::{Band, Figure, Fill, Picture, Shape, pixels_in},
        zone::Zone,
    },
    pattern::{
        expression::Expr,
        schema::Element,
        syntax::{Found, Spot},
    },
};

impl<'a> Layout<'a> {
    pub(super) fn picture(&mut self, elements: &'a [Element], repeat: u32) -> Found<Picture> {
        let mut flow = Flow::new(self.height_px());
        let mut figures = Vec::new();
        self.walk(elements, &mut |layout, element| match element {
            Element::Rows(line, height) => {
                let spot = height.as_ref().map_or(line.spot, |height| height.spot);
                let size = layout.size(height, layout.height_px())?;
                flow.push(size, spot, || {
                    layout.line(line, 0.0..layout.width_px()).map(Fill::Line)
                })
            }
            Element::Zone {
                level,
                amplitude,
                frequency,
                speed,
                height,
            } => {
                let spot = height.as_ref().unwrap_or(level).spot;
                let size = layout.size(height, layout.height_px())?;
                flow.push(size, spot, || {
                    layout
                        .zone(level, amplitude, frequency, speed)
                        .map(Fill::Zone)
                })
            }
            _ => layout.figure(element).map(|figure| figures.extend(figure)),
        })?;

        let format = self.scope.signal.format;
        let excess = || format!("the picture is taller than the raster of {format}");
        let mut bands = Vec::new();
        for (span, mut fill) in flow.finish(0.0, Fill::Black, excess)? {
            let rows = pixels_in(&span);
            if let Fill::Zone(zone) = &mut fill {
                zone.fit(format, &rows);
                let overlaps =
                    |over: Range<usize>| over.start.max(rows.start) < over.end.min(rows.end);
                if let Some((spot, _)) = figures
                    .iter()
                    .find(|(_, figure)| overlaps(pixels_in(&figure.down)))
                {
                    return Err(spot.invalid("a figure cannot share rows with a zone plate, which is computed as it plays"));
                }
                self.scope
                    .spend(figures.len() as u64, self.document.version.0)?;
            }
            if !rows.is_empty() {
                bands.push(Band { rows, fill });
            }
        }
        Ok(Picture {
            repeat,
            beeps: false,
            bands,
            figures: figures.into_iter().map(|(_, figure)| figure).collect(),
        })
    }

    fn zone(
        &self,
        level: &Expr,
        amplitude: &Expr,
        frequency: &Expr,
        speed: &Option<Expr>,
    ) -> Found<Zone> {
        let grey = |level: &Expr| match self.scope.color(level)? {
            [r, g, b] if r == g && g == b => Ok(g),
            _ => Err(level
                .spot
                .invalid("a zone plate is grey; this must be a level, not a colour")),
        };
        let cycles_per_px = self.scope.frequency(frequency)?;
        if !(0.0..=0.5 + 1e-12).contains(&cycles_per_px) {
            return Err(frequency
                .spot
                .out_of_range("this would alias: a zone plate reaches from 0 to \"clock / 2\""));
        }
        let mut speed_hz = 0.0;
        if let Some(speed) = speed {
            speed_hz = self.scope.frequency(speed)? * self.scope.signal.format.sample_clock_hz();
            if speed_hz.abs() > Zone::MAX_SPEED_HZ {
                return Err(speed.spot.out_of_range(format!(
                    "a zone plate moves at up to {} Hz",
                    Zone::MAX_SPEED_HZ
                )));
            }
        }
        Ok(Zone::new(
            grey(level)?,
            grey(amplitude)? / 2.0,
            cycles_per_px,
            speed_hz,
        ))
    }

    fn figure(&mut self, element: &'a Element) -> Found<Option<(Spot, Figure)>> {
        let (whole_width, whole_height) = (self.width_px(), self.height_px());
        let format = self.scope.signal.format;
        let across_per_row = 1.0 / format.pixel_aspect().to_f64();
        let scope = &self.scope;
        let from = |start: &Expr, length: &Expr, whole| {
            let start = scope.position(start, whole)?;
            Ok(start..start + scope.length(length, whole)?)
        };
        let around = |middle: &Expr, half: f64, whole| {
            scope.position(middle, whole).map(|at| at - half..at + half)
        };
        let stroke_rows = |stroke: &Option<Expr>| {
            stroke
                .as_ref()
                .map(|stroke| scope.length(stroke, whole_height))
                .transpose()
        };

        let (x, across, down, shape) = match element {
            Element::Box {
                x,
                y,
                width,
                height,
                color,
                stroke,
            } => {
                let stroke_px = stroke_rows(stroke)?.map(|rows| (rows * across_per_row, rows));
                let shape = Shape::Box {
                    color: self.levels(color)?,
                    stroke_px,
                };
                (
                    x,
                    from(x, width, whole_width)?,
                    from(y, height, whole_height)?,
                    shape,
                )
            }
            Element::Inset {
                x,
                y,
                width,
                height,
                line,
            } => {
                let (across, down): (Range<f64>, _) =
                    (from(x, width, whole_width)?, from(y, height, whole_height)?);
                (
                    x,
                    across.clone(),
                    down,
                    Shape::Inset {
                        line: self.line(line, across)?,
                    },
                )
            }
            Element::Circle {
                x,
                y,
                radius,
                color,
                stroke,
            } => {
                let radius = scope.length(radius, whole_height)?;
                let shape = Shape::Circle {
                    color: self.levels(color)?,
                    stroke_rows: stroke_rows(stroke)?,
                };
                (
                    x,
                    around(x, radius * across_per_row, whole_width)?,
                    around(y, radius, whole_height)?,
                    shape,
                )
            }
            Element::Text {
                x,
                y,
                height,
                color,
                text,
            } => {
                let (mut words, mark) = (text.text.clone(), "{format}");
                let lower = words.to_ascii_lowercase();
                for (at, _) in lower.rmatch_indices(mark).take(MAX_CHARACTERS) {
                    words.replace_range(at..at + mark.len(), &format.to_string());
                }
                let mask =
                    Mask::of_text(&words, usize::MAX).map_err(|error| text.spot.fault(error))?;
                scope.spend((mask.width() * mask.height()) as u64, text.spot)?;
                let rows = scope.length(height, whole_height)?;
                let width = rows * across_per_row * mask.width() as f64 / mask.height() as f64;
                let shape = Shape::Text {
                    color: self.levels(color)?,
                    mask,
                };
                (
                    x,
                    around(x, width / 2.0, whole_width)?,
                    around(y, rows / 2.0, whole_height)?,
                    shape,
                )
            }
            _ => return Ok(None),
        };
        let visible = !across.is_empty() && !down.is_empty();
        Ok(visible.then_some((
            x.spot,
            Figure {
                across,
                down,
                shape,
            },
        )))
    }
}
