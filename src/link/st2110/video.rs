//! The payload of ST 2110-20: headers that each place a part of a row, and then those parts.

use super::{
    pixel_group::PixelGroup,
    rtp::{self, Rtp},
};
use crate::video::{scan::Scan, signal::Signal};

const EXTENDED_SEQUENCE_BYTES: usize = 2;
const SEGMENT_HEADER_BYTES: usize = 6;
pub const MAX_SEGMENTS: usize = 3;
const TOP_BIT: u16 = 0x8000;

/// The data that fits in a packet with one header.
const MAX_DATA_BYTES: usize =
    rtp::MAX_PACKET_BYTES - rtp::HEADER_BYTES - EXTENDED_SEQUENCE_BYTES - SEGMENT_HEADER_BYTES;

/// Only a field's last packet should have less data than this.
const LEAST_DATA_BYTES: usize = 1000;

/// Packets that run across rows have this much.
const USUAL_DATA_BYTES: usize = 1200;

/// A part of a row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Segment {
    pub bytes: usize,
    /// This is 1 in the second field, or the second segment of PsF.
    pub field: usize,
    /// Rows count from 0 in each field.
    pub row: usize,
    pub offset_px: usize,
}

impl Segment {
    pub fn write(&self, is_followed: bool, packet: &mut Vec<u8>) {
        let flagged = |flag: bool, value: usize| (u16::from(flag) * TOP_BIT) | value as u16;
        packet.extend((self.bytes as u16).to_be_bytes());
        packet.extend(flagged(self.field == 1, self.row).to_be_bytes());
        packet.extend(flagged(is_followed, self.offset_px).to_be_bytes());
    }

    fn read(header: &[u8; SEGMENT_HEADER_BYTES]) -> Self {
        let word = |at: usize| u16::from_be_bytes([header[at], header[at + 1]]);
        Self {
            bytes: word(0).into(),
            field: (word(2) / TOP_BIT).into(),
            row: (word(2) % TOP_BIT).into(),
            offset_px: (word(4) % TOP_BIT).into(),
        }
    }

    pub fn begins_a_field(&self) -> bool {
        self.row == 0 && self.offset_px == 0
    }
}

/// A received payload. It may have any number of headers, since FFmpeg's and GStreamer's do.
pub struct VideoPayload<'a> {
    headers: &'a [[u8; SEGMENT_HEADER_BYTES]],
    /// The data of all segments, as far as it was captured.
    pub data: &'a [u8],
}

impl<'a> VideoPayload<'a> {
    /// Gives `None` unless the headers are there, and the packet has room for what they promise.
    pub fn parse(rtp: &Rtp<'a>) -> Option<Self> {
        let rest = rtp.payload.get(EXTENDED_SEQUENCE_BYTES..)?;
        let headers = rest.as_chunks().0;
        let is_last = |header: &[u8; SEGMENT_HEADER_BYTES]| header[4] >> 7 == 0;
        let count = headers.iter().position(is_last)? + 1;
        let payload = Self {
            headers: &headers[..count],
            data: &rest[count * SEGMENT_HEADER_BYTES..],
        };
        (payload.length() <= rtp.length).then_some(payload)
    }

    /// Tells whether a packet that cannot be read is meant to be video: its header is only a little out.
    pub fn is_meant(rtp: &Rtp<'_>) -> bool {
        const NEARLY_BYTES: usize = 32;
        let header = rtp
            .payload
            .get(EXTENDED_SEQUENCE_BYTES..)
            .and_then(<[u8]>::first_chunk);
        header.is_some_and(|header| {
            let bytes = Segment::read(header).bytes;
            bytes > NEARLY_BYTES && bytes.abs_diff(rtp.length) <= NEARLY_BYTES
        })
    }

    /// Gives the length that the headers account for. Block packing may add zeros after that.
    pub fn length(&self) -> usize {
        let with_header = |segment: Segment| SEGMENT_HEADER_BYTES + segment.bytes;
        EXTENDED_SEQUENCE_BYTES + self.segments().map(with_header).sum::<usize>()
    }

    pub fn segments(&self) -> impl ExactSizeIterator<Item = Segment> + use<'a> {
        self.headers.iter().map(Segment::read)
    }

    pub fn first(&self) -> Segment {
        Segment::read(&self.headers[0])
    }
}

/// How the rows of a frame follow one another on the wire.
#[derive(Clone, Copy)]
pub struct Rows {
    pub group: PixelGroup,
    pub groups_in_row: usize,
    pub height: usize,
    /// PsF has two, like interlace.
    pub fields: usize,
}

impl Rows {
    pub fn of(signal: &Signal) -> Self {
        let group = PixelGroup::of(signal.pixel);
        let is_whole = signal.format.scan() == Scan::Progressive;
        Self {
            group,
            groups_in_row: group.in_row(signal.width()),
            height: signal.height(),
            fields: if is_whole { 1 } else { 2 },
        }
    }

    pub fn row_bytes(&self) -> usize {
        self.groups_in_row * self.group.bytes
    }

    pub fn in_field(&self, field: usize) -> usize {
        (self.height + self.fields - 1 - field) / self.fields
    }

    /// Gives the picture's row for a row of a field. The first field has the top row.
    pub fn picture_row(&self, field: usize, row: usize) -> usize {
        row * self.fields + field
    }

    /// Gives the place of a field's row in the order of sending.
    pub fn place(&self, field: usize, row: usize) -> usize {
        field * self.in_field(0) + row
    }

    /// Divides a frame into packets, by the general packing mode.
    pub fn packets(&self) -> Vec<Vec<Segment>> {
        let groups_in_packet = self.groups_in_packet();
        let mut packets = Vec::new();
        for field in 0..self.fields {
            let mut room = 0;
            for row in 0..self.in_field(field) {
                let mut done = 0;
                while done < self.groups_in_row {
                    let is_full = |last: &Vec<Segment>| last.len() == MAX_SEGMENTS;
                    if room == 0 || packets.last().is_some_and(is_full) {
                        packets.push(Vec::new());
                        room = groups_in_packet;
                    }
                    let groups = room.min(self.groups_in_row - done);
                    let last = packets.len() - 1;
                    packets[last].push(Segment {
                        bytes: groups * self.group.bytes,
                        field,
                        row,
                        offset_px: done * self.group.pixels,
                    });
                    done += groups;
                    room -= groups;
                }
            }
        }
        packets
    }

    /// Equal parts of one row are best: every receiver knows them, and they can be sent as a batch.
    fn groups_in_packet(&self) -> usize {
        let fitting =
            LEAST_DATA_BYTES.div_ceil(self.group.bytes)..=MAX_DATA_BYTES / self.group.bytes;
        let mut largest_first = fitting.rev();
        let equal_part = largest_first.find(|&groups| self.groups_in_row.is_multiple_of(groups));
        equal_part.unwrap_or(USUAL_DATA_BYTES / self.group.bytes)
    }
}
