//! Follows one lane line by line: its faults, its sound and its part of the picture.

use std::{fmt::Display, ops::Range, path::Path};

use parking_lot::Mutex;

use super::{
    balance::Balance,
    coding::LineCoder,
    descriptor,
    mapping::{self, StreamGroup},
    mode::BlockCoding,
    plan::LanePlan,
    stream::{self, AUDIO_PACKETS_PER_LINE, PacketPlace, StreamLayout},
    sub_row::SubRow,
    sync::{LaneReader, LineIdentity},
};
use crate::{
    link::{
        faults::FaultLog,
        sdi::{
            ancillary::Packet,
            embedded::{self, AudioPacket, DeEmbedder},
        },
    },
    support::{error::Result, source},
};

/// These are the names of the readings that count errors.
pub const CODE: &str = "code.errors";
pub const CRC: &str = "crc.errors";
pub const BLANKING: &str = "blanking.errors";
pub const SYNC: &str = "sync.losses";

/// A row of the picture, which several lanes write parts of.
pub type SharedRow<'a> = Mutex<[&'a mut [u16]; 3]>;

pub struct LaneReceiver {
    /// The lane gives itself this number, counted from 0.
    pub number: usize,
    pub plan: LanePlan,
    layout: StreamLayout,
    pub reader: LaneReader,
    coder: LineCoder,
    /// This is the next line, counted from 0 at the start of a period.
    pub line: u64,
    /// Line 0 would have begun at this bit of the file.
    pub origin: i64,
    /// Faults are put down to this frame.
    pub frame: u64,
    /// The line before was not read, and a scrambler is right only from its eleventh bit.
    is_first_line: bool,
    pub faults: FaultLog,
    pub balance: Option<Balance>,
    pub sound: DeEmbedder,
    row: SubRow,
    /// This is one stream's line: first as it was found, and then as it should have been.
    words: Vec<u16>,
    /// This keeps what was found before and after the active words.
    found: Vec<u16>,
    crc_scratch: Vec<u16>,
}

impl LaneReceiver {
    pub fn open(path: &Path, wants_balance: bool) -> Result<Self> {
        let mut reader = LaneReader::new(source::open(path)?);
        let LineIdentity { plan, lane, line } = reader.find_first_line()?;
        let layout = StreamLayout::of(&plan);
        let line = u64::from(line - 1);
        Ok(Self {
            number: lane,
            plan,
            coder: LineCoder::new(plan),
            line,
            origin: reader.position() as i64 - line as i64 * plan.line_bits() as i64,
            reader,
            frame: 0,
            is_first_line: true,
            faults: FaultLog::default(),
            balance: wants_balance.then(Balance::default),
            sound: DeEmbedder::default(),
            row: SubRow::new(plan),
            words: vec![0; layout.line_words],
            found: vec![0; layout.line_words],
            layout,
            crc_scratch: Vec::new(),
        })
    }

    /// Reads up to line `end`, or as far as the lane goes, and puts any pixels into `rows`.
    pub fn read_to(&mut self, end: u64, rows: Option<&[SharedRow<'_>]>) -> Result<()> {
        let length = self.plan.line_bits();
        while self.line < end && self.reader.has_bits(length)? {
            if self.reader.is_in_sync(length)? {
                self.read_line(rows);
                self.reader.at += length;
                self.line += 1;
                self.is_first_line = false;
            } else {
                let skipped = self.reader.regain_sync(length)?;
                let what = format_args!("sync was lost, and {skipped} bits went by without it");
                self.fault(SYNC, 1, what);
                self.line += (skipped + length as u64 / 2) / length as u64;
                self.is_first_line = true;
            }
        }
        Ok(())
    }

    fn fault(&mut self, kind: &'static str, count: u64, what: impl Display) {
        let lane = self.number + 1;
        let frame = self.frame;
        let line = mapping::line_number(self.line);
        let description = format_args!("lane {lane}, frame {frame}, line {line}: {what}");
        self.faults.add(kind, count, description);
    }

    fn read_line(&mut self, rows: Option<&[SharedRow<'_>]>) {
        if let Some(balance) = &mut self.balance {
            balance.add_line(&self.reader.bytes, self.reader.at, self.plan.line_bits());
        }
        let wrong = self.coder.read(&self.reader.bytes, self.reader.at);
        if wrong > 0 {
            self.fault(CODE, wrong.into(), format_args!("{wrong} code error(s)"));
        }
        let streams = self.plan.streams_of(self.number);
        let groups = mapping::groups(&self.plan, mapping::line_number(self.line), streams.clone());
        for (index, stream) in streams.enumerate() {
            let group = groups.iter().find(|group| group.streams.contains(&stream));
            self.coder.unpack(index, &mut self.words);
            self.check_stream(stream, group.is_some());
            if let Some((group, rows)) = group.zip(rows) {
                self.take_pixels(stream, group, &rows[group.y]);
            }
        }
    }

    fn take_pixels(&mut self, stream: usize, group: &StreamGroup, row: &SharedRow<'_>) {
        self.row.take(stream - group.streams.start, &self.words);
        if stream + 1 == group.streams.end {
            self.row.scatter(group.first_pair, &mut row.lock());
        }
    }

    /// Makes a stream's line again around its pixels and its sound, and compares that with what
    /// was found. The stream is counted over all lanes.
    fn check_stream(&mut self, stream: usize, has_pixels: bool) {
        let is_scrambled = self.plan.mode.coding_of(stream) == BlockCoding::Scrambled;
        self.set_aside_blanking(stream, has_pixels);
        let has_bad_audio = self.carries_audio(stream) && !self.take_audio();
        if stream.is_multiple_of(self.plan.mode.streams_per_lane) {
            let packet = descriptor::packet(&self.plan, self.number);
            self.layout
                .put_packet(&mut self.words, PacketPlace::Luma, &packet);
        }
        if is_scrambled {
            self.layout.put_border_crcs(&mut self.words);
        }
        let line = mapping::line_number(self.line);
        self.layout
            .put_timing(&mut self.words, line, &mut self.crc_scratch);

        let differs = |span: Range<usize>| self.found[span.clone()] != self.words[span];
        let sav = usize::from(self.is_first_line && is_scrambled)..self.layout.active.start;
        let blanking = self.layout.packets.start..self.layout.line_words;
        let number = stream + 1;
        if differs(self.layout.head()) {
            self.fault(CRC, 1, format_args!("CRC error in stream {number}"));
        } else if has_bad_audio || differs(sav) || differs(blanking) {
            let what = format_args!("damaged blanking in stream {number}");
            self.fault(BLANKING, 1, what);
        }
    }

    /// Copies all but the active words to `found`, and blanks what is not a pixel.
    fn set_aside_blanking(&mut self, stream: usize, has_pixels: bool) {
        let layout = &self.layout;
        for span in [0..layout.active.start, layout.active.end..layout.line_words] {
            self.found[span.clone()].copy_from_slice(&self.words[span]);
        }
        stream::blank(&self.plan, stream, &mut self.words[layout.packets.start..]);
        if has_pixels {
            self.words[layout.border.clone()].copy_from_slice(&self.found[layout.border.clone()]);
        }
    }

    fn carries_audio(&self, stream: usize) -> bool {
        embedded::groups_for(self.plan.channels).any(|group| {
            (0..AUDIO_PACKETS_PER_LINE)
                .any(|nth| stream::audio_stream(&self.plan, group, nth) == stream)
        })
    }

    /// Takes in the stream's audio packet, if it has one, and returns false if that is damaged.
    fn take_audio(&mut self) -> bool {
        let words = self.layout.packet_words(&self.found, PacketPlace::Chroma);
        let Some(packet) = Packet::at(&words) else {
            return true;
        };
        self.layout
            .put_packet(&mut self.words, PacketPlace::Chroma, packet.words);
        let Some(audio) = AudioPacket::of(&packet) else {
            return false;
        };
        self.sound.add(&audio);
        packet.is_whole() && matches!(audio, AudioPacket::Data { is_right: true, .. })
    }
}
