//! Holds a frame as pixel groups. A row is packed only when a packet needs it, so that no packet
//! waits for a whole picture, and only if it has changed.

use super::{
    pixel_group::RowCodec,
    video::{Rows, Segment},
};
use crate::video::{
    picture::{Picture, Stamp},
    signal::Signal,
};

pub struct VideoPacker {
    rows: Rows,
    codec: RowCodec,
    bytes: Vec<u8>,
    /// What each row holds, if a player drew it.
    stamps: Vec<Option<[Stamp; 3]>>,
    /// The row of `bytes` that is being sent.
    current: usize,
}

impl VideoPacker {
    pub fn new(signal: &Signal) -> Self {
        let rows = Rows::of(signal);
        Self {
            rows,
            codec: RowCodec::new(signal.pixel, signal.width()),
            bytes: vec![0; rows.height * rows.row_bytes()],
            stamps: vec![None; rows.height],
            current: 0,
        }
    }

    /// Gives the data of a segment. The segments of a row must be asked for from the left.
    pub fn data(&mut self, picture: &Picture, segment: &Segment) -> &[u8] {
        if segment.offset_px == 0 {
            self.begin_row(picture, self.rows.picture_row(segment.field, segment.row));
        }
        let group = self.rows.group;
        let row_start = self.current * self.rows.row_bytes();
        let start = row_start + segment.offset_px / group.pixels * group.bytes;
        &self.bytes[start..start + segment.bytes]
    }

    /// A row that is like the one before it is sent from that one's bytes, which are in the cache.
    fn begin_row(&mut self, picture: &Picture, y: usize) {
        let stamps = stamps_of(picture, y);
        let is_held_in = |&row: &usize| stamps.is_some() && stamps == self.stamps[row];
        let held_in = [self.current, y].into_iter().find(is_held_in);
        self.current = held_in.unwrap_or(y);
        if held_in.is_some() {
            return;
        }
        self.stamps[y] = stamps;
        for (component, codes) in self.codec.components.iter_mut().enumerate() {
            picture.unpack_row(component, y, codes);
        }
        let row_bytes = self.rows.row_bytes();
        self.codec
            .pack(&mut self.bytes[y * row_bytes..][..row_bytes]);
    }
}

fn stamps_of(picture: &Picture, y: usize) -> Option<[Stamp; 3]> {
    let last_plane = picture.planes.len() - 1;
    let height = picture.signal().height();
    let stamps = [0, 1, 2].map(|plane: usize| picture.stamps[plane.min(last_plane) * height + y]);
    stamps
        .iter()
        .all(|stamp| stamp.player != 0)
        .then_some(stamps)
}
