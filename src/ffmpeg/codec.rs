//! The codecs that `--codec` names: what each can hold, and its arguments.

use super::program::Arguments;
use crate::{
    support::{
        error::{Error, Result},
        suggest,
    },
    video::{
        color::Transfer,
        format::Format,
        hdr,
        pixel::{PixelFormat, Sampling},
        signal::Signal,
    },
};

#[derive(Debug)]
pub struct Codec {
    pub name: &'static str,
    /// Other names that people know it by, FFmpeg's among them.
    aliases: &'static [&'static str],
    /// The samples that it holds, with the usual ones first. An empty list stands for any.
    pixels: &'static [PixelFormat],
    pub is_lossy: bool,
    add_options: fn(&mut Arguments, &Job<'_>),
}

/// What a codec's options depend on.
struct Job<'a> {
    signal: &'a Signal,
    is_realtime: bool,
}

const YUV420_8: PixelFormat = PixelFormat::planar(Sampling::Yuv420, 8);
const YUV422_8: PixelFormat = PixelFormat::planar(Sampling::Yuv422, 8);
const YUV444_8: PixelFormat = PixelFormat::planar(Sampling::Yuv444, 8);
const YUV420_10: PixelFormat = PixelFormat::planar(Sampling::Yuv420, 10);
const YUV422_10: PixelFormat = PixelFormat::planar(Sampling::Yuv422, 10);
const YUV444_10: PixelFormat = PixelFormat::planar(Sampling::Yuv444, 10);
const YUV422_12: PixelFormat = PixelFormat::planar(Sampling::Yuv422, 12);
const YUV444_12: PixelFormat = PixelFormat::planar(Sampling::Yuv444, 12);

pub const V210: Codec = Codec {
    name: "v210",
    aliases: &[],
    pixels: &[YUV422_10],
    is_lossy: false,
    add_options: |arguments, _| _ = arguments.words("-c:v v210"),
};

/// This is QuickTime's name for uncompressed 8-bit 4:2:2.
pub const UYVY: Codec = Codec {
    name: "2vuy",
    aliases: &["uyvy"],
    pixels: &[YUV422_8],
    is_lossy: false,
    add_options: |arguments, _| _ = arguments.words("-c:v rawvideo -tag:v 2vuy"),
};

/// Only a V4L2 device takes this.
pub const YUYV: Codec = Codec {
    name: "yuyv",
    add_options: |arguments, _| _ = arguments.words("-c:v rawvideo"),
    aliases: &[],
    ..UYVY
};

pub const FFV1: Codec = Codec {
    name: "ffv1",
    aliases: &[],
    pixels: &[],
    is_lossy: false,
    add_options: |arguments, _| _ = arguments.words("-c:v ffv1 -level 3 -g 1"),
};

pub const PRORES: Codec = Codec {
    name: "prores",
    aliases: &["prores_ks", "prores_aw"],
    pixels: &[YUV422_10, YUV444_10],
    is_lossy: true,
    add_options: prores,
};

pub const DNXHD: Codec = Codec {
    name: "dnxhd",
    aliases: &["dnxhr"],
    pixels: &[YUV422_10],
    is_lossy: true,
    add_options: dnxhd,
};

pub const H264: Codec = Codec {
    name: "h264",
    aliases: &["avc", "x264", "libx264"],
    pixels: &[
        YUV420_8, YUV420_10, YUV422_8, YUV422_10, YUV444_8, YUV444_10,
    ],
    is_lossy: true,
    add_options: |arguments, job| h264(arguments.words("-crf 12"), job),
};

pub const H264_LOSSLESS: Codec = Codec {
    name: "h264-lossless",
    aliases: &[],
    pixels: &[
        YUV422_10, YUV420_8, YUV420_10, YUV422_8, YUV444_8, YUV444_10,
    ],
    is_lossy: false,
    add_options: |arguments, job| h264(arguments.words("-qp 0"), job),
};

pub const HEVC: Codec = Codec {
    name: "hevc",
    aliases: &["h265", "x265", "libx265"],
    pixels: &[
        YUV420_8, YUV420_10, YUV422_8, YUV422_10, YUV422_12, YUV444_8, YUV444_10, YUV444_12,
    ],
    is_lossy: true,
    add_options: hevc,
};

pub const ALL: [&Codec; 8] = [
    &V210,
    &UYVY,
    &FFV1,
    &PRORES,
    &DNXHD,
    &H264,
    &H264_LOSSLESS,
    &HEVC,
];

impl PartialEq for Codec {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Codec {
    pub fn named(name: &str) -> Result<&'static Self> {
        let lower = name.to_lowercase().replace('.', "");
        let is_meant = |codec: &&Self| codec.name == lower || codec.aliases.contains(&&*lower);
        let unknown = || suggest::unknown("codec", name, ALL.map(|codec| codec.name));
        ALL.into_iter().find(is_meant).ok_or_else(unknown)
    }

    pub fn holds(&self, pixel: PixelFormat) -> bool {
        self.pixels.is_empty() || self.pixels.iter().any(|own| own.same_samples(pixel))
    }

    /// Gives the pixel format to play in when none is asked for, or `None` if any will do.
    pub fn usual_pixel(&self, is_hdr: bool) -> Option<PixelFormat> {
        let mut pixels = self.pixels.iter().copied();
        pixels
            .find(|pixel| !is_hdr || pixel.depth() > 8)
            .or(self.pixels.first().copied())
    }

    pub fn check_pixel(&self, pixel: PixelFormat) -> Result<()> {
        if self.holds(pixel) {
            return Ok(());
        }
        let held = Vec::from_iter(self.pixels.iter().map(PixelFormat::to_string));
        Err(Error::usage(format!(
            "{} holds {}, but not {pixel}; choose another --pixel or --codec",
            self.name,
            held.join(", ")
        )))
    }

    /// Tells whether the pictures say which field is first, where the container cannot.
    pub fn tags_fields(&self, signal: &Signal) -> bool {
        // In interlaced 4:2:0, H.264 can crop only four rows at a time.
        let rows = 2 * signal.spacing(1).1;
        let is_h264 = [H264.name, H264_LOSSLESS.name].contains(&self.name);
        *self != HEVC && (!is_h264 || signal.height().is_multiple_of(rows))
    }

    pub fn add_to(&self, arguments: &mut Arguments, signal: &Signal, is_realtime: bool) {
        (self.add_options)(
            arguments,
            &Job {
                signal,
                is_realtime,
            },
        );
        // A `+` forbids FFmpeg to convert anything at all.
        let interleaving = self.interleaving(signal.pixel);
        let pixel = interleaving.map_or(signal.pixel.to_string(), |(name, _)| name.to_owned());
        arguments.words(format!("-pix_fmt +{pixel}"));
    }

    /// Gives the name and the AVI tag of the layout that the encoder needs in place of ours. We
    /// make it ourselves, since FFmpeg would change the range on the way.
    pub fn interleaving(&self, pixel: PixelFormat) -> Option<(&'static str, [u8; 4])> {
        match self {
            _ if *self == UYVY => Some(("uyvy422", *b"UYVY")),
            _ if *self == YUYV => Some(("yuyv422", *b"YUY2")),
            _ if pixel.is_rgb() && pixel.depth() == 8 => Some(("bgr0", *b"BGR\0")),
            _ => None,
        }
    }
}

impl Job<'_> {
    fn is_interlaced(&self) -> bool {
        self.signal.format.scan().fields() == 2
    }

    /// A key frame in each second lets a receiver join at any time.
    fn frames_between_keys(&self) -> u64 {
        self.signal.format.frame_rate().frames_in(1.0)
    }

    fn speed(&self) -> &'static str {
        match self.is_realtime {
            true => "-preset superfast -tune zerolatency",
            false => "-preset fast",
        }
    }
}

/// Profile 3 is HQ and 4 is 4444. In FFmpeg 5.1, the other ProRes encoder cannot go into MXF.
fn prores(arguments: &mut Arguments, job: &Job<'_>) {
    let is_444 = job.signal.pixel.sampling == Sampling::Yuv444;
    arguments
        .words("-c:v prores_aw -profile:v")
        .one(if is_444 { "4" } else { "3" });
    if job.is_interlaced() {
        arguments.words("-flags +ildct");
    }
}

/// DNxHR takes any progressive picture. For interlace there is only DNxHD, at 1080 lines.
pub fn suits_dnxhd(format: Format) -> bool {
    match format.scan().fields() {
        1 => format.width() >= 256 && format.height() >= 120,
        _ => format.width() == 1920 && format.height() == 1080,
    }
}

fn dnxhd(arguments: &mut Arguments, job: &Job<'_>) {
    // The bit rate only chooses the 10-bit profile, whose frames have one size at every rate.
    arguments.words(match job.is_interlaced() {
        true => "-c:v dnxhd -b:v 220M -flags +ildct",
        false => "-c:v dnxhd -profile:v dnxhr_hqx",
    });
}

fn h264(arguments: &mut Arguments, job: &Job<'_>) {
    let keys = job.frames_between_keys();
    arguments.words(format!("-c:v libx264 {} -g {keys}", job.speed()));
    if job.is_interlaced() && H264.tags_fields(job.signal) {
        arguments.words("-flags +ildct+ilme");
    }
    if job.signal.transfer == Transfer::Pq {
        let (monitor, content) = hdr10();
        arguments.words(format!(
            "-x264-params mastering-display={monitor}:cll={content}"
        ));
    }
}

fn hevc(arguments: &mut Arguments, job: &Job<'_>) {
    let keys = job.frames_between_keys();
    let mut parameters = format!("log-level=error:repeat-headers=1:open-gop=0:keyint={keys}");
    if job.signal.transfer == Transfer::Pq {
        let (monitor, content) = hdr10();
        parameters += &format!(":hdr10=1:master-display={monitor}:max-cll={content}");
    }
    arguments.words(format!(
        "-c:v libx265 -crf 12 {} -x265-params {parameters}",
        job.speed()
    ));
}

/// Spells the mastering monitor and the content's light levels as x264 and x265 take them.
fn hdr10() -> (String, String) {
    let pair = |[x, y]: [u16; 2]| format!("({x},{y})");
    let [green, blue, red] = hdr::PRIMARIES.map(pair);
    let white = pair(hdr::WHITE);
    let peak_steps = u32::from(hdr::PEAK_NITS) * 10_000;
    (
        format!(
            "G{green}B{blue}R{red}WP{white}L({peak_steps},{})",
            hdr::BLACK_STEPS
        ),
        format!("{},{}", hdr::MAX_CONTENT_NITS, hdr::MAX_AVERAGE_NITS),
    )
}
