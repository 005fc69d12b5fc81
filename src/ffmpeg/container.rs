//! The files and devices that FFmpeg writes for us: what each has room for, and its arguments.

use super::{
    codec::{self, Codec, DNXHD, FFV1, H264, H264_LOSSLESS, HEVC, PRORES, UYVY, V210, YUYV},
    program::Arguments,
    tags,
};
use crate::{
    support::error::{Error, Result},
    support::timecode::Timecode,
    video::{
        color::{Range, Transfer},
        signal::Signal,
    },
};

/// Timecode is left out beyond these frame rates, where no container has a form for it.
const TIMECODE_RATES: std::ops::RangeInclusive<f64> = 23.9..=120.0;

pub struct Container {
    /// Messages call it this.
    pub name: &'static str,
    muxer: &'static str,
    /// The codecs that it can hold. The first decides the pixel format when none is asked for.
    pub codecs: &'static [&'static Codec],
    usual_codec: fn(&Signal) -> &'static Codec,
    /// Gives the track for so many channels, or `None` if there is no room for them.
    sound: fn(usize) -> Option<Track>,
    has_timecode: bool,
    /// Whether it says the range and the field order itself, and needs no help from the codec.
    tags_range: bool,
    tags_fields: bool,
}

#[derive(Clone, Copy)]
struct Track {
    options: &'static str,
    /// Channels beyond those that we have are silent.
    channels: usize,
}

const AAC: &str = "-c:a aac -b:a 256k";

fn pcm(channels: usize) -> Option<Track> {
    let options = "-c:a pcm_s24le";
    Some(Track { options, channels })
}

/// AAC takes further channels for surround sound, and filters one of them as the subwoofer's.
fn aac_or(options: &'static str, channels: usize, padded: usize) -> Option<Track> {
    match channels {
        1..=2 => Some(Track {
            options: AAC,
            channels,
        }),
        3..=8 => Some(Track {
            options,
            channels: padded,
        }),
        _ => None,
    }
}

pub const MOV: Container = Container {
    name: ".mov",
    muxer: "mov",
    codecs: &[
        &FFV1,
        &V210,
        &UYVY,
        &PRORES,
        &DNXHD,
        &H264,
        &H264_LOSSLESS,
        &HEVC,
    ],
    // Editors read the two uncompressed codecs. Only FFV1 keeps the codes of any other signal.
    usual_codec: |signal| match signal.range {
        Range::Narrow if V210.holds(signal.pixel) => &V210,
        _ if UYVY.holds(signal.pixel) => &UYVY,
        _ => &FFV1,
    },
    sound: pcm,
    has_timecode: true,
    tags_range: false,
    tags_fields: true,
};

pub const MKV: Container = Container {
    name: ".mkv",
    muxer: "matroska",
    codecs: &[&FFV1, &V210, &PRORES, &DNXHD, &H264, &H264_LOSSLESS, &HEVC],
    usual_codec: |_| &FFV1,
    tags_range: true,
    ..MOV
};

pub const MP4: Container = Container {
    name: ".mp4",
    muxer: "mp4",
    codecs: &[&H264, &H264_LOSSLESS, &HEVC],
    // Televisions take HDR only in HEVC.
    usual_codec: |signal| match signal.transfer {
        Transfer::Sdr if H264.holds(signal.pixel) => &H264,
        _ => &HEVC,
    },
    sound: |channels| aac_or("-c:a flac -strict experimental", channels, channels),
    has_timecode: true,
    tags_range: true,
    tags_fields: false,
};

pub const MXF: Container = Container {
    name: ".mxf",
    muxer: "mxf",
    codecs: &[&PRORES, &DNXHD],
    usual_codec: |signal| match DNXHD.holds(signal.pixel) && codec::suits_dnxhd(signal.format) {
        true => &DNXHD,
        false => &PRORES,
    },
    tags_range: true,
    ..MOV
};

pub const TS: Container = Container {
    name: "a transport stream",
    muxer: "mpegts",
    sound: |channels| {
        let padded = channels.next_multiple_of(2);
        aac_or("-c:a s302m -strict experimental", channels, padded)
    },
    has_timecode: false,
    ..MP4
};

/// FFmpeg chooses the card's mode by the size, the rate and the field order.
pub const DECKLINK: Container = Container {
    name: "a DeckLink card",
    muxer: "decklink",
    codecs: &[&V210],
    usual_codec: |_| &V210,
    sound: |channels| {
        let channels = [2, 8, 16].into_iter().find(|&room| room >= channels)?;
        let options = "-c:a pcm_s16le";
        Some(Track { options, channels })
    },
    has_timecode: false,
    ..MOV
};

pub const V4L2: Container = Container {
    name: "a V4L2 device",
    muxer: "v4l2",
    codecs: &[&YUYV],
    usual_codec: |_| &YUYV,
    sound: |_| {
        Some(Track {
            options: "-an",
            channels: 0,
        })
    },
    tags_fields: false,
    ..DECKLINK
};

/// One signal in one container, checked.
#[derive(Clone)]
pub struct Encoding {
    container: &'static Container,
    pub codec: &'static Codec,
    pub signal: Signal,
    track: Option<Track>,
}

impl Encoding {
    pub fn new(
        container: &'static Container,
        codec: Option<&'static Codec>,
        signal: Signal,
        channels: usize,
    ) -> Result<Self> {
        let codec = codec.unwrap_or((container.usual_codec)(&signal));
        codec.check_pixel(signal.pixel)?;
        if *codec == DNXHD && !codec::suits_dnxhd(signal.format) {
            return Err(Error::usage(format!(
                "dnxhd holds 1080i and progressive pictures from 256x120, but not {}; prores does",
                signal.format
            )));
        }
        let track = match channels {
            0 => None,
            _ => Some((container.sound)(channels).ok_or_else(|| {
                Error::usage(format!(
                    "{} has room for 8 channels of sound, not {channels}; .mov and .mkv hold 16",
                    container.name
                ))
            })?),
        };
        Ok(Self {
            container,
            codec,
            signal,
            track,
        })
    }

    /// Counts the channels that FFmpeg is to be given.
    pub fn channels(&self) -> usize {
        self.track.map_or(0, |track| track.channels)
    }

    /// Says in one line how what comes out will differ from the signal, if it will.
    pub fn losses(&self) -> Option<String> {
        let Self {
            container,
            codec,
            signal,
            ..
        } = self;
        let is_x26x = [&H264, &H264_LOSSLESS, &HEVC].contains(codec);
        let mut losses = Vec::new();
        if codec.is_lossy {
            losses.push(format!(
                "{} is lossy, so the codes are not exact",
                codec.name
            ));
        }
        if signal.range != Range::usual_for(signal.pixel) && !container.tags_range && !is_x26x {
            losses.push(format!(
                "{} has no tag for {} range",
                container.name, signal.range
            ));
        }
        let tags_fields = container.tags_fields || is_x26x && codec.tags_fields(signal);
        if signal.format.scan().fields() == 2 && !tags_fields {
            losses.push("the field order is not tagged".to_owned());
        }
        (!losses.is_empty()).then(|| losses.join("; "))
    }

    /// Gives the arguments from the input, which is AVI on standard input, up to the output's name.
    pub fn arguments(&self, first_frame: u64, delivery: Delivery) -> Arguments {
        let Self {
            container,
            codec,
            signal,
            ..
        } = self;
        let mut arguments = Arguments::default();
        arguments
            .words("-y -xerror -probesize 32 -analyzeduration 0 -f avi -c:v rawvideo -i pipe:0");
        arguments.words("-fps_mode passthrough");
        tags::add(&mut arguments, signal);
        codec.add_to(&mut arguments, signal, delivery.is_realtime);
        if let Some(track) = self.track {
            arguments.words(track.options);
        }
        let rate = signal.format.frame_rate();
        if container.has_timecode && TIMECODE_RATES.contains(&rate.to_f64()) {
            arguments.words(format!(
                "-timecode {}",
                Timecode::of_frame(first_frame, rate)
            ));
        }
        if [MOV.muxer, MP4.muxer].contains(&container.muxer) {
            // A pipe cannot be gone back into, so there the index comes in fragments.
            arguments.words(match (delivery.can_seek, container.muxer == MP4.muxer) {
                (false, _) => "-movflags +write_colr+frag_keyframe+empty_moov",
                (true, true) => "-movflags +write_colr+faststart",
                (true, false) => "-movflags +write_colr",
            });
            if **codec == HEVC {
                arguments.words("-tag:v hvc1");
            }
        }
        arguments.words("-f").one(container.muxer);
        arguments
    }
}

#[derive(Clone, Copy)]
pub struct Delivery {
    /// The encoder must keep up with the clock, and hold back no frame.
    pub is_realtime: bool,
    pub can_seek: bool,
}
