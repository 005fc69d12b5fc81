//! The words of one bank, and the settings that change with it.

use super::{registers::Capacity, repack, separate_sync};
use crate::{
    engine::{
        analog::{
            compile::AnalogProgram,
            timing::{BLANK_CODE, BoardTiming},
        },
        program::{Line, Mode, Step, Tables},
        settings::Settings,
    },
    pattern::Pattern,
    support::{
        error::{Error, Result},
        number::show,
    },
    video::format::Format,
};

// The fields of a step.
pub const START_MASK: u32 = (1 << 18) - 1;
pub const LENGTH_SHIFT: u32 = 18;
pub const MAX_LENGTH: u32 = 1 << 10;
pub const HOLD: u32 = 1 << 28;
pub const LATCH: u32 = 1 << 29;
pub const PICTURE: u32 = 1 << 30;
/// This bit ends a line's steps, a frame's runs, or the loop of frames.
pub const LAST: u32 = 1 << 31;

// The fields of a frame or a run, below `LAST`.
pub const REPEAT_SHIFT: u32 = 20;
pub const MAX_REPEAT: u32 = 1 << 11;

// The bits of the output word, above the code of blanking. Green and blue follow red.
pub const RED_OFF: u32 = 1 << 8;
pub const SYNC_DELETE: u32 = 1 << 11;

/// All that the host loads into a bank to play one pattern.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Image {
    /// Segment memory has four words to an address, the first in the low byte.
    pub memory: Vec<u32>,
    /// The table has the frames from word 0, then the runs, then the steps.
    pub table: Vec<u32>,
    pub clock_hz: u32,
    /// The output word has the code of blanking, and the switches of the channels and of sync.
    pub output: u32,
    /// These are the words for H and V sync.
    pub separate_sync: [u32; 2],
}

impl Image {
    /// Compiles a pattern for a board of `capacity`.
    pub fn compile(
        pattern: &Pattern,
        settings: &Settings,
        has_sync: bool,
        capacity: Capacity,
    ) -> Result<(Self, BoardTiming)> {
        let AnalogProgram {
            timing,
            tables,
            channels,
        } = AnalogProgram::compile(pattern, settings)?;
        let image = Self {
            table: table_words(&tables),
            memory: memory_words(&tables),
            clock_hz: timing.whole_clock_hz(),
            output: output_word(channels, has_sync),
            separate_sync: separate_sync::words(timing),
        };
        check_clock(timing.format, image.clock_hz, capacity)?;
        if image.fits(capacity) {
            return Ok((image, timing));
        }
        match image.repacked(tables, capacity) {
            Some(repacked) => Ok((repacked, timing)),
            None => Err(Error::out_of_range(format!(
                "{} in {} needs {}",
                pattern.name(),
                timing.format,
                image.lacks(capacity).join(" and ")
            ))),
        }
    }

    /// Whether a board of `capacity` can play it.
    pub fn fits(&self, capacity: Capacity) -> bool {
        self.lacks(capacity).is_empty()
            && self.clock_hz <= capacity.max_clock_hz
            && capacity.can_make_clock(self.clock_hz)
    }

    /// Describes each part that is too large.
    fn lacks(&self, capacity: Capacity) -> Vec<String> {
        let mut lacks = Vec::new();
        for (what, needs, has) in [
            ("segment memory", self.memory.len(), capacity.memory_words),
            ("table", self.table.len(), capacity.table_words),
        ] {
            if needs > has as usize {
                lacks.push(format!(
                    "{} bytes of {what} where the board has {}",
                    4 * needs,
                    4 * has
                ));
            }
        }
        lacks
    }

    /// The same signal with a smaller table, if that makes it fit.
    fn repacked(&self, mut tables: Tables<[u8; 4], 1>, capacity: Capacity) -> Option<Self> {
        let most_words = capacity.memory_words as usize;
        if self.memory.len() > most_words {
            return None;
        }
        let excess = self
            .table
            .len()
            .checked_sub(capacity.table_words as usize)?;
        repack::save_steps(&mut tables, excess, most_words);
        let repacked = Self {
            table: table_words(&tables),
            memory: memory_words(&tables),
            ..*self
        };
        repacked.fits(capacity).then_some(repacked)
    }

    /// Returns the segment memory, then the table.
    pub fn parts(&self) -> [&[u32]; 2] {
        [&self.memory, &self.table]
    }

    pub fn crc(&self) -> u32 {
        crc(self.parts())
    }

    /// The registers from `MEMORY_WORDS` to `REQUEST`, which ask the board to check this image.
    pub fn request(&self, token: u32) -> [u32; 6] {
        [
            self.memory.len() as u32,
            self.table.len() as u32,
            self.crc(),
            self.clock_hz,
            self.output,
            token,
        ]
    }

    /// Returns the words from `first` to the next with `LAST`. A table that a wire supplied may
    /// point anywhere, so every list also ends where the table does.
    fn list(&self, first: u32) -> impl Iterator<Item = u32> + Clone {
        let rest = self.table.get(first as usize..).unwrap_or_default();
        let length = rest
            .iter()
            .position(|word| word & LAST != 0)
            .map_or(rest.len(), |last| last + 1);
        rest[..length].iter().copied()
    }

    /// The targets of a list of frames or runs, each with its count.
    pub fn entries(&self, first: u32) -> impl Iterator<Item = (u32, u32)> + Clone {
        self.list(first)
            .map(|word| (word & START_MASK, (word >> REPEAT_SHIFT) % MAX_REPEAT + 1))
    }

    /// The steps of a line, each with its length.
    pub fn steps(&self, first: u32) -> impl Iterator<Item = (u32, u32)> {
        self.list(first)
            .map(|word| (word, (word >> LENGTH_SHIFT) % MAX_LENGTH + 1))
    }

    /// The first run of frame number `frame`.
    pub fn runs_of(&self, frame: u64) -> u32 {
        let in_loop: u64 = self.entries(0).map(|(_, count)| u64::from(count)).sum();
        let mut left = frame.checked_rem(in_loop).unwrap_or(0);
        for (first_run, count) in self.entries(0) {
            if left < u64::from(count) {
                return first_run;
            }
            left -= u64::from(count);
        }
        0
    }

    /// The first step of each line of a frame.
    pub fn lines(&self, first_run: u32) -> impl Iterator<Item = u32> {
        self.entries(first_run)
            .flat_map(|(line, count)| std::iter::repeat_n(line, count as usize))
    }

    /// The clocks in the first line, and the lines in the first frame.
    pub fn raster(&self) -> (u64, u64) {
        let runs = self.entries(self.runs_of(0));
        let addresses: u64 = match runs.clone().next() {
            Some((line, _)) => self.steps(line).map(|(_, length)| u64::from(length)).sum(),
            None => 0,
        };
        let lines = runs.map(|(_, count)| u64::from(count)).sum();
        (4 * addresses, lines)
    }

    /// How long a frame lasts at the right clock.
    pub fn frame_seconds(&self) -> f64 {
        let (clocks, lines) = self.raster();
        clocks as f64 * lines as f64 / f64::from(self.clock_hz.max(1))
    }
}

fn check_clock(format: Format, clock_hz: u32, capacity: Capacity) -> Result<()> {
    let lack = match capacity.fixed_clock_hz {
        Some(fixed) if fixed != clock_hz => format!(
            "the board has only {} MHz; load its bitstream whose name ends in -{}.bit",
            megahertz(fixed),
            bitstream_name(clock_hz)
        ),
        _ if clock_hz > capacity.max_clock_hz => format!(
            "the board's limit is {} MHz",
            megahertz(capacity.max_clock_hz)
        ),
        _ => return Ok(()),
    };
    Err(Error::out_of_range(format!(
        "{format} needs a clock of {} MHz, and {lack}",
        megahertz(clock_hz)
    )))
}

/// `gateware/build.py` names each clock by its megahertz, to two places.
pub fn bitstream_name(clock_hz: u32) -> String {
    show((f64::from(clock_hz) / 1e4).round() / 100.0)
}

pub fn output_word(channels: [bool; 3], has_sync: bool) -> u32 {
    let off: u32 = (0..3)
        .filter(|&channel| !channels[channel])
        .map(|channel| RED_OFF << channel)
        .sum();
    u32::from(BLANK_CODE) | off | if has_sync { 0 } else { SYNC_DELETE }
}

pub fn crc(parts: [&[u32]; 2]) -> u32 {
    crc32fast::hash(&Vec::from_iter(
        parts
            .into_iter()
            .flatten()
            .flat_map(|word| word.to_le_bytes()),
    ))
}

pub fn megahertz(hz: u32) -> String {
    show(f64::from(hz) / 1e6)
}

fn memory_words(tables: &Tables<[u8; 4], 1>) -> Vec<u32> {
    Vec::from_iter(tables.memory.iter().copied().map(u32::from_le_bytes))
}

/// Lays the frames, the runs and the steps one after another, each pointing into the next.
fn table_words(tables: &Tables<[u8; 4], 1>) -> Vec<u32> {
    let mut frame_words = 0;
    let mut run_words = 0;
    for frame in &tables.frames {
        frame_words += frame.repeat.div_ceil(MAX_REPEAT) as usize;
        run_words += frame.components[0].len();
    }

    let mut steps = Vec::new();
    let mut line_starts = Vec::new();
    for line in &tables.lines {
        line_starts.push((frame_words + run_words + steps.len()) as u32);
        steps.extend(step_words(line));
    }

    let mut frames = Vec::new();
    let mut runs = Vec::new();
    for frame in &tables.frames {
        let first_run = (frame_words + runs.len()) as u32;
        for (_, repeat) in pieces(frame.repeat, MAX_REPEAT) {
            frames.push(entry(first_run, repeat));
        }
        for run in &frame.components[0] {
            runs.push(entry(line_starts[run.line as usize], run.repeat.into()));
        }
        mark_last(&mut runs);
    }
    mark_last(&mut frames);
    [frames, runs, steps].concat()
}

/// Cuts `total` into pieces of at most `most`, and gives where each begins, and its size.
fn pieces(total: u32, most: u32) -> impl Iterator<Item = (u32, u32)> {
    (0..total)
        .step_by(most as usize)
        .map(move |begin| (begin, most.min(total - begin)))
}

pub fn entry(target: u32, repeat: u32) -> u32 {
    target | (repeat - 1) << REPEAT_SHIFT
}

pub fn mark_last(words: &mut [u32]) {
    if let Some(last) = words.last_mut() {
        *last |= LAST;
    }
}

fn step_words(line: &Line) -> Vec<u32> {
    let Line::Steps(steps) = line else {
        return Vec::new();
    };
    let mut words = Vec::new();
    for &Step {
        start,
        length,
        hold,
        mode,
    } in steps
    {
        let flags = match mode {
            Mode::Blanking => 0,
            Mode::Picture => PICTURE,
            Mode::Latched => PICTURE | LATCH,
        };
        for (begin, length) in pieces(length.into(), MAX_LENGTH) {
            let source = if hold { start | HOLD } else { start + begin };
            words.push(flags | (length - 1) << LENGTH_SHIFT | source);
        }
    }
    mark_last(&mut words);
    words
}
