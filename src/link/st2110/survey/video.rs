//! Works out a video stream's format from its packets.

use std::ops::RangeInclusive;

use super::frame_rate::Stamps;
use crate::{
    link::st2110::{
        pixel_group::{self, DEPTHS, PixelGroup, RowCodec},
        rtp::{Header, Rtp},
        stream::VideoFormat,
        video::{Segment, VideoPayload},
    },
    support::ratio::Ratio,
    video::{
        assumed::Assumed,
        format::Format,
        pixel::{PixelFormat, Sampling},
        scan::Scan,
        signal::Signal,
    },
};

/// So many examples of each kind are kept. The most common one counts, so a damaged packet does not.
const EXAMPLES: usize = 32;

/// Red, green and blue stay within this even when the matrix is mistaken.
const POSSIBLE_LEVELS: RangeInclusive<f64> = -0.3..=1.3;

#[derive(Default)]
pub struct VideoSurvey {
    pub stamps: Stamps,
    previous: Option<(i64, Segment)>,
    last_header: Option<Header>,
    /// The bytes and the pixels of segments, which the offset of the next segment tells.
    sizes: Vec<(usize, usize)>,
    /// The last segment of each field.
    ends: [Vec<Segment>; 2],
    /// The numbers of the packets that begin frames, and of those that end each field.
    start_numbers: Vec<i64>,
    end_numbers: [Vec<i64>; 2],
    /// The segments whose row has the parity of their field, and all segments of a second field.
    rows_like_field: u64,
    second_field_rows: u64,
    data: Vec<Vec<u8>>,
}

impl VideoSurvey {
    pub fn push(&mut self, number: i64, rtp: &Rtp<'_>, payload: &VideoPayload<'_>) {
        let first = payload.first();
        self.note_end(number, rtp.header.stamp, first.field);
        self.stamps.push(first.field, rtp.header.stamp);
        if first.begins_a_field() && first.field == 0 {
            keep(&mut self.start_numbers, number);
        }
        // Examples from further and further apart reach beyond a flat top of the picture.
        if self.data.len() < EXAMPLES && number % (1 + 8 * self.data.len() as i64) == 0 {
            self.data
                .push(payload.data[..first.bytes.min(payload.data.len())].to_vec());
        }
        for segment in payload.segments() {
            if let Some((its_number, before)) = self.previous.replace((number, segment))
                && (0..=1).contains(&(number - its_number))
                && (before.field, before.row) == (segment.field, segment.row)
                && segment.offset_px > before.offset_px
            {
                keep(
                    &mut self.sizes,
                    (before.bytes, segment.offset_px - before.offset_px),
                );
            }
            self.second_field_rows += segment.field as u64;
            self.rows_like_field += (segment.field * (segment.row % 2)) as u64;
        }
        self.last_header = Some(rtp.header);
    }

    /// Notes the end of a field, which the next packet shows. A marker may be astray.
    fn note_end(&mut self, number: i64, stamp: u32, field: usize) {
        let Some(((its_number, last), header)) = self.previous.zip(self.last_header) else {
            return;
        };
        let has_ended = header.stamp != stamp || last.field != field;
        if has_ended && (its_number + 1 == number || header.marker) {
            keep(&mut self.ends[last.field], last);
            keep(&mut self.end_numbers[last.field], its_number);
        }
    }

    /// Notes that no more packets are looked at.
    pub fn finish(&mut self) {
        if let Some(header) = self.last_header {
            self.note_end(i64::MIN, !header.stamp, 0);
        }
    }

    /// GStreamer numbers the rows of a field by their place in the frame.
    pub fn has_frame_rows(&self) -> bool {
        self.second_field_rows > 2 && self.rows_like_field == self.second_field_rows
    }

    pub fn packets_per_frame(&self) -> Option<usize> {
        let lists = [
            &self.start_numbers,
            &self.end_numbers[0],
            &self.end_numbers[1],
        ];
        let pairs = lists.into_iter().flat_map(|numbers| numbers.windows(2));
        let mut counts = Vec::from_iter(pairs.map(|pair| pair[1] - pair[0]));
        counts.retain(|&count| count > 0);
        counts.sort_unstable();
        let of_one_frame = || {
            let start = *self.start_numbers.first()?;
            let ends = &self.end_numbers[usize::from(self.stamps.has_fields())];
            Some(ends.iter().find(|&&end| end >= start)? - start + 1)
        };
        let count = most_common(&counts).or_else(of_one_frame)?;
        usize::try_from(count).ok().filter(|&count| count < 1 << 20)
    }

    /// Gives the pixel formats that fit the packets, with the most usual first. Nothing in the
    /// packets tells 4:4:4 from RGB.
    pub fn pixel_formats(&self) -> Vec<PixelFormat> {
        let size = most_common(&self.sizes);
        let end = self.ends.iter().find_map(|ends| most_common(ends));
        let fits = |pixel: &PixelFormat| {
            let group = PixelGroup::of(*pixel);
            size.is_none_or(|(bytes, pixels)| bytes * group.pixels == pixels * group.bytes)
                && end.is_none_or(|end| end.bytes.is_multiple_of(group.bytes))
        };
        let at_each_depth =
            |sampling| DEPTHS.map(|depth| pixel_group::pixel_format(sampling, depth));
        let all = [Sampling::Yuv422, Sampling::Rgb, Sampling::Yuv444].map(at_each_depth);
        all.into_iter().flatten().filter(fits).collect()
    }

    /// Gives the width and the height, if the pixels are of this format.
    pub fn size(&self, pixel: PixelFormat) -> Option<(usize, usize)> {
        let ends = self.ends.each_ref().map(|ends| most_common(ends));
        let end = ends[1].or(ends[0])?;
        let group = PixelGroup::of(pixel);
        let rows = ends.map(|own| own.unwrap_or(end).row + 1);
        let height = match self.stamps.has_fields() {
            true if !self.has_frame_rows() => rows[0] + rows[1],
            _ => rows[0].max(rows[1]),
        };
        Some((
            end.offset_px + end.bytes / group.bytes * group.pixels,
            height,
        ))
    }

    pub fn scan(&self) -> Scan {
        match (self.stamps.has_fields(), self.stamps.fields_share_stamps()) {
            (false, _) => Scan::Progressive,
            (true, true) => Scan::Segmented,
            (true, false) => Scan::TopFieldFirst,
        }
    }

    /// Gives the format that the packets alone suggest.
    pub fn format(&self) -> Option<VideoFormat> {
        // A picture that is unpacked wrongly is rough.
        let pixel = self.pixel_formats().into_iter().reduce(|usual, other| {
            let is_smoother = 2.0 * self.roughness(other) < self.roughness(usual);
            if is_smoother { other } else { usual }
        })?;
        let (width, height) = self.size(pixel)?;
        let rate = self.stamps.rate();
        let stand_in = rate.unwrap_or(Ratio::new(25, 1));
        let format = Format::nearest(width as u32, height as u32, self.scan(), stand_in).ok()?;
        let assumed = Assumed {
            rate: rate.is_none(),
            range: true,
            matrix: true,
            ..Assumed::default()
        };
        let signal = Signal {
            matrix: format.untagged_matrix(),
            ..Signal::new(format, pixel)
        };
        Some(VideoFormat::new(signal, assumed))
    }

    /// Gives the mean change from one sample to the next, as a share of the range. A flat colour is
    /// smooth however it is read, so one that cannot exist counts as the largest change.
    fn roughness(&self, pixel: PixelFormat) -> f64 {
        let group = PixelGroup::of(pixel);
        let mut sum = 0.0;
        let mut count = 1;
        for data in &self.data {
            let mut codec = RowCodec::new(pixel, data.len() / group.bytes * group.pixels);
            codec.unpack(data);
            if is_far_out_of_gamut(pixel, &codec.components) {
                sum += f64::from(1 << pixel.depth()) * codec.components[0].len() as f64;
            }
            for pair in codec.components.iter().flat_map(|codes| codes.windows(2)) {
                sum += f64::from(pair[0].abs_diff(pair[1]));
                count += 1;
            }
        }
        sum / f64::from(count) / f64::from(1 << pixel.depth())
    }
}

fn is_far_out_of_gamut(pixel: PixelFormat, components: &[Vec<u16>; 3]) -> bool {
    let signal = Signal::new(Format::default(), pixel);
    let level = |component: usize| {
        let code = components[component]
            .first()
            .copied()
            .unwrap_or(pixel.neutral_chroma());
        signal.quantizer(component).level(code.into())
    };
    let color = signal.color([0, 1, 2].map(level));
    color.iter().any(|level| !POSSIBLE_LEVELS.contains(level))
}

fn keep<T>(examples: &mut Vec<T>, example: T) {
    if examples.len() < EXAMPLES {
        examples.push(example);
    }
}

/// Of equally common items it gives the first.
fn most_common<T: Copy + PartialEq>(items: &[T]) -> Option<T> {
    let count = |item: &&T| items.iter().filter(|other| other == item).count();
    items.iter().rev().max_by_key(count).copied()
}
