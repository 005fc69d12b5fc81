//! Walks a Program's tables. Every picture that the product makes comes out of here.

use std::{
    fmt, iter,
    sync::atomic::{AtomicU64, Ordering},
};

use super::{
    overlay::{Overlays, Painter},
    program::{Line, Program},
    zone::ZoneRows,
};
use crate::video::{
    pack::{self, Plane},
    picture::{Picture, Stamp},
};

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
    /// One row of each component, before it is packed.
    rows: [Vec<u16>; 3],
    zones: [Option<ZoneRows>; 3],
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
        Self {
            id: NEXT_ID.fetch_add(1, Ordering::Relaxed),
            painter: Painter::new(overlays, program.signal),
            frame_ends: frame_ends.collect(),
            entry: None,
            lines: Default::default(),
            rows: [0, 1, 2].map(|component| vec![0; program.signal.size_of(component).0]),
            zones: Default::default(),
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
        let mut stamps = &mut stamps[..];
        for plane in planes {
            let own;
            (own, stamps) = stamps.split_at_mut(plane.rows);
            self.play_plane(frame, plane, own, bytes);
        }
    }

    /// Whether every frame is the same.
    pub(crate) fn is_still(&self) -> bool {
        self.frame_ends.len() == 1 && self.painter.is_still() && !self.program.never_repeats()
    }

    fn select(&mut self, frame: u64) {
        let within = frame % self.frame_ends[self.frame_ends.len() - 1];
        let entry = self.frame_ends.partition_point(|&end| end <= within);
        if self.entry.replace(entry) != Some(entry) {
            for (lines, runs) in self
                .lines
                .iter_mut()
                .zip(&self.program.tables.frames[entry].components)
            {
                lines.clear();
                lines.extend(
                    runs.iter()
                        .flat_map(|run| iter::repeat_n(run.line, run.repeat.into())),
                );
            }
        }
    }

    fn play_plane(&mut self, frame: u64, plane: &Plane, stamps: &mut [Stamp], bytes: &mut [u8]) {
        let signal = self.program.signal;
        for row in 0..plane.rows {
            let (stamp, instant, computed) = self.stamp(frame, plane, row);
            if stamps[row] == stamp {
                continue;
            }
            stamps[row] = stamp;
            // The row above, or when fields differ the one above that. No two computed rows match.
            match (row.saturating_sub(2)..row).rfind(|&above| !computed && stamps[above] == stamp) {
                Some(above) => bytes.copy_within(plane.row(above), plane.row(row).start),
                None => {
                    plane.components.clone().for_each(|component| {
                        self.draw_whole(frame, plane, component, row, instant, &stamp)
                    });
                    pack::pack(
                        signal.pixel,
                        &self.rows[plane.components.clone()],
                        &mut bytes[plane.row(row)],
                    );
                }
            }
        }
    }

    /// What a row of `plane` is to hold, the field that it shows, and whether it is like no other.
    fn stamp(&self, frame: u64, plane: &Plane, row: usize) -> (Stamp, u64, bool) {
        let signal = &self.program.signal;
        let (scan, y) = (
            signal.format.scan(),
            signal.rows_of(plane.components.start, row).0[0],
        );
        let instant = frame
            .wrapping_mul(scan.fields())
            .wrapping_add(scan.field_of(y));
        let (overlay_rows, seams) = (self.painter.rows_at(y), self.painter.seams.as_ref());
        let is_enlarged = seams.is_some_and(|seams| seams.source_row(y).is_some());
        let (mut lines, mut computed, mut changes) = (
            [0; 3],
            is_enlarged,
            is_enlarged || Painter::changes(overlay_rows),
        );
        for component in plane.components.clone() {
            lines[component] = self.lines[component][row];
            if let Line::Zone(zone) = &self.program.tables.lines[lines[component] as usize] {
                computed = true;
                changes |= zone.speed_hz != 0.0;
            }
        }
        let stamp = Stamp {
            player: self.id,
            lines,
            scrolled_half_px: self.painter.scrolled_half_px(instant),
            overlay_rows,
            seam_row: seams.map_or(0, |seams| {
                if is_enlarged {
                    u16::MAX
                } else {
                    seams.kind_of_row(y)
                }
            }),
            instant: if changes { instant } else { 0 },
        };
        (stamp, instant, computed)
    }

    /// A row with the enlarged crossing needs the row that it enlarges drawn first.
    fn draw_whole(
        &mut self,
        frame: u64,
        plane: &Plane,
        component: usize,
        row: usize,
        instant: u64,
        stamp: &Stamp,
    ) {
        let signal = self.program.signal;
        let (y_of, down) = (
            |row| signal.rows_of(plane.components.start, row).0[0],
            signal.pixel.sampling.spacing(component).1,
        );
        let source = self
            .painter
            .seams
            .as_ref()
            .and_then(|seams| seams.source_row(y_of(row)))
            .map(|y| {
                let (stamp, instant, _) = self.stamp(frame, plane, y / down);
                self.draw(component, y_of(y / down), instant, &stamp);
                self.rows[component].clone()
            });
        self.draw(component, y_of(row), instant, stamp);
        if let Some((seams, source)) = self.painter.seams.as_ref().zip(source) {
            seams.enlarge(component, &source, &mut self.rows[component]);
        }
    }

    fn draw(&mut self, component: usize, y: usize, instant: u64, stamp: &Stamp) {
        let Program { signal, tables } = &self.program;
        let row = &mut self.rows[component][..];
        match &tables.lines[stamp.lines[component] as usize] {
            Line::Steps(steps) => {
                let mut rest = &mut *row;
                for step in steps {
                    let (start, played);
                    (start, (played, rest)) =
                        (step.start as usize, rest.split_at_mut(step.length.into()));
                    if step.hold {
                        played.fill(tables.memory[start]);
                    } else {
                        played.copy_from_slice(&tables.memory[start..start + played.len()]);
                    }
                }
            }
            Line::Zone(zone) => {
                let (known, spacing) = (
                    &mut self.zones[component],
                    signal.pixel.sampling.spacing(component).0,
                );
                known.take_if(|rows| rows.zone != *zone);
                let rows = known.get_or_insert_with(|| ZoneRows::new(*zone, row.len(), spacing));
                let rate = signal
                    .format
                    .frame_rate()
                    .times(signal.format.scan().fields(), 1);
                let seconds = instant as f64 * rate.denominator() as f64 / rate.numerator() as f64;
                rows.draw(y, seconds, signal.quantizer(component), row);
            }
        }
        self.painter.scroll(component, stamp.scrolled_half_px, row);
        self.painter
            .paint(component, stamp.overlay_rows, instant, row);
        self.painter
            .seams
            .iter()
            .for_each(|seams| seams.paint_bands(component, y, row));
    }
}

impl fmt::Debug for Player {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Player({:?})", self.program)
    }
}
