//! Checks one line after another, and takes in their packets.

use std::{collections::BTreeSet, fmt::Display, ops::RangeInclusive};

use super::{
    ancillary::{self, FLAG, Packet, PacketKind},
    edh::{self, EdhPacket, FieldCrcs},
    embedded::{AudioPacket, DeEmbedder},
    payload_id::PayloadId,
    standard::{self, BLANK, LEGAL, Standard},
    timecode::TimeAddress,
    timing,
};
use crate::link::{crc, faults::FaultLog};

/// These are the names of the readings that count errors.
pub const CRC: &str = "crc.errors";
pub const EDH: &str = "edh.errors";
pub const TIMING: &str = "timing.errors";
pub const NUMBER: &str = "line.errors";
pub const PACKET: &str = "packet.errors";
pub const AUDIO: &str = "audio.errors";
pub const BLANKING: &str = "blanking.errors";
pub const RESERVED: &str = "reserved.codes";
pub const SYNC: &str = "sync.losses";

/// Older 525-line equipment ends vertical blanking early, so V may be 0 on these lines.
const OPTIONAL_BLANKING_525: [RangeInclusive<u32>; 2] = [10..=19, 273..=282];

/// Holds all that is known of a stream but its words.
pub struct LineChecker {
    standard: Standard,
    /// Frames count from 0.
    pub frame: u64,
    /// Lines count from 1.
    pub line: u32,
    /// These are the CRCs of the last line's active words, unless that line was missed.
    pub active_crcs: Option<[u32; 2]>,
    pub faults: FaultLog,
    pub sound: DeEmbedder,
    /// This is the first timecode of the stream.
    pub first_address: Option<TimeAddress>,
    /// This is the first timecode of the frame under way.
    pub frame_address: Option<TimeAddress>,
    /// Packets of these kinds were whole, and were passed over.
    pub unknown_packets: BTreeSet<PacketKind>,
    /// So many fields of SD have been held to a CRC.
    pub checked_fields: u64,
    /// So many EDH packets have said that earlier equipment found an error.
    pub flagged_fields: u64,
    field_crcs: Option<FieldCrcs>,
    scratch: Vec<u16>,
}

impl LineChecker {
    pub fn new(standard: Standard, line: u32) -> Self {
        Self {
            standard,
            frame: 0,
            line,
            active_crcs: None,
            faults: FaultLog::default(),
            sound: DeEmbedder::default(),
            first_address: None,
            frame_address: None,
            unknown_packets: BTreeSet::new(),
            checked_fields: 0,
            flagged_fields: 0,
            field_crcs: FieldCrcs::of(standard),
            scratch: Vec::new(),
        }
    }

    /// Records a fault of the present line.
    pub fn fault(&mut self, kind: &'static str, count: usize, what: impl Display) {
        self.faults.add(
            kind,
            count as u64,
            format_args!("frame {}, line {}: {what}", self.frame, self.line),
        );
    }

    /// Checks the present line. If the words show that it is another line, `line` changes.
    pub fn check(&mut self, words: &[u16]) {
        let parts = self.standard.parts();
        let active = &words[parts.active];
        self.check_reference(words, true);
        self.check_reference(&words[parts.sav], false);
        if let Some(field_crcs) = &mut self.field_crcs {
            field_crcs.add_line(self.line, words);
        } else {
            self.check_crcs(&words[parts.head.clone()]);
            self.check_number(&words[parts.head]);
            self.active_crcs = Some(crc::of::<2, 10>(active, &mut self.scratch));
        }
        self.check_packets(&words[parts.blanking], true);
        self.check_active(active);
    }

    fn check_reference(&mut self, words: &[u16], is_eav: bool) {
        let found = timing::reference_at(words, self.standard.streams());
        if found.is_some_and(|xyz| self.is_right_reference(xyz, is_eav)) {
            return;
        }
        let name = if is_eav { "EAV" } else { "SAV" };
        self.fault(TIMING, 1, format_args!("the {name} is wrong"));
        if self.standard.is_sd()
            && let Some(xyz) = found
        {
            self.follow_field(timing::is_second_field(xyz));
        }
    }

    fn is_right_reference(&self, xyz: u16, is_eav: bool) -> bool {
        let lines = self.standard.lines;
        let due = if is_eav {
            lines.eav(self.line)
        } else {
            lines.sav(self.line)
        };
        let may_be_unblanked = self.standard.format.total_height() == 525
            && OPTIONAL_BLANKING_525
                .iter()
                .any(|optional| optional.contains(&self.line));
        xyz == due
            || may_be_unblanked
                && xyz == timing::xyz(lines.is_second_field(self.line), false, is_eav)
    }

    /// Moves on to the field that a timing reference names. SD has no line numbers, so after whole
    /// lines are lost only a change of field tells.
    fn follow_field(&mut self, is_second: bool) {
        let lines = self.standard.lines;
        if is_second == lines.is_second_field(self.line) {
            return;
        }
        let first = lines.first_of_field(is_second);
        let total = self.standard.format.total_height();
        if first > self.line {
            self.line = first;
        } else if !is_second && self.line > total / 2 {
            // The next frame has begun, so this line ends the present one.
            self.line = total;
        }
    }

    fn check_crcs(&mut self, head: &[u16]) {
        let Some(active_crcs) = self.active_crcs else {
            return;
        };
        let due = timing::crc_words_due(head, active_crcs);
        let found = timing::crc_words_in(head);
        let (count, streams) = match (found[0] == due[0], found[1] == due[1]) {
            (true, true) => return,
            (false, true) => (1, "C"),
            (true, false) => (1, "Y"),
            (false, false) => (2, "C and Y"),
        };
        let line = self.line;
        let mut frame = self.frame;
        let mut covered = line - 1;
        if covered == 0 {
            frame = frame.saturating_sub(1);
            covered = self.standard.format.total_height();
        }
        let what = format_args!(
            "frame {frame}, line {covered}: CRC error in {streams} (the CRC follows the EAV of line {line})"
        );
        self.faults.add(CRC, count, what);
    }

    fn check_number(&mut self, head: &[u16]) {
        let found = timing::number_words_in(head);
        if found == [timing::number_words(self.line); 2] {
            return;
        }
        let [chroma, luma] = found.map(timing::number_of);
        self.fault(
            NUMBER,
            1,
            format_args!("the line numbers say {chroma} and {luma}"),
        );
        // Two that agree are no accident: lines have been lost or repeated.
        let total = self.standard.format.total_height();
        if found[0] == found[1] && (1..=total).contains(&luma) {
            let is_next_frame = luma + total / 2 < self.line;
            self.frame += u64::from(is_next_frame);
            self.line = luma;
        }
    }

    /// Reserved codes are errors in the picture, and the flags of packets in vertical blanking.
    fn check_active(&mut self, words: &[u16]) {
        if !standard::has_reserved(words) {
            return;
        }
        if self.standard.raster.row_on(self.line).is_none() {
            return self.check_packets(words, false);
        }
        let count = words.iter().filter(|word| !LEGAL.contains(word)).count();
        self.fault(
            RESERVED,
            count,
            format_args!("{count} reserved code(s) in the picture"),
        );
    }

    /// Takes in the packets of each stream. With `must_be_blank`, every other word must be blank.
    fn check_packets(&mut self, words: &[u16], must_be_blank: bool) {
        // With no early exit this is vector code.
        let pairs = words.as_chunks().0.iter();
        if pairs.fold(true, |is_blank, pair| is_blank & (*pair == BLANK)) {
            return;
        }
        let streams = self.standard.streams();
        let mut stream_words = std::mem::take(&mut self.scratch);
        for stream in 0..streams {
            stream_words.clear();
            stream_words.extend(words[stream..].iter().step_by(streams));
            let stray = self.take_packets(&stream_words, stream);
            if must_be_blank && stray > 0 {
                self.fault(
                    BLANKING,
                    stray,
                    format_args!("{stray} word(s) of blanking are neither blank nor in a packet"),
                );
            }
        }
        self.scratch = stream_words;
    }

    /// Takes in the packets of one stream, and returns how many other words are not blank.
    fn take_packets(&mut self, words: &[u16], stream: usize) -> usize {
        let streams = self.standard.streams();
        let mut stray = 0;
        let mut at = 0;
        while at < words.len() {
            if words[at] == FLAG[0]
                && let Some(packet) = Packet::at(&words[at..])
            {
                self.take_packet(&packet);
                at += packet.words.len();
            } else {
                stray += usize::from(words[at] != BLANK[(at * streams + stream) % 2]);
                at += 1;
            }
        }
        stray
    }

    fn take_packet(&mut self, packet: &Packet<'_>) {
        if !self.standard.is_sd()
            && let Some(audio) = AudioPacket::of(packet)
        {
            self.take_audio(packet, &audio);
        } else if !packet.is_whole() {
            self.damaged(packet);
        } else if let Some(address) = TimeAddress::of(packet, self.standard.format.frame_rate()) {
            self.first_address.get_or_insert(address);
            self.frame_address.get_or_insert(address);
        } else if let Some(id) = PayloadId::of(packet) {
            self.check_payload_id(id);
        } else if let Some(due) = self
            .field_crcs
            .as_ref()
            .and_then(|crcs| crcs.due_on(self.line))
            && let Some(found) = EdhPacket::of(packet)
        {
            self.check_edh(&found, due);
        } else {
            let [did, second] = packet.kind();
            let sdid = if ancillary::has_sdid(did) { second } else { 0 };
            self.unknown_packets.insert([did, sdid]);
        }
    }

    fn take_audio(&mut self, packet: &Packet<'_>, audio: &AudioPacket) {
        // Damaged audio still keeps its place in time.
        self.sound.add(audio);
        // The checksum leaves out the top bit of each word.
        let is_guarded = |&word: &u16| word == crc::guarded(word.into());
        if !packet.is_whole() || !packet.data().iter().all(is_guarded) {
            self.damaged(packet);
        } else if let AudioPacket::Data {
            group,
            is_right: false,
            ..
        } = audio
        {
            self.fault(
                AUDIO,
                1,
                format_args!("audio group {} fails its error code or parity", group + 1),
            );
        }
    }

    fn damaged(&mut self, packet: &Packet<'_>) {
        let [did, _] = packet.kind();
        self.fault(
            PACKET,
            1,
            format_args!("the packet with DID {did:02X} is damaged"),
        );
    }

    fn check_edh(&mut self, found: &EdhPacket, due: edh::Crcs) {
        let pairs = [0, 1].map(|area| found.crcs[area].zip(due[area]));
        self.checked_fields += u64::from(pairs.iter().any(Option::is_some));
        self.flagged_fields += u64::from(found.reports_error);
        let is_wrong = |&area: &usize| pairs[area].is_some_and(|(found, due)| found != due);
        // An error in the active picture is one in the full field too.
        if let Some(area) = (0..pairs.len()).find(is_wrong) {
            let area = edh::AREAS[area];
            self.fault(
                EDH,
                1,
                format_args!("EDH finds an error in the {area} before this line"),
            );
        }
    }

    fn check_payload_id(&mut self, id: PayloadId) {
        let format = self.standard.format;
        if let Some(rate) = id.frame_rate()
            && rate != format.frame_rate()
        {
            let rate = rate.to_f64();
            self.fault(
                PACKET,
                1,
                format_args!(
                    "the payload ID says {rate:.2} frames a second, which {format} has not"
                ),
            );
        }
    }
}
