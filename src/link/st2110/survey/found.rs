//! A stream as its packets show it, with what its SDP adds.

use std::net::{IpAddr, SocketAddr};

use super::flow::Flow;
use crate::{
    link::st2110::{
        datagram::Path,
        pixel_group::PixelGroup,
        stream::{AudioFormat, Description, Essence, MAX_LEGS, Payload, VideoFormat},
    },
    support::ratio::Ratio,
    video::{format::Format, scan::Scan},
};

/// A stream that has come.
#[derive(Clone, Debug)]
pub struct Found {
    pub essence: Essence,
    /// This is `None` if there were too few packets to tell.
    pub payload: Option<Payload>,
    pub legs: Vec<Path>,
    /// The legs that its SDP names and that did not come.
    pub missing_legs: Vec<SocketAddr>,
    pub packets_per_frame: Option<usize>,
    /// Whether the rows of a field are numbered by their place in the frame, against the rule.
    pub has_frame_rows: bool,
    /// Whether the payload is only a guess among several that fit.
    pub is_guess: bool,
    pub is_described: bool,
    /// How the packets differ from an SDP that is binding.
    pub contradiction: Option<String>,
}

impl Found {
    /// Counts the legs, those that may yet come included.
    pub fn leg_count(&self) -> usize {
        (self.legs.len() + self.missing_legs.len()).min(MAX_LEGS)
    }

    pub fn has_the_sender_of(&self, other: &Self) -> bool {
        self.legs
            .iter()
            .any(|own| other.legs.iter().any(|leg| leg.source == own.source))
    }

    /// Tells which leg a datagram is of. A leg that was missing may come later.
    pub fn leg_of(&self, path: &Path) -> Option<usize> {
        let late = || {
            let mut missing = self.missing_legs.iter();
            Some(self.legs.len() + missing.position(|leg| *leg == path.destination)?)
        };
        let known = self.legs.iter().position(|leg| leg == path);
        known.or_else(late).filter(|&leg| leg < MAX_LEGS)
    }
}

fn fullest<'a>(legs: &[&'a Flow]) -> &'a Flow {
    legs.iter()
        .rev()
        .max_by_key(|flow| flow.packets)
        .unwrap_or(&legs[0])
}

pub fn as_seen(legs: &[&Flow], essence: Essence) -> Found {
    let flow = fullest(legs);
    let is_video = essence == Essence::Video;
    Found {
        essence,
        payload: flow.payload(),
        legs: legs.iter().map(|flow| flow.path).collect(),
        missing_legs: Vec::new(),
        packets_per_frame: flow.video.packets_per_frame().filter(|_| is_video),
        has_frame_rows: is_video && flow.video.has_frame_rows(),
        is_guess: is_video && flow.video.pixel_formats().len() > 1,
        is_described: false,
        contradiction: None,
    }
}

/// Gives `None` if an SDP that is not binding does not fit.
pub fn as_described(legs: &[&Flow], described: &Description, is_binding: bool) -> Option<Found> {
    let flow = fullest(legs);
    let mut found = as_seen(legs, described.payload.essence());
    let is_stale = described.ssrc.is_some_and(|ssrc| ssrc != flow.ssrc);
    if !is_binding && (is_stale || !fits(flow, &described.payload)) {
        return None;
    }
    found.contradiction = contradiction(flow, described).filter(|_| is_binding);
    found.is_described = true;
    found.payload = Some(match (described.payload, flow.payload()) {
        (Payload::Video(video), _) => Payload::Video(with_rate(video, flow)),
        (Payload::Ancillary { rate: None }, Some(seen @ Payload::Ancillary { .. })) => seen,
        (Payload::Audio(audio), Some(Payload::Audio(seen))) => Payload::Audio(AudioFormat {
            packet_samples: seen.packet_samples,
            ..audio
        }),
        (payload, _) => payload,
    });
    found.is_guess = false;
    let named = Vec::from_iter(
        described
            .legs
            .iter()
            .map(|leg| SocketAddr::V4(leg.destination)),
    );
    found.legs.sort_by_key(|path| {
        named
            .iter()
            .position(|&leg| leg == path.destination)
            .unwrap_or(MAX_LEGS)
    });
    let has_come = |leg: &SocketAddr| found.legs.iter().any(|path| path.destination == *leg);
    found.missing_legs = named.iter().copied().filter(|leg| !has_come(leg)).collect();
    Some(found)
}

fn contradiction(flow: &Flow, described: &Description) -> Option<String> {
    let mut own_legs = described
        .legs
        .iter()
        .filter(|leg| flow.path.destination == SocketAddr::V4(leg.destination));
    let source = own_legs.find_map(|leg| leg.source).map(IpAddr::V4);
    let [said, seen] = if !fits(flow, &described.payload) {
        let seen = flow.payload().map(|seen| seen.to_string());
        [
            described.payload.to_string(),
            seen.unwrap_or("something else".to_owned()),
        ]
    } else if described.payload_type != flow.payload_type {
        [described.payload_type, flow.payload_type].map(|number| format!("payload type {number}"))
    } else {
        let source = source.filter(|&source| source != flow.path.source)?;
        [source, flow.path.source].map(|address| format!("the source {address}"))
    };
    Some(format!("the SDP says {said}, and the packets have {seen}"))
}

/// Two stamps that are each a tick out cannot tell 59.94 from 60. The checker follows them all.
fn are_near(one: Option<Ratio>, other: Option<Ratio>) -> bool {
    one.zip(other)
        .is_none_or(|(one, other)| (one.to_f64() / other.to_f64() - 1.0).abs() < 0.01)
}

/// Tells whether nothing that the packets show goes against what is described.
fn fits(flow: &Flow, described: &Payload) -> bool {
    match (described, flow.payload()) {
        _ if flow.essence().is_some_and(|own| own != described.essence()) => false,
        (Payload::Video(video), _) => video_fits(flow, video),
        (Payload::Audio(audio), Some(Payload::Audio(seen))) => {
            audio.stride() == seen.stride()
                && [0, seen.packet_samples].contains(&audio.packet_samples)
                && flow
                    .audio
                    .rate_hz()
                    .is_none_or(|rate| rate == audio.rate_hz)
        }
        (Payload::Ancillary { rate }, Some(Payload::Ancillary { rate: seen })) => {
            are_near(*rate, seen)
        }
        _ => true,
    }
}

fn video_fits(flow: &Flow, described: &VideoFormat) -> bool {
    let survey = &flow.video;
    let signal = &described.signal;
    let group = PixelGroup::of(signal.pixel);
    let size = (
        signal.width().next_multiple_of(group.pixels),
        signal.height(),
    );
    let has_fields = signal.format.scan() != Scan::Progressive;
    let is_too_short = survey.stamps.frames() < 2;
    survey.pixel_formats().contains(&signal.pixel)
        && (is_too_short && has_fields || survey.size(signal.pixel).is_none_or(|seen| seen == size))
        && (is_too_short || survey.stamps.has_fields() == has_fields)
        && are_near(described.rate(), survey.stamps.rate())
}

/// FFmpeg's SDP has no rate, so the stamps give it.
fn with_rate(mut video: VideoFormat, flow: &Flow) -> VideoFormat {
    let old = video.signal.format;
    let rate = flow.video.stamps.rate().filter(|_| video.assumed.rate);
    if let Some(Ok(format)) =
        rate.map(|rate| Format::nearest(old.width(), old.height(), old.scan(), rate))
    {
        video.signal.format = format;
        video.assumed.rate = false;
    }
    video
}
