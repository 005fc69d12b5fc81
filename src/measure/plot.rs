//! A picture of what was measured: the response, a waveform or the vectors.

use std::{convert::Infallible, ops::Range};

use embedded_graphics::{
    mono_font::{MonoTextStyle, ascii::FONT_9X15},
    pixelcolor::Rgb888,
    prelude::*,
    primitives::{Circle, Line, Polyline, PrimitiveStyle, Rectangle},
    text::{Alignment, Text},
};

use super::trace::{Levels, Pair};
use crate::{
    support::{error::Result, number::show, report::Report},
    video::png,
};

const SIZE: Size = Size::new(960, 540);
const PAPER: Rgb888 = Rgb888::new(8, 14, 13);
const GRATICULE: Rgb888 = Rgb888::new(62, 52, 32);
const SENT: Rgb888 = Rgb888::new(201, 146, 63);
const CAPTURED: Rgb888 = Rgb888::new(109, 255, 168);
const FAILED: Rgb888 = Rgb888::new(255, 117, 102);

type Curve = Vec<(f64, f64)>;

#[derive(Clone, Default)]
pub enum Plot {
    #[default]
    Nothing,
    /// Decibels by megahertz.
    Response(Curve),
    /// Luma by pixel.
    Waveform { sent: Curve, got: Curve },
    /// Each colour as sent and as captured.
    Vectors(Vec<(Levels, Levels)>),
}

impl Plot {
    pub(super) fn waveform(pair: &Pair, span: Range<f64>) -> Self {
        let sent = pair
            .sent
            .indices(0, &span)
            .map(|index| (index as f64, pair.sent.levels[0][index]));
        let got = pair
            .samples(0, &span)
            .map(|(index, x)| (x - 0.5, pair.got.levels[0][index]));
        Self::Waveform {
            sent: sent.collect(),
            got: got.collect(),
        }
    }

    pub fn to_png(&self, report: &Report) -> Result<Vec<u8>> {
        let mut canvas = Canvas {
            rgb: [PAPER.r(), PAPER.g(), PAPER.b()].repeat((SIZE.width * SIZE.height) as usize),
            area: Rectangle::new(Point::new(70, 60), Size::new(860, 430)),
            ranges: [0.0..1.0, 0.0..1.0],
        };
        let headline = format!(
            "{}  {}",
            report.verdict(),
            report.diagnosis.first().map_or("", String::as_str)
        );
        canvas.text(
            &String::from_iter(headline.chars().take(102)),
            Point::new(20, 22),
            Alignment::Left,
            if report.pass { CAPTURED } else { FAILED },
        );
        let extent = |values: &mut dyn Iterator<Item = f64>, least: Range<f64>| {
            values.fold(least, |range, value| {
                range.start.min(value)..range.end.max(value)
            })
        };
        match self {
            Self::Nothing => {}
            Self::Response(curve) => {
                let decibels = extent(&mut curve.iter().map(|point| point.1.max(-40.0)), -3.0..0.5);
                canvas.axes(
                    "Gain in dB by frequency in MHz",
                    [
                        0.0..1.05 * curve[curve.len() - 1].0,
                        decibels.start - 0.5..decibels.end + 0.5,
                    ],
                );
                canvas.curve(&[(0.0, 0.0), (canvas.ranges[0].end, 0.0)], SENT);
                canvas.curve(curve, CAPTURED);
                curve
                    .iter()
                    .filter(|_| curve.len() < 20)
                    .for_each(|&point| canvas.dot(point));
            }
            Self::Waveform { sent, got } => {
                let [sent, got] = [sent, got].map(|curve| {
                    Vec::from_iter(curve.iter().map(|&(x, level)| (x, 100.0 * level)))
                });
                let first = sent.first().map_or(0.0, |point| point.0);
                canvas.axes(
                    "Luma in % by pixel",
                    [
                        extent(&mut sent.iter().map(|point| point.0), first..first + 1.0),
                        -12.0..112.0,
                    ],
                );
                canvas.curve(&sent, SENT);
                canvas.curve(&got, CAPTURED);
            }
            Self::Vectors(colors) => {
                canvas.area = Rectangle::new(Point::new(265, 60), Size::new(430, 430));
                canvas.axes("Cr by Cb, in %", [-60.0..60.0, -60.0..60.0]);
                for (sent, got) in colors.iter().map(|colors| {
                    <[Levels; 2]>::from(*colors)
                        .map(|[_, cb, cr]| (100.0 * cb, 100.0 * cr))
                        .into()
                }) {
                    let Ok(()) = Rectangle::with_center(canvas.place(sent), Size::new(15, 15))
                        .into_styled(PrimitiveStyle::with_stroke(SENT, 1))
                        .draw(&mut canvas);
                    canvas.curve(&[sent, got], FAILED);
                    canvas.dot(got);
                }
            }
        }
        png::encode_plain((SIZE.width, SIZE.height), &canvas.rgb)
    }
}

struct Canvas {
    rgb: Vec<u8>,
    /// Where the graph is, and what it spans across and up.
    area: Rectangle,
    ranges: [Range<f64>; 2],
}

impl Canvas {
    fn place(&self, (x, y): (f64, f64)) -> Point {
        let share = |value: f64, range: &Range<f64>| {
            ((value - range.start) / (range.end - range.start)).clamp(0.0, 1.0)
        };
        let (across, up) = (share(x, &self.ranges[0]), share(y, &self.ranges[1]));
        self.area.top_left
            + Point::new(
                (across * f64::from(self.area.size.width)).round() as i32,
                ((1.0 - up) * f64::from(self.area.size.height)).round() as i32,
            )
    }

    fn text(&mut self, text: &str, at: Point, alignment: Alignment, color: Rgb888) {
        let Ok(_) =
            Text::with_alignment(text, at, MonoTextStyle::new(&FONT_9X15, color), alignment)
                .draw(self);
    }

    fn axes(&mut self, title: &str, ranges: [Range<f64>; 2]) {
        self.ranges = ranges.clone();
        self.text(title, Point::new(20, 46), Alignment::Left, Rgb888::WHITE);
        self.text("sent", Point::new(830, 46), Alignment::Right, SENT);
        self.text("captured", Point::new(930, 46), Alignment::Right, CAPTURED);
        for (axis, range) in ranges.iter().enumerate() {
            let mut steps =
                (-3..6).flat_map(|power| [1.0, 2.0, 5.0].map(|step| step * 10f64.powi(power)));
            let step = steps
                .find(|step| (range.end - range.start) / step < 12.0)
                .unwrap_or(range.end);
            for value in ((range.start / step).ceil() as i32..=(range.end / step).floor() as i32)
                .map(|count| f64::from(count) * step)
            {
                let [start, end] = [f64::MIN, f64::MAX].map(|other| {
                    self.place(if axis == 0 {
                        (value, other)
                    } else {
                        (other, value)
                    })
                });
                let Ok(()) = Line::new(start, end)
                    .into_styled(PrimitiveStyle::with_stroke(GRATICULE, 1))
                    .draw(self);
                let (offset, alignment) = [
                    (Point::new(0, 22), Alignment::Center),
                    (Point::new(-8, 4), Alignment::Right),
                ][axis];
                self.text(&show(value), start + offset, alignment, SENT);
            }
        }
    }

    fn curve(&mut self, curve: &[(f64, f64)], color: Rgb888) {
        let points = Vec::from_iter(curve.iter().map(|&point| self.place(point)));
        let Ok(()) = Polyline::new(&points)
            .into_styled(PrimitiveStyle::with_stroke(color, 1))
            .draw(self);
    }

    fn dot(&mut self, point: (f64, f64)) {
        let Ok(()) = Circle::with_center(self.place(point), 7)
            .into_styled(PrimitiveStyle::with_fill(CAPTURED))
            .draw(self);
    }
}

impl OriginDimensions for Canvas {
    fn size(&self) -> Size {
        SIZE
    }
}

impl DrawTarget for Canvas {
    type Color = Rgb888;
    type Error = Infallible;

    fn draw_iter<I: IntoIterator<Item = Pixel<Rgb888>>>(
        &mut self,
        pixels: I,
    ) -> Result<(), Infallible> {
        let bounds = self.bounding_box();
        for Pixel(point, color) in pixels.into_iter().filter(|pixel| bounds.contains(pixel.0)) {
            self.rgb.as_chunks_mut().0[(point.y * SIZE.width as i32 + point.x) as usize] =
                [color.r(), color.g(), color.b()];
        }
        Ok(())
    }
}
