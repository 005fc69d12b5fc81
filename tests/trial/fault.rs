//! The faults, their sizes, and the words that name each.

use std::ops::Range;

use fastrand::Rng;

use crate::stream::Frame;

#[derive(Debug)]
pub enum Fault {
    StuckBit {
        plane: usize,
        bit: u32,
        is_high: bool,
    },
    CrossedBits {
        plane: usize,
        bits: [u32; 2],
    },
    /// Luma is stuck at a level in these columns and rows.
    Dead {
        kind: &'static str,
        area: [Range<usize>; 2],
        level: f64,
    },
    /// The same, in one frame of every `every`.
    Flash {
        area: [Range<usize>; 2],
        level: f64,
        every: u64,
        phase: u64,
    },
    /// The rows above this share of the height are a frame behind.
    Tear(f64),
    /// Luma is the mean of this many pixels, or rows.
    Blur {
        axis: usize,
        run: usize,
    },
    Gain(f64),
    Gamma(f64),
    Hue(f64),
    ChromaDelay(isize),
    Mirrored,
    UpsideDown,
    /// The second field of each frame is that of the frame before.
    FieldOrder,
}

fn between(rng: &mut Rng, least: f64, most: f64) -> f64 {
    least * (most / least).powf(rng.f64())
}

fn either_way(rng: &mut Rng, least: f64, most: f64) -> f64 {
    between(rng, least, most) * if rng.bool() { 1.0 } else { -1.0 }
}

impl Fault {
    /// Each is larger than the usual limits allow. A bit's worth must also outlast the link's noise.
    pub fn drawn(
        rng: &mut Rng,
        size: [usize; 2],
        depth: u32,
        has_fields: bool,
        is_clean: bool,
    ) -> Self {
        let lowest_bit = if is_clean { 0 } else { depth - 7 };
        let area = |rng: &mut Rng, extent: [usize; 2]| {
            [0, 1].map(|axis| {
                let start = rng.usize(..=size[axis] - extent[axis]);
                start..start + extent[axis]
            })
        };
        let dead = |rng: &mut Rng, kind, extent| Self::Dead {
            kind,
            area: area(rng, extent),
            level: rng.f64(),
        };
        let plane = rng.usize(..3);
        let thickness = rng.usize(1..=2);
        match rng.usize(..14 + usize::from(has_fields)) {
            0 => Self::StuckBit {
                plane,
                bit: rng.u32(lowest_bit..depth),
                is_high: rng.bool(),
            },
            1 => {
                let high = rng.u32(lowest_bit + 1..depth);
                Self::CrossedBits {
                    plane,
                    bits: [rng.u32(..high), high],
                }
            }
            2 => dead(rng, "Dead pixel", [1, 1]),
            3 => dead(rng, "Dead column", [thickness, size[1]]),
            4 => dead(rng, "Dead row", [size[0], thickness]),
            5 => {
                let side = between(rng, 2.0, 100.0) as usize;
                let every = rng.u64(7..=15);
                Self::Flash {
                    area: area(rng, [side; 2]),
                    level: rng.f64(),
                    every,
                    phase: rng.u64(..every),
                }
            }
            6 => Self::Tear(0.05 + 0.9 * rng.f64()),
            7 => Self::Blur {
                axis: rng.usize(..2),
                run: rng.usize(3..=6),
            },
            8 => Self::Gain(1.0 + either_way(rng, 0.015, 0.15)),
            9 => Self::Gamma(either_way(rng, 0.04, 0.4).exp()),
            10 => Self::Hue(either_way(rng, 2.0, 40.0)),
            11 => Self::ChromaDelay(either_way(rng, 1.0, 9.0) as isize),
            12 => Self::Mirrored,
            13 => Self::UpsideDown,
            _ => Self::FieldOrder,
        }
    }

    pub fn kind(&self) -> &'static str {
        self.described().0
    }

    /// Gives a figure to order it by, and that size in words.
    pub fn size(&self) -> Option<(f64, String)> {
        Some(match *self {
            Self::StuckBit { bit, .. } => (bit.into(), format!("bit {bit}")),
            Self::CrossedBits {
                bits: [low, high], ..
            } => (high.into(), format!("bits {low} and {high}")),
            Self::Flash { ref area, .. } => {
                (area[0].len() as f64, format!("{0} x {0} px", area[0].len()))
            }
            Self::Blur { run, .. } => (run as f64, format!("a mean of {run}")),
            Self::Gain(gain) => (
                (gain - 1.0).abs(),
                format!("{:.1} %", 100.0 * (gain - 1.0).abs()),
            ),
            Self::Gamma(gamma) => (gamma.ln().abs(), format!("{gamma:.2}")),
            Self::Hue(degrees) => (degrees.abs(), format!("{:.1} degrees", degrees.abs())),
            Self::ChromaDelay(samples) => {
                (samples.abs() as f64, format!("{} px", 2 * samples.abs()))
            }
            _ => return None,
        })
    }

    /// Gives its kind, and the words that a diagnosis must have.
    fn described(&self) -> (&'static str, String) {
        let channel = |plane: usize| ["luma (Y)", "Cb", "Cr"][plane];
        match *self {
            Self::StuckBit { plane, bit, .. } => (
                "Stuck bit",
                format!("bit {bit} of {} is stuck", channel(plane)),
            ),
            Self::CrossedBits {
                plane,
                bits: [a, b],
            } => (
                "Crossed bits",
                format!("bits {a} and {b} of {} are crossed", channel(plane)),
            ),
            Self::Dead { kind, .. } => (kind, kind.to_lowercase()),
            Self::Flash { .. } => ("Damaged frame", "damaged".into()),
            Self::Tear(_) => ("Tearing", "tearing".into()),
            Self::Blur { .. } => ("Lost resolution", "lost resolution".into()),
            Self::Gain(_) => ("Gain", "gain is off".into()),
            Self::Gamma(_) => ("Gamma", "gamma".into()),
            Self::Hue(_) => ("Hue", "hue".into()),
            Self::ChromaDelay(_) => ("Chroma delay", "chroma delay".into()),
            Self::Mirrored => ("Mirrored", "mirrored, left".into()),
            Self::UpsideDown => ("Upside down", "upside down\"".into()),
            Self::FieldOrder => ("Field order", "fields".into()),
        }
    }

    pub fn is_named_by(&self, diagnosis: &str) -> bool {
        diagnosis.contains(&self.described().1)
    }

    /// `earlier` is where it may keep the frame before.
    pub fn apply(&self, frame: &mut Frame, number: u64, earlier: &mut Option<Frame>) {
        let black = f64::from(frame.code_of(0.0));
        let level_of = |code: u16| (f64::from(code) - black) / frame.white();
        match *self {
            Self::StuckBit {
                plane,
                bit,
                is_high,
            } => recode(frame, plane, |code| {
                code & !(1 << bit) | u16::from(is_high) << bit
            }),
            Self::CrossedBits {
                plane,
                bits: [a, b],
            } => {
                recode(frame, plane, |code| {
                    code & !(1 << a | 1 << b) | (code >> a & 1) << b | (code >> b & 1) << a
                });
            }
            Self::Dead {
                ref area, level, ..
            } => fill(frame, area, level),
            Self::Flash {
                ref area,
                level,
                every,
                phase,
            } if number % every == phase => fill(frame, area, level),
            Self::Flash { .. } => {}
            Self::Tear(share) => from_earlier(frame, earlier, |row, rows| {
                (row as f64) < share * rows as f64
            }),
            Self::FieldOrder => {
                let second = usize::from(frame.planes[0].codes.len() != 720 * 486);
                from_earlier(frame, earlier, |row, _| row % 2 == second);
            }
            Self::Blur { axis, run } => blur(frame, axis, run),
            Self::Gain(gain) => {
                let table =
                    Vec::from_iter((0..1024).map(|code| frame.code_of(gain * level_of(code))));
                recode(frame, 0, |code| table[usize::from(code)]);
            }
            Self::Gamma(gamma) => {
                let table = Vec::from_iter(
                    (0..1024).map(|code| frame.code_of(level_of(code).max(0.0).powf(gamma))),
                );
                recode(frame, 0, |code| table[usize::from(code)]);
            }
            Self::Hue(degrees) => turn_hue(frame, degrees),
            Self::ChromaDelay(samples) => delay_chroma(frame, samples),
            Self::Mirrored | Self::UpsideDown => {
                for plane in &mut frame.planes {
                    if matches!(self, Self::UpsideDown) {
                        plane.codes.reverse();
                    }
                    plane
                        .codes
                        .chunks_mut(plane.width)
                        .for_each(<[u16]>::reverse);
                }
            }
        }
    }
}

fn recode(frame: &mut Frame, plane: usize, change: impl Fn(u16) -> u16) {
    for code in &mut frame.planes[plane].codes {
        *code = change(*code);
    }
}

fn fill(frame: &mut Frame, [columns, rows]: &[Range<usize>; 2], level: f64) {
    let code = frame.code_of(level);
    let luma = &mut frame.planes[0];
    for y in rows.clone() {
        luma.codes[y * luma.width..][columns.clone()].fill(code);
    }
}

/// Takes the rows that `is_late` chooses, by their number and the plane's height, from the frame before.
fn from_earlier(
    frame: &mut Frame,
    earlier: &mut Option<Frame>,
    is_late: impl Fn(usize, usize) -> bool,
) {
    let Some(earlier) = earlier.replace(frame.clone()) else {
        return;
    };
    for (plane, old) in frame.planes.iter_mut().zip(earlier.planes) {
        let height = plane.codes.len() / plane.width;
        for (y, (row, old)) in plane
            .codes
            .chunks_mut(plane.width)
            .zip(old.codes.chunks(old.width))
            .enumerate()
        {
            if is_late(y, height) {
                row.copy_from_slice(old);
            }
        }
    }
}

/// Each sample of luma becomes the mean of the `run` around it.
fn blur(frame: &mut Frame, axis: usize, run: usize) {
    let luma = &mut frame.planes[0];
    let old = luma.codes.clone();
    let step = if axis == 0 { 1 } else { luma.width };
    let length = if axis == 0 { luma.width } else { old.len() };
    for (line, old) in luma.codes.chunks_mut(length).zip(old.chunks(length)) {
        let inner = &mut line[run / 2 * step..length - (run - 1) / 2 * step];
        inner.fill(0);
        for tap in 0..run {
            for (sum, code) in inner.iter_mut().zip(&old[tap * step..]) {
                *sum += code;
            }
        }
        for sum in inner {
            *sum = (f32::from(*sum) / run as f32 + 0.5) as u16;
        }
    }
}

fn turn_hue(frame: &mut Frame, degrees: f64) {
    let (sin, cos) = (degrees as f32).to_radians().sin_cos();
    let middle = f32::from(128u16 << (frame.depth - 8));
    let [_, cb, cr] = &mut frame.planes;
    for (cb, cr) in cb.codes.iter_mut().zip(&mut cr.codes) {
        let [u, v] = [*cb, *cr].map(|code| f32::from(code) - middle);
        [*cb, *cr] = [cos * u - sin * v, sin * u + cos * v]
            .map(|own| (own + middle + 0.5).min(2.0 * middle - 1.0) as u16);
    }
}

fn delay_chroma(frame: &mut Frame, samples: isize) {
    for plane in &mut frame.planes[1..] {
        for row in plane.codes.chunks_mut(plane.width) {
            let old = row.to_vec();
            for (x, code) in row.iter_mut().enumerate() {
                *code = old[x.saturating_add_signed(-samples).min(old.len() - 1)];
            }
        }
    }
}
