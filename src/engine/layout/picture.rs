//! Pictures: bands from the top down, and figures over them.

use std::ops::Range;

use super::{builder::SceneBuilder, flow::Flow};
use crate::{
    engine::{
        scene::{Figure, Fill, RowBand, ScenePicture, pixels_in},
        zone::Zone,
    },
    pattern::{
        expression::Expr,
        schema::Element,
        syntax::{FileResult, Spot},
    },
};

/// A zone plate may reach half the clock, with room for binary rounding.
const HIGHEST_ZONE_FREQUENCY: f64 = 0.5 + 1e-12;

impl<'a> SceneBuilder<'a> {
    pub(super) fn picture(
        &mut self,
        elements: &'a [Element],
        repeat: u32,
    ) -> FileResult<ScenePicture> {
        let mut flow = Flow::new(self.height_px());
        let mut figures = Vec::new();
        self.walk(elements, &mut |builder, element| match element {
            Element::Rows(line, height) => {
                let spot = height.as_ref().map_or(line.spot, |height| height.spot);
                let size = builder.size(height, builder.height_px())?;
                flow.push(size, spot, || {
                    builder.line(line, 0.0..builder.width_px()).map(Fill::Line)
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
                let size = builder.size(height, builder.height_px())?;
                flow.push(size, spot, || {
                    builder
                        .zone(level, amplitude, frequency, speed)
                        .map(Fill::Zone)
                })
            }
            _ => {
                figures.extend(builder.figure(element)?);
                Ok(())
            }
        })?;

        Ok(ScenePicture {
            repeat,
            beeps: false,
            bands: self.bands(flow, &figures)?,
            figures: figures.into_iter().map(|(_, figure)| figure).collect(),
        })
    }

    /// Gives each band its rows, and fits each zone plate to those.
    fn bands(&self, flow: Flow<Fill>, figures: &[(Spot, Figure)]) -> FileResult<Vec<RowBand>> {
        let format = self.scope.signal.format;
        let excess = || format!("the picture is taller than the raster of {format}");
        let mut bands = Vec::new();
        for (span, mut fill) in flow.finish(0.0, Fill::Black, excess)? {
            let rows = pixels_in(&span);
            if let Fill::Zone(zone) = &mut fill {
                zone.fit(format, &rows);
                self.check_uncovered(&rows, figures)?;
            }
            if !rows.is_empty() {
                bands.push(RowBand { rows, fill });
            }
        }
        Ok(bands)
    }

    /// Refuses a figure over the `rows` of a zone plate.
    fn check_uncovered(&self, rows: &Range<usize>, figures: &[(Spot, Figure)]) -> FileResult<()> {
        for (spot, figure) in figures {
            let over = pixels_in(&figure.down);
            if over.start.max(rows.start) < over.end.min(rows.end) {
                return Err(spot.invalid(
                    "a figure cannot share rows with a zone plate, which is computed as it plays",
                ));
            }
        }
        self.scope
            .spend(figures.len() as u64, self.document.version.0)
    }

    fn zone(
        &self,
        level: &Expr,
        amplitude: &Expr,
        frequency: &Expr,
        speed: &Option<Expr>,
    ) -> FileResult<Zone> {
        let grey = |level: &Expr| match self.scope.color(level)? {
            [r, g, b] if r == g && g == b => Ok(g),
            _ => Err(level
                .spot
                .invalid("a zone plate is grey; this must be a level, not a colour")),
        };
        let cycles_per_px = self.scope.frequency(frequency)?;
        if !(0.0..=HIGHEST_ZONE_FREQUENCY).contains(&cycles_per_px) {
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
}
