//! Opens what the user has named, and checks it.

use std::{
    path::{Path, PathBuf},
    time::Duration,
};

use super::checker::{Outcome, ReceiverClock, follow};
use crate::{
    link::st2110::{
        net::Interface,
        sdp,
        source::{self, Opened, Purpose},
        stream::Leg,
        survey::Claims,
    },
    support::{
        self,
        error::{Error, Result},
    },
};

const USUAL_DURATION: Duration = Duration::from_secs(2);

pub struct CheckRequest<'a> {
    /// A capture, or an SDP.
    pub source: &'a Path,
    /// A capture must agree with these.
    pub sdp_files: &'a [PathBuf],
    pub duration: Option<Duration>,
    pub clock: Option<ReceiverClock>,
}

pub fn check(request: &CheckRequest<'_>) -> Result<Outcome> {
    let is_live = source::is_sdp(request.source);
    if is_live && !request.sdp_files.is_empty() || !is_live && request.duration.is_some() {
        return Err(Error::usage(
            "--sdp is for a capture, and --duration for a live stream",
        ));
    }
    let named = |error: Error| error.about(support::source::name(request.source));
    let opened = if is_live {
        let duration = request.duration.unwrap_or(USUAL_DURATION);
        source::live(request.source, Purpose::Checking, Some(duration)).map_err(named)?
    } else {
        open_capture(request, named)?
    };
    // A clock that NTP keeps is near enough to pass for TAI, and too far off to judge a sender by.
    let mut legs = opened.claims.streams.iter().flat_map(|stream| &stream.legs);
    let usual_clock = match is_live && !legs.all(is_from_this_machine) {
        true => ReceiverClock::Other,
        false => ReceiverClock::Unknown,
    };
    follow(opened, request.clock.unwrap_or(usual_clock)).map_err(named)
}

fn open_capture(request: &CheckRequest<'_>, named: impl Fn(Error) -> Error) -> Result<Opened> {
    let path = request.source;
    let file = (path != Path::new("-") && path.is_file()).then(|| path.to_owned());
    let mut opened =
        source::capture(support::source::open(path)?, file, Purpose::Checking).map_err(named)?;
    if !request.sdp_files.is_empty() {
        let described: Result<Vec<_>> = request
            .sdp_files
            .iter()
            .map(|path| sdp::open(path))
            .collect();
        opened.claims = Claims {
            streams: described?.concat(),
            are_binding: true,
        };
    }
    Ok(opened)
}

fn is_from_this_machine(leg: &Leg) -> bool {
    leg.destination.ip().is_loopback()
        || leg
            .source
            .is_some_and(|source| Interface::with_address(source).is_ok())
}
