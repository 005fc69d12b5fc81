//! Asks `ffprobe` what a source's pictures are, and makes a signal of its answer.

use serde_json::Value;

use super::{
    layout::ForeignLayout,
    tags::{self, value_named},
};
use crate::{
    support::{
        error::{Error, Result},
        ratio::Ratio,
    },
    video::{assumed::Assumed, color::Range, format::Format, scan::Scan, signal::Signal},
};

/// These ask for the first stream of moving pictures, and its first frame.
pub const QUESTION: &str =
    "-select_streams V:0 -read_intervals %+#1 -show_streams -show_frames -show_format -of json";

/// FFmpeg gives a still this rate.
const STILL_RATE: u64 = 25;

/// These have indices into a palette, and FFmpeg is left to look them up.
const INDEXED: [&str; 3] = ["pal8", "monob", "monow"];

/// Matroska rounds a rate such as 60000/1001 by less than this share.
const ROUNDED_RATE: f64 = 1e-5;

/// The mean rate of a file with a few frames missing lies within this share of its true rate.
const STEADY_RATE: f64 = 0.05;

pub struct Probe {
    pub signal: Signal,
    pub assumed: Assumed,
    pub layout: ForeignLayout,
    /// How long after the source's start, which may be its sound's, the pictures begin.
    pub start_seconds: f64,
    /// What to give `-pix_fmt`. A `+` alone forbids FFmpeg to convert.
    pub pixel_option: &'static str,
}

/// What is said of the first frame, and else of its stream.
struct Facts<'a> {
    frame: &'a Value,
    stream: &'a Value,
}

impl Facts<'_> {
    fn format(&self) -> Result<Format> {
        let [width, height] = ["width", "height"].map(|key| self.side(key) as u32);
        let rate = self.rate().unwrap_or(Ratio::new(STILL_RATE, 1));
        let pixel_aspect = ratio(&self.stream["sample_aspect_ratio"]);
        Ok(Format::nearest(width, height, self.scan(), rate)?
            .with_pixel_aspect(pixel_aspect.or(ratio(&self.frame["sample_aspect_ratio"]))))
    }

    fn text(&self, key: &str) -> Option<&str> {
        let texts = [self.frame, self.stream]
            .into_iter()
            .filter_map(|facts| facts[key].as_str());
        texts
            .into_iter()
            .find(|text| !["unknown", "unspecified", "reserved"].contains(text))
    }

    fn tag<T: Copy>(&self, key: &str, table: &[(&str, T)]) -> Option<T> {
        value_named(table, self.text(key)?)
    }

    fn side(&self, key: &str) -> u64 {
        self.frame[key]
            .as_u64()
            .or(self.stream[key].as_u64())
            .unwrap_or(0)
    }

    /// A stream's `tb` means top first in FFmpeg's own files, and so the frame's word counts more.
    fn scan(&self) -> Scan {
        let is_frame_interlaced = self.frame["interlaced_frame"] == 1;
        match self.stream["field_order"].as_str() {
            _ if is_frame_interlaced && self.frame["top_field_first"] == 1 => Scan::TopFieldFirst,
            _ if is_frame_interlaced => Scan::BottomFieldFirst,
            Some("tt" | "tb") => Scan::TopFieldFirst,
            Some("bb" | "bt") => Scan::BottomFieldFirst,
            _ => Scan::Progressive,
        }
    }

    /// The base rate is exact, but in a transport stream it may count fields. The mean rate counts
    /// frames, but is off where some are missing.
    fn rate(&self) -> Option<Ratio> {
        let base = ratio(&self.stream["r_frame_rate"]);
        let Some(mean) = ratio(&self.stream["avg_frame_rate"]) else {
            let counts_fields = |base: Ratio| self.scan().fields() == 2 && base.to_f64() > 31.0;
            return base.map(|base| base.times(1, 1 + u64::from(counts_fields(base))));
        };
        let slowed = Ratio::new(((mean.to_f64() * 1.001).round() as u64).max(1) * 1000, 1001);
        let candidates = [
            (Some(slowed), ROUNDED_RATE),
            (base, STEADY_RATE),
            (base.map(|base| base.times(1, 2)), STEADY_RATE),
        ];
        let near = candidates.into_iter().find_map(|(rate, within)| {
            rate.filter(|rate| (rate.to_f64() / mean.to_f64() - 1.0).abs() < within)
        });
        Some(near.unwrap_or(mean))
    }
}

fn ratio(value: &Value) -> Option<Ratio> {
    let (above, below) = value.as_str()?.split_once(['/', ':'])?;
    match (above.parse::<u32>(), below.parse::<u32>()) {
        (Ok(above @ 1..), Ok(below @ 1..)) => Some(Ratio::new(above.into(), below.into())),
        _ => None,
    }
}

fn start_of(facts: &Value) -> Option<f64> {
    facts["start_time"].as_str()?.parse().ok()
}

/// On a pipe, FFmpeg reads such a file's index only after all of its frames have gone by.
fn check_index_came_first(answer: &Value) -> Result<()> {
    let container = answer["format"]["format_name"].as_str().unwrap_or_default();
    if container.starts_with("mov,") && answer["frames"][0].is_null() {
        return Err(Error::invalid(
            "FFmpeg finds no frame; a .mov or .mp4 with its index at the end must be given by name",
        ));
    }
    Ok(())
}

impl Probe {
    /// Reads the answer to [`QUESTION`].
    pub fn parse(answer: &str, is_piped: bool) -> Result<Self> {
        let answer: Value = serde_json::from_str(answer).unwrap_or_default();
        let facts = Facts {
            frame: &answer["frames"][0],
            stream: &answer["streams"][0],
        };
        if is_piped {
            check_index_came_first(&answer)?;
        }
        let Some(pixel_name) = facts.text("pix_fmt") else {
            return Err(Error::invalid(
                "FFmpeg finds no pictures in it that it can decode",
            ));
        };
        let is_indexed = INDEXED.contains(&pixel_name);
        let layout = ForeignLayout::named(if is_indexed { "rgb24" } else { pixel_name });
        let layout = layout.ok_or_else(|| {
            Error::invalid(format!(
                "its pixel format is {pixel_name}, which cannot be read unchanged"
            ))
        })?;
        let usual = Signal::new(facts.format()?, layout.pixel);
        let primaries = facts.tag("color_primaries", tags::PRIMARIES);
        let matrix = match facts.text("color_space") {
            _ if layout.pixel.is_rgb() => primaries.map(|primaries| primaries.matrix()),
            None | Some("gbr") => None,
            Some(name) => Some(value_named(tags::MATRICES, name).ok_or_else(|| {
                Error::invalid(format!("its matrix is {name}, and not BT.601, 709 or 2020"))
            })?),
        };
        let range = facts.tag("color_range", tags::RANGES);
        let range = range.or(pixel_name.starts_with("yuvj").then_some(Range::Full));
        Ok(Self {
            signal: Signal {
                matrix: matrix.unwrap_or(usual.format.untagged_matrix()),
                range: range.unwrap_or(usual.range),
                stated_primaries: primaries,
                transfer: facts
                    .tag("color_transfer", tags::TRANSFERS)
                    .unwrap_or_default(),
                chroma_siting: facts
                    .tag("chroma_location", tags::SITINGS)
                    .unwrap_or(usual.chroma_siting),
                ..usual
            },
            assumed: Assumed {
                rate: facts.rate().is_none(),
                // FFmpeg calls all R'G'B' full range when its file says nothing.
                range: range.is_none() || layout.pixel.is_rgb() && range == Some(Range::Full),
                matrix: matrix.is_none(),
                ..Assumed::default()
            },
            layout,
            start_seconds: start_of(facts.stream)
                .zip(start_of(&answer["format"]))
                .map_or(0.0, |(own, all)| own - all),
            pixel_option: if is_indexed { "rgb24" } else { "+" },
        })
    }
}
