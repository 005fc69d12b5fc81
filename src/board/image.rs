//! The words of one bank, and the settings that change with it.

use super::registers::Capacity;
use crate::{
    Pattern, Settings,
    engine::{
        analog::{AnalogProgram, BLANK_CODE, Timing},
        program::{Line, Mode, Step},
    },
    support::{
        error::{Error, Result},
        number::show,
    },
};

/// The fields of a step.
pub const START_MASK: u32 = (1 << 18) - 1;
pub const LENGTH_SHIFT: u32 = 18;
pub const MAX_LENGTH: u32 = 1 << 10;
pub const HOLD: u32 = 1 << 28;
pub const LATCH: u32 = 1 << 29;
pub const PICTURE: u32 = 1 << 30;
/// Ends a line's steps, a frame's runs, or the loop of frames.
pub const LAST: u32 = 1 << 31;

/// The fields of a frame or a run, below `LAST`.
pub const REPEAT_SHIFT: u32 = 20;
pub const MAX_REPEAT: u32 = 1 << 11;

/// Bits of the output word, above the code of blanking. Green and blue follow red.
pub const RED_OFF: u32 = 1 << 8;
pub const SYNC_DELETE: u32 = 1 << 11;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Image {
    /// Four words to an address, the first in the low byte.
    pub memory: Vec<u32>,
    /// Frames from word 0, then runs, then steps.
    pub table: Vec<u32>,
    pub clock_hz: u32,
    pub output: u32,
}

impl Image {
    /// Compiles a pattern for a board of `capacity`.
    pub fn compile(
        pattern: &Pattern,
        settings: &Settings,
        has_sync: bool,
        capacity: Capacity,
    ) -> Result<(Self, Timing)> {
        let AnalogProgram {
            timing,
            tables,
            channels,
        } = AnalogProgram::compile(pattern, settings)?;
        let lines = Vec::from_iter(tables.lines.iter().map(steps));
        let frame_words: usize = tables
            .frames
            .iter()
            .map(|frame| frame.repeat.div_ceil(MAX_REPEAT) as usize)
            .sum();
        let run_words: usize = tables
            .frames
            .iter()
            .map(|frame| frame.components[0].len())
            .sum();
        let step_words: usize = lines.iter().map(Vec::len).sum();
        let clock_hz = timing.clock_hz().round() as u32;
        fit(
            pattern.name(),
            timing,
            [tables.memory.len(), frame_words + run_words + step_words],
            clock_hz,
            capacity,
        )?;

        let mut next = (frame_words + run_words) as u32;
        let line_starts = Vec::from_iter(lines.iter().map(|steps| {
            next += steps.len() as u32;
            next - steps.len() as u32
        }));
        let (mut table, mut runs) = (Vec::new(), Vec::new());
        for frame in &tables.frames {
            let first_run = (frame_words + runs.len()) as u32;
            table.extend(
                pieces(frame.repeat, MAX_REPEAT).map(|(_, repeat)| entry(first_run, repeat)),
            );
            runs.extend(
                frame.components[0]
                    .iter()
                    .map(|run| entry(line_starts[run.line as usize], run.repeat.into())),
            );
            mark_last(&mut runs);
        }
        mark_last(&mut table);
        table.extend(runs.into_iter().chain(lines.into_iter().flatten()));

        let output = output_word(channels, has_sync);
        let memory = tables.memory.into_iter().map(u32::from_le_bytes).collect();
        Ok((
            Self {
                memory,
                table,
                clock_hz,
                output,
            },
            timing,
        ))
    }

    /// Segment memory, then the table.
    pub fn parts(&self) -> [&[u32]; 2] {
        [&self.memory, &self.table]
    }

    pub fn crc(&self) -> u32 {
        crc(self.parts())
    }

    /// A table that a wire supplied may point anywhere; beyond its end every list ends.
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
        let found = self.entries(0).find(|&(_, count)| {
            left.checked_sub(count.into())
                .map(|rest| left = rest)
                .is_none()
        });
        found.map_or(0, |(runs, _)| runs)
    }

    /// The first step of each line of a frame.
    pub fn lines(&self, first_run: u32) -> impl Iterator<Item = u32> {
        self.entries(first_run)
            .flat_map(|(line, count)| std::iter::repeat_n(line, count as usize))
    }

    /// The clocks in the first line, and the lines in the first frame.
    pub fn raster(&self) -> (u64, u64) {
        let runs = self.entries(self.runs_of(0));
        let addresses = runs
            .clone()
            .take(1)
            .flat_map(|(line, _)| self.steps(line))
            .map(|(_, length)| u64::from(length));
        (
            4 * addresses.sum::<u64>(),
            runs.map(|(_, count)| u64::from(count)).sum(),
        )
    }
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

fn fit(
    name: &str,
    timing: Timing,
    [memory, table]: [usize; 2],
    clock_hz: u32,
    capacity: Capacity,
) -> Result<()> {
    let format = timing.format;
    let parts = [
        ("segment memory", memory, capacity.memory_words),
        ("table", table, capacity.table_words),
    ];
    let short = parts
        .into_iter()
        .filter(|&(_, needs, has)| needs > has as usize);
    let lacks = Vec::from_iter(short.map(|(what, needs, has)| {
        format!(
            "{} bytes of {what} where the board has {}",
            4 * needs,
            4 * has
        )
    }));
    if !lacks.is_empty() {
        return Err(Error::out_of_range(format!(
            "{name} in {format} needs {}",
            lacks.join(" and ")
        )));
    }
    if clock_hz > capacity.max_clock_hz {
        let [needs, has] = [clock_hz, capacity.max_clock_hz].map(|hz| show(f64::from(hz) / 1e6));
        return Err(Error::out_of_range(format!(
            "{format} needs a clock of {needs} MHz, and the board's limit is {has} MHz"
        )));
    }
    Ok(())
}

/// `total` in pieces of at most `most`: where each begins, and its size.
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

fn steps(line: &Line) -> Vec<u32> {
    let Line::Steps(steps) = line else {
        return Vec::new();
    };
    let words = steps.iter().flat_map(
        |&Step {
             start,
             length,
             hold,
             mode,
         }| {
            let flags = match mode {
                Mode::Blanking => 0,
                Mode::Picture => PICTURE,
                Mode::Latched => PICTURE | LATCH,
            };
            pieces(length.into(), MAX_LENGTH).map(move |(begin, length)| {
                flags
                    | (length - 1) << LENGTH_SHIFT
                    | if hold { start | HOLD } else { start + begin }
            })
        },
    );
    let mut words = Vec::from_iter(words);
    mark_last(&mut words);
    words
}
