//! Draws and packs the rows of a picture that are not yet right.

use super::frame_plan::FramePlan;
use crate::{
    engine::{
        program::{Line, Step},
        zone::{Zone, ZoneRows},
    },
    video::{
        pack::{self, PlaneLayout},
        picture::Stamp,
        signal::Signal,
    },
};

/// What one thread draws with.
pub struct RowRenderer {
    /// One row of each component, before it is packed.
    rows: [Vec<u16>; 3],
    /// The tables of the zone plate that each component last showed.
    zones: [Option<ZoneRows>; 3],
}

impl RowRenderer {
    pub fn new(signal: &Signal) -> Self {
        Self {
            rows: [0, 1, 2].map(|component| vec![0; signal.size_of(component).0]),
            zones: Default::default(),
        }
    }

    /// `stamps` and `bytes` are those of the rows of `plane` from `first` on.
    pub fn play(
        &mut self,
        plan: &FramePlan<'_>,
        plane: &PlaneLayout,
        first: usize,
        stamps: &mut [Stamp],
        bytes: &mut [u8],
    ) {
        let span = |index: usize| index * plane.row_bytes..(index + 1) * plane.row_bytes;
        for index in 0..stamps.len() {
            let stamp = plan.stamp(plane, first + index);
            if stamps[index] == stamp {
                continue;
            }
            if let Some(twin) = find_twin(&stamps[..index], first, &stamp) {
                bytes.copy_within(span(twin), span(index).start);
            } else {
                for component in plane.components.clone() {
                    self.draw_with_seams(plan, plane, component, first + index, &stamp);
                }
                let rows = &self.rows[plane.components.clone()];
                pack::pack(plan.program.signal.pixel, rows, &mut bytes[span(index)]);
            }
            stamps[index] = stamp;
        }
    }

    /// A row with the enlarged crossing needs the row that it enlarges drawn first.
    fn draw_with_seams(
        &mut self,
        plan: &FramePlan<'_>,
        plane: &PlaneLayout,
        component: usize,
        row: usize,
        stamp: &Stamp,
    ) {
        let y = plan.y_of(plane, row);
        if let Some(seams) = &plan.painter.seams
            && let Some(source_y) = seams.source_row(y)
        {
            let source_row = source_y / plan.program.signal.spacing(component).1;
            let source_stamp = plan.stamp(plane, source_row);
            self.draw(plan, component, plan.y_of(plane, source_row), &source_stamp);
            let source = self.rows[component].clone();
            self.draw(plan, component, y, stamp);
            seams.enlarge(component, &source, &mut self.rows[component]);
        } else {
            self.draw(plan, component, y, stamp);
        }
    }

    fn draw(&mut self, plan: &FramePlan<'_>, component: usize, y: usize, stamp: &Stamp) {
        let tables = &plan.program.tables;
        match &tables.lines[stamp.lines[component] as usize] {
            Line::Steps(steps) => play_steps(steps, &tables.memory, &mut self.rows[component]),
            Line::Zone(zone) => self.draw_zone(plan, component, y, zone),
        }
        let row = &mut self.rows[component][..];
        let painter = plan.painter;
        painter.scroll(component, stamp.scrolled_half_px, row);
        painter.paint(component, stamp.overlay_rows, plan.instant_at(y), row);
        if let Some(seams) = &painter.seams {
            seams.paint_bands(component, y, row);
        }
    }

    fn draw_zone(&mut self, plan: &FramePlan<'_>, component: usize, y: usize, zone: &Zone) {
        let signal = &plan.program.signal;
        let row = &mut self.rows[component][..];
        let known = &mut self.zones[component];
        known.take_if(|rows| rows.zone != *zone);
        let spacing = signal.spacing(component).0;
        let rows = known.get_or_insert_with(|| ZoneRows::new(*zone, row.len(), spacing));
        let fields = signal.format.scan().fields();
        let rate = signal.format.frame_rate().times(fields, 1);
        let seconds =
            plan.instant_at(y) as f64 * rate.denominator() as f64 / rate.numerator() as f64;
        rows.draw(y, seconds, signal.quantizer(component), row);
    }
}

/// Looks among the rows `above`, the first of which is row `first`, for one with this stamp. It may
/// be the last of them, the one before that when the fields differ, or a zone plate's mirror image.
#[inline]
fn find_twin(above: &[Stamp], first: usize, stamp: &Stamp) -> Option<usize> {
    let candidates = [
        above.len().wrapping_sub(1),
        above.len().wrapping_sub(2),
        (stamp.place as usize).wrapping_sub(first + 1),
    ];
    candidates
        .into_iter()
        .find(|&twin| above.get(twin) == Some(stamp))
}

/// Reads a line out of segment memory.
fn play_steps(steps: &[Step], memory: &[u16], row: &mut [u16]) {
    let mut rest = row;
    for step in steps {
        let start = step.start as usize;
        let (played, after) = rest.split_at_mut(step.length.into());
        if step.hold {
            played.fill(memory[start]);
        } else {
            played.copy_from_slice(&memory[start..start + played.len()]);
        }
        rest = after;
    }
}
