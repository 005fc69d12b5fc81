//! The first line of a Y4M stream, both ways.

use super::colors;
use crate::{
    support::{
        error::{Error, Result},
        ratio::Ratio,
    },
    video::{
        assumed::Assumed,
        color::Range,
        format::{Format, MAX_SIDE_PX},
        pixel::{Components, Layout, PixelFormat, Sampling},
        scan::Scan,
        signal::{ChromaSiting, Signal},
    },
};

/// This line stands before each picture.
pub const FRAME_MARK: &[u8] = b"FRAME\n";

/// A stream that gives no rate is taken to have this one, as FFmpeg takes it.
const ASSUMED_RATE: u64 = 25;
/// A message quotes this many characters of a bad tag.
const QUOTED_CHARS: usize = 40;

/// GStreamer reads no longer header than this, with its line feed. It reads only 8 bits.
const GSTREAMER_BYTES: usize = 80;
/// A header that is too long loses these tags, in this order. Every reader assumes what they say.
const SPARE_TAGS: [&str; 4] = ["XYSCSS=", "XCOLORRANGE=LIMITED", "A1:1", "Ip"];

/// Writes the header of a stream of `signal`, or refuses a signal that Y4M cannot hold.
///
/// A signal with the usual colours of its size gets the very header that FFmpeg writes, if that fits.
pub fn header(signal: &Signal) -> Result<String> {
    let mut tags = usual_tags(signal)?;
    let is_tagged = colors::needs_tag(signal);
    if is_tagged {
        tags.retain(|tag| !tag.starts_with(SPARE_TAGS[0]));
        tags.push(colors::tag_of(signal));
    }
    Ok(line_of(tags, is_tagged || signal.pixel.depth() == 8))
}

/// The same, for a signal whose colours are not known and so must not be stated.
pub fn untagged_header(signal: &Signal) -> Result<String> {
    Ok(line_of(usual_tags(signal)?, signal.pixel.depth() == 8))
}

/// Tells whether one header describes the bytes of both signals, whatever it says of their colours.
pub fn have_same_layout(a: &Signal, b: &Signal) -> bool {
    a == b || usual_tags(a).ok() == usual_tags(b).ok()
}

pub fn has_same_colors(a: &Signal, b: &Signal) -> bool {
    a.matrix == b.matrix && a.transfer == b.transfer
}

fn line_of(mut tags: Vec<String>, must_fit: bool) -> String {
    let line = |tags: &[String]| format!("YUV4MPEG2 {}\n", tags.join(" "));
    let has_chroma_tag = tags.iter().any(|tag| tag.starts_with('C'));
    for spare in SPARE_TAGS {
        if must_fit && has_chroma_tag && line(&tags).len() > GSTREAMER_BYTES {
            tags.retain(|tag| tag != spare && !(spare.ends_with('=') && tag.starts_with(spare)));
        }
    }
    line(&tags)
}

fn usual_tags(signal: &Signal) -> Result<Vec<String>> {
    let Signal { format, pixel, .. } = *signal;
    let scan = match format.scan() {
        Scan::Progressive | Scan::Segmented => 'p',
        Scan::TopFieldFirst => 't',
        Scan::BottomFieldFirst => 'b',
    };
    let range = match signal.range {
        Range::Narrow => "LIMITED",
        Range::Full => "FULL",
    };
    let chroma = chroma_tag(signal).ok_or_else(|| {
        Error::usage(format!(
            "Y4M holds only planar Y'CbCr, not {pixel}; with `render`, use --as raw"
        ))
    })?;
    Ok(vec![
        format!("W{}", format.width()),
        format!("H{}", format.height()),
        format!("F{}", format.frame_rate()),
        format!("I{scan}"),
        format!("A{}", format.pixel_aspect()),
        format!("C{chroma}"),
        format!("XYSCSS={}", chroma.to_uppercase()),
        format!("XCOLORRANGE={range}"),
    ])
}

fn chroma_tag(signal: &Signal) -> Option<String> {
    let pixel = signal.pixel;
    if ![Layout::Planar, Layout::Words].contains(&pixel.layout) || pixel.is_rgb() {
        return None;
    }
    let sampling = pixel.sampling.name().replace(':', "");
    let siting = match signal.chroma_siting {
        ChromaSiting::Left => "mpeg2",
        ChromaSiting::Center => "jpeg",
        ChromaSiting::TopLeft => "paldv",
    };
    Some(match (pixel.components, pixel.depth()) {
        (Components::LumaOnly, 8) => "mono".to_owned(),
        (Components::LumaOnly, depth) => format!("mono{depth}"),
        (Components::WithAlpha, _) => format!("{sampling}alpha"),
        (Components::Three, 8) if pixel.sampling == Sampling::Yuv420 => format!("420{siting}"),
        (Components::Three, 8) => sampling,
        (Components::Three, depth) => format!("{sampling}p{depth}"),
    })
}

/// The header of somebody else's stream.
#[derive(Clone)]
pub struct Header {
    /// The format is the nearest of ours, with the stream's own scan and aspect.
    pub signal: Signal,
    pub assumed: Assumed,
    tags: Tags,
}

impl Header {
    /// Reads the first line of a stream, with its line feed.
    pub fn parse(line: &str) -> Result<Self> {
        let tags = Tags::of(line)?;
        let width = tags.side("W")?;
        let height = tags.side("H")?;
        let (pixel, chroma_siting) = tags.chroma()?;
        let scan = match tags.get("I") {
            Some("t" | "m") => Scan::TopFieldFirst,
            Some("b") => Scan::BottomFieldFirst,
            _ => Scan::Progressive,
        };
        let rate = tags.ratio("F")?;
        let rate_or_assumed = rate.unwrap_or(Ratio::new(ASSUMED_RATE, 1));
        let format = Format::nearest(width, height, scan, rate_or_assumed)
            .map_err(|_| tags.bad("F", "a rate is from 0.1 to 1000"))?
            .with_pixel_aspect(tags.ratio("A").unwrap_or(None));
        let range = match tags.get("XCOLORRANGE=") {
            Some("FULL") => Some(Range::Full),
            Some("LIMITED") => Some(Range::Narrow),
            _ => None,
        };
        let mut signal = Signal {
            range: range.unwrap_or(Range::Narrow),
            chroma_siting,
            ..Signal::new(format, pixel)
        };
        let may_be_ours = chroma_siting == ChromaSiting::Left
            && usual_tags(&signal).is_ok_and(|usual| tags.iter().eq(&usual));
        signal.matrix = colors::assumed_matrix(format, may_be_ours);
        // Another writer may use the same name for a tag of its own.
        let tagged = tags
            .get(colors::TAG)
            .and_then(|digits| colors::tagged(signal, digits));
        Ok(Self {
            signal: tagged.unwrap_or(signal),
            assumed: Assumed {
                rate: rate.is_none(),
                range: range.is_none() && tagged.is_none(),
                matrix: tagged.is_none(),
                is_customary: format.is_named() && header(&signal).is_ok_and(|ours| ours == line),
                ..Assumed::default()
            },
            tags,
        })
    }

    /// Gives the same header with this letter in its I tag.
    pub(super) fn with_scan(&self, letter: char) -> Result<Self> {
        let tags = self.tags.iter().map(|tag| match tag.starts_with('I') {
            true => format!("I{letter}"),
            false => tag.to_owned(),
        });
        Self::parse(&line_of(tags.collect(), false))
    }

    pub fn has_tag(&self, tag: &str) -> bool {
        self.tags.iter().any(|own| own == tag)
    }

    /// Writes the header of a stream that has all of this one's tags, but no alpha.
    pub fn line_without_alpha(&self) -> String {
        let line = self.line_for(self.signal.width(), self.signal.height(), |_| true, None);
        line.replace("C444alpha", "C444")
    }

    /// Writes the header of a stream like this one in another size. It has those of this one's
    /// tags that `keeps` accepts, and then `extra`.
    pub fn line_for(
        &self,
        width: usize,
        height: usize,
        keeps: impl Fn(&str) -> bool,
        extra: Option<&str>,
    ) -> String {
        let is_kept =
            |&tag: &&str| !tag.starts_with(['W', 'H']) && keeps(tag) && Some(tag) != extra;
        let kept = self.tags.iter().filter(is_kept).chain(extra);
        let mut tags = vec![format!("W{width}"), format!("H{height}")];
        tags.extend(kept.map(str::to_owned));
        line_of(tags, self.signal.pixel.depth() == 8)
    }
}

/// The words of a header after its first.
#[derive(Clone)]
struct Tags(String);

impl Tags {
    fn of(line: &str) -> Result<Self> {
        if line.is_empty() {
            return Err(Error::invalid("there is no Y4M stream: the input is empty"));
        }
        let Some(tags) = line.strip_prefix("YUV4MPEG2 ") else {
            return Err(Error::invalid(
                "this is not a Y4M stream; FFmpeg writes one with `-strict -1 -f yuv4mpegpipe`",
            ));
        };
        if !line.ends_with('\n') {
            return Err(Error::invalid("the Y4M header is cut off or has no end"));
        }
        Ok(Self(tags.to_owned()))
    }

    fn iter(&self) -> impl Iterator<Item = &str> {
        self.0.split_whitespace()
    }

    fn get(&self, name: &str) -> Option<&str> {
        self.iter().find_map(|tag| tag.strip_prefix(name))
    }

    /// XYSCSS is the older tag, and counts only without C.
    fn chroma(&self) -> Result<(PixelFormat, ChromaSiting)> {
        let name = if self.get("C").is_some() {
            "C"
        } else {
            "XYSCSS="
        };
        parse_chroma(&self.get(name).unwrap_or("420").to_lowercase())
            .ok_or_else(|| self.bad(name, "mono, 411, 420, 422 or 444 of 8 to 16 bits is due"))
    }

    fn side(&self, name: &str) -> Result<u32> {
        self.get(name)
            .and_then(|side| side.parse().ok())
            .filter(|side| (1..=MAX_SIDE_PX).contains(side))
            .ok_or_else(|| self.bad(name, &format!("a side is 1 to {MAX_SIDE_PX}")))
    }

    /// Gives `None` for a tag that is missing, or is 0:0, which means unknown.
    fn ratio(&self, name: &str) -> Result<Option<Ratio>> {
        let Some(text) = self.get(name) else {
            return Ok(None);
        };
        let (above, below) = text.split_once(':').unwrap_or_default();
        match (above.parse::<u32>(), below.parse::<u32>()) {
            (Ok(0), Ok(_)) => Ok(None),
            (Ok(above), Ok(below @ 1..)) => Ok(Some(Ratio::new(above.into(), below.into()))),
            _ => Err(self.bad(name, "a ratio of two whole numbers is due")),
        }
    }

    fn bad(&self, name: &str, advice: &str) -> Error {
        let fault = format!("the Y4M header has no usable {name} tag");
        let Some(value) = self.get(name) else {
            return Error::invalid(fault);
        };
        let value = String::from_iter(value.chars().take(QUOTED_CHARS));
        Error::invalid(format!("{fault}: it has {name}{value}, where {advice}"))
    }
}

fn parse_chroma(tag: &str) -> Option<(PixelFormat, ChromaSiting)> {
    let (stem, rest) = tag.split_at_checked(if tag.starts_with("mono") { 4 } else { 3 })?;
    let (sampling, components) = match stem {
        // Neutral chroma is the same in any sampling, and this one takes the least room.
        "mono" => (Sampling::Yuv420, Components::LumaOnly),
        "411" => (Sampling::Yuv411, Components::Three),
        "420" => (Sampling::Yuv420, Components::Three),
        "422" => (Sampling::Yuv422, Components::Three),
        "444" if rest == "alpha" => (Sampling::Yuv444, Components::WithAlpha),
        "444" => (Sampling::Yuv444, Components::Three),
        _ => return None,
    };
    let depth = match rest {
        "" | "jpeg" | "mpeg2" | "paldv" | "alpha" => 8,
        _ => rest.trim_start_matches('p').parse().ok()?,
    };
    if !(8..=16).contains(&depth) {
        return None;
    }
    let siting = match tag {
        "420" | "420jpeg" => ChromaSiting::Center,
        "420paldv" => ChromaSiting::TopLeft,
        _ => ChromaSiting::Left,
    };
    let mut pixel = PixelFormat::planar(sampling, depth);
    pixel.components = components;
    Some((pixel, siting))
}
