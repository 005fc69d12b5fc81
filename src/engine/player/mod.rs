//! Walks a Program's tables. Every picture that the product makes comes out of here.

mod frame_plan;
mod row_renderer;

use std::{
    fmt, iter,
    sync::atomic::{AtomicU64, Ordering},
};

use rayon::prelude::*;

use self::{frame_plan::FramePlan, row_renderer::RowRenderer};
use super::{
    overlay::{Overlays, Painter},
    program::Program,
};
use crate::video::{
    pack::{self, PlaneLayout},
    picture::{Picture, Stamp},
};

/// A picture this large is more than one core can write to memory in real time.
const SHARED_BYTES: usize = 48 << 20;

/// Plays a [`Program`]. A frame depends only on its number, so frames may be played in any order.
///
/// ```
/// use testcard::{Library, Overlays, Player, Program, Settings};
///
/// let program = Program::compile(&Library::built_in().get("ramp")?, &Settings::new())?;
/// let mut player = Player::with_overlays(program, &Overlays::new().timecode(true));
/// let mut picture = player.play(0);
/// for frame in 1..30 {
///     player.play_into(frame, &mut picture);
/// }
/// # Ok::<(), testcard::Error>(())
/// ```
pub struct Player {
    id: u64,
    program: Program,
    painter: Painter,
    /// The frame at which each entry of the frame table ends.
    frame_ends: Vec<u64>,
    /// An entry of the frame table, and for each component the line of every row in it.
    entry: Option<usize>,
    lines: [Vec<u32>; 3],
    /// Each thread that draws has one of these.
    renderers: Vec<RowRenderer>,
}

impl Player {
    /// Plays `program` as it is.
    pub fn new(program: Program) -> Self {
        Self::with_overlays(program, &Overlays::new())
    }

    /// Plays `program` under `overlays`.
    pub fn with_overlays(program: Program, overlays: &Overlays) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(1);
        let frame_ends = program.tables.frames.iter().scan(0, |end, frame| {
            *end += u64::from(frame.repeat);
            Some(*end)
        });
        let is_large = pack::picture_bytes(&program.signal) >= SHARED_BYTES;
        let threads = if is_large {
            rayon::current_num_threads()
        } else {
            1
        };
        Self {
            id: NEXT_ID.fetch_add(1, Ordering::Relaxed),
            painter: Painter::new(&overlays.over(&program), program.signal),
            frame_ends: frame_ends.collect(),
            entry: None,
            lines: Default::default(),
            renderers: iter::repeat_with(|| RowRenderer::new(&program.signal))
                .take(threads)
                .collect(),
            program,
        }
    }

    /// Frame number `frame`, in a new picture.
    pub fn play(&mut self, frame: u64) -> Picture {
        let mut picture = Picture::new(self.program.signal);
        self.play_into(frame, &mut picture);
        picture
    }

    /// Makes `picture` frame number `frame`, whatever it was before. This is the fast way: rows
    /// that this player has already drawn there are left alone.
    pub fn play_into(&mut self, frame: u64, picture: &mut Picture) {
        if *picture.signal() != self.program.signal {
            *picture = Picture::new(self.program.signal);
        }
        self.select(frame);
        self.painter.begin_frame(frame);
        let Picture {
            planes,
            bytes,
            stamps,
            ..
        } = picture;
        let plan = FramePlan::new(self.id, &self.program, &self.painter, &self.lines, frame);
        let mut rest = &mut stamps[..];
        for plane in planes {
            let (stamps, after) = rest.split_at_mut(plane.rows);
            let bytes = &mut bytes[plane.offset..plane.end()];
            play_plane(&mut self.renderers, &plan, plane, stamps, bytes);
            rest = after;
        }
    }

    /// Whether every frame is the same.
    pub(crate) fn is_still(&self) -> bool {
        self.frame_ends.len() == 1 && self.painter.is_still() && !self.program.never_repeats()
    }

    /// Looks up the lines of the frame's entry in the frame table.
    fn select(&mut self, frame: u64) {
        let within = frame % self.frame_ends[self.frame_ends.len() - 1];
        let entry = self.frame_ends.partition_point(|&end| end <= within);
        if self.entry == Some(entry) {
            return;
        }
        self.entry = Some(entry);
        let components = &self.program.tables.frames[entry].components;
        for (lines, runs) in self.lines.iter_mut().zip(components) {
            lines.clear();
            for run in runs {
                lines.extend(iter::repeat_n(run.line, run.repeat.into()));
            }
        }
    }
}

/// Shares the rows of a plane among the renderers.
fn play_plane(
    renderers: &mut [RowRenderer],
    plan: &FramePlan<'_>,
    plane: &PlaneLayout,
    stamps: &mut [Stamp],
    bytes: &mut [u8],
) {
    if let [renderer] = renderers {
        return renderer.play(plan, plane, 0, stamps, bytes);
    }
    let rows = plane.rows.div_ceil(renderers.len());
    let stamps = stamps.par_chunks_mut(rows);
    let bytes = bytes.par_chunks_mut(rows * plane.row_bytes);
    let shares = stamps.zip(bytes).zip(renderers).enumerate();
    shares.for_each(|(share, ((stamps, bytes), renderer))| {
        renderer.play(plan, plane, share * rows, stamps, bytes);
    });
}

impl fmt::Debug for Player {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Player({:?})", self.program)
    }
}
