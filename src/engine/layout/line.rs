//! Lines and their segments.

use std::ops::Range;

use super::{Layout, LineKey, flow::Flow};
use crate::{
    engine::scene::{Levels, Line, Piece, Wave},
    pattern::{
        expression::Expr,
        schema::{Envelope, Part, Segment},
        syntax::{Found, Name},
    },
    support::number::show,
    video::signal::Signal,
};

impl<'a> Layout<'a> {
    /// Lays the line called `name` across `span`, and gives its number in the scene.
    pub(super) fn line(&mut self, name: &Name, span: Range<f64>) -> Found<usize> {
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
        self.layer(name, parts, &span, &mut layers)?;
        self.lines.push(Line { layers });
        self.known_lines.insert(key, self.lines.len() - 1);
        Ok(self.lines.len() - 1)
    }

    fn layer(
        &mut self,
        name: &Name,
        parts: &'a [Part],
        span: &Range<f64>,
        layers: &mut Vec<Vec<Piece>>,
    ) -> Found<()> {
        let whole_px = span.end - span.start;
        let mut flow = Flow::new(whole_px);
        self.walk(parts, &mut |layout, part| match part {
            Part::Flat(color, width) => {
                let spot = width.as_ref().unwrap_or(color).spot;
                flow.push(layout.size(width, whole_px)?, spot, || {
                    layout.levels(color).map(Wave::Level)
                })
            }
            Part::Play(segment, width) => {
                let spot = width.as_ref().map_or(segment.spot, |width| width.spot);
                let (_, segment) = layout.document.segments.find("segment", segment)?;
                let size = match (segment, width) {
                    (Segment::Samples(samples), None) => Some(samples.len() as f64),
                    (Segment::Pixels(pixels), None) => Some(pixels.len() as f64),
                    _ => layout.size(width, whole_px)?,
                };
                flow.push(size, spot, || layout.wave(segment))
            }
            Part::Add(parts) => layout.layer(name, parts, span, layers),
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
                .map(|(span, wave)| Piece { span, wave })
                .collect(),
        );
        Ok(())
    }

    fn wave(&self, segment: &Segment) -> Found<Wave> {
        let pedestal = |level: &Option<Expr>| {
            level
                .as_ref()
                .map_or(Ok([0.0; 3]), |level| self.levels(level))
        };
        let tone = |level, amplitude, from, to, rise, envelope| {
            // Chroma that comes only of a channel being off is no fault of the pattern's.
            let written = Signal {
                channels: [true; 3],
                ..self.scope.signal
            }
            .components(self.scope.color(amplitude)?);
            let (from, to) = (
                self.tone_frequency(from, written)?,
                self.tone_frequency(to, written)?,
            );
            let amplitude = self.levels(amplitude)?;
            let (level, rise_px) = (pedestal(level)?, self.rise(rise, self.rise_px)?);
            Ok(Wave::Tone {
                level,
                amplitude,
                from,
                to,
                rise_px,
                envelope,
            })
        };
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
            } => Wave::Pulse {
                level: pedestal(level)?,
                peak: self.levels(peak)?,
                half_width_px: self.duration(half_width)?,
            },
            Segment::Burst {
                level,
                amplitude,
                frequency,
                rise,
            } => tone(level, amplitude, frequency, frequency, rise, Envelope::Flat)?,
            Segment::Sweep {
                level,
                amplitude,
                from,
                to,
                rise,
                envelope,
            } => tone(level, amplitude, from, to, rise, *envelope)?,
            Segment::Samples(samples) if samples.is_empty() => Wave::Level([0.0; 3]),
            Segment::Samples(samples) => Wave::Samples(
                samples
                    .iter()
                    .map(|sample| self.levels(sample))
                    .collect::<Found<_>>()?,
            ),
            Segment::Pixels(pixels) if pixels.len() == 0 => Wave::Level([0.0; 3]),
            Segment::Pixels(pixels) => Wave::Pixels(pixels.clone()),
        })
    }

    /// A frequency that every component with some of `amplitude` can carry.
    fn tone_frequency(&self, frequency: &Expr, amplitude: Levels) -> Found<f64> {
        let signal = &self.scope.signal;
        let cycles_per_px = self.scope.frequency(frequency)?;
        let has_chroma = amplitude[1..].iter().any(|level| level.abs() > 1e-12);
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
        if cycles_per_px * spacing > 0.5 - 1e-12 {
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
