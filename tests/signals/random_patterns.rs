//! For random patterns on small rasters, the player equals a plain evaluation of each sample.
//!
//! The formulas here follow `docs/patterns.md` and share nothing with the compiler: there are no
//! tables, no reuse of rows, and every edge of a line is summed at every sample.

use std::f64::consts::{PI, TAU};

use proptest::{collection::vec, prelude::*};
use testcard::{PixelFormat, Player};

use crate::common::*;

/// R, G, B in percent.
type Color = [u8; 3];

/// Lengths are in quarter pixels, and frequencies in hundredths of the clock.
#[derive(Clone, Debug)]
enum Segment {
    Level(Color),
    Edge(Color, Color, u32),
    Ramp(Color, Color),
    Pulse(Color, Color, u32),
    Sweep {
        level: Color,
        amplitude: Color,
        from: u32,
        to: u32,
        diamond: bool,
    },
    Samples(Vec<Color>),
}

#[derive(Clone, Debug)]
struct Frame {
    hold: u64,
    /// A line and its rows.
    bands: Vec<(usize, u32)>,
    /// Left, top, width and height in pixels.
    boxes: Vec<([u32; 4], Color)>,
}

#[derive(Clone, Debug)]
struct Model {
    rise: u32,
    lines: Vec<Vec<(Segment, u32)>>,
    frames: Vec<Frame>,
}

fn model() -> impl Strategy<Value = Model> {
    // Few colours, so that equal stretches and equal rows really occur.
    let color = || prop_oneof![3 => prop::array::uniform3(prop::sample::select(vec![0, 75])), 1 => prop::array::uniform3(0..=100u8)];
    let segment = prop_oneof![
        4 => color().prop_map(Segment::Level),
        1 => (color(), color(), 0..12u32).prop_map(|(from, to, rise)| Segment::Edge(from, to, rise)),
        1 => (color(), color()).prop_map(|(from, to)| Segment::Ramp(from, to)),
        1 => (color(), color(), 1..20u32).prop_map(|(level, peak, half)| Segment::Pulse(level, peak, half)),
        1 => (color(), color(), 0..25u32, 0..25u32, any::<bool>())
            .prop_map(|(level, amplitude, from, to, diamond)| Segment::Sweep { level, amplitude, from, to, diamond }),
        1 => vec(color(), 1..5).prop_map(Segment::Samples),
    ];
    let boxes = vec(([0..120u32, 0..12u32, 1..60u32, 1..8u32], color()), 0..3);
    let frame = (1..3u64, vec((0..3usize, 1..4u32), 0..4), boxes)
        .prop_map(|(hold, bands, boxes)| Frame { hold, bands, boxes });
    (
        prop_oneof![Just(0), 1..16u32],
        vec(vec((segment, 5..100u32), 1..6), 3),
        vec(frame, 1..3),
    )
        .prop_map(|(rise, lines, frames)| Model {
            rise,
            lines,
            frames,
        })
}

fn px(quarters: u32) -> f64 {
    f64::from(quarters) / 4.0
}

impl Model {
    fn ron(&self) -> String {
        let c = |[r, g, b]: &Color| format!("\"rgb({r}%, {g}%, {b}%)\"");
        let l = |&quarters: &u32| format!("\"{} px\"", px(quarters));
        let mut segments = String::new();
        let mut lines = String::new();
        let mut frames = String::new();
        for (line, parts) in self.lines.iter().enumerate() {
            lines += &format!("\"{line}\": [");
            for (part, (segment, width)) in parts.iter().enumerate() {
                let segment = match segment {
                    Segment::Level(level) => format!("Level({})", c(level)),
                    Segment::Edge(from, to, rise) => {
                        format!("Edge(from: {}, to: {}, rise: {})", c(from), c(to), l(rise))
                    }
                    Segment::Ramp(from, to) => format!("Ramp(from: {}, to: {})", c(from), c(to)),
                    Segment::Pulse(level, peak, half) => format!(
                        "Pulse(level: {}, peak: {}, half_width: {})",
                        c(level),
                        c(peak),
                        l(half)
                    ),
                    Segment::Sweep {
                        level,
                        amplitude,
                        from,
                        to,
                        diamond,
                    } => format!(
                        "Sweep(level: {}, amplitude: {}, from: \"clock * {from}%\", to: \"clock * {to}%\", envelope: {})",
                        c(level),
                        c(amplitude),
                        if *diamond { "Diamond" } else { "Flat" },
                    ),
                    Segment::Samples(samples) => format!(
                        "Samples([{}])",
                        Vec::from_iter(samples.iter().map(c)).join(",")
                    ),
                };
                segments += &format!("\"{line}.{part}\": {segment},\n");
                lines += &format!("Play(\"{line}.{part}\", {}),", l(width));
            }
            lines += "],\n";
        }
        for Frame { hold, bands, boxes } in &self.frames {
            frames += &format!("(hold: {hold}, picture: [");
            frames.extend(
                bands
                    .iter()
                    .map(|(line, rows)| format!("Rows(\"{line}\", \"{rows} px\"),")),
            );
            frames.extend(boxes.iter().map(|([x, y, width, height], color)| {
                format!("Box(x: \"{x} px\", y: \"{y} px\", width: \"{width} px\", height: \"{height} px\", color: {}),", c(color))
            }));
            frames += "]),\n";
        }
        format!(
            "Pattern(version: 1, rise: {}, segments: {{{segments}}}, lines: {{{lines}}}, frames: [{frames}])",
            l(&self.rise)
        )
    }
}

/// One component of the model. `slow` is 2 for subsampled chroma.
struct Component<'a> {
    model: &'a Model,
    level: &'a dyn Fn(Color) -> f64,
    slow: f64,
    width: u32,
}

impl Component<'_> {
    fn step(&self, offset: f64, rise: u32) -> f64 {
        let half = px(rise) * self.slow / 0.964_376_655_659_472_7;
        let u = if rise == 0 {
            if offset >= 0.0 { 1.0 } else { -1.0 }
        } else {
            (offset / half).clamp(-1.0, 1.0)
        };
        (1.0 + u) / 2.0 + (PI * u).sin() / TAU
    }

    fn ends(&self, segment: &Segment) -> Option<[f64; 2]> {
        match *segment {
            Segment::Level(level) | Segment::Pulse(level, ..) | Segment::Sweep { level, .. } => {
                Some([level; 2])
            }
            Segment::Edge(from, to, _) | Segment::Ramp(from, to) => Some([from, to]),
            Segment::Samples(_) => None,
        }
        .map(|ends| ends.map(self.level))
    }

    fn line(&self, parts: &[(Segment, u32)], x: f64) -> f64 {
        let mut sum = 0.0;
        let mut start = 0.0;
        let mut before = None;
        for (segment, width) in parts.iter().chain([&(Segment::Level([0; 3]), 4000)]) {
            let width = px(*width);
            let offset = x - start;
            let ends = self.ends(segment);
            let inside = f64::from((0.0..width).contains(&offset));
            let [from, to] = ends.unwrap_or_default();
            let rounded = |offset, rise| self.step(offset, rise) - self.step(offset, 0);
            if let (Some(before), Some(_)) = (before, ends) {
                sum += (from - before) * rounded(offset, self.model.rise);
            }
            sum += match segment {
                Segment::Level(_) => inside * from,
                Segment::Edge(.., rise) => {
                    let offset = offset - width / 2.0;
                    inside * (if offset < 0.0 { from } else { to })
                        + (to - from) * rounded(offset, *rise)
                }
                Segment::Ramp(..) => {
                    let first = (start - 0.5).ceil();
                    let end = (start + width - 0.5).ceil();
                    inside * (from + (to - from) * (x - 0.5 - first) / (end - 1.0 - first).max(1.0))
                }
                Segment::Pulse(_, peak, half) => {
                    let u = (x - 0.5 - (start + width / 2.0).floor()) / (px(*half) * self.slow);
                    inside * from
                        + ((self.level)(*peak) - from) * (1.0 + (PI * u.clamp(-1.0, 1.0)).cos())
                            / 2.0
                }
                Segment::Sweep {
                    amplitude,
                    from: low,
                    to: high,
                    diamond,
                    ..
                } => {
                    let rise = self.model.rise;
                    let t = offset - 0.5;
                    let half = px(rise) * self.slow / 0.964_376_655_659_472_7;
                    let gate =
                        self.step(offset - half, rise) * self.step(width - offset - half, rise);
                    let taper = if *diamond {
                        1.0 - (2.0 * offset / width - 1.0).abs()
                    } else {
                        1.0
                    };
                    let low = f64::from(*low) / 100.0;
                    let high = f64::from(*high) / 100.0;
                    let sine = (TAU * (low * t + (high - low) * t * t / (2.0 * width))).sin();
                    inside * (from + (self.level)(*amplitude) / 2.0 * gate * taper * sine)
                }
                Segment::Samples(samples) => {
                    inside * (self.level)(samples[offset as usize % samples.len()])
                }
            };
            start += width;
            before = ends.map(|ends| ends[1]);
        }
        sum
    }

    fn at(&self, frame: u64, x: u32, y: u32) -> f64 {
        let frames = self
            .model
            .frames
            .iter()
            .flat_map(|frame| (0..frame.hold).map(move |_| frame));
        let frame = frames.cycle().nth(frame as usize).unwrap();
        let line = frame
            .bands
            .iter()
            .flat_map(|&(line, rows)| (0..rows).map(move |_| line))
            .nth(y as usize);
        let x = f64::from(x) + 0.5;
        let under = line.map_or(0.0, |line| self.line(&self.model.lines[line], x));
        frame
            .boxes
            .iter()
            .fold(under, |under, &([left, top, width, height], color)| {
                let edge_at = |place: u32| match place {
                    0 => 1.0,
                    _ if place >= self.width => 0.0,
                    _ => self.step(x - f64::from(place), self.model.rise),
                };
                let across = edge_at(left) - edge_at(left + width);
                under
                    + ((self.level)(color) - under)
                        * across
                        * f64::from((top..top + height).contains(&y))
            })
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn the_player_equals_a_plain_evaluation(
        model in model(),
        (width, height) in (63..70u32, 5..8u32).prop_map(|(width, height)| (2 * width, 2 * height)),
        pixel in prop::sample::select(Vec::from_iter(PixelFormat::all())),
        (matrix, kr, kb) in prop::sample::select(vec![("601", 0.299, 0.114), ("709", 0.2126, 0.0722), ("2020", 0.2627, 0.0593)]),
        full in any::<bool>(),
    ) {
        let options = format!("{width}x{height}p25 {pixel} {matrix} {}", if full { "full" } else { "narrow" });
        let mut player = Player::new(compile(&model.ron(), &options));
        let mut picture = player.play(5);
        let name = pixel.to_string();
        let unit = f64::from(1 << (pixel.depth() - 8));
        for (frame, index) in (0..3).flat_map(|frame| (0..3).map(move |index| (frame, index))) {
            player.play_into(frame, &mut picture);
            let chroma = index > 0 && !pixel.is_rgb();
            let level = |color: Color| {
                let rgb @ [r, g, b] = color.map(|percent| f64::from(percent) / 100.0);
                let y = kr * r + (1.0 - kr - kb) * g + kb * b;
                (if pixel.is_rgb() { rgb } else { [y, (b - y) / (2.0 - 2.0 * kb), (r - y) / (2.0 - 2.0 * kr)] })[index]
            };
            let across = if chroma && !name.contains("444") { 2 } else { 1 };
            let down = if chroma && name.contains("420") { 2 } else { 1 };
            let component = Component { model: &model, level: &level, slow: f64::from(across), width };
            for (x, y) in (0..height).step_by(down).flat_map(|y| (0..width).step_by(across as usize).map(move |x| (x, y))) {
                let level = (y..).take(down).map(|y| component.at(frame, x, y)).sum::<f64>() / down as f64;
                let top = 256.0 * unit - 1.0;
                let zero = if chroma { 128.0 * unit } else { 0.0 };
                let exact = match (full, chroma) {
                    (true, _) => (zero + top * level).clamp(0.0, top),
                    (false, true) => (zero + 224.0 * unit * level).clamp(unit, top - unit),
                    (false, false) => ((16.0 + 219.0 * level) * unit).clamp(unit, top - unit),
                };
                let played = picture.codes(x, y).unwrap()[index];
                prop_assert_eq!(played, (exact + 0.5 + 1e-9) as u16, "frame {}, component {} at {},{}: {}", frame, index, x, y, exact);
            }
        }
    }
}
