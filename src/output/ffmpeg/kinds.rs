//! Their rows in the table of outputs.

use std::time::Duration;

use super::{place::Place, writer};
use crate::{
    ffmpeg::{
        avi,
        codec::{self, Codec},
        container,
    },
    output::{
        kind::{Coding, Fixed, Kind, Length, Prefix},
        sdi,
    },
    video::pixel::{PixelFormat, Sampling},
};

pub const MOV: Kind = Kind {
    extensions: &[("mov", None)],
    demand: |asked| Ok(demand(&codec::FFV1, asked)),
    nearest: |asked| nearest(&codec::FFV1, asked),
    codecs: container::MOV.codecs,
    usual_channels: Some(|_| Ok(2)),
    fixed: Fixed::PICTURE_AND_SOUND,
    time_to_finish: Duration::from_secs(600),
    ..Kind::plain(
        "mov",
        "QuickTime through FFmpeg, exact unless --codec is lossy",
        |request| writer::open(request, &container::MOV, Place::file),
    )
};

pub const MKV: Kind = Kind {
    name: "mkv",
    about: "Matroska through FFmpeg, exact unless --codec is lossy",
    extensions: &[("mkv", None)],
    codecs: container::MKV.codecs,
    open: |request| writer::open(request, &container::MKV, Place::file),
    ..MOV
};

pub const MP4: Kind = Kind {
    name: "mp4",
    about: "H.264, or HEVC for HDR, through FFmpeg",
    extensions: &[("mp4", None)],
    demand: |asked| Ok(demand(&codec::H264, asked)),
    nearest: |asked| nearest(&codec::H264, asked),
    codecs: container::MP4.codecs,
    open: |request| writer::open(request, &container::MP4, Place::file),
    ..MOV
};

pub const MXF: Kind = Kind {
    name: "mxf",
    about: "DNxHD or ProRes through FFmpeg",
    extensions: &[("mxf", None)],
    demand: |asked| Ok(demand(&codec::PRORES, asked)),
    nearest: |asked| nearest(&codec::PRORES, asked),
    codecs: container::MXF.codecs,
    open: |request| writer::open(request, &container::MXF, Place::file),
    ..MOV
};

pub const TS: Kind = Kind {
    name: "ts",
    about: "A transport stream through FFmpeg",
    extensions: &[("ts", None)],
    open: |request| writer::open(request, &container::TS, Place::file),
    ..MP4
};

/// A device or a stream is begun again for each new signal, so nothing is fixed.
pub const SRT: Kind = Kind {
    name: "srt",
    about: "srt://HOST:PORT, a transport stream over SRT",
    prefix: Prefix::Before("//HOST:PORT"),
    is_file: false,
    extensions: &[],
    fixed: &[],
    time_to_finish: Duration::from_secs(2),
    length: Length::RealTime,
    open: |request| writer::open(request, &container::TS, Place::srt),
    ..TS
};

pub const DECKLINK: Kind = Kind {
    name: "decklink",
    about: "decklink:NAME, a Blackmagic card",
    prefix: Prefix::Before("NAME; `ffmpeg -sinks decklink` lists the names"),
    demand: sdi::KIND.demand,
    nearest: sdi::KIND.nearest,
    codecs: &[],
    length: Length::PacedByDevice,
    open: |request| writer::open(request, &container::DECKLINK, Place::decklink),
    ..SRT
};

pub const V4L2: Kind = Kind {
    name: "v4l2",
    about: "v4l2:DEVICE, a Video4Linux output or loopback device",
    prefix: Prefix::Before("DEVICE, as in v4l2:/dev/video0"),
    demand: |asked| Ok(demand(&codec::YUYV, asked)),
    nearest: |asked| nearest(&codec::YUYV, asked),
    codecs: &[],
    usual_channels: None,
    open: |request| writer::open(request, &container::V4L2, Place::v4l2),
    ..SRT
};

/// Fills in the codec's usual samples. Those that it cannot hold are refused at the opening.
pub fn demand(codec: &Codec, asked: Coding) -> Coding {
    let pixel = asked
        .pixel
        .map(avi::carried)
        .or(codec.usual_pixel(asked.is_hdr));
    Coding { pixel, ..asked }
}

/// Gives up depth first, and then sampling, until the codec can hold what is left.
pub fn nearest(codec: &Codec, asked: Coding) -> Coding {
    let wanted = demand(codec, asked).pixel.unwrap_or_default();
    let sampling = if wanted.is_rgb() {
        Sampling::Yuv444
    } else {
        wanted.sampling
    };
    let choices = [
        wanted,
        PixelFormat::planar(sampling, wanted.depth()),
        PixelFormat::planar(sampling, 10),
    ];
    let held = choices.into_iter().find(|&pixel| codec.holds(pixel));
    Coding {
        pixel: held.or(codec.usual_pixel(asked.is_hdr)),
        ..asked
    }
}
