//! A picture of what was measured: the response, a waveform or the vectors.

use std::{convert::Infallible, ops::Range};

use embedded_graphics::{
    mono_font::{MonoTextStyle, ascii::FONT_9X15},
    pixelcolor::Rgb888,
    prelude::*,
    primitives::{Circle, Line, Polyline, PrimitiveStyle, Rectangle},
    text::{Alignment, Text},
};

use super::{band::CapturedBand, meaning::Ycbcr};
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

/// A response or a waveform is drawn here.
const GRAPH: Rectangle = Rectangle::new(Point::new(70, 60), Size::new(860, 430));
/// The vectors are drawn here.
const SQUARE_GRAPH: Rectangle = Rectangle::new(Point::new(265, 60), Size::new(430, 430));
/// This many characters fit across.
const HEADLINE_CHARS: usize = 102;
/// An axis has fewer divisions than this.
const MOST_DIVISIONS: f64 = 12.0;
/// A response is not followed below this.
const LOWEST_SHOWN_DB: f64 = -40.0;
/// A response's axis covers at least these gains, however flat the response is.
const ALWAYS_SHOWN_DB: Range<f64> = -3.0..0.5;
/// A waveform's axis covers these levels.
const LUMA_PERCENT: Range<f64> = -12.0..112.0;
/// Both axes of the vectors cover these levels.
const CHROMA_PERCENT: Range<f64> = -60.0..60.0;
/// A response of fewer points than this has a dot on each.
const MOST_DOTS: usize = 20;

type Curve = Vec<(f64, f64)>;

/// The one graph that best shows a measurement.
#[derive(Clone, Default)]
pub enum Plot {
    #[default]
    Nothing,
    /// The curve has decibels by megahertz.
    Response(Curve),
    /// The curves have luma by pixel.
    Waveform { sent: Curve, got: Curve },
    /// Each colour is given as sent and as captured.
    Vectors(Vec<(Ycbcr, Ycbcr)>),
}

impl Plot {
    pub(super) fn waveform(band: &CapturedBand, span: Range<f64>) -> Self {
        let sent = band
            .sent
            .indices(0, &span)
            .map(|index| (index as f64, band.sent.levels[0][index]));
        let got = band
            .samples(0, &span)
            .map(|(index, x)| (x - 0.5, band.got.levels[0][index]));
        Self::Waveform {
            sent: sent.collect(),
            got: got.collect(),
        }
    }

    pub fn to_png(&self, report: &Report) -> Result<Vec<u8>> {
        let mut canvas = Canvas {
            rgb: [PAPER.r(), PAPER.g(), PAPER.b()].repeat((SIZE.width * SIZE.height) as usize),
            area: GRAPH,
            ranges: [0.0..1.0, 0.0..1.0],
        };
        let headline = format!(
            "{}  {}",
            report.verdict(),
            report.diagnosis.first().map_or("", String::as_str)
        );
        canvas.text(
            &String::from_iter(headline.chars().take(HEADLINE_CHARS)),
            Point::new(20, 22),
            Alignment::Left,
            if report.pass { CAPTURED } else { FAILED },
        );
        match self {
            Self::Nothing => {}
            Self::Response(curve) => canvas.response(curve),
            Self::Waveform { sent, got } => canvas.waveform(sent, got),
            Self::Vectors(colors) => canvas.vectors(colors),
        }
        png::encode_plain((SIZE.width, SIZE.height), &canvas.rgb)
    }
}

struct Canvas {
    rgb: Vec<u8>,
    area: Rectangle,
    /// The graph spans these values across and up.
    ranges: [Range<f64>; 2],
}

/// Widens `least` to hold all of `values`.
fn extent(values: impl Iterator<Item = f64>, least: Range<f64>) -> Range<f64> {
    values.fold(least, |range, value| {
        range.start.min(value)..range.end.max(value)
    })
}

/// Lists the round values in `range` at which the graticule has a line.
fn divisions(range: &Range<f64>) -> impl Iterator<Item = f64> {
    let mut steps = (-3..6).flat_map(|power| [1.0, 2.0, 5.0].map(|step| step * 10f64.powi(power)));
    let step = steps
        .find(|step| (range.end - range.start) / step < MOST_DIVISIONS)
        .unwrap_or(range.end);
    let first = (range.start / step).ceil() as i32;
    let last = (range.end / step).floor() as i32;
    (first..=last).map(move |count| f64::from(count) * step)
}

impl Canvas {
    fn response(&mut self, curve: &Curve) {
        let gains = curve
            .iter()
            .map(|&(_, decibels)| decibels.max(LOWEST_SHOWN_DB));
        let decibels = extent(gains, ALWAYS_SHOWN_DB);
        let right = 1.05 * curve[curve.len() - 1].0;
        let ranges = [0.0..right, decibels.start - 0.5..decibels.end + 0.5];
        self.axes("Gain in dB by frequency in MHz", ranges);
        self.curve(&[(0.0, 0.0), (right, 0.0)], SENT);
        self.curve(curve, CAPTURED);
        if curve.len() < MOST_DOTS {
            for &point in curve {
                self.dot(point);
            }
        }
    }

    fn waveform(&mut self, sent: &Curve, got: &Curve) {
        let in_percent =
            |curve: &Curve| Vec::from_iter(curve.iter().map(|&(x, level)| (x, 100.0 * level)));
        let first = sent.first().map_or(0.0, |&(x, _)| x);
        let pixels = extent(sent.iter().map(|&(x, _)| x), first..first + 1.0);
        self.axes("Luma in % by pixel", [pixels, LUMA_PERCENT]);
        self.curve(&in_percent(sent), SENT);
        self.curve(&in_percent(got), CAPTURED);
    }

    fn vectors(&mut self, colors: &[(Ycbcr, Ycbcr)]) {
        self.area = SQUARE_GRAPH;
        self.axes("Cr by Cb, in %", [CHROMA_PERCENT; 2]);
        for &(sent, got) in colors {
            let [sent, got] = [sent, got].map(|[_, cb, cr]| (100.0 * cb, 100.0 * cr));
            let Ok(()) = Rectangle::with_center(self.place(sent), Size::new(15, 15))
                .into_styled(PrimitiveStyle::with_stroke(SENT, 1))
                .draw(self);
            self.curve(&[sent, got], FAILED);
            self.dot(got);
        }
    }

    /// Gives the pixel for a point of the graph. A point beyond the graph lands on its border.
    fn place(&self, (x, y): (f64, f64)) -> Point {
        let share = |value: f64, range: &Range<f64>| {
            ((value - range.start) / (range.end - range.start)).clamp(0.0, 1.0)
        };
        let across = share(x, &self.ranges[0]);
        let up = share(y, &self.ranges[1]);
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
        let [across, up] = &ranges;
        for x in divisions(across) {
            let foot = self.place((x, f64::MIN));
            self.graticule_line(foot, self.place((x, f64::MAX)));
            self.text(&show(x), foot + Point::new(0, 22), Alignment::Center, SENT);
        }
        for y in divisions(up) {
            let left = self.place((f64::MIN, y));
            self.graticule_line(left, self.place((f64::MAX, y)));
            self.text(&show(y), left + Point::new(-8, 4), Alignment::Right, SENT);
        }
    }

    fn graticule_line(&mut self, start: Point, end: Point) {
        let Ok(()) = Line::new(start, end)
            .into_styled(PrimitiveStyle::with_stroke(GRATICULE, 1))
            .draw(self);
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
