//! What each row of one frame is to hold.

use crate::{
    engine::{
        overlay::Painter,
        program::{Line, Program},
    },
    video::{pack::PlaneLayout, picture::Stamp},
};

pub struct FramePlan<'a> {
    player: u64,
    pub program: &'a Program,
    pub painter: &'a Painter,
    /// For each component, the line of the Program on each of its rows.
    lines: &'a [Vec<u32>; 3],
    /// The fields that the even and the odd rows show.
    fields: [Field; 2],
}

#[derive(Clone, Copy)]
struct Field {
    /// The number of the field, or of the frame if the scan is progressive.
    instant: u64,
    scrolled_half_px: u32,
}

impl<'a> FramePlan<'a> {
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
            Field {
                instant,
                scrolled_half_px: painter.scrolled_half_px(instant),
            }
        });
        Self {
            player,
            program,
            painter,
            lines,
            fields,
        }
    }

    /// Gives the row of the picture that a row of `plane` belongs to.
    #[inline]
    pub fn y_of(&self, plane: &PlaneLayout, row: usize) -> usize {
        if plane.rows == self.lines[0].len() {
            return row;
        }
        self.program.signal.rows_of(plane.components.start, row).0[0]
    }

    pub fn instant_at(&self, y: usize) -> u64 {
        self.fields[y % 2].instant
    }

    /// Names what a row of `plane` is to hold.
    #[inline(always)]
    pub fn stamp(&self, plane: &PlaneLayout, row: usize) -> Stamp {
        let y = self.y_of(plane, row);
        let field = self.fields[y % 2];
        let overlay_rows = self.painter.rows_at(y);
        let seams = self.painter.seams.as_ref();
        let is_enlarged = seams.is_some_and(|seams| seams.source_row(y).is_some());
        let mut changes_with_time = is_enlarged || Painter::changes(overlay_rows);
        let mut place = is_enlarged.then_some(y);
        let mut lines = [0; 3];
        for component in plane.components.clone() {
            lines[component] = self.lines[component][row];
            if let Line::Zone(zone) = &self.program.tables.lines[lines[component] as usize] {
                let twin = zone.first_like(y);
                let agrees = place.is_none_or(|other| other == twin);
                place = Some(if agrees { twin } else { y });
                changes_with_time |= zone.speed_hz != 0.0;
            }
        }
        Stamp {
            player: self.player,
            lines,
            scrolled_half_px: field.scrolled_half_px,
            overlay_rows,
            seam_row: match seams {
                _ if is_enlarged => u16::MAX,
                Some(seams) => seams.kind_of_row(y),
                None => 0,
            },
            place: place.map_or(0, |y| y as u32 + 1),
            instant: if changes_with_time { field.instant } else { 0 },
        }
    }
}
