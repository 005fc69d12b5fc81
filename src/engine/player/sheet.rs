//! What each row of one frame is to hold.

use crate::{
    engine::{
        overlay::Painter,
        program::{Line, Program},
    },
    video::{pack::Plane, picture::Stamp},
};

pub struct Sheet<'a> {
    player: u64,
    pub program: &'a Program,
    pub painter: &'a Painter,
    lines: &'a [Vec<u32>; 3],
    /// For even and for odd rows: the field that they show, and how far it has scrolled.
    fields: [(u64, u32); 2],
}

impl<'a> Sheet<'a> {
    pub fn new(
        player: u64,
        program: &'a Program,
        painter: &'a Painter,
        lines: &'a [Vec<u32>; 3],
        frame: u64,
    ) -> Self {
        let scan = program.signal.format.scan();
        let fields = [0, 1].map(|y| {
            let instant = frame
                .wrapping_mul(scan.fields())
                .wrapping_add(scan.field_of(y));
            (instant, painter.scrolled_half_px(instant))
        });
        Self {
            player,
            program,
            painter,
            lines,
            fields,
        }
    }

    /// The row of the picture that a row of `plane` belongs to.
    #[inline]
    pub fn y_of(&self, plane: &Plane, row: usize) -> usize {
        if plane.rows == self.lines[0].len() {
            return row;
        }
        self.program.signal.rows_of(plane.components.start, row).0[0]
    }

    pub fn instant_at(&self, y: usize) -> u64 {
        self.fields[y % 2].0
    }

    #[inline(always)]
    pub fn stamp(&self, plane: &Plane, row: usize) -> Stamp {
        let y = self.y_of(plane, row);
        let (instant, scrolled_half_px) = self.fields[y % 2];
        let (overlay_rows, seams) = (self.painter.rows_at(y), self.painter.seams.as_ref());
        let is_enlarged = seams.is_some_and(|seams| seams.source_row(y).is_some());
        let (mut lines, mut changes) = ([0; 3], is_enlarged || Painter::changes(overlay_rows));
        let mut place = is_enlarged.then_some(y);
        for component in plane.components.clone() {
            lines[component] = self.lines[component][row];
            if let Line::Zone(zone) = &self.program.tables.lines[lines[component] as usize] {
                let twin = zone.first_like(y);
                place = Some(if place.is_none_or(|other| other == twin) {
                    twin
                } else {
                    y
                });
                changes |= zone.speed_hz != 0.0;
            }
        }
        Stamp {
            player: self.player,
            lines,
            scrolled_half_px,
            overlay_rows,
            seam_row: if is_enlarged {
                u16::MAX
            } else {
                seams.map_or(0, |seams| seams.kind_of_row(y))
            },
            place: place.map_or(0, |y| y as u32 + 1),
            instant: if changes { instant } else { 0 },
        }
    }
}
