//! Turns pictures and sound into the words of whole frames.

use std::collections::VecDeque;

use multiversion::multiversion;

use super::{
    edh::{self, FieldCrcs},
    embedded::{self, GROUP_CHANNELS, LOCKED_48_KHZ, PACKET_WORDS, SampleSlot},
    payload_id::PayloadId,
    signal::check_samples,
    standard::{self, Interface, LEGAL, Standard},
    timecode, timing,
};
use crate::{
    audio::{self, Sample},
    link::crc,
    support::error::{Error, Result},
    video::{picture::Picture, signal::Signal},
};

/// Audio control packets come this many lines after a switching line.
const CONTROL_DELAY_LINES: u32 = 2;

/// A sample of every channel, with its place in the stream.
type PlacedSample<'a> = (SampleSlot, &'a Sample);

pub struct SdiEncoder {
    standard: Standard,
    payload_id: PayloadId,
    channels: usize,
    /// So many lines had a reserved code, which was moved to the nearest legal one.
    pub clipped_lines: u64,
    field_crcs: Option<FieldCrcs>,
    words: Vec<u16>,
    crc_scratch: Vec<u16>,
}

impl SdiEncoder {
    /// `link` counts from 0, if this is one of four with two-sample interleave.
    pub fn new(signal: &Signal, channels: usize, link: Option<u8>) -> Result<Self> {
        check_samples(signal)?;
        let standard = Standard::of(signal.format)?;
        check_room_for_audio(&standard, channels)?;
        Ok(Self {
            standard,
            payload_id: PayloadId::new(&standard, signal, link),
            channels,
            clipped_lines: 0,
            field_crcs: FieldCrcs::of(standard),
            words: Vec::new(),
            crc_scratch: Vec::new(),
        })
    }

    /// Has the payload ID of a single link name this matrix and transfer curve from now on.
    pub fn describe(&mut self, signal: &Signal) {
        self.payload_id = PayloadId::new(&self.standard, signal, None);
    }

    /// Returns the words of a frame. `picture` is unpacked, and `sound` has the frame's own samples.
    pub fn frame(&mut self, frame: u64, picture: &Picture, sound: &[Sample]) -> &[u16] {
        let standard = self.standard;
        let parts = standard.parts();
        let mut waiting = self.place_samples(frame, sound);
        let mut words = std::mem::take(&mut self.words);
        words.resize(standard.frame_words(), 0);
        // The first CRC covers the last line of the frame before, which is blank in HD.
        standard::blank(&mut words[parts.active.clone()]);
        let mut crcs = crc::of::<2, 10>(&words[parts.active.clone()], &mut self.crc_scratch);
        for (line, words) in (1..).zip(words.chunks_mut(standard.line_words())) {
            let head = &mut words[parts.head.clone()];
            if standard.is_sd() {
                timing::put_reference(head, standard.lines.eav(line));
            } else {
                timing::put_head(head, standard.lines.eav(line), line, crcs);
            }
            let due = self.take_due(&mut waiting, frame, line);
            self.put_blanking(&mut words[parts.blanking.clone()], frame, line, &due);
            timing::put_reference(&mut words[parts.sav.clone()], standard.lines.sav(line));
            let active = &mut words[parts.active.clone()];
            self.put_active(active, line, picture);
            match &mut self.field_crcs {
                Some(field_crcs) => {
                    // The packet ends just before the SAV.
                    if let Some(packet) = field_crcs.due_on(line).map(edh::packet) {
                        words[parts.sav.start - packet.len()..parts.sav.start]
                            .copy_from_slice(&packet);
                    }
                    field_crcs.add_line(line, words);
                }
                None => crcs = crc::of::<2, 10>(active, &mut self.crc_scratch),
            }
        }
        self.words = words;
        &self.words
    }

    fn place_samples<'a>(&self, frame: u64, sound: &'a [Sample]) -> VecDeque<PlacedSample<'a>> {
        let format = self.standard.format;
        let line_rate = self.standard.line_rate();
        audio::samples_of(frame, format.frame_rate())
            .map(|number| embedded::slot(number, line_rate, format.total_width()))
            .zip(sound)
            .collect()
    }

    /// Takes the samples that this line carries out of those that are waiting.
    fn take_due<'a>(
        &self,
        waiting: &mut VecDeque<PlacedSample<'a>>,
        frame: u64,
        line: u32,
    ) -> Vec<PlacedSample<'a>> {
        // A switch between sources may damage the line after a switching line.
        if self.standard.lines.switching.contains(&(line - 1)) {
            return Vec::new();
        }
        let lines_per_frame = u128::from(self.standard.format.total_height());
        let now = u128::from(frame) * lines_per_frame + u128::from(line - 1);
        let count = waiting
            .iter()
            .take(embedded::most_in_a_line(self.standard.line_rate()))
            .take_while(|(slot, _)| slot.line <= now)
            .count();
        let mut due = Vec::from_iter(waiting.drain(..count));
        for (slot, _) in &mut due {
            slot.is_late = slot.line < now;
        }
        due
    }

    fn put_blanking(&self, words: &mut [u16], frame: u64, line: u32, sound: &[PlacedSample<'_>]) {
        standard::blank(words);
        let streams = self.standard.streams();
        let chroma = self.chroma_packets(line, sound);
        let luma = self.luma_packets(frame, line);
        // SD's one stream takes the luma packets, and has no others.
        for (first, packets) in [(0, chroma), (streams - 1, luma)] {
            for (word, packed) in words[first..].iter_mut().step_by(streams).zip(packets) {
                *word = packed;
            }
        }
    }

    fn chroma_packets(&self, line: u32, sound: &[PlacedSample<'_>]) -> Vec<u16> {
        let mut words = Vec::new();
        if self.standard.interface == Interface::ThreeG
            && self.standard.lines.payload_id.contains(&line)
        {
            words.extend(self.payload_id.to_packet());
        }
        for group in embedded::groups_for(self.channels) {
            for (slot, sample) in sound {
                let samples = &sample[embedded::channels_in(group, self.channels)];
                words.extend(embedded::data_packet(group, *slot, samples));
            }
        }
        words
    }

    fn luma_packets(&self, frame: u64, line: u32) -> Vec<u16> {
        let lines = self.standard.lines;
        let rate = self.standard.format.frame_rate();
        let mut words = Vec::new();
        if lines.payload_id.contains(&line) {
            words.extend(self.payload_id.to_packet());
        }
        let mut switching = lines.switching.iter();
        if switching.any(|switching| switching + CONTROL_DELAY_LINES == line) {
            let number = embedded::frame_number(frame, rate);
            for group in embedded::groups_for(self.channels) {
                let packet = embedded::control_packet(group, self.channels, number, LOCKED_48_KHZ);
                words.extend(packet);
            }
        }
        if let Some(kind) = self.standard.timecode_on(line) {
            words.extend(timecode::packet(frame, rate, kind));
        }
        words
    }

    fn put_active(&mut self, words: &mut [u16], line: u32, picture: &Picture) {
        let Some(y) = self.standard.raster.row_on(line) else {
            return standard::blank(words);
        };
        let row = [0, 1, 2].map(|component| picture.row(component, y));
        // 8-bit codes are the top bits of SDI's ten.
        let shift = 10 - picture.signal().pixel.depth();
        let was_clipped = put_row(row, shift, words);
        self.clipped_lines += u64::from(was_clipped);
    }
}

fn check_room_for_audio(standard: &Standard, channels: usize) -> Result<()> {
    if standard.is_sd() && channels > 0 {
        return Err(Error::conflict("audio is embedded only in HD and 3G"));
    }
    let chroma_words = standard.parts().blanking.len() / 2;
    let group_words = PACKET_WORDS * embedded::most_in_a_line(standard.line_rate());
    let room = GROUP_CHANNELS * (chroma_words / group_words);
    if channels > room {
        return Err(Error::conflict(format!(
            "the blanking of {} has room for {room} channels, not {channels}",
            standard.format
        )));
    }
    Ok(())
}

/// Writes a row in the order Cb Y Cr Y, and says whether a reserved code had to be clipped.
#[multiversion(targets("x86_64+avx2"))]
fn put_row(row: [&[u16]; 3], shift: u32, words: &mut [u16]) -> bool {
    let [luma, cb, cr] = row;
    let pairs = words.as_chunks_mut().0.iter_mut().zip(luma.as_chunks().0);
    for (((words, &[even, odd]), &cb), &cr) in pairs.zip(cb).zip(cr) {
        *words = [cb, even, cr, odd].map(|code| code << shift);
    }
    let has_reserved = standard::has_reserved(words);
    if has_reserved {
        for word in words {
            *word = (*word).clamp(*LEGAL.start(), *LEGAL.end());
        }
    }
    has_reserved
}
