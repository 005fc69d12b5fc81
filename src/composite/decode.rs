//! Composite frames into pictures, locked to the signal's own sync and burst.

use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};
use rayon::prelude::*;

use super::{
    PIXEL_HZ, System, U_PER_CB, V_PER_CR,
    file::{Reader, checked_clock},
    separator::{Grid, Separator},
};
use crate::{
    Signal,
    support::error::{Error, Result},
    video::{
        planes::Planes,
        resample::{self, Filter, Interpolator, Levels},
    },
};

/// Enough to hold a whole frame wherever the samples begin, at up to 100 MHz.
const OPENING_SECONDS: f64 = 0.085;
/// So many openings are searched for sync, which is about two seconds.
const MOST_OPENINGS: usize = 24;
const FASTEST_USUAL_HZ: f64 = 17.8e6;
/// Below this share of its height there is no burst, and the picture has no colour.
const LEAST_BURST: f32 = 0.15;

/// Rounds Y', U and V at every pixel to 10-bit 4:2:2.
pub fn to_planes(picture: &[Levels; 3], planes: &mut Planes) {
    let signal = Signal::default();
    for (component, (levels, plane)) in picture.iter().zip(planes).enumerate() {
        let (spacing, scale) = [(1, 1.0), (2, 1.0 / U_PER_CB), (2, 1.0 / V_PER_CR)][component];
        plane.resize(levels.width / spacing, levels.height());
        for (row, codes) in levels.rows().zip(plane.codes.chunks_mut(plane.width)) {
            resample::round_row(
                &Vec::from_iter(row.iter().step_by(spacing).map(|level| level * scale)),
                signal.quantizer(component),
                codes,
            );
        }
    }
}

pub struct Decoder {
    input: Reader,
    separator: Separator,
    /// The codes that have been read and not yet used.
    codes: Vec<f32>,
    has_ended: bool,
    /// From blanking to white.
    swing: f32,
    interpolator: Interpolator,
    chroma: Filter,
    frames: u64,
    /// Where the next frame should be in `codes`.
    due: Option<Grid>,
    /// The first frame whose sync was damaged, and how many there were.
    damaged: Option<(u64, u64)>,
    was_cut_off: bool,
}

/// One line at each pixel: the signal, the subcarrier, and chroma against that; and its burst.
struct Line {
    levels: Vec<f32>,
    carrier: Vec<Complex32>,
    chroma: Vec<Complex32>,
    burst: Complex32,
}

impl Decoder {
    /// It takes the first channel of `input`.
    pub fn new(mut input: Reader, clock_hz: Option<f64>) -> Result<Self> {
        let clock_hz = clock_hz
            .map(checked_clock)
            .transpose()?
            .or(input.description.clock_hz);
        let opening = (OPENING_SECONDS * clock_hz.unwrap_or(FASTEST_USUAL_HZ)) as usize;
        let mut codes = input.read(opening)?.swap_remove(0);
        let mut found = Separator::new(&codes, clock_hz);
        for _ in 1..MOST_OPENINGS {
            if found.is_ok() {
                break;
            }
            codes = input.read(opening)?.swap_remove(0);
            found = Separator::new(&codes, clock_hz).or(found);
        }
        let separator = found.map_err(|error| error.about(&input.name))?;
        codes.drain(..(separator.first - separator.line) as usize);
        // With no description, the depth of sync gives the scale.
        let by_sync =
            (separator.blank - separator.tip) / separator.system.raster().sync.depth as f32;
        let swing = input
            .description
            .white_code
            .map_or(by_sync, |_| input.levels().1);
        let chroma = Filter::low_pass(0.9e6 / separator.clock_hz, 2e6 / separator.clock_hz);
        Ok(Self {
            input,
            separator,
            codes,
            has_ended: false,
            swing,
            interpolator: Interpolator::new(),
            chroma,
            frames: 0,

            due: None,
            damaged: None,
            was_cut_off: false,
        })
    }

    pub fn system(&self) -> &'static System {
        self.separator.system
    }

    /// What was wrong with the signal so far.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let damaged = self.damaged.map(|(first, count)| {
            format!(
                "sync was damaged in {count} frame(s), first in frame {first}; they may be torn"
            )
        });
        damaged
            .into_iter()
            .chain(self.was_cut_off.then(|| super::CUT_OFF.to_owned()))
    }

    pub fn next_frame(&mut self) -> Result<Option<[Levels; 3]>> {
        let (system, length) = (
            self.system(),
            self.separator.line * self.system().lines() as f64,
        );
        let wanted = ((2.1 * length) as usize).saturating_sub(self.codes.len());
        if !self.has_ended {
            let more = self.input.read(wanted)?.swap_remove(0);
            self.has_ended = more.len() < wanted;
            self.codes.extend(more);
        }
        let (frames, fail) = (self.frames, |what: String| {
            Err(Error::invalid(what).about(&self.input.name))
        });
        let grid = match self.separator.frame(&self.codes, self.due) {
            Some(grid)
                if grid.start + grid.line * (system.lines() as f64 - 0.05)
                    <= self.codes.len() as f64 =>
            {
                grid
            }
            _ if self.has_ended && frames > 0 => {
                self.was_cut_off = self.codes.len() as f64 > 12.0 * self.separator.line;
                return Ok(None);
            }
            Some(_) => {
                return fail(format!(
                    "the signal is cut off: it ends inside frame {frames}"
                ));
            }
            None => {
                return fail(format!(
                    "there is no field sync where frame {frames} is due"
                ));
            }
        };
        if !grid.is_sound {
            self.damaged.get_or_insert((frames, 0)).1 += 1;
        }
        let cycles = self.cycles_per_sample(grid);
        let lines = (0..system.lines())
            .into_par_iter()
            .map(|index| self.line(grid, index, cycles))
            .collect::<Vec<_>>();
        let raster = system.raster();
        let rows = (0..system.format().height() as usize)
            .into_par_iter()
            .map(|y| self.row(&lines, raster.line_of(y) as usize - 1))
            .collect::<Vec<_>>();
        // Half a line is kept, in which the next frame's first edge begins.
        let end = grid.start + grid.line * system.lines() as f64;
        let used = ((end - grid.line / 2.0) as usize).min(self.codes.len());
        self.codes.drain(..used);
        self.due = Some(Grid {
            start: end - used as f64,
            ..grid
        });
        self.frames += 1;
        Ok(Some([0, 1, 2].map(|component| {
            Levels::from_rows(rows.iter().map(|row| row[component].clone()))
        })))
    }

    /// The subcarrier's frequency: what the line rate says, less the drift of the bursts against that.
    /// No capture's clock is exact, and 10 ppm would already show.
    fn cycles_per_sample(&self, grid: Grid) -> f64 {
        let (system, blank) = (self.system(), self.separator.blank);
        let cycles = system.samples_per_line() / 4.0 / grid.line;
        let per_us = grid.line * system.line_hz() / 1e6;
        let length = (system.burst_us.end - system.burst_us.start) * per_us;
        let bursts = Vec::from_iter((0..system.lines()).map(|index| {
            let first =
                (grid.start + index as f64 * grid.line + system.burst_us.start * per_us) as usize;
            let codes = self
                .codes
                .iter()
                .enumerate()
                .skip(first)
                .take(length as usize);
            let mixed = codes.map(|(at, code)| {
                let window = 1.0 - (TAU * (at - first) as f64 / length).cos();
                f64::from(code - blank) * window * Complex64::cis(-TAU * at as f64 * cycles)
            });
            mixed.sum::<Complex64>()
        }));
        // PAL's bursts are alike only two lines apart.
        let turn: Complex64 = bursts
            .windows(3)
            .map(|three| three[2] * three[0].conj())
            .sum();
        cycles + turn.arg() / TAU / (2.0 * grid.line)
    }

    /// The oscillator runs on from line to line, so that true chroma has one phase on all of them.
    fn line(&self, grid: Grid, index: usize, cycles_per_sample: f64) -> Line {
        let Separator { system, blank, .. } = self.separator;
        let (start, line) = (grid.start + index as f64 * grid.line, grid.line);
        let clock_hz = line * system.line_hz();
        let first = (start as usize).min(self.codes.len() - 1);
        let levels = Vec::from_iter(
            self.codes[first..]
                .iter()
                .take(line as usize + 8)
                .map(|code| (code - blank) / self.swing),
        );
        let carrier = |at: f64| {
            Complex32::cis((TAU * ((first as f64 + at) * cycles_per_sample).fract()) as f32)
        };
        let mixed = Vec::from_iter(
            levels
                .iter()
                .enumerate()
                .map(|(at, level)| 2.0 * level * carrier(at as f64).conj()),
        );
        let [real, imaginary] = [0, 1].map(|part| {
            self.chroma.apply(&Vec::from_iter(
                mixed.iter().map(|value| [value.re, value.im][part]),
            ))
        });
        let chroma_at = |at: f64| {
            Complex32::new(
                self.interpolator.at(&real, at),
                self.interpolator.at(&imaginary, at),
            )
        };
        let at = |seconds: f64| start - first as f64 + seconds * clock_hz;
        let picture_start = system.raster().picture_start_px;
        let pixels = Vec::from_iter((0..720).map(|x| at(f64::from(picture_start + x) / PIXEL_HZ)));
        let middle = (system.burst_us.start + system.burst_us.end) / 2.0;
        Line {
            levels: pixels
                .iter()
                .map(|&at| self.interpolator.at(&levels, at))
                .collect(),
            carrier: pixels.iter().map(|&at| carrier(at)).collect(),
            chroma: pixels.iter().map(|&at| chroma_at(at)).collect(),
            burst: (-4..=4)
                .map(|tenth| chroma_at(at((middle + f64::from(tenth) / 10.0) / 1e6)))
                .sum::<Complex32>()
                / 9.0,
        }
    }

    /// Y', U and V of the line at `index`.
    fn row(&self, lines: &[Line], index: usize) -> [Vec<f32>; 3] {
        let (system, own) = (self.system(), &lines[index]);
        let is_picture = |other: usize| system.raster().row_on(other as u32 + 1).is_some();
        // Near the end of a field the bursts stop before the picture does.
        let has_burst = |other: &usize| {
            (0..2).all(|back| lines[other - back].burst.norm() > LEAST_BURST * system.burst / 2.0)
        };
        let Some(locked) = (index - 3..=index).rfind(has_burst) else {
            return [
                own.levels
                    .iter()
                    .map(|level| (level - system.set_up) / (1.0 - system.set_up))
                    .collect(),
                vec![0.0; 720],
                vec![0.0; 720],
            ];
        };
        // The mean of two bursts is at -U, and in PAL each leans towards its own line's V.
        let mean = lines[locked].burst + lines[locked - 1].burst;
        let to_axes = -mean.conj() / mean.norm();
        let leans_up =
            ((lines[locked].burst * to_axes).im > 0.0) == (index - locked).is_multiple_of(2);
        let sign = if system.alternates && !leans_up {
            -1.0
        } else {
            1.0
        };

        // Luma near the subcarrier has the opposite phase one line away, and in PAL two.
        let (raster, reach) = (system.raster(), 1 + usize::from(system.alternates));
        let neighbours =
            Vec::from_iter([index - reach, index + reach].into_iter().filter(|&other| {
                is_picture(other) && raster.halves_shown(other as u32 + 1) == [true; 2]
            }));
        let mut rows = [(); 3].map(|()| Vec::with_capacity(720));
        for x in 0..720 {
            // The neighbour that is more alike keeps a change of colour from row to row sharp.
            let nearest = neighbours
                .iter()
                .map(|&other| lines[other].chroma[x])
                .min_by(|a, b| {
                    (a - own.chroma[x])
                        .norm_sqr()
                        .total_cmp(&(b - own.chroma[x]).norm_sqr())
                });
            let chroma = (own.chroma[x] + nearest.unwrap_or(own.chroma[x])) / 2.0;
            let (luma, color) = (
                own.levels[x] - (chroma * own.carrier[x]).re - system.set_up,
                chroma * to_axes,
            );
            rows.iter_mut()
                .zip([luma, color.re, sign * color.im])
                .for_each(|(row, level)| row.push(level / (1.0 - system.set_up)));
        }
        rows
    }
}
