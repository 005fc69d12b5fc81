//! Sorts datagrams into flows, and joins those and what the SDPs say into streams.

use std::net::SocketAddr;

use foldhash::HashMap;

use super::{
    flow::Flow,
    found::{Found, as_described, as_seen},
};
use crate::{
    link::st2110::{
        clock::{MILLISECOND, Nanos, SECOND},
        datagram::{Datagram, Datagrams, Path},
        rtp::Rtp,
        stream::{Description, Essence, MAX_LEGS},
    },
    support::error::Result,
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

/// ST 2110 uses no payload type below this.
const FIRST_DYNAMIC_TYPE: u8 = 96;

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
        for flow in &mut survey.flows {
            flow.video.finish();
        }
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
                .push(Flow::new(datagram.path, datagram.time, rtp.header));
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

    /// Says what is RTP and is none of the streams that were `found`, and whether that is a fault.
    /// It is if it may be ST 2110: it is too short to tell, or goes where a sender would put it beside
    /// such a stream: to the next port, or to the same port in another group.
    pub fn left_out(&self, found: &[Found]) -> Vec<(String, bool)> {
        let judged = Vec::from_iter(found.iter().flat_map(|stream| &stream.legs));
        let mut lines = Vec::new();
        for flow in self
            .flows
            .iter()
            .filter(|flow| flow.is_rtp() && !judged.contains(&&flow.path))
        {
            let path = flow.path;
            let to = path.destination;
            let is_beside = |leg: &&Path| {
                let port_step = leg.destination.port().abs_diff(to.port());
                let has_own_group =
                    port_step == 0 && leg.source == path.source && to.ip().is_multicast();
                let has_own_port = leg.destination.ip() == to.ip() && [2, 4].contains(&port_step);
                has_own_port || has_own_group && flow.payload_type >= FIRST_DYNAMIC_TYPE
            };
            lines.push(match flow.is_unreadable() {
                true => (format!("the capture keeps too little of the packets to {path}; keep 128 bytes or more"), true),
                false => (format!("the RTP to {path} is not judged: it is not ST 2110, or is too broken to tell"), judged.iter().any(is_beside)),
            });
        }
        if self.is_overfull {
            lines.push((
                format!("there are more than {MAX_FLOWS} flows, and only those are followed"),
                true,
            ));
        }
        lines
    }

    /// Gives the streams, with video first, and each kind in the order of its first packet.
    pub fn streams(&self, claims: &Claims) -> Vec<Found> {
        let mut free = Vec::from_iter(&self.flows);
        let mut found = Vec::new();
        for described in &claims.streams {
            let is_named = |flow: &&Flow| names(described, flow);
            let is_from_its_source = |flow: &&Flow| {
                described
                    .legs
                    .iter()
                    .any(|leg| leg.source.map(Into::into) == Some(flow.path.source))
            };
            let Some(first) = free
                .iter()
                .copied()
                .filter(is_named)
                .min_by_key(|flow| !is_from_its_source(flow))
            else {
                continue;
            };
            let is_leg = |flow: &&Flow| {
                let is_elsewhere = flow.path.destination != first.path.destination;
                let is_free =
                    is_named(flow) || !claims.streams.iter().any(|other| names(other, flow));
                flow.path == first.path
                    || is_named(flow) && is_elsewhere
                    || is_free && flow.is_twin_of(first)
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

fn names(described: &Description, flow: &Flow) -> bool {
    described
        .legs
        .iter()
        .any(|leg| flow.path.destination == SocketAddr::V4(leg.destination))
}
