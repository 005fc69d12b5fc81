//! Draws each distinct line of the raster once, and adds it to the board's tables.

use foldhash::HashMap;

use super::{
    line::{LineBuilder, PictureRow},
    timing::BoardTiming,
};
use crate::{
    engine::{
        draw::SceneSampler,
        layout,
        program::{FrameEntry, Run, Tables},
        rows::{RowContent, RowSampler},
        scene::{ComponentLevels, Fill, Scene, Wave},
        settings::Settings,
        tables::TableBuilder,
    },
    pattern::{Pattern, PatternBody},
    support::{
        error::{Error, Result},
        number::show,
    },
    video::{color::Range, pixel::PixelFormat, raster::Pulse, signal::Signal},
};

/// Levels that differ by less than this are one grey, apart from binary rounding.
const GREY_WITHIN: f64 = 1e-9;

/// Colour is played at a quarter of the clock, so it aliases from an eighth of the clock up.
const CLOCKS_PER_COLOUR_CYCLE: f64 = 8.0;

/// A pattern compiled for the board. Each frame has one list of runs, of every line of the raster.
pub struct AnalogProgram {
    pub timing: BoardTiming,
    pub tables: Tables<[u8; 4], 1>,
    /// The board switches red, green and blue itself, so that the others keep their full rate.
    pub channels: [bool; 3],
}

impl AnalogProgram {
    /// Compiles `pattern`. The pixel format and range of `settings` are not used.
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
        let timing = BoardTiming::of(signal.format)?;
        let scene = match pattern.body() {
            PatternBody::Document(document) => {
                layout::lay_out(document, &pattern.arguments(&settings.parameters)?, signal)
                    .map_err(|fault| pattern.source().locate(fault))?
            }
            PatternBody::Program(_) => {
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
fn check(scene: &Scene, timing: BoardTiming) -> Result<()> {
    let mut bands = scene.pictures.iter().flat_map(|picture| &picture.bands);
    if bands.any(|band| matches!(band.fill, Fill::Zone(zone) if zone.speed_hz != 0.0)) {
        return Err(Error::conflict(
            "a moving zone plate never repeats, so the board cannot play it from tables",
        ));
    }
    let limit_hz = timing.clock_hz() / CLOCKS_PER_COLOUR_CYCLE;
    for line in &scene.lines {
        let pieces = || line.layers.iter().flatten();
        for piece in pieces() {
            let Wave::Tone(tone) = &piece.wave else {
                continue;
            };
            let hz = tone.from.max(tone.to) * timing.format.sample_clock_hz();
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
    let differ = |[g, b, r]: &ComponentLevels| (g - b).abs().max((g - r).abs()) > GREY_WITHIN;
    match wave {
        Wave::Samples(samples) => samples.iter().any(differ),
        Wave::Pixels(pixels) => pixels.runs().any(|(color, _)| differ(&color)),
        _ => wave.levels().into_iter().flatten().any(differ),
    }
}

/// All that the samples of a line depend on.
#[derive(PartialEq, Eq, Hash)]
struct LineContent {
    pulses: [Pulse; 2],
    row: Option<ActiveContent>,
}

/// All that the picture on a line depends on.
#[derive(PartialEq, Eq, Hash)]
struct ActiveContent {
    channels: [RowContent; 3],
    /// The row's number in a zone plate, where every row differs. It is 0 elsewhere.
    y: usize,
    halves_shown: [bool; 2],
}

/// Samples a scene's red, green and blue at the board's clock.
struct ClockSampler<'a> {
    timing: BoardTiming,
    /// Each channel has a sampler for each clock of a pixel. The last is at the pixel's middle.
    channels: [Vec<RowSampler<'a>>; 3],
}

impl<'a> ClockSampler<'a> {
    fn new(scene: &'a Scene, signal: Signal, timing: BoardTiming) -> Self {
        /// A signal's components are green, blue and red, in that order.
        const RED_GREEN_BLUE: [usize; 3] = [2, 0, 1];
        let clocks = timing.clocks_per_px;
        let channels = RED_GREEN_BLUE.map(|component| {
            let at_clock = |clock: usize| {
                let offset_px = (clock + 1) as f64 / clocks as f64 - 1.0;
                RowSampler::new(SceneSampler::new(scene, signal, component).offset(offset_px))
            };
            (0..clocks).map(at_clock).collect()
        });
        Self { timing, channels }
    }

    fn content(&self, picture: usize, line: u32) -> LineContent {
        let raster = self.timing.raster;
        let row = raster.row_on(line).map(|y| {
            let channels = self
                .channels
                .each_ref()
                .map(|clocks| clocks[0].content(picture, y));
            let is_zone = matches!(channels[0], RowContent::Zone { .. });
            ActiveContent {
                channels,
                y: if is_zone { y } else { 0 },
                halves_shown: raster.halves_shown(line),
            }
        });
        LineContent {
            pulses: raster.pulses(line),
            row,
        }
    }

    fn draw(&self, row: &ActiveContent) -> PictureRow {
        let channels = [0, 1, 2].map(|channel| {
            let samplers = self.channels[channel].iter();
            let by_clock =
                Vec::from_iter(samplers.map(|rows| rows.draw(&row.channels[channel], row.y)));
            (0..by_clock[0].len())
                .flat_map(|x| by_clock.iter().map(move |levels| levels[x]))
                .collect()
        });
        PictureRow {
            channels,
            halves_shown: row.halves_shown,
        }
    }
}

fn tabulate(scene: &Scene, signal: Signal, timing: BoardTiming) -> Result<Tables<[u8; 4], 1>> {
    let sampler = ClockSampler::new(scene, signal, timing);
    let lines = LineBuilder::new(timing);
    let mut builder = TableBuilder::default();
    let mut known = HashMap::default();
    for (index, picture) in scene.pictures.iter().enumerate() {
        let mut runs = Vec::new();
        for number in 1..=signal.format.total_height() {
            let content = sampler.content(index, number);
            let line = match known.get(&content) {
                Some(&line) => line,
                None => {
                    let row = content.row.as_ref().map(|row| sampler.draw(row));
                    let line = lines.line(content.pulses, row, &mut builder)?;
                    known.insert(content, line);
                    line
                }
            };
            Run::push(&mut runs, line);
        }
        builder.tables.frames.push(FrameEntry {
            repeat: picture.repeat,
            components: [runs],
        });
    }
    Ok(builder.tables)
}
