//! A pattern compiled for the DAC board: the whole raster, four 8-bit words to an address.
//!
//! Layout, drawing and the tables are those of pictures. This adds sync and blanking around each
//! row, and chooses for each address whether its words go to all channels or one to each.

mod line;
pub mod sync;

use foldhash::HashMap;

use self::line::LineCutter;
use super::{
    draw::Pen,
    layout,
    program::{Frame, Run, Tables},
    rows::{Recipe, Rows},
    scene::{Fill, Levels, Scene, Wave},
    settings::Settings,
    tables::TableBuilder,
};
use crate::{
    pattern::{Body, Pattern},
    support::{
        error::{Error, Result},
        number::show,
    },
    video::{
        color::{Quantizer, Range},
        format::Format,
        pixel::PixelFormat,
        raster::Raster,
        signal::Signal,
    },
};

/// With sync at -300 mV on code 0, these are 0 and 700 mV, and 109 % still fits.
pub const BLANK_CODE: u8 = 72;
pub const WHITE_CODE: u8 = 240;
const MAX_CLOCK_HZ: f64 = 148.5e6;

fn code(level: f64) -> u8 {
    Quantizer::analog(BLANK_CODE, WHITE_CODE).code(level) as u8
}

/// A format on the board's clock.
#[derive(Clone, Copy, Debug)]
pub struct Timing {
    pub format: Format,
    pub raster: &'static Raster,
    /// The fewest that make a line a whole number of addresses.
    pub clocks_per_px: usize,
}

impl Timing {
    pub fn of(format: Format) -> Result<Self> {
        let raster = Raster::of(format).filter(|_| format.width() != 2048).ok_or_else(|| {
            Error::conflict(format!(
                "{format} has no analogue raster; the board plays 525, 625, 720, 1080 and 1125 lines"
            ))
        })?;
        let clocks_per_px = 4 / num_integer::gcd(format.total_width() as usize, 4);
        let timing = Self {
            format,
            raster,
            clocks_per_px,
        };
        if timing.clock_hz() > MAX_CLOCK_HZ {
            return Err(Error::conflict(format!(
                "{format} needs a board clock of {} MHz, and the limit is {} MHz",
                show(timing.clock_hz() / 1e6),
                show(MAX_CLOCK_HZ / 1e6)
            )));
        }
        Ok(timing)
    }

    pub fn clock_hz(self) -> f64 {
        self.format.sample_clock_hz() * self.clocks_per_px as f64
    }

    pub fn clocks_per_line(self) -> usize {
        self.format.total_width() as usize * self.clocks_per_px
    }

    pub fn sync_code(self) -> u8 {
        code(-self.raster.sync.depth)
    }

    /// What stands beside a file of DAC samples.
    pub fn describe(self) -> serde_json::Value {
        let clock_hz = self.clock_hz();
        serde_json::json!({
            "clock_hz": if clock_hz.fract() == 0.0 { serde_json::json!(clock_hz as u64) } else { clock_hz.into() },
            "samples_per_line": self.clocks_per_line(),
            "lines": self.format.total_height(),
            "sync_code": self.sync_code(),
            "blank_code": BLANK_CODE,
            "white_code": WHITE_CODE,
        })
    }
}

/// Its frames have one list of runs, of every line of the raster.
pub struct AnalogProgram {
    pub timing: Timing,
    pub tables: Tables<[u8; 4], 1>,
    /// The board switches red, green and blue itself, so that the others keep their full rate.
    pub channels: [bool; 3],
}

impl AnalogProgram {
    /// The pixel format and range of `settings` are not used.
    pub fn compile(pattern: &Pattern, settings: &Settings) -> Result<Self> {
        let channels = settings.channels.unwrap_or([true; 3]);
        let settings = Settings {
            channels: None,
            ..settings
                .clone()
                .pixel(PixelFormat::RGB24)
                .range(Range::Narrow)
        };
        let signal = settings.signal_for(pattern)?;
        let timing = Timing::of(signal.format)?;
        let scene = match pattern.body() {
            Body::Document(document) => {
                layout::lay_out(document, &pattern.arguments(&settings.parameters)?, signal)
                    .map_err(|fault| pattern.source().locate(fault))?
            }
            Body::Program(_) => {
                return Err(Error::conflict(
                    "a saved Program is already rounded for pictures; the board needs its pattern",
                ));
            }
        };
        check(&scene, timing)?;
        Ok(Self {
            timing,
            tables: tabulate(&scene, signal, timing)?,
            channels,
        })
    }
}

/// Refuses what the board could only play wrongly.
fn check(scene: &Scene, timing: Timing) -> Result<()> {
    let mut bands = scene.pictures.iter().flat_map(|picture| &picture.bands);
    if bands.any(|band| matches!(band.fill, Fill::Zone(zone) if zone.speed_hz != 0.0)) {
        return Err(Error::conflict(
            "a moving zone plate never repeats, so the board cannot play it from tables",
        ));
    }
    let limit_hz = timing.clock_hz() / 8.0;
    for line in &scene.lines {
        let pieces = || line.layers.iter().flatten();
        for piece in pieces() {
            let Wave::Tone { from, to, .. } = piece.wave else {
                continue;
            };
            let hz = from.max(to) * timing.format.sample_clock_hz();
            let overlaps = |span: &std::ops::Range<f64>| {
                span.start < piece.span.end && piece.span.start < span.end
            };
            if hz >= limit_hz
                && pieces().any(|other| overlaps(&other.span) && is_coloured(&other.wave))
            {
                return Err(Error::conflict(format!(
                    "{} MHz in colour would alias: the board plays colour at a quarter of its clock, \
                     so it must be below {} MHz",
                    show(hz / 1e6),
                    show(limit_hz / 1e6)
                )));
            }
        }
    }
    Ok(())
}

fn is_coloured(wave: &Wave) -> bool {
    let differ = |[g, b, r]: &Levels| (g - b).abs().max((g - r).abs()) > 1e-9;
    match wave {
        Wave::Samples(samples) => samples.iter().any(differ),
        Wave::Pixels(pixels) => pixels.runs().any(|(color, _)| differ(&color)),
        _ => wave.levels().into_iter().flatten().any(differ),
    }
}

fn tabulate(scene: &Scene, signal: Signal, timing: Timing) -> Result<Tables<[u8; 4], 1>> {
    let (raster, clocks) = (timing.raster, timing.clocks_per_px);
    // For red, green and blue, a pen for each clock of a pixel; the last is at its middle.
    let channels = [2, 0, 1].map(|component| {
        let pen = |clock: usize| {
            Pen::new(scene, signal, component).offset((clock + 1) as f64 / clocks as f64 - 1.0)
        };
        Vec::from_iter((0..clocks).map(|clock| Rows::new(pen(clock))))
    });
    let (cutter, mut builder, mut known) = (
        LineCutter::new(timing),
        TableBuilder::default(),
        HashMap::default(),
    );
    for (index, picture) in scene.pictures.iter().enumerate() {
        let mut runs = Vec::new();
        for number in 1..=signal.format.total_height() {
            let row = raster.row_on(number).map(|y| {
                let recipes = channels.each_ref().map(|pens| pens[0].recipe(index, y));
                // No two rows of a zone plate follow from one recipe.
                let y = if matches!(recipes[0], Recipe::Zone(..)) {
                    y
                } else {
                    0
                };
                (recipes, y, raster.halves_shown(number))
            });
            let key = (raster.pulses(number), row);
            let line = match known.get(&key) {
                Some(&line) => line,
                None => {
                    let row = key.1.as_ref().map(|(recipes, y, halves)| {
                        (
                            [0, 1, 2]
                                .map(|channel| draw(&channels[channel], &recipes[channel], *y)),
                            *halves,
                        )
                    });
                    let line = cutter.line(key.0, row, &mut builder)?;
                    *known.entry(key).or_insert(line)
                }
            };
            Run::push(&mut runs, line);
        }
        builder.tables.frames.push(Frame {
            repeat: picture.repeat,
            components: [runs],
        });
    }
    Ok(builder.tables)
}

/// One level for each clock of a picture row.
fn draw(pens: &[Rows<'_>], recipe: &Recipe, y: usize) -> Vec<f64> {
    let rows = Vec::from_iter(pens.iter().map(|pen| pen.draw(recipe, y)));
    (0..rows[0].len())
        .flat_map(|x| rows.iter().map(move |row| row[x]))
        .collect()
}
