//! Checks one line after another, and takes in their packets.

use std::{collections::BTreeSet, fmt::Display};

use super::{
    ancillary::{Address, FLAG, Packet, PayloadId},
    detect,
    embedded::{Audio, Gatherer},
    encode::has_reserved,
    standard::{self, BLANK, LEGAL, Level, Standard},
};
use crate::link::{crc, faults::Faults};

pub const CRC: &str = "crc.errors";
pub const TIMING: &str = "timing.errors";
pub const NUMBER: &str = "line.errors";
pub const PACKET: &str = "packet.errors";
pub const AUDIO: &str = "audio.errors";
pub const BLANKING: &str = "blanking.errors";
pub const RESERVED: &str = "reserved.codes";
pub const SYNC: &str = "sync.losses";

/// All that is known of a stream but its words.
pub struct Checker {
    standard: Standard,
    /// Counted from 0, and from 1.
    pub frame: u64,
    pub line: u32,
    /// Of the last line's active words.
    pub crcs: Option<[u32; 2]>,
    pub faults: Faults,
    pub sound: Gatherer,
    pub samples: u64,
    pub addresses: [Option<Address>; 2],
    pub others: BTreeSet<[u8; 2]>,
    scratch: Vec<u16>,
}

impl Checker {
    pub fn new(standard: Standard, line: u32) -> Self {
        Self {
            standard,
            frame: 0,
            line,
            crcs: None,
            faults: Faults::default(),
            sound: Gatherer::default(),
            samples: 0,
            addresses: [None; 2],
            others: BTreeSet::new(),
            scratch: Vec::new(),
        }
    }

    pub fn fault(&mut self, kind: &'static str, count: usize, what: impl Display) {
        self.faults.add(
            kind,
            count as u64,
            format_args!("frame {}, line {}: {what}", self.frame, self.line),
        );
    }

    pub fn check(&mut self, words: &[u16]) {
        let (standard, streams, [blanking, sav, active]) = (
            self.standard,
            self.standard.streams(),
            self.standard.parts(),
        );
        self.check_timing(&words[..4 * streams], true);
        self.check_timing(&words[sav..active], false);
        if standard.level != Level::Sd {
            self.check_head(&words[..blanking]);
            self.crcs = Some(crc::of::<2, 10>(&words[active..], &mut self.scratch));
        }
        self.check_packets(&words[blanking..sav], true);
        if has_reserved(&words[active..]) {
            match standard.raster.row_on(self.line) {
                None => self.check_packets(&words[active..], false),
                Some(_) => {
                    let count = words[active..]
                        .iter()
                        .filter(|word| !LEGAL.contains(word))
                        .count();
                    self.fault(
                        RESERVED,
                        count,
                        format_args!("{count} reserved code(s) in the picture"),
                    );
                }
            }
        }
    }

    fn check_timing(&mut self, words: &[u16], is_eav: bool) {
        let (lines, total, found) = (
            self.standard.lines,
            self.standard.format.total_height(),
            detect::timing_at(words, words.len() / 4),
        );
        // Older 525-line equipment ends vertical blanking early.
        let may_be_unblanked = total == 525 && matches!(self.line, 10..=19 | 273..=282);
        let is_right = |line: u32| {
            found == Some(lines.xyz(line, is_eav))
                || may_be_unblanked
                    && found == Some(standard::xyz(lines.is_second_field(line), false, is_eav))
        };
        if is_right(self.line) {
            return;
        }
        self.fault(
            TIMING,
            1,
            format_args!("the {} is wrong", if is_eav { "EAV" } else { "SAV" }),
        );
        // SD has no line numbers, so after whole lines are lost only a change of field tells.
        if let Some(field) = found.map(|xyz| xyz & 0x100 != 0).filter(|&field| {
            self.standard.level == Level::Sd && field != lines.is_second_field(self.line)
        }) {
            let first = lines.first_of_field(field);
            self.line = if first > self.line {
                first
            } else if first <= 4 && self.line > total / 2 {
                total
            } else {
                self.line
            };
        }
    }

    fn check_head(&mut self, head: &[u16]) {
        let numbers = [8, 9].map(|at| [head[at], head[at + 2]]);
        let crcs = self
            .crcs
            .map(|crcs| crc::add(crcs, 10, &head[..12]).map(crc::words));
        let are_wrong = [0, 1].map(|stream| {
            crcs.is_some_and(|crcs| crcs[stream] != [head[12 + stream], head[14 + stream]])
        });
        let (line, total) = (self.line, self.standard.format.total_height());
        if are_wrong.contains(&true) {
            let streams = if are_wrong == [true; 2] {
                "C and Y"
            } else {
                ["C", "Y"][usize::from(are_wrong[1])]
            };
            let (frame, covered) = if line == 1 {
                (self.frame.saturating_sub(1), total)
            } else {
                (self.frame, line - 1)
            };
            let what = format_args!(
                "frame {frame}, line {covered}: CRC error in {streams} (the CRC follows the EAV of line {line})"
            );
            self.faults.add(
                CRC,
                are_wrong.iter().filter(|&&is_wrong| is_wrong).count() as u64,
                what,
            );
        }
        if numbers != [standard::number_words(line); 2] {
            let told = standard::number_of(numbers[1]);
            self.fault(
                NUMBER,
                1,
                format_args!(
                    "the line numbers say {} and {told}",
                    standard::number_of(numbers[0])
                ),
            );
            // Two that agree are no accident: lines have been lost or repeated.
            if numbers[0] == numbers[1] && (1..=total).contains(&told) {
                (self.frame, self.line) = (self.frame + u64::from(told + total / 2 < line), told);
            }
        }
    }

    /// Where there is no packet, horizontal blanking must be at its level.
    fn check_packets(&mut self, words: &[u16], must_be_blank: bool) {
        if words
            .as_chunks()
            .0
            .iter()
            .fold(true, |is_blank, pair| is_blank & (*pair == BLANK))
        {
            return;
        }
        let (streams, mut own) = (self.standard.streams(), std::mem::take(&mut self.scratch));
        for stream in 0..streams {
            own.clear();
            own.extend(words[stream..].iter().step_by(streams));
            let (mut at, mut wrong) = (0, 0);
            while at < own.len() {
                match (own[at] == FLAG[0])
                    .then(|| Packet::at(&own[at..]))
                    .flatten()
                {
                    Some(packet) => {
                        self.take_packet(&packet);
                        at += packet.words.len();
                    }
                    None => {
                        wrong += usize::from(own[at] != BLANK[(at * streams + stream) % 2]);
                        at += 1;
                    }
                }
            }
            if must_be_blank && wrong > 0 {
                self.fault(
                    BLANKING,
                    wrong,
                    format_args!("{wrong} word(s) of blanking are neither blank nor in a packet"),
                );
            }
        }
        self.scratch = own;
    }

    fn take_packet(&mut self, packet: &Packet<'_>) {
        let (audio, [did, second]) = (
            Audio::of(packet).filter(|_| self.standard.level != Level::Sd),
            packet.kind(),
        );
        let is_guarded = |word: &u16| audio.is_none() || *word == crc::guarded((*word).into());
        // Damaged audio still keeps its place in time.
        audio.iter().for_each(|audio| self.sound.add(audio));
        if !packet.is_whole() || !packet.data().iter().all(is_guarded) {
            self.fault(
                PACKET,
                1,
                format_args!("the packet with DID {did:02X} is damaged"),
            );
        } else if let Some(Audio::Data {
            group,
            is_right: false,
            ..
        }) = audio
        {
            self.fault(
                AUDIO,
                1,
                format_args!("audio group {} fails its error code or parity", group + 1),
            );
        } else if let Some(address) = Address::of(packet, self.standard.format.frame_rate()) {
            self.addresses
                .iter_mut()
                .for_each(|known| _ = known.get_or_insert(address));
        } else if let Some(id) = PayloadId::of(packet) {
            let format = self.standard.format;
            if let Some(rate) = id.frame_rate().filter(|&rate| rate != format.frame_rate()) {
                let rate = rate.to_f64();
                self.fault(
                    PACKET,
                    1,
                    format_args!(
                        "the payload ID says {rate:.2} frames a second, which {format} has not"
                    ),
                );
            }
        } else if audio.is_none() {
            self.others
                .insert([did, if did < 0x80 { second } else { 0 }]);
        }
    }
}
