//! Follows a stream line by line, checking it and taking out its pictures and sound.

use std::io::Read;

use super::{
    ancillary,
    check::{AUDIO, BLANKING, CRC, EDH, LineChecker, NUMBER, PACKET, RESERVED, SYNC, TIMING},
    detect::{self, LOOK_AHEAD_WORDS},
    jumps::TimecodeJumps,
    payload_id::PayloadId,
    standard::{BLANK_CHROMA, BLANK_LUMA, Standard},
    timecode::TimeAddress,
    timing::{self, LONGEST_REFERENCE_WORDS},
    wire::WordReader,
};
use crate::{
    audio::Audio,
    link::faults::{ANY_VALUE, NO_ERRORS},
    support::{
        error::{Error, Result},
        report::Report,
    },
    video::{
        assumed::Assumed,
        color::{Matrix, Primaries},
        format::Format,
        picture::Picture,
        pixel::PixelFormat,
        signal::Signal,
    },
};

/// A stream that begins by this line begins with a whole frame. Line 1 has no picture, and a
/// serial stream's first words go in finding its bits.
const LATEST_FIRST_LINE: u32 = 2;

/// What a whole frame brings besides its picture.
pub struct FrameData {
    pub audio: Audio,
    pub address: Option<TimeAddress>,
    /// The frame began this many words after the start of the stream.
    pub start: u64,
}

pub struct SdiDecoder<R> {
    pub standard: Standard,
    pub payload_id: Option<PayloadId>,
    other_formats: Vec<Format>,
    input: WordReader<R>,
    words: Vec<u16>,
    /// The next line begins here in `words`.
    at: usize,
    /// So many words came before `words`.
    discarded: u64,
    checker: LineChecker,
    /// The frame under way began here, unless its start was missed.
    frame_start: Option<u64>,
    began_in_mid_frame: bool,
    whole_frames: u64,
    timecode: TimecodeJumps,
    samples: u64,
}

impl<R: Read> SdiDecoder<R> {
    /// Reads far enough to know the format. `format` chooses among those that the raster allows.
    pub fn new(input: R, format: Option<Format>) -> Result<Self> {
        let mut input = WordReader::new(input)?;
        let mut words = Vec::new();
        loop {
            input.append(&mut words)?;
            if input.has_ended || words.len() >= LOOK_AHEAD_WORDS {
                break;
            }
        }
        let found = detect::detect(&words, input.is_serial(), format)?;
        let began_in_mid_frame = found.line > LATEST_FIRST_LINE;
        Ok(Self {
            standard: found.standard,
            payload_id: found.payload_id,
            other_formats: found.other_formats,
            input,
            words,
            at: found.start,
            discarded: 0,
            checker: LineChecker::new(found.standard, found.line),
            frame_start: (!began_in_mid_frame).then_some(found.start as u64),
            began_in_mid_frame,
            whole_frames: 0,
            timecode: TimecodeJumps::default(),
            samples: 0,
        })
    }

    /// Describes the stream's pictures, with the matrix and transfer curve of its payload ID.
    pub fn signal(&self) -> Signal {
        let mut signal = Signal::new(self.standard.format, PixelFormat::default()).unpacked();
        if let Some(id) = self.payload_id {
            signal.matrix = id.matrix().unwrap_or(signal.matrix);
            signal.transfer = id.transfer();
            signal.stated_primaries =
                (signal.matrix == Matrix::Bt2020).then_some(Primaries::Bt2020);
        }
        signal
    }

    pub fn assumed(&self) -> Assumed {
        Assumed {
            rate: !self.other_formats.is_empty(),
            matrix: self.payload_id.and_then(PayloadId::matrix).is_none(),
            is_customary: true,
            ..Assumed::default()
        }
    }

    /// Names what else the format may be, if the stream does not settle it.
    pub fn other_formats(&self) -> Option<String> {
        let names = Vec::from_iter(self.other_formats.iter().map(Format::to_string));
        (!names.is_empty()).then(|| names.join(" or "))
    }

    /// Returns the audio channels that have been seen so far.
    fn channels(&self) -> usize {
        self.checker.sound.channels()
    }

    /// Goes on to the end of the next whole frame, and puts its rows in `picture`. Rows whose
    /// lines were lost keep what they held.
    pub fn next_frame(&mut self, picture: Option<&mut Picture>) -> Result<Option<FrameData>> {
        let Standard { format, raster, .. } = self.standard;
        let length = self.standard.line_words();
        let active = self.standard.parts().active;
        let mut planes = picture.map(Picture::planes_mut);
        while self.has_words(length)? {
            if !self.is_in_sync()? && !self.regain_sync()? {
                break;
            }
            let words = &self.words[self.at..][..length];
            self.checker.check(words);
            if let Some(planes) = &mut planes
                && let Some(y) = raster.row_on(self.checker.line)
            {
                let row = planes.each_mut().map(|plane| plane.row_mut(y));
                take_row(&words[active.clone()], row);
            }
            self.at += length;
            self.checker.line += 1;
            if self.checker.line > format.total_height()
                && let Some(frame) = self.end_frame()
            {
                return Ok(Some(frame));
            }
        }
        Ok(None)
    }

    /// Returns the next line's place, in words from the start of the stream.
    fn position(&self) -> u64 {
        self.discarded + self.at as u64
    }

    /// Reads on if need be, and says whether there are this many more words.
    fn has_words(&mut self, count: usize) -> Result<bool> {
        while self.words.len() < self.at + count && !self.input.has_ended {
            self.words.drain(..self.at);
            self.discarded += self.at as u64;
            self.at = 0;
            self.input.append(&mut self.words)?;
        }
        Ok(self.words.len() >= self.at + count)
    }

    /// Begins the next frame, and returns what the last one brought if it was whole.
    fn end_frame(&mut self) -> Option<FrameData> {
        self.checker.frame += 1;
        self.checker.line = 1;
        let audio = Audio {
            channels: self.channels(),
            samples: self.checker.sound.take(),
        };
        let address = self.checker.frame_address.take();
        self.timecode.push(
            self.checker.frame - 1,
            address,
            self.standard.format.frame_rate(),
        );
        self.samples += audio.samples.len() as u64;
        let start = self.frame_start.replace(self.position())?;
        self.whole_frames += 1;
        Some(FrameData {
            audio,
            address,
            start,
        })
    }

    /// Says whether a line begins here. Damage to one timing reference is no loss of sync.
    fn is_in_sync(&mut self) -> Result<bool> {
        if self.has_reference(0) || self.has_reference(self.standard.parts().sav.start) {
            return Ok(true);
        }
        let length = self.standard.line_words();
        Ok(self.has_words(length + LONGEST_REFERENCE_WORDS)? && self.has_reference(length))
    }

    fn has_reference(&self, offset: usize) -> bool {
        timing::reference_at(&self.words[self.at + offset..], self.standard.streams()).is_some()
    }

    /// Moves on to the next EAV, and returns false if the stream ends first.
    fn regain_sync(&mut self) -> Result<bool> {
        let streams = self.standard.streams();
        let length = self.standard.line_words();
        let lost_at = self.position();
        while self.has_words(length)? && !timing::begins_with_eav(&self.words[self.at..], streams) {
            self.at += 1;
        }
        let skipped = self.position() - lost_at;
        self.checker.fault(
            SYNC,
            1,
            format_args!("sync was lost, and {skipped} words went by without it"),
        );
        self.checker.active_crcs = None;
        if !self.has_words(length)? {
            return Ok(false);
        }
        let line = self.line_after_gap(skipped);
        if line < self.checker.line {
            // The end of that frame is gone, and this one takes its place.
            self.checker.frame += 1;
        }
        self.checker.line = line;
        Ok(true)
    }

    /// Returns the number that the next line gives itself, or else counts the skipped lines.
    fn line_after_gap(&self, skipped_words: u64) -> u32 {
        let total = self.standard.format.total_height();
        if !self.standard.is_sd() {
            let [_, luma] = timing::number_words_in(&self.words[self.at..]).map(timing::number_of);
            if (1..=total).contains(&luma) {
                return luma;
            }
        }
        let skipped = (skipped_words as f64 / self.standard.line_words() as f64).round() as u32;
        (self.checker.line - 1 + skipped % total) % total + 1
    }

    /// Fails if the stream, which has ended, began with a whole frame and ends with part of one,
    /// or had no whole frame.
    pub fn check_end(&self) -> Result<()> {
        let LineChecker { frame, line, .. } = self.checker;
        // Scrambled bits are filled up to a byte, which may make one more word.
        let has_part = line > 1 || self.words.len() > self.at + 1;
        if has_part && !self.began_in_mid_frame {
            return Err(Error::invalid(format!(
                "the SDI stream is cut off: it ends in line {line} of frame {frame}"
            )));
        }
        if self.whole_frames == 0 {
            return Err(Error::invalid("the SDI stream has no whole frame"));
        }
        Ok(())
    }

    pub fn report(&self) -> Report {
        let faults = &self.checker.faults;
        let mut report = Report::default();
        for kind in [CRC, TIMING, NUMBER, PACKET, AUDIO, BLANKING, RESERVED, SYNC] {
            let is_absent = self.standard.is_sd() && [CRC, NUMBER].contains(&kind);
            let about = if is_absent { "SD has none" } else { "" };
            report.add(kind, faults.count(kind) as f64, "", NO_ERRORS, about);
        }
        if self.checker.checked_fields > 0 {
            let about = format!("in {} fields", self.checker.checked_fields);
            report.add(EDH, faults.count(EDH) as f64, "", NO_ERRORS, about);
        }
        let format = self.standard.format;
        let rate = format.frame_rate().to_f64();
        for (name, value, unit, about) in [
            ("frames", self.whole_frames as f64, "", "whole ones"),
            ("frame.rate", rate, "Hz", &format.to_string()),
            ("audio.channels", self.channels() as f64, "", ""),
            ("audio.samples", self.samples as f64, "", "in each channel"),
        ] {
            report.add(name, value, unit, ANY_VALUE, about);
        }
        report.notes = self.notes();
        faults.describe_in(&mut report);
        report
    }

    fn notes(&self) -> Vec<String> {
        let form = if self.input.is_serial() {
            ", as scrambled bits"
        } else {
            ""
        };
        let mut notes = vec![format!("the format is {}{form}", self.standard.format)];
        if let Some(others) = self.other_formats() {
            notes.push(format!(
                "with no usable payload ID it may also be {others}; -f says which"
            ));
        }
        notes.push(match self.payload_id {
            Some(id) => format!("the payload ID is {id}"),
            None => "there is no payload ID".to_owned(),
        });
        if let Some(address) = self.checker.first_address {
            notes.push(format!("timecode begins at {address}"));
        }
        notes.extend(self.timecode.notes());
        if self.standard.is_sd() && self.checker.checked_fields == 0 {
            notes.push("there is no EDH, so an error in the picture cannot be seen".to_owned());
        }
        if let flagged @ 1.. = self.checker.flagged_fields {
            notes.push(format!(
                "EDH says that earlier equipment found errors in {flagged} fields"
            ));
        }
        let unknown = Vec::from_iter(self.checker.unknown_packets.iter().map(name_of_kind));
        if !unknown.is_empty() {
            let kinds = unknown.join(", ");
            notes.push(format!("other packets were passed over: {kinds}"));
        }
        if self.began_in_mid_frame {
            notes.push("the stream begins in mid-frame".to_owned());
        }
        notes
    }
}

/// Makes a picture to decode into, in which lines that never come are black.
pub fn blank_picture(signal: Signal) -> Picture {
    let mut picture = Picture::new(signal);
    let [mut luma, mut cb, mut cr] = picture.planes_mut();
    luma.samples_mut().fill(BLANK_LUMA);
    cb.samples_mut().fill(BLANK_CHROMA);
    cr.samples_mut().fill(BLANK_CHROMA);
    picture
}

fn name_of_kind(&[did, second]: &ancillary::PacketKind) -> String {
    if ancillary::has_sdid(did) {
        format!("{did:02X}/{second:02X}")
    } else {
        format!("{did:02X}")
    }
}

/// Parts words in the order Cb Y Cr Y into a row of each component.
fn take_row(words: &[u16], [luma, cb, cr]: [&mut [u16]; 3]) {
    let pairs = luma.as_chunks_mut().0.iter_mut().zip(cb).zip(cr);
    for (((luma, cb), cr), words) in pairs.zip(words.as_chunks().0) {
        let [blue, even, red, odd] = words.map(|word: u16| word & 0x3FF);
        *luma = [even, odd];
        *cb = blue;
        *cr = red;
    }
}
