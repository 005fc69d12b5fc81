//! Sorts datagrams into flows, and joins those and what the SDPs say into streams.

use std::net::SocketAddr;

use foldhash::HashMap;

use super::flow::Flow;
use crate::{
    link::st2110::{
        clock::{MILLISECOND, Nanos, SECOND},
        datagram::{Datagram, Datagrams, Path},
        pixel_group::PixelGroup,
        rtp::Rtp,
        stream::{Description, Essence, MAX_LEGS, Payload, VideoFormat},
    },
    support::{error::Result, ratio::Ratio},
    video::{format::Format, scan::Scan},
};

/// Further flows are left out, and the survey says so.
const MAX_FLOWS: usize = 256;

/// A live survey ends when it has seen so many frames begin, and has lasted for the least time.
const LIVE_FRAMES: usize = 3;
const LEAST_LIVE_TIME: Nanos = 100 * MILLISECOND;

/// It ends in any case once it holds this much, or has lasted this long.
const MOST_LIVE_BYTES: usize = 400 << 20;
const MOST_LIVE_TIME: Nanos = 3 * SECOND;

/// The second leg may be this much later than the first, which is class C of ST 2022-7.
const TIME_FOR_A_TWIN: Nanos = 500 * MILLISECOND;

/// How much of a source is surveyed.
#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    All,
    /// Enough to know the first video stream and its other leg, since a pipe may have no end.
    FirstVideo,
    /// Just enough to fill in what an SDP leaves out.
    Live,
}

/// What SDPs say of the streams.
#[derive(Default)]
pub struct Claims {
    pub streams: Vec<Description>,
    /// The user has named them. Otherwise they were only lying about, and may be stale.
    pub are_binding: bool,
}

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
    /// How the packets differ from an SDP that is binding.
    pub contradiction: Option<String>,
}

impl Found {
    /// Counts the legs, those that may yet come included.
    pub fn leg_count(&self) -> usize {
        (self.legs.len() + self.missing_legs.len()).min(MAX_LEGS)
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

#[derive(Default)]
pub struct Survey {
    flows: Vec<Flow>,
    places: HashMap<Path, usize>,
    is_overfull: bool,
    bytes: usize,
    latest: Nanos,
}

impl Survey {
    /// Reads `extent` of the source, and then rewinds it.
    pub fn of(source: &mut dyn Datagrams, extent: Extent) -> Result<Self> {
        let mut survey = Self::default();
        while !survey.is_enough(extent) && source.read(&mut |datagram| survey.push(&datagram))? {}
        source.rewind()?;
        Ok(survey)
    }

    fn push(&mut self, datagram: &Datagram<'_>) {
        self.bytes += datagram.bytes.len();
        let Some(rtp) = Rtp::parse(datagram.bytes, datagram.length) else {
            return;
        };
        self.latest = datagram.time;
        if !self.places.contains_key(&datagram.path) && self.make_room() {
            self.places.insert(datagram.path, self.flows.len());
            self.flows
                .push(Flow::new(datagram.path, datagram.time, rtp.header.ssrc));
        }
        if let Some(&place) = self.places.get(&datagram.path) {
            self.flows[place].push(datagram.time, &rtp);
        }
    }

    /// Other traffic looks like RTP now and then, and gives way when the table is full.
    fn make_room(&mut self) -> bool {
        if self.flows.len() == MAX_FLOWS && !self.is_overfull {
            self.flows.retain(|flow| flow.essence().is_some());
            let paths = self.flows.iter().map(|flow| flow.path);
            self.places = paths.zip(0..).collect();
            self.is_overfull = self.flows.len() == MAX_FLOWS;
        }
        !self.is_overfull
    }

    fn is_enough(&self, extent: Extent) -> bool {
        let Some(first) = self.flows.first().filter(|_| extent != Extent::All) else {
            return false;
        };
        let mut videos = self
            .flows
            .iter()
            .filter(|flow| flow.essence() == Some(Essence::Video));
        let has_lasted = |flow: &Flow, time| self.latest - flow.first_time > time;
        let is_known =
            |flow: &Flow, time| flow.video.stamps.frames() >= LIVE_FRAMES && has_lasted(flow, time);
        if extent == Extent::FirstVideo {
            return videos.any(|flow| is_known(flow, TIME_FOR_A_TWIN));
        }
        videos.any(|flow| is_known(flow, LEAST_LIVE_TIME))
            || has_lasted(first, MOST_LIVE_TIME)
            || self.bytes > MOST_LIVE_BYTES
    }

    /// Says what may be ST 2110 and could not be followed.
    pub fn left_out(&self) -> Vec<String> {
        let unknown = self.flows.iter().filter(|flow| flow.essence().is_none());
        let mut lines = Vec::from_iter(unknown.filter(|flow| flow.is_unreadable()).map(|flow| {
            format!(
                "the capture keeps too little of the packets to {}; keep 128 bytes or more",
                flow.path
            )
        }));
        if self.is_overfull {
            lines.push(format!(
                "there are more than {MAX_FLOWS} flows, and only those are followed"
            ));
        }
        lines
    }

    /// Gives the streams, with video first, and each kind in the order of its first packet.
    pub fn streams(&self, claims: &Claims) -> Vec<Found> {
        let mut free = Vec::from_iter(&self.flows);
        let mut found = Vec::new();
        for described in &claims.streams {
            let is_named = |flow: &&Flow| {
                let is_at = |destination| flow.path.destination == SocketAddr::V4(destination);
                described.legs.iter().any(|leg| is_at(leg.destination))
            };
            let Some(first) = free.iter().copied().find(is_named) else {
                continue;
            };
            let is_leg = |flow: &&Flow| {
                let is_elsewhere = flow.path.destination != first.path.destination;
                flow.path == first.path || is_named(flow) && is_elsewhere || flow.is_twin_of(first)
            };
            let legs = Vec::from_iter(free.iter().copied().filter(is_leg).take(MAX_LEGS));
            if let Some(stream) = as_described(&legs, described, claims.are_binding) {
                free.retain(|flow| !stream.legs.contains(&flow.path));
                found.push(stream);
            }
        }
        while let Some(first) = (!free.is_empty()).then(|| free.remove(0)) {
            let twin = free.iter().position(|flow| flow.is_twin_of(first));
            let legs = Vec::from_iter(
                [Some(first), twin.map(|twin| free.remove(twin))]
                    .into_iter()
                    .flatten(),
            );
            found.extend(first.essence().map(|essence| as_seen(&legs, essence)));
        }
        found.sort_by_key(|stream| stream.essence);
        found
    }
}

fn fullest<'a>(legs: &[&'a Flow]) -> &'a Flow {
    legs.iter()
        .rev()
        .max_by_key(|flow| flow.packets)
        .unwrap_or(&legs[0])
}

fn as_seen(legs: &[&Flow], essence: Essence) -> Found {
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
        contradiction: None,
    }
}

/// Gives `None` if an SDP that is not binding does not fit.
fn as_described(legs: &[&Flow], described: &Description, is_binding: bool) -> Option<Found> {
    let flow = fullest(legs);
    let mut found = as_seen(legs, described.payload.essence());
    let fits = fits(flow, &described.payload);
    let is_stale = described.ssrc.is_some_and(|ssrc| ssrc != flow.ssrc);
    if !is_binding && (is_stale || !fits) {
        return None;
    }
    if !fits {
        let seen = flow
            .payload()
            .map_or("something else".to_owned(), |seen| seen.to_string());
        found.contradiction = Some(format!(
            "the SDP says {}, and the packets have {seen}",
            described.payload
        ));
    }
    found.payload = Some(match (described.payload, flow.payload()) {
        (Payload::Video(video), _) => Payload::Video(with_rate(video, flow)),
        (Payload::Ancillary { rate: None }, Some(seen @ Payload::Ancillary { .. })) => seen,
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

/// Tells whether nothing that the packets show goes against what is described.
fn fits(flow: &Flow, described: &Payload) -> bool {
    match (described, flow.payload()) {
        _ if flow.essence().is_some_and(|own| own != described.essence()) => false,
        (Payload::Video(video), _) => video_fits(flow, video),
        (Payload::Audio(audio), Some(Payload::Audio(seen))) => audio.stride() == seen.stride(),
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
    // Two stamps that are each a tick out cannot tell 59.94 from 60. The checker follows them all.
    let rates = described.rate().zip(survey.stamps.rate());
    let is_near = |(one, other): (Ratio, Ratio)| (one.to_f64() / other.to_f64() - 1.0).abs() < 0.01;
    let has_fields = signal.format.scan() != Scan::Progressive;
    let is_too_short = survey.stamps.frames() < 2;
    survey.pixel_formats().contains(&signal.pixel)
        && (is_too_short && has_fields || survey.size(signal.pixel).is_none_or(|seen| seen == size))
        && (is_too_short || survey.stamps.has_fields() == has_fields)
        && rates.is_none_or(is_near)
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
