//! A pattern compiled for one signal: segment memory, and the tables that play it.

use std::{fmt, sync::Arc};

use super::{place::Places, zone::Zone};
use crate::video::{pack, signal::Signal};

/// A stretch of output read from segment memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Step {
    pub start: u32,
    /// How many addresses the step lasts.
    pub length: u16,
    /// Stay at `start` instead of advancing.
    pub hold: bool,
    pub mode: Mode,
}

/// Where the four words of an address go on the board. A picture's steps are all `Picture`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Mode {
    /// Each word goes to red, green and blue.
    Picture,
    /// One word goes to each of red, green and blue, and through the filter.
    Latched,
    /// Each word goes to all four outputs, as sync, burst and blanking do.
    Blanking,
}

/// One row of one component.
#[derive(Clone, Debug, PartialEq)]
pub enum Line {
    Steps(Vec<Step>),
    Zone(Zone),
}

/// A line played on `repeat` rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Run {
    pub line: u32,
    pub repeat: u16,
}

impl Run {
    /// Adds one more row, played from `line`.
    pub(super) fn push(runs: &mut Vec<Self>, line: u32) {
        match runs.last_mut() {
            Some(run) if run.line == line => run.repeat += 1,
            _ => runs.push(Self { line, repeat: 1 }),
        }
    }
}

/// A picture played on `repeat` frames.
#[derive(Clone, Debug, PartialEq)]
pub struct FrameEntry<const COMPONENTS: usize = 3> {
    pub repeat: u32,
    /// Each component has its own runs, since subsampled chroma has its own width and height.
    pub components: [Vec<Run>; COMPONENTS],
}

/// Segment memory and its tables. Every step lies inside `memory`, every line fills its row, and
/// every frame its picture.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tables<Word = u16, const COMPONENTS: usize = 3> {
    pub memory: Vec<Word>,
    pub lines: Vec<Line>,
    /// The frames are played in a loop.
    pub frames: Vec<FrameEntry<COMPONENTS>>,
}

/// A pattern compiled for one signal, ready for a [`Player`](crate::Player). Cloning is cheap.
///
/// ```
/// use testcard::{Library, Program, Settings};
///
/// let program = Program::compile(&Library::built_in().get("bars-75")?, &Settings::new())?;
/// let sizes = program.sizes();
/// assert!(sizes.bytes * 1000 < sizes.frame_bytes);
/// # Ok::<(), testcard::Error>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct Program {
    pub(super) signal: Signal,
    pub(super) tables: Arc<Tables>,
    /// Where the pattern has room for overlays.
    pub(super) places: Places,
}

/// How big a [`Program`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sizes {
    /// The addresses of segment memory; each holds one sample.
    pub samples: usize,
    /// The entries of start, length and hold.
    pub steps: usize,
    /// The distinct lines.
    pub lines: usize,
    /// The entries of line and repeat count.
    pub runs: usize,
    /// The entries of picture and repeat count.
    pub frames: usize,
    /// The size of memory and tables together.
    pub bytes: usize,
    /// The size of one played frame.
    pub frame_bytes: usize,
}

impl Program {
    /// What it plays.
    pub fn signal(&self) -> &Signal {
        &self.signal
    }

    /// Whether `other` is a clone of this one. That is quicker to tell than whether they are equal.
    pub(crate) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.tables, &other.tables)
    }

    /// The frame at which each picture of its loop begins.
    pub(crate) fn first_frames(&self) -> impl Iterator<Item = u64> {
        let mut firsts = Vec::new();
        let mut next = 0;
        for frame in &self.tables.frames {
            firsts.push(next);
            next += u64::from(frame.repeat);
        }
        firsts.into_iter()
    }

    /// Whether it has a moving zone plate.
    pub(crate) fn never_repeats(&self) -> bool {
        self.tables
            .lines
            .iter()
            .any(|line| matches!(line, Line::Zone(zone) if zone.speed_hz != 0.0))
    }

    /// The sizes of its memory and tables.
    pub fn sizes(&self) -> Sizes {
        let Tables {
            memory,
            lines,
            frames,
        } = &*self.tables;
        let steps_in = |line: &Line| {
            if let Line::Steps(steps) = line {
                steps.len()
            } else {
                0
            }
        };
        let steps = lines.iter().map(steps_in).sum();
        let runs = frames
            .iter()
            .flat_map(|frame| &frame.components)
            .map(Vec::len)
            .sum();
        let bytes = size_of_val(&memory[..])
            + steps * size_of::<Step>()
            + size_of_val(&lines[..])
            + runs * size_of::<Run>()
            + size_of_val(&frames[..]);
        let frame_bytes = pack::picture_bytes(&self.signal);
        Sizes {
            samples: memory.len(),
            steps,
            lines: lines.len(),
            runs,
            frames: frames.len(),
            bytes,
            frame_bytes,
        }
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Program({}, {:?})", self.signal, self.sizes())
    }
}
