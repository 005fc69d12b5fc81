//! Works out the format of a stream from a little more than one frame of it.
//!
//! Each step narrows a list of candidates: the length of a line, then the F and V bits, and then
//! the payload ID or the phase of the audio. No step leaves the list empty.

use super::{
    ancillary::Packet,
    embedded::AudioPacket,
    payload_id::PayloadId,
    standard::Standard,
    timing::{self, LONGEST_REFERENCE_WORDS, begins_with_eav, begins_with_sav},
};
use crate::{
    audio::RATE_HZ,
    support::{
        error::{Error, Result},
        ratio::Ratio,
    },
    video::format::Format,
};

/// Detection wants this many words, which hold the longest frame and some junk before it.
pub const LOOK_AHEAD_WORDS: usize = 7 << 20;
/// A stream is none if so many EAVs in a row begin no line.
const MAX_EAVS_TRIED: usize = 64;
/// A clock is measured only from more samples than this, so that rounded phases average out.
const MIN_SAMPLES_FOR_CLOCK: usize = 100;
/// A measured clock matches within this share, which is under half of the step to a 1001 rate.
const CLOCK_TOLERANCE: f64 = 4e-4;

pub struct Detection {
    pub standard: Standard,
    pub payload_id: Option<PayloadId>,
    /// The first EAV begins at this word.
    pub start: usize,
    /// That EAV begins the line with this number.
    pub line: u32,
    /// The stream may also be one of these, since nothing in it settles its rate.
    pub other_formats: Vec<Format>,
}

pub fn detect(words: &[u16], is_serial: bool, asked: Option<Format>) -> Result<Detection> {
    let (mut start, mut candidates) = find_first_line(words)?;
    // Two lines of 720p60 are as long as one of 720p30.
    keep_least(&mut candidates, Standard::line_words);
    // All that are left have their timing references in the same places.
    let layout = candidates[0];
    // A damaged first EAV still begins a line, unless it was needed to find the words.
    if start == layout.line_words() && !is_serial {
        start = 0;
    }
    let lines = Vec::from_iter(words[start..].chunks_exact(layout.line_words()));
    let line = number_of_first(&lines, &layout)?;
    // The F and V bits tell interlace from progressive scan.
    keep_least(&mut candidates, |standard| {
        wrong_eavs(&lines, line, standard)
    });

    let clues = Clues::gather(&lines, &layout);
    let mut other_formats = Vec::new();
    if let Some(format) = asked {
        keep_asked(&mut candidates, format)?;
    } else if !keep_if_any(&mut candidates, |standard| {
        clues.has_payload_id_of(standard)
    }) {
        keep_if_any(&mut candidates, |standard| clues.has_clock_of(standard));
        other_formats.extend(candidates[1..].iter().map(|standard| standard.format));
    }
    let mut standard = candidates[0];
    if clues.payload_id.is_some_and(PayloadId::is_wide_sd) {
        standard.format = standard.format.with_aspect(Ratio::new(16, 9))?;
    }
    Ok(Detection {
        standard,
        payload_id: clues.payload_id,
        start,
        line,
        other_formats,
    })
}

/// Returns where the first line begins, and the standards that have such a line.
fn find_first_line(words: &[u16]) -> Result<(usize, Vec<Standard>)> {
    let known = Vec::from_iter(Format::all().filter_map(|format| Standard::of(format).ok()));
    let eavs = (0..words.len()).filter(|&at| {
        words[at] == 0x3FF && (begins_with_eav(&words[at..], 1) || begins_with_eav(&words[at..], 2))
    });
    for at in eavs.take(MAX_EAVS_TRIED) {
        let mut fitting = known.clone();
        fitting.retain(|standard| begins_with_line(&words[at..], standard));
        if !fitting.is_empty() {
            return Ok((at, fitting));
        }
    }
    Err(Error::invalid(if words.is_empty() {
        "there is no SDI stream: the input is empty"
    } else {
        "this is not an SDI stream: no line of SD, HD or 3G level A was found in it"
    }))
}

/// Says whether an EAV has its SAV and, unless the stream ends, the next EAV after it.
fn begins_with_line(words: &[u16], standard: &Standard) -> bool {
    let streams = standard.streams();
    let Some((line, next)) = words.split_at_checked(standard.line_words()) else {
        return false;
    };
    begins_with_eav(line, streams)
        && begins_with_sav(&line[standard.parts().sav], streams)
        && (next.len() < LONGEST_REFERENCE_WORDS || begins_with_eav(next, streams))
}

/// Returns the number of the first line, counted back from the first that shows its own.
fn number_of_first(lines: &[&[u16]], layout: &Standard) -> Result<u32> {
    let total = layout.format.total_height();
    for index in 0..lines.len() {
        let number = if layout.is_sd() {
            number_by_field(lines, index, layout)
        } else {
            number_in_head(lines[index], total)
        };
        if let Some(number) = number {
            return Ok((number - 1 + total - index as u32 % total) % total + 1);
        }
    }
    Err(Error::invalid(
        "the SDI stream is cut off before any line can be numbered",
    ))
}

/// An SD line shows its number only if it begins a field.
fn number_by_field(lines: &[&[u16]], index: usize, layout: &Standard) -> Option<u32> {
    let field_of =
        |index: usize| timing::reference_at(lines[index], 1).map(timing::is_second_field);
    let is_second = field_of(index)?;
    let was_second = field_of(index.checked_sub(1)?)?;
    (is_second != was_second).then(|| layout.lines.first_of_field(is_second))
}

fn number_in_head(line: &[u16], total: u32) -> Option<u32> {
    let [chroma, luma] = timing::number_words_in(line).map(timing::number_of);
    (chroma == luma && (1..=total).contains(&luma)).then_some(luma)
}

/// Counts the lines whose XYZ word is not what `standard` would have there.
fn wrong_eavs(lines: &[&[u16]], first_line: u32, standard: &Standard) -> usize {
    let total = standard.format.total_height();
    let xyz_at = 3 * standard.streams();
    (first_line - 1..)
        .zip(lines)
        .filter(|(count, words)| words[xyz_at] != standard.lines.eav(count % total + 1))
        .count()
}

fn keep_least(candidates: &mut Vec<Standard>, score: impl Fn(&Standard) -> usize) {
    let least = candidates.iter().map(&score).min();
    candidates.retain(|standard| Some(score(standard)) == least);
}

/// Keeps the candidates that fit and returns true, unless none does.
fn keep_if_any(candidates: &mut Vec<Standard>, fits: impl Fn(&Standard) -> bool) -> bool {
    let any_fits = candidates.iter().any(&fits);
    if any_fits {
        candidates.retain(fits);
    }
    any_fits
}

fn keep_asked(candidates: &mut Vec<Standard>, format: Format) -> Result<()> {
    if keep_if_any(candidates, |standard| standard.format == format) {
        return Ok(());
    }
    Err(Error::conflict(format!(
        "the stream has the raster of {}, which {format} has not",
        candidates[0].format
    )))
}

/// What the packets of a stream say of its frame rate.
#[derive(Default)]
struct Clues {
    payload_id: Option<PayloadId>,
    /// Each audio sample of group 1 fell this many video clocks after the start.
    sample_clocks: Vec<f64>,
}

impl Clues {
    fn gather(lines: &[&[u16]], layout: &Standard) -> Self {
        let streams = layout.streams();
        let mut clues = Self::default();
        for (index, line) in lines.iter().enumerate() {
            let blanking = &line[layout.parts().blanking];
            for stream in 0..streams {
                let words = Vec::from_iter(blanking[stream..].iter().step_by(streams).copied());
                let packets = (0..words.len()).filter_map(|at| Packet::at(&words[at..]));
                for packet in packets.filter(Packet::is_whole) {
                    clues.add(&packet, index, layout.format.total_width());
                }
            }
        }
        clues
    }

    fn add(&mut self, packet: &Packet<'_>, line_index: usize, clocks_per_line: u32) {
        self.payload_id = self.payload_id.or(PayloadId::of(packet));
        if let Some(AudioPacket::Data {
            group: 0,
            phase,
            is_late,
            ..
        }) = AudioPacket::of(packet)
        {
            let line = line_index as f64 - f64::from(is_late);
            let clocks = line * f64::from(clocks_per_line) + f64::from(phase);
            self.sample_clocks.push(clocks);
        }
    }

    fn has_payload_id_of(&self, standard: &Standard) -> bool {
        let Some(id) = self.payload_id else {
            return false;
        };
        let is_progressive = standard.format.scan().fields() == 1;
        id.frame_rate() == Some(standard.format.frame_rate())
            && (standard.is_sd() || id.is_progressive_picture() == is_progressive)
    }

    /// Says whether the video clock is the standard's, if the audio is at 48 kHz.
    fn has_clock_of(&self, standard: &Standard) -> bool {
        let clocks = &self.sample_clocks;
        if clocks.len() <= MIN_SAMPLES_FOR_CLOCK {
            return false;
        }
        let last = clocks.len() - 1;
        let clock_hz = (clocks[last] - clocks[0]) / last as f64 * RATE_HZ as f64;
        (standard.format.sample_clock_hz() / clock_hz - 1.0).abs() < CLOCK_TOLERANCE
    }
}
