//! Works out the format of a stream from a little more than one frame of it.

use super::{
    ancillary::{Packet, PayloadId},
    embedded::Audio,
    standard::{self, Level, Standard},
};
use crate::{
    Format, Ratio,
    link::audio::RATE_HZ,
    support::error::{Error, Result},
};

/// More than the longest frame, and some junk before it.
pub const LOOK_AHEAD_WORDS: usize = 7 << 20;

pub struct Detection {
    pub standard: Standard,
    pub payload_id: Option<PayloadId>,
    /// Where the first EAV is, and the number of its line.
    pub start: usize,
    pub line: u32,
    /// What had to be guessed, in words.
    pub doubt: Option<String>,
}

/// The XYZ word of the timing reference that `words` begin with.
pub fn timing_at(words: &[u16], streams: usize) -> Option<u16> {
    let (words, mut expected) = (
        words.get(..4 * streams).filter(|words| words[0] == 0x3FF)?,
        [0; 8],
    );
    let xyz = words[3 * streams];
    standard::put_timing(
        &mut expected[..4 * streams],
        standard::xyz(xyz & 0x100 != 0, xyz & 0x80 != 0, xyz & 0x40 != 0),
    );
    (*words == expected[..4 * streams]).then_some(xyz)
}

pub fn eav_at(words: &[u16], streams: usize) -> bool {
    timing_at(words, streams).is_some_and(|xyz| xyz & 0x40 != 0)
}

/// The first EAV that has its SAV and, unless the stream ends, the next EAV after it.
fn first_line(words: &[u16], standard: &Standard) -> Option<usize> {
    let (streams, [_, sav, _]) = (standard.streams(), standard.parts());
    let is_line = |at: usize| {
        let has_sav = words
            .get(at + sav..)
            .and_then(|words| timing_at(words, streams))
            .is_some_and(|xyz| xyz & 0x40 == 0);
        has_sav
            && words
                .get(at + standard.line_words()..)
                .is_some_and(|next| next.len() < 8 || eav_at(next, streams))
    };
    (0..words.len()).find(|&at| eav_at(&words[at..], streams) && is_line(at))
}

pub fn detect(words: &[u16], is_serial: bool, asked: Option<Format>) -> Result<Detection> {
    let known = Vec::from_iter(Format::all().filter_map(|format| Standard::of(format).ok()));
    let eavs = (0..words.len())
        .filter(|&at| words[at] == 0x3FF && (eav_at(&words[at..], 1) || eav_at(&words[at..], 2)));
    let fitting = |at: usize| {
        let fits = |standard: &&Standard| {
            first_line(
                &words[at..words.len().min(at + standard.line_words() + 8)],
                standard,
            ) == Some(0)
        };
        Some((at, Vec::from_iter(known.iter().filter(fits))))
            .filter(|(_, fitting)| !fitting.is_empty())
    };
    let Some((mut start, mut candidates)) = eavs.take(64).find_map(fitting) else {
        return Err(Error::invalid(match words.is_empty() {
            true => "there is no SDI stream: the input is empty",
            false => "this is not an SDI stream: no line of SD, HD or 3G level A was found in it",
        }));
    };
    // Two lines of 720p60 are as long as one of 720p30.
    let shortest = candidates
        .iter()
        .map(|standard| standard.line_words())
        .min();
    candidates.retain(|standard| Some(standard.line_words()) == shortest);
    let layout = *candidates[0];
    let (streams, length) = (layout.streams(), layout.line_words());
    // A damaged first EAV still begins a line, unless it was needed to find the words.
    start -= if start == length && !is_serial {
        length
    } else {
        0
    };
    let lines = Vec::from_iter(words[start..].chunks_exact(length));
    let field_of = |line: &[u16]| timing_at(line, streams).map(|xyz| xyz & 0x100 != 0);
    let total = layout.format.total_height();
    let numbered = |index: usize| match layout.level {
        Level::Sd => field_of(lines[index])
            .filter(|&field| index > 0 && field_of(lines[index - 1]) == Some(!field))
            .map(|field| layout.lines.first_of_field(field)),
        _ => {
            let [chroma, luma] =
                [8, 9].map(|at| standard::number_of([lines[index][at], lines[index][at + 2]]));
            (chroma == luma && (1..=total).contains(&luma)).then_some(luma)
        }
    };
    let line = (0..lines.len())
        .find_map(|index| Some((numbered(index)? - 1 + total - index as u32 % total) % total + 1));
    let line = line.ok_or_else(|| {
        Error::invalid("the SDI stream is cut off before any line can be numbered")
    })?;

    // The F and V bits tell interlace from progressive scan.
    let misfits = |standard: &Standard| {
        (line - 1..)
            .zip(&lines)
            .filter(|(at, words)| words[3 * streams] != standard.lines.xyz(at % total + 1, true))
            .count()
    };
    let fewest = candidates.iter().map(|standard| misfits(standard)).min();
    candidates.retain(|standard| Some(misfits(standard)) == fewest);
    let (payload_id, clock_hz) = clues(&lines, &layout);
    let is_told = |standard: &&Standard| {
        let is_scan = |id: PayloadId| {
            streams == 1 || id.is_progressive_picture() == (standard.format.scan().fields() == 1)
        };
        payload_id
            .is_some_and(|id| id.frame_rate() == Some(standard.format.frame_rate()) && is_scan(id))
    };
    let mut doubt = None;
    if let Some(format) = asked {
        let found = candidates[0].format;
        candidates.retain(|standard| standard.format == format);
        if candidates.is_empty() {
            return Err(Error::conflict(format!(
                "the stream has the raster of {found}, which {format} has not"
            )));
        }
    } else if candidates.iter().any(is_told) {
        candidates.retain(is_told);
    } else {
        let has_clock = |standard: &&Standard| {
            clock_hz.is_some_and(|hz| (standard.format.sample_clock_hz() / hz - 1.0).abs() < 4e-4)
        };
        if candidates.iter().any(has_clock) {
            candidates.retain(has_clock);
        }
        let others = Vec::from_iter(
            candidates[1..]
                .iter()
                .map(|standard| standard.format.to_string()),
        );
        doubt = (!others.is_empty()).then(|| {
            format!(
                "with no usable payload ID it may also be {}; -f says which",
                others.join(" or ")
            )
        });
    }
    let mut standard = *candidates[0];
    if payload_id.is_some_and(PayloadId::is_wide_sd) {
        standard.format = standard.format.with_aspect(Ratio::new(16, 9))?;
    }
    Ok(Detection {
        standard,
        payload_id,
        start,
        line,
        doubt,
    })
}

/// The payload ID, and the video clock as the phases of 48 kHz audio give it.
fn clues(lines: &[&[u16]], layout: &Standard) -> (Option<PayloadId>, Option<f64>) {
    let ([blanking, sav, _], streams) = (layout.parts(), layout.streams());
    let (mut payload_id, mut clocks) = (None, Vec::new());
    for (index, stream) in
        (0..lines.len()).flat_map(|index| (0..streams).map(move |stream| (index, stream)))
    {
        let words = Vec::from_iter(
            lines[index][blanking + stream..sav]
                .iter()
                .step_by(streams)
                .copied(),
        );
        for packet in (0..words.len())
            .filter_map(|at| Packet::at(&words[at..]))
            .filter(Packet::is_whole)
        {
            payload_id = payload_id.or(PayloadId::of(&packet));
            if let Some(Audio::Data {
                group: 0,
                phase,
                is_late,
                ..
            }) = Audio::of(&packet)
            {
                clocks.push(
                    (index as f64 - f64::from(is_late)) * f64::from(layout.format.total_width())
                        + f64::from(phase),
                );
            }
        }
    }
    (
        payload_id,
        (clocks.len() > 100).then(|| {
            (clocks[clocks.len() - 1] - clocks[0]) / (clocks.len() - 1) as f64 * RATE_HZ as f64
        }),
    )
}
