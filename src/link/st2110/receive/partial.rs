//! One frame as its packets come in, in any order and any number of times.

use std::ops::Range;

use crate::{
    link::st2110::{
        clock::Nanos,
        pixel_group::RowCodec,
        video::{Rows, Segment},
    },
    video::{pack, picture::Picture},
};

pub struct PartialFrame {
    /// The stamp of each field.
    pub stamps: [Option<u32>; 2],
    /// When its first packet came.
    pub arrived: Nanos,
    /// The pixel groups in the order of sending. It is empty if only their coming is followed.
    pub bytes: Vec<u8>,
    /// The runs of groups that have come, in order. No two touch.
    runs: Vec<Range<usize>>,
    /// Whether a packet did not fit the format.
    pub has_misfit: bool,
}

impl PartialFrame {
    pub fn new(arrived: Nanos, bytes: Vec<u8>) -> Self {
        Self {
            stamps: [None; 2],
            arrived,
            bytes,
            runs: Vec::new(),
            has_misfit: false,
        }
    }

    /// Takes as much `data` of a segment as was captured, and gives the groups that it is for.
    pub fn add(&mut self, rows: &Rows, segment: &Segment, data: &[u8]) -> Option<Range<usize>> {
        let group = rows.group;
        let first = segment.offset_px / group.pixels;
        let count = segment.bytes / group.bytes;
        let fits = segment.field < rows.fields
            && segment.row < rows.in_field(segment.field)
            && segment.offset_px.is_multiple_of(group.pixels)
            && segment.bytes.is_multiple_of(group.bytes)
            && first + count <= rows.groups_in_row;
        if !fits {
            self.has_misfit = true;
            return None;
        }
        let start = rows.place(segment.field, segment.row) * rows.groups_in_row + first;
        let groups = start..start + count;
        if self.bytes.is_empty() {
            self.cover(groups.clone());
        } else if data.len() == segment.bytes && self.cover(groups.clone()) {
            self.bytes[start * group.bytes..][..data.len()].copy_from_slice(data);
        }
        Some(groups)
    }

    /// Notes that `new` has come, and tells whether any of it had not.
    fn cover(&mut self, new: Range<usize>) -> bool {
        let first = self.runs.partition_point(|run| run.end < new.start);
        let end = self.runs.partition_point(|run| run.start <= new.end);
        if new.is_empty() {
            return false;
        }
        if first == end {
            self.runs.insert(first, new);
            return true;
        }
        let joined = new.start.min(self.runs[first].start)..new.end.max(self.runs[end - 1].end);
        self.runs.drain(first + 1..end);
        std::mem::replace(&mut self.runs[first], joined.clone()) != joined
    }

    /// Gives the runs of groups that have not come.
    pub fn gaps(&self, rows: &Rows) -> impl DoubleEndedIterator<Item = Range<usize>> {
        let all = rows.height * rows.groups_in_row;
        let gap_before = move |index: usize| {
            let start = index
                .checked_sub(1)
                .map_or(0, |before| self.runs[before].end);
            start..self.runs.get(index).map_or(all, |run| run.start)
        };
        (0..=self.runs.len())
            .map(gap_before)
            .filter(|gap| !gap.is_empty())
    }

    /// Writes all of `picture`. What has not come is black.
    pub fn unpack_into(&mut self, rows: &Rows, picture: &mut Picture) {
        let signal = *picture.signal();
        let mut black = RowCodec::new(signal.pixel, rows.group.pixels);
        for (component, codes) in black.components.iter_mut().enumerate() {
            codes.fill(signal.quantizer(component).code(0.0));
        }
        self.bytes.resize(rows.height * rows.row_bytes(), 0);
        let mut black_group = vec![0; rows.group.bytes];
        black.pack(&mut black_group);
        for group in Vec::from_iter(self.gaps(rows)).into_iter().flatten() {
            self.bytes[group * black_group.len()..][..black_group.len()]
                .copy_from_slice(&black_group);
        }

        let mut codec = RowCodec::new(signal.pixel, signal.width());
        let planes = picture.planes.clone();
        let bytes = picture.bytes_mut();
        for y in 0..rows.height {
            let place = rows.place(y % rows.fields, y / rows.fields);
            codec.unpack(&self.bytes[place * rows.row_bytes()..][..rows.row_bytes()]);
            for plane in &planes {
                let components = &codec.components[plane.components.clone()];
                pack::pack(signal.pixel, components, &mut bytes[plane.row(y)]);
            }
        }
    }
}
