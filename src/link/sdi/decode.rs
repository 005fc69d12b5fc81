//! Follows a stream line by line, checking it and taking out its pictures and sound.

use std::io::Read;

use super::{
    ancillary::{Address, PayloadId},
    check::{AUDIO, BLANKING, CRC, Checker, NUMBER, PACKET, RESERVED, SYNC, TIMING},
    detect::{self, Detection, LOOK_AHEAD_WORDS},
    standard::{self, BLANK, Level, Standard},
    wire::Words,
};
use crate::{
    Format,
    link::audio::Sample,
    support::{
        error::{Error, Result},
        report::Report,
    },
    video::planes::{Plane, Planes},
};

/// What came with a whole frame.
pub struct Frame {
    pub sound: Vec<Sample>,
    pub address: Option<Address>,
    /// Where it began, in words from the start of the stream.
    pub start: u64,
}

pub struct Decoder<R> {
    pub standard: Standard,
    pub payload_id: Option<PayloadId>,
    input: Words<R>,
    words: Vec<u16>,
    /// The next line's place in `words`, and how many have been let go before those.
    at: usize,
    passed: u64,
    checker: Checker,
    /// Where the frame under way began, unless its start was missed.
    frame_start: Option<u64>,
    began_in_mid_frame: bool,
    frames: u64,
    notes: Vec<String>,
}

impl<R: Read> Decoder<R> {
    pub fn new(input: R, format: Option<Format>) -> Result<Self> {
        let (mut input, mut words) = (Words::new(input)?, Vec::new());
        loop {
            input.append(&mut words)?;
            if input.has_ended || words.len() >= LOOK_AHEAD_WORDS {
                break;
            }
        }
        let Detection {
            standard,
            payload_id,
            start,
            line,
            doubt,
        } = detect::detect(&words, input.is_serial(), format)?;
        let form = if input.is_serial() {
            ", as scrambled bits"
        } else {
            ""
        };
        let notes = [format!("the format is {}{form}", standard.format)]
            .into_iter()
            .chain(doubt)
            .collect();
        let checker = Checker::new(standard, line);
        // A frame is whole if its picture is; a serial stream's first words go in finding its bits.
        let frame_start = (line <= 2).then_some(start as u64);
        Ok(Self {
            standard,
            payload_id,
            input,
            words,
            at: start,
            passed: 0,
            checker,
            frame_start,
            began_in_mid_frame: line > 2,
            frames: 0,
            notes,
        })
    }

    pub fn channels(&self) -> usize {
        self.checker.sound.channels()
    }

    /// Whether there are this many more words.
    fn has(&mut self, count: usize) -> Result<bool> {
        while self.words.len() < self.at + count && !self.input.has_ended {
            self.passed += self.words.drain(..self.at).len() as u64;
            self.at = 0;
            self.input.append(&mut self.words)?;
        }
        Ok(self.words.len() >= self.at + count)
    }

    /// Goes on to the end of the next whole frame, and puts its picture in `planes`.
    pub fn next_frame(&mut self, mut planes: Option<&mut Planes>) -> Result<Option<Frame>> {
        let Standard { format, raster, .. } = self.standard;
        let (length, [_, _, active]) = (self.standard.line_words(), self.standard.parts());
        for (plane, (halve, blank)) in planes.iter_mut().flat_map(|planes| planes.iter_mut()).zip([
            (1, BLANK[1]),
            (2, BLANK[0]),
            (2, BLANK[0]),
        ]) {
            if plane.codes.is_empty() {
                *plane = Plane::new(
                    format.width() as usize / halve,
                    format.height() as usize,
                    blank,
                );
            }
        }
        while self.has(length)? {
            if !self.is_in_step()? && !self.find_step()? {
                break;
            }
            let words = &self.words[self.at..][..length];
            self.checker.check(words);
            if let (Some(planes), Some(y)) = (&mut planes, raster.row_on(self.checker.line)) {
                take_row(&words[active..], planes, y);
            }
            self.at += length;
            self.checker.line += 1;
            if let Some(frame) = (self.checker.line > format.total_height())
                .then(|| self.end_frame())
                .flatten()
            {
                return Ok(Some(frame));
            }
        }
        Ok(None)
    }

    fn end_frame(&mut self) -> Option<Frame> {
        let checker = &mut self.checker;
        (checker.frame, checker.line) = (checker.frame + 1, 1);
        let (sound, address) = (checker.sound.take(), checker.addresses[1].take());
        checker.samples += sound.len() as u64;
        let start = self.frame_start.replace(self.passed + self.at as u64)?;
        self.frames += 1;
        Some(Frame {
            sound,
            address,
            start,
        })
    }

    /// Damage to one timing reference is no loss of sync.
    fn is_in_step(&mut self) -> Result<bool> {
        let (streams, length, [_, sav, _]) = (
            self.standard.streams(),
            self.standard.line_words(),
            self.standard.parts(),
        );
        let is_timing = |decoder: &Self, offset: usize| {
            detect::timing_at(&decoder.words[decoder.at + offset..], streams).is_some()
        };
        Ok(is_timing(self, 0)
            || is_timing(self, sav)
            || self.has(length + 8)? && is_timing(self, length))
    }

    /// Looks for the next EAV; false if the stream ends first.
    fn find_step(&mut self) -> Result<bool> {
        let (streams, length, before) = (
            self.standard.streams(),
            self.standard.line_words(),
            self.passed + self.at as u64,
        );
        while self.has(length)? && !detect::eav_at(&self.words[self.at..], streams) {
            self.at += 1;
        }
        let skipped = self.passed + self.at as u64 - before;
        self.checker.fault(
            SYNC,
            1,
            format_args!("sync was lost, and {skipped} words went by without it"),
        );
        self.checker.crcs = None;
        if !self.has(length)? {
            return Ok(false);
        }
        let total = self.standard.format.total_height();
        let told = (streams == 2)
            .then(|| standard::number_of([self.words[self.at + 9], self.words[self.at + 11]]));
        let counted = || {
            (self.checker.line - 1 + (skipped as f64 / length as f64).round() as u32 % total)
                % total
                + 1
        };
        let line = told
            .filter(|line| (1..=total).contains(line))
            .unwrap_or_else(counted);
        if line < self.checker.line {
            // The end of that frame is gone; this one takes its place.
            self.checker.frame += 1;
        }
        self.checker.line = line;
        Ok(true)
    }

    /// After the last frame: fails if the stream began with a whole frame and ends with part of one.
    pub fn check_end(&self) -> Result<()> {
        let Checker { frame, line, .. } = self.checker;
        // Scrambled bits are filled up to a byte.
        let has_part = line > 1 || self.words.len() > self.at + 1;
        match (has_part && !self.began_in_mid_frame, self.frames) {
            (true, _) => Err(Error::invalid(format!(
                "the SDI stream is cut off: it ends in line {line} of frame {frame}"
            ))),
            (false, 0) => Err(Error::invalid("the SDI stream has no whole frame")),
            _ => Ok(()),
        }
    }

    pub fn report(&self) -> Report {
        let (checker, mut report) = (&self.checker, Report::default());
        let is_sd = self.standard.level == Level::Sd;
        for kind in [CRC, TIMING, NUMBER, PACKET, AUDIO, BLANKING, RESERVED, SYNC] {
            let about = if is_sd && [CRC, NUMBER].contains(&kind) {
                "SD has none"
            } else {
                ""
            };
            report.add(
                kind,
                checker.faults.count(kind) as f64,
                "",
                (None, Some(0.0)),
                about,
            );
        }
        let mut tell = |name, value: f64, unit, about: String| {
            report.add(name, value, unit, (None, None), about)
        };
        tell("frames", self.frames as f64, "", "whole ones".to_owned());
        tell(
            "frame.rate",
            self.standard.format.frame_rate().to_f64(),
            "Hz",
            self.standard.format.to_string(),
        );
        tell("audio.channels", self.channels() as f64, "", String::new());
        tell(
            "audio.samples",
            checker.samples as f64,
            "",
            "in each channel".to_owned(),
        );
        let id = self.payload_id.map(|PayloadId(bytes)| {
            format!(
                "the payload ID is {}",
                bytes.map(|byte| format!("{byte:02X}")).join(" ")
            )
        });
        let others = Vec::from_iter(checker.others.iter().map(|[did, second]| {
            if *did < 0x80 {
                format!("{did:02X}/{second:02X}")
            } else {
                format!("{did:02X}")
            }
        }));
        report.notes.extend(
            self.notes
                .iter()
                .cloned()
                .chain([id.unwrap_or("there is no payload ID".to_owned())]),
        );
        report
            .notes
            .extend(checker.addresses[0].map(|address| format!("timecode begins at {address}")));
        report.notes.extend(
            (!others.is_empty())
                .then(|| format!("other packets were passed over: {}", others.join(", "))),
        );
        report.notes.extend(
            self.began_in_mid_frame
                .then(|| "the stream begins in mid-frame".to_owned()),
        );
        checker.faults.tell(&mut report);
        report
    }
}

fn take_row(words: &[u16], [luma, cb, cr]: &mut Planes, y: usize) {
    let pixels = luma
        .row_mut(y)
        .as_chunks_mut()
        .0
        .iter_mut()
        .zip(cb.row_mut(y))
        .zip(cr.row_mut(y));
    for (((pair, cb), cr), words) in pixels.zip(words.as_chunks().0) {
        let [blue, even, red, odd] = words.map(|word: u16| word & 0x3FF);
        (*pair, *cb, *cr) = ([even, odd], blue, red);
    }
}
