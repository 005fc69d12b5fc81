//! Pictures and sound into the words of whole frames.

use multiversion::multiversion;

use super::{
    ancillary::{self, TimecodeKind},
    embedded::{self, PACKET_WORDS, Slot},
    standard::{self, LEGAL, Level, Standard},
};
use crate::{
    Ratio, Signal,
    link::{
        audio::{self, Sample},
        crc,
    },
    support::error::{Error, Result},
    video::planes::Planes,
};

const LTC_LINE: u32 = 10;

pub struct Encoder {
    pub standard: Standard,
    payload_id: Vec<u16>,
    channels: usize,
    /// Lines that had a reserved code, which was moved to the nearest legal one.
    pub clipped_lines: u64,
    words: Vec<u16>,
    scratch: Vec<u16>,
}

impl Encoder {
    /// `link` counts from 0, if this is one of four with two-sample interleave.
    pub fn new(signal: &Signal, channels: usize, link: Option<u8>) -> Result<Self> {
        let standard = Standard::of(signal.format)?;
        let payload_id = ancillary::payload_id(&standard, signal, link);
        let encoder = Self {
            standard,
            payload_id,
            channels,
            clipped_lines: 0,
            words: Vec::new(),
            scratch: Vec::new(),
        };
        let [blanking, sav, _] = standard.parts();
        let groups =
            (sav - blanking) / 2 / (PACKET_WORDS * embedded::most_in_a_line(encoder.line_rate()));
        match standard.level {
            Level::Sd if channels > 0 => {
                Err(Error::conflict("audio is embedded only in HD and 3G"))
            }
            _ if channels > 4 * groups => Err(Error::conflict(format!(
                "the blanking of {} has room for {} channels, not {channels}",
                signal.format,
                4 * groups
            ))),
            _ => Ok(encoder),
        }
    }

    /// Has the payload ID of a single link name this matrix and transfer curve from now on.
    pub fn describe(&mut self, signal: &Signal) {
        self.payload_id = ancillary::payload_id(&self.standard, signal, None);
    }

    fn line_rate(&self) -> Ratio {
        self.standard
            .format
            .frame_rate()
            .times(self.standard.format.total_height().into(), 1)
    }

    /// `sound` has the frame's own samples, if there are channels.
    pub fn frame(&mut self, frame: u64, planes: &Planes, sound: &[Sample]) -> &[u16] {
        let (standard, mut words) = (self.standard, std::mem::take(&mut self.words));
        let (format, [blanking, sav, active]) = (standard.format, standard.parts());
        let line_rate = self.line_rate();
        let slots = audio::samples_of(frame, format.frame_rate())
            .map(|number| embedded::slot(number, line_rate, format.total_width()));
        let mut waiting = slots.zip(sound).peekable();
        words.resize(standard.frame_words(), 0);
        // The line before the first is blank in HD, and SD has no CRC.
        standard::blank(&mut words[active..standard.line_words()]);
        let mut crcs = crc::of::<2, 10>(&words[active..standard.line_words()], &mut self.scratch);
        for (line, words) in (1..).zip(words.chunks_mut(standard.line_words())) {
            match standard.level {
                Level::Sd => standard::put_timing(&mut words[..4], standard.lines.xyz(line, true)),
                _ => standard::put_head(words, standard.lines.xyz(line, true), line, crcs),
            }
            // A switch between sources may damage the line after a switching line.
            let now = u128::from(frame) * u128::from(format.total_height()) + u128::from(line - 1);
            let room = if standard.lines.switching.contains(&(line - 1)) {
                0
            } else {
                embedded::most_in_a_line(line_rate)
            };
            let due = (0..room).map_while(|_| waiting.next_if(|(slot, _)| slot.line <= now));
            let due = Vec::from_iter(due.map(|(slot, sample)| {
                (
                    Slot {
                        is_late: slot.line < now,
                        ..slot
                    },
                    sample,
                )
            }));
            self.fill_blanking(&mut words[blanking..sav], frame, line, &due);
            standard::put_timing(&mut words[sav..active], standard.lines.xyz(line, false));
            match standard.raster.row_on(line) {
                Some(y) => {
                    self.clipped_lines += u64::from(put_row(
                        planes.each_ref().map(|plane| plane.row(y)),
                        &mut words[active..],
                    ))
                }
                None => standard::blank(&mut words[active..]),
            }
            if standard.level != Level::Sd {
                crcs = crc::of::<2, 10>(&words[active..], &mut self.scratch);
            }
        }
        self.words = words;
        &self.words
    }

    fn fill_blanking(&self, words: &mut [u16], frame: u64, line: u32, sound: &[(Slot, &Sample)]) {
        let (
            Standard {
                lines,
                level,
                format,
                ..
            },
            groups,
        ) = (self.standard, 0..self.channels.div_ceil(4));
        let (mut chroma, mut luma) = (Vec::new(), Vec::new());
        if lines.payload_id.contains(&line) {
            luma.extend(&self.payload_id);
            chroma.extend(self.payload_id.iter().filter(|_| level == Level::ThreeG));
        }
        if level != Level::Sd
            && lines
                .switching
                .iter()
                .any(|switching| switching + 2 == line)
        {
            let number = embedded::frame_number(frame, format.frame_rate());
            luma.extend(
                groups
                    .clone()
                    .flat_map(|group| embedded::control_packet(group, self.channels, number, 0)),
            );
        }
        let vitc = lines
            .vitc
            .iter()
            .zip([TimecodeKind::Vitc1, TimecodeKind::Vitc2])
            .find(|(own, _)| **own == line);
        if let Some(kind) = vitc
            .map(|(_, kind)| kind)
            .or((level != Level::Sd && line == LTC_LINE).then_some(TimecodeKind::Ltc))
        {
            luma.extend(ancillary::timecode(frame, format.frame_rate(), kind));
        }
        for group in groups {
            chroma.extend(sound.iter().flat_map(|(slot, sample)| {
                embedded::data_packet(
                    group,
                    *slot,
                    &sample[embedded::channels_in(group, self.channels)],
                )
            }));
        }
        standard::blank(words);
        let streams = self.standard.streams();
        for (stream, packets) in [chroma, luma].into_iter().enumerate() {
            words[stream % streams..]
                .iter_mut()
                .step_by(streams)
                .zip(packets)
                .for_each(|(word, packed)| *word = packed);
        }
    }
}

/// Says whether a code was reserved.
#[multiversion(targets("x86_64+avx2"))]
fn put_row(row: [&[u16]; 3], words: &mut [u16]) -> bool {
    standard::interleave(row, words, |code| code);
    let has_reserved = has_reserved(words);
    if has_reserved {
        words
            .iter_mut()
            .for_each(|word| *word = (*word).clamp(*LEGAL.start(), *LEGAL.end()));
    }
    has_reserved
}

#[inline(always)]
pub fn has_reserved(words: &[u16]) -> bool {
    words
        .iter()
        .fold(0, |most, word| word.wrapping_sub(*LEGAL.start()).max(most))
        > LEGAL.end() - LEGAL.start()
}
