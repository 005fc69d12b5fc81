//! Opens a capture or an SDP, for the receiver and for the checker.

use std::{
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use super::{
    capture::CaptureReader,
    datagram::Datagrams,
    net::{Listener, Listening},
    sdp,
    stream::{Description, Essence},
    survey::{Claims, Extent},
};
use crate::support::{
    error::{Error, Result},
    log::say,
    source::Source,
};

/// A live receiver reads its SDP again this often, which is sooner than a frame of another kind
/// can have come.
const REREAD_EVERY: Duration = Duration::from_millis(5);

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// One video stream is wanted, with its sound.
    Pictures,
    /// Every stream is wanted, with the time of each packet.
    Checking,
}

pub struct Opened {
    pub datagrams: Box<dyn Datagrams>,
    pub claims: Claims,
    /// How much of it is to be surveyed.
    pub extent: Extent,
}

pub fn is_sdp(path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("sdp"))
}

/// `file` is the capture's name, if it is a plain file. The SDPs beside it count if they fit.
pub fn capture(bytes: Source, file: Option<PathBuf>, purpose: Purpose) -> Result<Opened> {
    let mut streams = Vec::new();
    if let Some(file) = &file {
        let usual = Essence::ALL.map(|essence| file.with_file_name(essence.sdp_file()));
        streams = lying_about([file.with_extension("sdp")].into_iter().chain(usual));
    }
    let may_have_no_end = file.is_none() && purpose == Purpose::Pictures;
    Ok(Opened {
        datagrams: Box::new(CaptureReader::new(bytes, file)?),
        claims: Claims {
            streams,
            are_binding: false,
        },
        extent: if may_have_no_end {
            Extent::FirstVideo
        } else {
            Extent::All
        },
    })
}

fn lying_about(paths: impl Iterator<Item = PathBuf>) -> Vec<Description> {
    let readable = paths
        .filter(|path| path.is_file())
        .flat_map(|path| sdp::open(&path));
    readable.flatten().collect()
}

/// Listens for `duration`, or until the streams stop. For pictures it also ends when the SDP
/// comes to describe another stream.
pub fn live(path: &Path, purpose: Purpose, duration: Option<Duration>) -> Result<Opened> {
    let streams = wanted(path, purpose)?;
    let mut read_at = Instant::now();
    let own_path = path.to_owned();
    let first_read = streams.clone();
    let goes_on = move || {
        if purpose == Purpose::Checking || read_at.elapsed() < REREAD_EVERY || !own_path.is_file() {
            return true;
        }
        read_at = Instant::now();
        wanted(&own_path, purpose).map_or(true, |streams| streams == first_read)
    };
    let mut listener = Listener::new(Listening {
        times_each_packet: purpose == Purpose::Checking,
        duration,
        goes_on: Box::new(goes_on),
    });
    for stream in &streams {
        let is_optional =
            purpose == Purpose::Pictures && stream.payload.essence() == Essence::Audio;
        match listener.listen_to(&stream.legs) {
            Ok(None) => {}
            Ok(Some(error)) => say(format_args!("warning: one leg is left out: {error}")),
            Err(error) if is_optional => {
                say(format_args!("warning: the sound is left out: {error}"))
            }
            Err(error) => return Err(error),
        }
    }
    Ok(Opened {
        datagrams: Box::new(listener),
        claims: Claims {
            streams,
            are_binding: true,
        },
        extent: Extent::Live,
    })
}

/// For pictures, `video.sdp` brings the `audio.sdp` beside it.
fn wanted(path: &Path, purpose: Purpose) -> Result<Vec<Description>> {
    let mut streams = sdp::open(path)?;
    if purpose == Purpose::Checking {
        return Ok(streams);
    }
    if path.ends_with(Essence::Video.sdp_file()) {
        streams.extend(lying_about(
            [path.with_file_name(Essence::Audio.sdp_file())].into_iter(),
        ));
    }
    let first = |essence| {
        streams
            .iter()
            .find(|stream| stream.payload.essence() == essence)
            .cloned()
    };
    let video = first(Essence::Video).ok_or_else(|| Error::invalid("it describes no video"))?;
    Ok([Some(video), first(Essence::Audio)]
        .into_iter()
        .flatten()
        .collect())
}
