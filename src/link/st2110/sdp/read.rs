//! Reads the streams of an SDP, ours or anybody's.

use std::{
    net::{Ipv4Addr, SocketAddrV4},
    ops::RangeInclusive,
    path::Path,
};

use super::write::SESSION_NAME;
use crate::{
    link::st2110::{
        pixel_group::{self, DEPTHS, SAMPLINGS},
        schedule::SenderType,
        stream::{AudioFormat, Description, Leg, MAX_LEGS, Payload, VideoFormat},
    },
    support::{
        error::{Error, Result},
        ratio::Ratio,
        suggest, text,
    },
    video::{
        assumed::Assumed,
        color::{Matrix, Range, Transfer},
        format::{Format, MAX_SIDE_PX},
        scan::Scan,
        signal::Signal,
    },
};

/// Each media section may take a socket and a thread.
const MAX_SECTIONS: usize = 32;

const USUAL_MAX_UDP_BYTES: usize = 1460;

const COLORIMETRIES: [(&str, Matrix); 4] = [
    ("BT601", Matrix::Bt601),
    ("BT709", Matrix::Bt709),
    ("BT2020", Matrix::Bt2020),
    ("BT2100", Matrix::Bt2020),
];

/// FULLPROTECT is the full range without the codes that SDI reserves.
const RANGES: [(&str, Range); 3] = [
    ("NARROW", Range::Narrow),
    ("FULL", Range::Full),
    ("FULLPROTECT", Range::Full),
];

pub fn open(path: &Path) -> Result<Vec<Description>> {
    parse(&path.display().to_string(), &text::read(path)?)
}

/// Gives every stream of ST 2110 in the file `name`, and refuses a file that has none.
pub fn parse(name: &str, text: &str) -> Result<Vec<Description>> {
    let mut sections = vec![Section::default()];
    for (number, line) in (1..).zip(text.lines()) {
        let line = Line {
            file: name,
            number,
            text: line.trim(),
        };
        if line.after("m=").is_some() {
            if sections.len() > MAX_SECTIONS {
                return Err(
                    line.fault(format!("there are more than {MAX_SECTIONS} media sections"))
                );
            }
            sections.push(Section::default());
        }
        let last = sections.len() - 1;
        sections[last].0.push(line);
    }
    let streams = streams(&sections[0], &sections[1..])?;
    if streams.is_empty() {
        let fault =
            "it describes no stream of ST 2110, which has an rtpmap of raw, L24, L16 or smpte291";
        return Err(Error::invalid(fault).about(name));
    }
    Ok(streams)
}

fn streams(session: &Section<'_>, media: &[Section<'_>]) -> Result<Vec<Description>> {
    let is_ours = session
        .find("s=")
        .is_some_and(|line| line.text == SESSION_NAME);
    let origin = session.find("o=").filter(|_| is_ours);
    let ssrc = origin.and_then(|line| line.word(1).parse().ok());
    let mut streams: Vec<(Option<usize>, Description)> = Vec::new();
    for section in media {
        let Some(payload) = section.payload()? else {
            continue;
        };
        let leg = section.leg(session)?;
        let media = section.0[0];
        let payload_type = media.whole("the payload type", Some(media.word(3)), 0..=127)? as u8;
        let name = section.find("a=mid:").map(|line| line.text);
        let has_name =
            |group: Line<'_>| group.text.split_whitespace().any(|word| Some(word) == name);
        let group = session.all("a=group:DUP").position(has_name);
        let twin = streams.iter_mut().find(|(own, stream)| {
            group.is_some() && *own == group && stream.payload.essence() == payload.essence()
        });
        match twin {
            Some((_, twin)) if twin.legs.len() < MAX_LEGS => twin.legs.push(leg),
            Some(_) => {}
            None => {
                let legs = vec![leg];
                streams.push((
                    group,
                    Description {
                        payload,
                        payload_type,
                        legs,
                        ssrc,
                    },
                ));
            }
        }
    }
    Ok(streams.into_iter().map(|(_, stream)| stream).collect())
}

/// A line, or what is left of it.
#[derive(Clone, Copy)]
struct Line<'a> {
    file: &'a str,
    number: usize,
    text: &'a str,
}

impl<'a> Line<'a> {
    /// Gives the rest of the line, if it begins with `start` in any letter case.
    fn after(self, start: &str) -> Option<Self> {
        let (own, rest) = self.text.split_at_checked(start.len())?;
        own.eq_ignore_ascii_case(start).then(|| Self {
            text: rest.trim(),
            ..self
        })
    }

    fn word(self, index: usize) -> &'a str {
        self.text.split_whitespace().nth(index).unwrap_or_default()
    }

    fn fault(self, message: impl Into<String>) -> Error {
        self.locate(Error::invalid(message))
    }

    fn locate(self, error: Error) -> Error {
        error.at(self.file, self.number, 1)
    }

    /// Gives a parameter of an `fmtp` line. One with no value is empty.
    fn parameter(self, name: &str) -> Option<&'a str> {
        self.text.split(';').find_map(|parameter| {
            let (own, value) = parameter.split_once('=').unwrap_or((parameter, ""));
            own.trim().eq_ignore_ascii_case(name).then(|| value.trim())
        })
    }

    fn whole(self, what: &str, text: Option<&str>, allowed: RangeInclusive<u32>) -> Result<u32> {
        let value = text.and_then(|text| text.parse().ok());
        value
            .filter(|value| allowed.contains(value))
            .ok_or_else(|| {
                let (least, most) = allowed.into_inner();
                self.fault(format!("{what} must be given, from {least} to {most}"))
            })
    }

    fn address(self, text: &str) -> Result<Ipv4Addr> {
        let address = text.split('/').next().unwrap_or_default();
        let wrong = |_| self.fault(format!("{address:?} is not an IPv4 address"));
        address.parse().map_err(wrong)
    }
}

/// The lines before the first `m=`, or those from one `m=` to the next.
#[derive(Default)]
struct Section<'a>(Vec<Line<'a>>);

impl<'a> Section<'a> {
    fn all(&self, start: &str) -> impl Iterator<Item = Line<'a>> {
        self.0.iter().filter_map(move |line| line.after(start))
    }

    fn find(&self, start: &str) -> Option<Line<'a>> {
        self.all(start).next()
    }

    fn leg(&self, session: &Self) -> Result<Leg> {
        let media = self.0[0];
        let port = media.whole(
            "the port",
            media.word(1).split('/').next(),
            1..=u16::MAX.into(),
        )?;
        let find = |start| self.find(start).or(session.find(start));
        let connection = find("c=").ok_or_else(|| media.fault("no c= line gives its address"))?;
        let address = connection.address(connection.word(2))?;
        let filter = find("a=source-filter:").and_then(|line| line.after("incl"));
        Ok(Leg {
            destination: SocketAddrV4::new(address, port as u16),
            source: filter.map(|line| line.address(line.word(3))).transpose()?,
        })
    }

    /// Gives `None` for what is no part of ST 2110, and for a section that is switched off.
    fn payload(&self) -> Result<Option<Payload>> {
        let media = self.0[0];
        let of_this_type = |start| {
            let mut lines = self.all(start).filter(|line| line.word(0) == media.word(3));
            lines.next()?.after(media.word(3))
        };
        let Some(map) = of_this_type("a=rtpmap:").filter(|_| media.word(1) != "0") else {
            return Ok(None);
        };
        let parameters = of_this_type("a=fmtp:").unwrap_or(Line { text: "", ..map });
        let encoding = map.text.split('/').next().unwrap_or_default();
        Ok(Some(match encoding.to_ascii_lowercase().as_str() {
            "raw" => Payload::Video(video(parameters)?),
            "l24" => Payload::Audio(self.audio(map, 3)?),
            "l16" => Payload::Audio(self.audio(map, 2)?),
            "smpte291" => Payload::Ancillary {
                rate: frame_rate(parameters)?,
            },
            _ => return Ok(None),
        }))
    }

    fn audio(&self, map: Line<'_>, sample_bytes: usize) -> Result<AudioFormat> {
        let mut parts = map.text.split('/').skip(1);
        let rate_hz = map.whole("the sample rate", parts.next(), 8000..=192_000)?;
        let channels = map.whole("the channels", parts.next().or(Some("1")), 1..=256)?;
        let stated_ms = self
            .find("a=ptime:")
            .and_then(|line| line.text.parse().ok());
        let samples = f64::from(rate_hz) * stated_ms.unwrap_or(0.0) / 1e3;
        Ok(AudioFormat {
            channels: channels as usize,
            sample_bytes,
            rate_hz,
            packet_samples: (samples.round() as usize).min(rate_hz as usize),
        })
    }
}

fn frame_rate(line: Line<'_>) -> Result<Option<Ratio>> {
    let rate = line.parameter("exactframerate").map(Ratio::parse_rate);
    rate.transpose().map_err(|error| line.locate(error))
}

fn video(line: Line<'_>) -> Result<VideoFormat> {
    let locate = |error| line.locate(error);
    let sampling = line.parameter("sampling").unwrap_or_default();
    let sampling = suggest::choose("sampling", sampling, &SAMPLINGS).map_err(locate)?;
    let depth = line.parameter("depth").and_then(|depth| depth.parse().ok());
    let depth = depth.filter(|depth| DEPTHS.contains(depth));
    let depth = depth.ok_or_else(|| line.fault("depth must be given, as 8, 10 or 12"))?;
    let rate = frame_rate(line)?;
    let format = format(line, rate)?;
    let mut signal = Signal::new(format, pixel_group::pixel_format(sampling, depth));

    // RFC 4175 adds the edition, as in BT709-2.
    let colorimetry = line.parameter("colorimetry").unwrap_or_default();
    let colorimetry = colorimetry.split('-').next().unwrap_or_default();
    let matrix = suggest::choose("colorimetry", colorimetry, &COLORIMETRIES).ok();
    signal.matrix = matrix.unwrap_or(format.untagged_matrix());
    signal.transfer = match line.parameter("TCS") {
        Some(name) if !name.eq_ignore_ascii_case("UNSPECIFIED") => name.parse().map_err(locate)?,
        _ => Transfer::Sdr,
    };
    // ST 2110-20 makes the narrow range the usual one. RFC 4175 alone leaves it open.
    let range = line
        .parameter("RANGE")
        .or(line.parameter("SSN").map(|_| "NARROW"));
    if let Some(name) = range {
        signal.range = suggest::choose("range", name, &RANGES).map_err(locate)?;
    }
    let is_claimed = |sender: &SenderType| {
        line.parameter("TP")
            .is_some_and(|name| name.eq_ignore_ascii_case(&sender.sdp_name()))
    };
    let read_offset_us = line
        .parameter("TROFF")
        .and_then(|offset| offset.parse().ok());
    let max_udp_bytes = line
        .parameter("MAXUDP")
        .and_then(|bytes| bytes.parse().ok());
    Ok(VideoFormat {
        signal: signal.checked().map_err(locate)?,
        assumed: Assumed {
            rate: rate.is_none(),
            range: range.is_none(),
            matrix: matrix.is_none(),
            ..Assumed::default()
        },
        sender_type: SenderType::ALL.into_iter().find(is_claimed),
        read_offset_us,
        max_udp_bytes: Some(max_udp_bytes.unwrap_or(USUAL_MAX_UDP_BYTES)),
    })
}

/// Without a rate the format has a stand-in, until the time stamps tell.
fn format(line: Line<'_>, rate: Option<Ratio>) -> Result<Format> {
    let side = |name| line.whole(name, line.parameter(name), 1..=MAX_SIDE_PX);
    let scan = match (line.parameter("interlace"), line.parameter("segmented")) {
        (_, Some(_)) => Scan::Segmented,
        (Some(_), None) => Scan::TopFieldFirst,
        (None, None) => Scan::Progressive,
    };
    let rate = rate.unwrap_or(Ratio::new(25, 1));
    let format = Format::nearest(side("width")?, side("height")?, scan, rate);
    let pixel_aspect = line.parameter("PAR").and_then(|text| text.parse().ok());
    Ok(format
        .map_err(|error| line.locate(error))?
        .with_pixel_aspect(pixel_aspect))
}
