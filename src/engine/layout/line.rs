//! Lines and their segments.

use std::ops::Range;

use super::{
    builder::{LineKey, SceneBuilder},
    flow::Flow,
};
use crate::{
    engine::scene::{ALIAS_LIMIT, ComponentLevels, Piece, SceneLine, Tone, Wave},
    pattern::{
        expression::Expr,
        schema::{Envelope, Part, Segment},
        syntax::{FileResult, Name},
    },
    support::number::show,
    video::signal::Signal,
};

/// Less chroma than this is what binary rounding leaves of a grey.
const LEAST_CHROMA: f64 = 1e-12;

impl<'a> SceneBuilder<'a> {
    /// Lays the line called `name` across `span`, and gives its number in the scene.
    pub(super) fn line(&mut self, name: &Name, span: Range<f64>) -> FileResult<usize> {
        let (index, parts) = self.document.lines.find("line", name)?;
        let span_bits = [span.start.to_bits(), span.end.to_bits()];
        let key = LineKey {
            index,
            span_bits,
            counters: self.scope.counters.clone(),
        };
        if let Some(&known) = self.known_lines.get(&key) {
            return Ok(known);
        }
        let mut layers = Vec::new();
        self.layer(name, parts, &span, self.rise_px, &mut layers)?;
        self.lines.push(SceneLine { layers });
        self.known_lines.insert(key, self.lines.len() - 1);
        Ok(self.lines.len() - 1)
    }

    /// Adds the layer that `parts` make to `layers`, and one more for each `Add` among them.
    fn layer(
        &mut self,
        name: &Name,
        parts: &'a [Part],
        span: &Range<f64>,
        rise_px: f64,
        layers: &mut Vec<Vec<Piece>>,
    ) -> FileResult<()> {
        let whole_px = span.end - span.start;
        let mut flow = Flow::new(whole_px);
        self.walk(parts, &mut |builder, part| match part {
            Part::Flat(color, width) => {
                let spot = width.as_ref().unwrap_or(color).spot;
                flow.push(builder.size(width, whole_px)?, spot, || {
                    builder.levels(color).map(Wave::Level)
                })
            }
            Part::Play(segment, width) => {
                let spot = width.as_ref().map_or(segment.spot, |width| width.spot);
                let (_, segment) = builder.document.segments.find("segment", segment)?;
                let size = match (segment, width) {
                    (Segment::Samples(samples), None) => Some(samples.len() as f64),
                    (Segment::Pixels(pixels), None) => Some(pixels.len() as f64),
                    _ => builder.size(width, whole_px)?,
                };
                flow.push(size, spot, || builder.wave(segment))
            }
            Part::Add(parts, rise) => {
                builder.layer(name, parts, span, builder.rise(rise, rise_px)?, layers)
            }
            Part::Repeat(..) | Part::For(..) | Part::If(..) => Ok(()),
        })?;
        let room = match self.scope.signal.format {
            format if whole_px == self.width_px() => format!("the raster of {format}"),
            _ => "its inset".to_owned(),
        };
        let excess = || format!("the line {:?} is longer than {room}", name.text);
        let spans = flow.finish(span.start, Wave::Level([0.0; 3]), excess)?;
        layers.push(
            spans
                .into_iter()
                .map(|(span, wave)| Piece {
                    span,
                    wave,
                    rise_px,
                })
                .collect(),
        );
        Ok(())
    }

    /// The level that a pulse or a tone stands on, which is black unless it is given.
    fn pedestal(&self, level: &Option<Expr>) -> FileResult<ComponentLevels> {
        match level {
            Some(level) => self.levels(level),
            None => Ok([0.0; 3]),
        }
    }

    fn tone(
        &self,
        level: &Option<Expr>,
        amplitude: &Expr,
        [from, to]: [&Expr; 2],
        rise: &Option<Expr>,
    ) -> FileResult<Tone> {
        // Chroma that comes only of a channel being off is no fault of the pattern's.
        let all_on = Signal {
            channels: [true; 3],
            ..self.scope.signal
        };
        let written = all_on.components(self.scope.color(amplitude)?);
        Ok(Tone {
            from: self.tone_frequency(from, written)?,
            to: self.tone_frequency(to, written)?,
            amplitude: self.levels(amplitude)?,
            level: self.pedestal(level)?,
            rise_px: self.rise(rise, self.rise_px)?,
            phase: 0.0,
            envelope: Envelope::Flat,
        })
    }

    fn wave(&self, segment: &Segment) -> FileResult<Wave> {
        Ok(match segment {
            Segment::Level(color) => Wave::Level(self.levels(color)?),
            Segment::Edge { from, to, rise } => Wave::Edge {
                from: self.levels(from)?,
                to: self.levels(to)?,
                rise_px: self.duration(rise)?,
            },
            Segment::Ramp { from, to } => Wave::Ramp {
                from: self.levels(from)?,
                to: self.levels(to)?,
            },
            Segment::Pulse {
                level,
                peak,
                half_width,
                matched,
            } => Wave::Pulse {
                level: self.pedestal(level)?,
                peak: self.levels(peak)?,
                half_width_px: self.duration(half_width)?,
                is_matched: *matched,
            },
            Segment::Burst {
                level,
                amplitude,
                frequency,
                rise,
                phase,
            } => Wave::Tone(Tone {
                phase: phase
                    .as_ref()
                    .map_or(Ok(0.0), |phase| self.scope.number(phase))?
                    .fract(),
                ..self.tone(level, amplitude, [frequency; 2], rise)?
            }),
            Segment::Sweep {
                level,
                amplitude,
                from,
                to,
                rise,
                envelope,
            } => Wave::Tone(Tone {
                envelope: *envelope,
                ..self.tone(level, amplitude, [from, to], rise)?
            }),
            Segment::Samples(samples) if samples.is_empty() => Wave::Level([0.0; 3]),
            Segment::Samples(samples) => Wave::Samples(
                samples
                    .iter()
                    .map(|sample| self.levels(sample))
                    .collect::<FileResult<_>>()?,
            ),
            Segment::Pixels(pixels) if pixels.len() == 0 => Wave::Level([0.0; 3]),
            Segment::Pixels(pixels) => Wave::Pixels(pixels.clone()),
        })
    }

    /// A frequency that every component with some of `amplitude` can carry.
    fn tone_frequency(&self, frequency: &Expr, amplitude: ComponentLevels) -> FileResult<f64> {
        let signal = &self.scope.signal;
        let cycles_per_px = self.scope.frequency(frequency)?;
        let has_chroma = amplitude[1..]
            .iter()
            .any(|level| level.abs() > LEAST_CHROMA);
        let spacing = if has_chroma {
            signal.pixel.sampling.spacing(1).0 as f64
        } else {
            1.0
        };
        let mhz = |cycles_per_px: f64| show(cycles_per_px * signal.format.sample_clock_hz() / 1e6);
        if cycles_per_px < 0.0 {
            return Err(frequency
                .spot
                .out_of_range("a frequency cannot be negative"));
        }
        if cycles_per_px * spacing > ALIAS_LIMIT {
            let rate = if spacing > 1.0 {
                "chroma sample rate"
            } else {
                "sample rate"
            };
            return Err(frequency.spot.out_of_range(format!(
                "{} MHz would alias: it is not below {} MHz, half the {} MHz {rate} of {}",
                mhz(cycles_per_px),
                mhz(0.5 / spacing),
                mhz(1.0 / spacing),
                signal.format,
            )));
        }
        Ok(cycles_per_px)
    }
}
