//! Writes the SDP of one stream.

use std::net::Ipv4Addr;

use crate::{
    link::st2110::{
        pixel_group::SAMPLINGS,
        stream::{AudioFormat, Description, Leg, Payload, VideoFormat},
    },
    support::{number, ratio::Ratio},
    video::{
        color::{Matrix, Range, Transfer},
        scan::Scan,
        signal::Signal,
    },
};

/// The name of our sessions.
pub(super) const SESSION_NAME: &str = "testcard";

const LEG_NAMES: [&str; 2] = ["one", "two"];

/// The clock that the time stamps follow.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ReferenceClock {
    /// The sender's own, which is named by the address of a network card.
    Local([u8; 6]),
    Ptp {
        grandmaster: [u8; 8],
        domain: u8,
    },
}

/// What an SDP says of the sender.
pub struct Origin {
    /// This rises with each change.
    pub version: u64,
    pub ttl: u8,
    pub clock: ReferenceClock,
}

pub fn write(stream: &Description, origin: &Origin) -> String {
    let session = stream.ssrc.unwrap_or_default();
    let host = stream.legs[0].source.unwrap_or(Ipv4Addr::LOCALHOST);
    let mut lines = vec![
        "v=0".to_owned(),
        format!("o=- {session} {} IN IP4 {host}", origin.version),
        format!("s={SESSION_NAME}"),
        "t=0 0".to_owned(),
    ];
    let has_twin = stream.legs.len() > 1;
    if has_twin {
        lines.push(format!("a=group:DUP {}", LEG_NAMES.join(" ")));
    }
    for (leg, name) in stream.legs.iter().zip(LEG_NAMES) {
        lines.extend(address_lines(stream, leg, origin.ttl));
        lines.extend(format_lines(stream));
        lines.push(format!("a=ts-refclk:{}", clock_name(origin.clock)));
        lines.push("a=mediaclk:direct=0".to_owned());
        if has_twin {
            lines.push(format!("a=mid:{name}"));
        }
    }
    lines.into_iter().map(|line| line + "\r\n").collect()
}

pub fn is_ours(text: &str) -> bool {
    text.lines()
        .any(|line| line.strip_prefix("s=") == Some(SESSION_NAME))
}

fn address_lines(stream: &Description, leg: &Leg, ttl: u8) -> Vec<String> {
    let media = match stream.payload {
        Payload::Audio(_) => "audio",
        Payload::Video(_) | Payload::Ancillary { .. } => "video",
    };
    let address = leg.destination.ip();
    let port = leg.destination.port();
    let payload_type = stream.payload_type;
    let mut lines = vec![format!("m={media} {port} RTP/AVP {payload_type}")];
    if !address.is_multicast() {
        lines.push(format!("c=IN IP4 {address}"));
        return lines;
    }
    lines.push(format!("c=IN IP4 {address}/{ttl}"));
    // The filter names its group, and follows `c=`. Some AES67 receivers accept no other form.
    let filter = |source| format!("a=source-filter: incl IN IP4 {address} {source}");
    lines.extend(leg.source.map(filter));
    lines
}

fn format_lines(stream: &Description) -> Vec<String> {
    let payload = &stream.payload;
    let payload_type = stream.payload_type;
    let clock_hz = payload.clock_hz();
    // Checkers want a semicolon and a space after each parameter, the last included.
    let listed = |parameters: Vec<String>| parameters.join("; ") + "; ";
    let (encoding, parameters) = match payload {
        Payload::Video(video) => (format!("raw/{clock_hz}"), listed(video_parameters(video))),
        Payload::Audio(audio) => (
            format!("L{}/{clock_hz}/{}", 8 * audio.sample_bytes, audio.channels),
            channel_order(audio),
        ),
        Payload::Ancillary { rate } => {
            let mut parameters = vec!["DID_SDID={0x60,0x60}".to_owned()];
            parameters.extend(rate.map(exact_rate));
            parameters.push("SSN=ST2110-40:2018".to_owned());
            (format!("smpte291/{clock_hz}"), listed(parameters))
        }
    };
    let mut lines = vec![
        format!("a=rtpmap:{payload_type} {encoding}"),
        format!("a=fmtp:{payload_type} {parameters}"),
    ];
    if let Payload::Audio(audio) = payload {
        lines.push(format!("a=ptime:{}", number::show(audio.packet_ms())));
    }
    lines
}

fn video_parameters(video: &VideoFormat) -> Vec<String> {
    let signal = &video.signal;
    let format = signal.format;
    let mut samplings = SAMPLINGS.iter();
    let sampling = samplings.find(|(_, sampling)| *sampling == signal.pixel.sampling);
    let mut parameters = vec![
        format!("sampling={}", sampling.map_or("", |(name, _)| name)),
        format!("width={}", format.width()),
        format!("height={}", format.height()),
        exact_rate(format.frame_rate()),
        format!("depth={}", signal.pixel.depth()),
        format!("TCS={}", transfer_name(signal)),
        format!("colorimetry={}", colorimetry(signal)),
        "PM=2110GPM".to_owned(),
        "SSN=ST2110-20:2017".to_owned(),
    ];
    parameters.extend(
        video
            .sender_type
            .map(|claim| format!("TP={}", claim.sdp_name())),
    );
    // BT.2100 has two ranges, so its SDP should name even the usual one.
    if signal.range == Range::Full || colorimetry(signal) == "BT2100" {
        parameters.push(format!("RANGE={}", signal.range.to_string().to_uppercase()));
    }
    if format.pixel_aspect() != Ratio::new(1, 1) {
        parameters.push(format!("PAR={}", format.pixel_aspect()));
    }
    // These come last, because FFmpeg swallows the parameter after one that has no value.
    if format.scan() != Scan::Progressive {
        parameters.push("interlace".to_owned());
    }
    if format.scan() == Scan::Segmented {
        parameters.push("segmented".to_owned());
    }
    parameters
}

pub fn colorimetry(signal: &Signal) -> String {
    match (signal.matrix, signal.transfer) {
        (Matrix::Bt2020, Transfer::Hlg | Transfer::Pq) => "BT2100".to_owned(),
        (matrix, _) => format!("BT{matrix}"),
    }
}

pub fn transfer_name(signal: &Signal) -> String {
    signal.transfer.to_string().to_uppercase()
}

fn exact_rate(rate: Ratio) -> String {
    match rate.denominator() {
        1 => format!("exactframerate={}", rate.numerator()),
        denominator => format!("exactframerate={}/{denominator}", rate.numerator()),
    }
}

/// More than two test tones are no surround mix, so they form a group with no meaning.
fn channel_order(audio: &AudioFormat) -> String {
    let group = match audio.channels {
        1 => "M".to_owned(),
        2 => "ST".to_owned(),
        channels => format!("U{channels:02}"),
    };
    format!("channel-order=SMPTE2110.({group})")
}

fn clock_name(clock: ReferenceClock) -> String {
    match clock {
        ReferenceClock::Local(address) => format!("localmac={}", number::hex_pairs(&address)),
        ReferenceClock::Ptp {
            grandmaster,
            domain,
        } => format!(
            "ptp=IEEE1588-2008:{}:{domain}",
            number::hex_pairs(&grandmaster)
        ),
    }
}
