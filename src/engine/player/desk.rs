//! Draws and packs the rows of a picture that are not yet right.

use super::sheet::Sheet;
use crate::{
    engine::{
        program::{Line, Program},
        zone::ZoneRows,
    },
    video::{
        pack::{self, Plane},
        picture::Stamp,
        signal::Signal,
    },
};

/// What one thread draws with.
pub struct Desk {
    /// One row of each component, before it is packed.
    rows: [Vec<u16>; 3],
    zones: [Option<ZoneRows>; 3],
}

impl Desk {
    pub fn new(signal: &Signal) -> Self {
        Self {
            rows: [0, 1, 2].map(|component| vec![0; signal.size_of(component).0]),
            zones: Default::default(),
        }
    }

    /// `stamps` and `bytes` are those of the rows of `plane` from `first` on.
    pub fn play(
        &mut self,
        sheet: &Sheet<'_>,
        plane: &Plane,
        first: usize,
        stamps: &mut [Stamp],
        bytes: &mut [u8],
    ) {
        let span = |index: usize| index * plane.row_bytes..(index + 1) * plane.row_bytes;
        for index in 0..stamps.len() {
            let stamp = sheet.stamp(plane, first + index);
            if stamps[index] == stamp {
                continue;
            }
            // The row above; when fields differ, the one above that; in a zone plate, its mirror image.
            let twins = [
                index.wrapping_sub(1),
                index.wrapping_sub(2),
                (stamp.place as usize).wrapping_sub(first + 1),
            ];
            match twins
                .into_iter()
                .find(|&twin| twin < index && stamps[twin] == stamp)
            {
                Some(twin) => bytes.copy_within(span(twin), span(index).start),
                None => {
                    plane.components.clone().for_each(|component| {
                        self.draw_whole(sheet, plane, component, first + index, &stamp)
                    });
                    pack::pack(
                        sheet.program.signal.pixel,
                        &self.rows[plane.components.clone()],
                        &mut bytes[span(index)],
                    );
                }
            }
            stamps[index] = stamp;
        }
    }

    /// A row with the enlarged crossing needs the row that it enlarges drawn first.
    fn draw_whole(
        &mut self,
        sheet: &Sheet<'_>,
        plane: &Plane,
        component: usize,
        row: usize,
        stamp: &Stamp,
    ) {
        let (y, seams) = (sheet.y_of(plane, row), sheet.painter.seams.as_ref());
        let source = seams.and_then(|seams| seams.source_row(y)).map(|y| {
            let row = y / sheet.program.signal.pixel.sampling.spacing(component).1;
            self.draw(
                sheet,
                component,
                sheet.y_of(plane, row),
                &sheet.stamp(plane, row),
            );
            self.rows[component].clone()
        });
        self.draw(sheet, component, y, stamp);
        if let Some((seams, source)) = seams.zip(source) {
            seams.enlarge(component, &source, &mut self.rows[component]);
        }
    }

    fn draw(&mut self, sheet: &Sheet<'_>, component: usize, y: usize, stamp: &Stamp) {
        let (Program { signal, tables }, painter, instant) =
            (sheet.program, sheet.painter, sheet.instant_at(y));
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
        painter.scroll(component, stamp.scrolled_half_px, row);
        painter.paint(component, stamp.overlay_rows, instant, row);
        painter
            .seams
            .iter()
            .for_each(|seams| seams.paint_bands(component, y, row));
    }
}
