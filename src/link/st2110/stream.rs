//! What a stream carries, and where it goes.

use std::{
    fmt,
    net::{Ipv4Addr, SocketAddrV4},
};

use super::{clock::VIDEO_CLOCK_HZ, schedule::SenderType};
use crate::{
    audio,
    support::{
        error::{Error, Result},
        number,
        ratio::Ratio,
    },
    video::{assumed::Assumed, signal::Signal},
};

/// ST 2022-7 sends each packet on two networks.
pub const MAX_LEGS: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Essence {
    Video,
    Audio,
    Ancillary,
}

impl Essence {
    pub const ALL: [Self; 3] = [Self::Video, Self::Audio, Self::Ancillary];

    pub fn name(self) -> &'static str {
        ["video", "audio", "anc"][self as usize]
    }

    pub fn sdp_file(self) -> String {
        format!("{}.sdp", self.name())
    }

    pub fn payload_type(self) -> u8 {
        [96, 97, 100][self as usize]
    }

    /// Gives where this essence goes when the video goes to `video`. The odd ports are RTCP's.
    pub fn destination(self, video: SocketAddrV4) -> SocketAddrV4 {
        SocketAddrV4::new(*video.ip(), video.port() + 2 * self as u16)
    }
}

/// Reads `ADDR:PORT[,ADDR:PORT]`: where the video of each leg goes.
pub fn parse_destinations(text: &str) -> Result<Vec<SocketAddrV4>> {
    let wrong = || {
        Error::usage(
            "write an IPv4 address and a port, as in 239.1.1.1:5004, and after a comma those of a second leg",
        )
    };
    let parts = text.split(',').map(|part| part.trim().parse());
    let legs: Vec<SocketAddrV4> = parts.collect::<Result<_, _>>().map_err(|_| wrong())?;
    for leg in &legs {
        check_address(*leg.ip())?;
        if !(1..=u16::MAX - 4).contains(&leg.port()) {
            return Err(Error::usage(
                "the port is from 1 to 65531, since audio and ancillary data go 2 and 4 above it",
            ));
        }
    }
    match legs[..] {
        [first, second] if overlap(first, second) => Err(Error::usage(
            "the legs would share a port; give them other addresses, or ports at least 6 apart",
        )),
        [_] | [_, _] => Ok(legs),
        _ => Err(wrong()),
    }
}

/// Tells whether two outputs whose video goes to these places would share a port.
pub fn overlap(one: SocketAddrV4, other: SocketAddrV4) -> bool {
    one.ip() == other.ip() && [0, 2, 4].contains(&one.port().abs_diff(other.port()))
}

pub fn check_address(address: Ipv4Addr) -> Result<()> {
    if address.is_unspecified() || address.is_broadcast() {
        return Err(Error::usage(format!(
            "a stream cannot go to {address}; name a receiver or a multicast group"
        )));
    }
    Ok(())
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct VideoFormat {
    pub signal: Signal,
    pub assumed: Assumed,
    /// The type that the sender claims to be.
    pub sender_type: Option<SenderType>,
    /// The SDP's `TROFF`, which replaces the usual time of a frame's first read.
    pub read_offset_us: Option<u32>,
    /// The longest datagram that the SDP allows, with its UDP header.
    pub max_udp_bytes: Option<usize>,
}

impl VideoFormat {
    /// Gives the format of a sender that claims nothing.
    pub fn new(signal: Signal, assumed: Assumed) -> Self {
        Self {
            signal,
            assumed,
            sender_type: None,
            read_offset_us: None,
            max_udp_bytes: None,
        }
    }

    pub fn rate(&self) -> Option<Ratio> {
        (!self.assumed.rate).then(|| self.signal.format.frame_rate())
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AudioFormat {
    pub channels: usize,
    /// This is 3 for L24, and 2 for L16.
    pub sample_bytes: usize,
    pub rate_hz: u32,
    /// This is 0 if an SDP does not say.
    pub packet_samples: usize,
}

impl AudioFormat {
    /// Gives the format that we send: level A up to 8 channels, and level C above.
    pub fn for_sending(channels: usize) -> Self {
        Self {
            channels,
            sample_bytes: 3,
            rate_hz: audio::RATE_HZ as u32,
            packet_samples: if channels <= 8 { 48 } else { 6 },
        }
    }

    pub fn packet_ms(&self) -> f64 {
        1e3 * self.packet_samples as f64 / f64::from(self.rate_hz)
    }

    /// Counts the bytes that hold one sample of every channel.
    pub fn stride(&self) -> usize {
        self.channels * self.sample_bytes
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Payload {
    Video(VideoFormat),
    Audio(AudioFormat),
    Ancillary { rate: Option<Ratio> },
}

impl Payload {
    /// Gives what we send as each essence. There is no audio stream without channels.
    pub fn for_sending(signal: &Signal, channels: usize, claim: SenderType) -> [Option<Self>; 3] {
        let video = VideoFormat {
            sender_type: Some(claim),
            ..VideoFormat::new(signal.with_all_channels(), Assumed::default())
        };
        [
            Some(Self::Video(video)),
            (channels > 0).then(|| Self::Audio(AudioFormat::for_sending(channels))),
            Some(Self::Ancillary { rate: video.rate() }),
        ]
    }

    pub fn essence(&self) -> Essence {
        match self {
            Self::Video(_) => Essence::Video,
            Self::Audio(_) => Essence::Audio,
            Self::Ancillary { .. } => Essence::Ancillary,
        }
    }

    pub fn clock_hz(&self) -> u32 {
        match self {
            Self::Audio(format) => format.rate_hz,
            Self::Video(_) | Self::Ancillary { .. } => VIDEO_CLOCK_HZ,
        }
    }
}

impl fmt::Display for Payload {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Video(video) if video.assumed.rate => {
                let signal = video.signal;
                let (width, height) = signal.size_of(0);
                let depth = signal.pixel.depth();
                let sampling = signal.pixel.sampling.name();
                write!(f, "{width}x{height} at {depth}-bit {sampling}")
            }
            Self::Video(video) => f.write_str(&video.signal.summary()),
            Self::Audio(audio) => write!(
                f,
                "{} x L{} at {} Hz, {} ms to a packet",
                audio.channels,
                8 * audio.sample_bytes,
                audio.rate_hz,
                number::show(audio.packet_ms())
            ),
            Self::Ancillary { rate: None } => f.write_str("ancillary data"),
            Self::Ancillary { rate: Some(rate) } => {
                write!(f, "ancillary data at {} frames a second", rate.rate_name())
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Leg {
    pub destination: SocketAddrV4,
    pub source: Option<Ipv4Addr>,
}

/// One stream, as an SDP describes it.
#[derive(Clone, Debug, PartialEq)]
pub struct Description {
    pub payload: Payload,
    pub payload_type: u8,
    pub legs: Vec<Leg>,
    /// Our own SDPs name the SSRC of their stream, which tells a stale one from the right one.
    pub ssrc: Option<u32>,
}
