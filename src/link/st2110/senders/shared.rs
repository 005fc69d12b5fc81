//! The state of the senders, behind one lock.

use std::{
    fmt,
    net::SocketAddrV4,
    sync::{Arc, Weak},
    thread,
    time::Duration,
};

use parking_lot::{Condvar, Mutex};

use super::{options::SendOptions, sdp_files::write_sdp_files};
use crate::{
    link::st2110::{
        net::{Destination, Grandmaster, Interface, Port, PtpDaemon},
        schedule::SenderType,
        sdp::{self, Origin, ReferenceClock},
        stream::{Description, Essence, Leg, MAX_LEGS, Payload},
    },
    support::{
        error::{Error, Result},
        tai, task,
    },
};

const ASK_PTP_EVERY: Duration = Duration::from_secs(1);

/// One stray reading of the clock does not change the SDP. So many in a row do.
const BAD_READINGS: u32 = 3;

/// A new route is taken up with the next frame. Its caller waits no longer than this for that.
const TIME_TO_TAKE_UP: Duration = Duration::from_secs(1);

#[derive(Clone, Debug)]
pub struct LegRoute {
    pub to: Destination,
    pub is_enabled: bool,
}

#[derive(Clone, Debug)]
pub struct Route {
    pub is_enabled: bool,
    pub legs: Vec<LegRoute>,
}

#[derive(Clone)]
pub struct SenderState {
    pub essence: Essence,
    /// There is no audio stream while there are no channels.
    pub payload: Option<Payload>,
    pub route: Route,
    pub sdp: Option<String>,
    ssrc: u32,
    sdp_version: u64,
}

/// The video's timing in the last second, by the times at which packets were given to the system.
#[derive(Clone, Copy)]
pub struct Timing {
    pub burst: i64,
    pub buffer_least: f64,
    pub buffer_most: f64,
    pub frames: u64,
    /// The frames that did not meet type W.
    pub frames_outside: u64,
}

impl fmt::Display for Timing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let claim = Senders::CLAIM;
        match self.frames_outside {
            0 => write!(f, "it met type {claim}")?,
            outside => write!(
                f,
                "{outside} of {} frames did not meet type {claim}",
                self.frames
            )?,
        }
        write!(
            f,
            ": CINST {}, VRX {} to {}",
            self.burst, self.buffer_least, self.buffer_most
        )
    }
}

#[derive(Clone)]
pub struct Snapshot {
    pub senders: [SenderState; 3],
    /// The clock follows this grandmaster, or the error says why not. It is `None` if nobody has asked.
    pub ptp: Option<Result<Grandmaster>>,
    pub timing: Option<Timing>,
    /// Why the SDP files are not up to date.
    pub file_error: Option<Error>,
}

impl Snapshot {
    pub fn grandmaster(&self) -> Option<Grandmaster> {
        self.ptp.as_ref()?.as_ref().ok().copied()
    }
}

struct Shared {
    now: Snapshot,
    /// The changes of route so far, and those that the output has taken up.
    route_changes: u64,
    taken_up: u64,
}

pub struct Senders {
    pub options: SendOptions,
    /// Where the command line sends each leg's video.
    pub first_destinations: Vec<SocketAddrV4>,
    pub ssrcs: [u32; 3],
    shared: Mutex<Shared>,
    has_taken_up: Condvar,
}

impl Senders {
    /// A computer's thread is not woken exactly enough for a narrow type.
    pub const CLAIM: SenderType = SenderType::Wide;

    /// Opens the sockets. Nothing is described until [`Senders::carry`].
    pub fn open(destinations: Vec<SocketAddrV4>, options: &SendOptions) -> Result<Arc<Self>> {
        options.check_legs(destinations.len())?;
        let ssrcs = SendOptions::ssrcs(fastrand::u32(1..u32::MAX - 3));
        let [video, audio, ancillary] = Essence::ALL.map(|essence| {
            Ok::<_, Error>(SenderState {
                essence,
                payload: None,
                route: first_route(essence, &destinations, options)?,
                sdp: None,
                ssrc: ssrcs[essence as usize],
                // A later run must not use a lower version.
                sdp_version: tai::now().as_secs(),
            })
        });
        let now = Snapshot {
            senders: [video?, audio?, ancillary?],
            ptp: options.ptp.as_ref().map(PtpDaemon::grandmaster),
            timing: None,
            file_error: None,
        };
        let senders = Arc::new(Self {
            options: options.clone(),
            first_destinations: destinations,
            ssrcs,
            shared: Mutex::new(Shared {
                now,
                route_changes: 0,
                taken_up: 0,
            }),
            has_taken_up: Condvar::new(),
        });
        if let Some(daemon) = options.ptp.clone() {
            let senders = Arc::downgrade(&senders);
            task::spawn("PTP watcher", move || watch_ptp(&daemon, &senders))?;
        }
        Ok(senders)
    }

    pub fn snapshot(&self) -> Snapshot {
        self.shared.lock().now.clone()
    }

    /// Says what each essence now carries.
    pub fn carry(&self, payloads: [Option<Payload>; 3]) {
        let now = &mut self.shared.lock().now;
        if now.senders.each_ref().map(|sender| sender.payload) != payloads {
            for (sender, payload) in now.senders.iter_mut().zip(payloads) {
                sender.payload = payload;
            }
            self.describe(now);
        }
    }

    /// Gives where each leg of each essence is to go, and notes that the output has taken that up.
    pub fn take_destinations(&self) -> [[Option<Destination>; MAX_LEGS]; 3] {
        let mut shared = self.shared.lock();
        shared.taken_up = shared.route_changes;
        self.has_taken_up.notify_all();
        shared.now.senders.each_ref().map(|sender| {
            std::array::from_fn(|leg| {
                let leg = sender.route.legs.get(leg)?;
                (sender.route.is_enabled && leg.is_enabled).then(|| leg.to.clone())
            })
        })
    }

    /// Moves a stream, and waits until it has moved.
    pub fn reroute(&self, essence: Essence, route: Route) {
        let mut shared = self.shared.lock();
        shared.now.senders[essence as usize].route = route;
        self.describe(&mut shared.now);
        shared.route_changes += 1;
        let change = shared.route_changes;
        let is_pending = |shared: &mut Shared| shared.taken_up < change;
        self.has_taken_up
            .wait_while_for(&mut shared, is_pending, TIME_TO_TAKE_UP);
    }

    /// Keeps the measured timing. It also tries again to write files that could not be written.
    pub fn note_timing(&self, timing: Timing) {
        let now = &mut self.shared.lock().now;
        now.timing = Some(timing);
        if now.file_error.is_some() {
            self.describe(now);
        }
    }

    /// Brings every SDP up to date, and raises the version of those that change.
    fn describe(&self, now: &mut Snapshot) {
        let grandmaster = now.grandmaster();
        for sender in &mut now.senders {
            let before = sender.sdp.take();
            if before != sender.described(self.options.marking().ttl, grandmaster) {
                sender.sdp_version += 1;
            }
            sender.sdp = sender.described(self.options.marking().ttl, grandmaster);
        }
        if let Some(folder) = &self.options.sdp_folder {
            let texts = now.senders.each_ref().map(|sender| sender.sdp.as_deref());
            now.file_error = write_sdp_files(folder, texts).err();
        }
    }
}

impl SenderState {
    fn described(&self, ttl: u8, grandmaster: Option<Grandmaster>) -> Option<String> {
        let leg = |leg: &LegRoute| Leg {
            destination: leg.to.address,
            source: Some(leg.to.port.interface.address),
        };
        let description = Description {
            payload: self.payload?,
            payload_type: self.essence.payload_type(),
            legs: self.route.legs.iter().map(leg).collect(),
            ssrc: Some(self.ssrc),
        };
        let local = ReferenceClock::Local(self.route.legs[0].to.port.interface.mac);
        let clock = grandmaster.map_or(local, |Grandmaster { identity, domain }| {
            ReferenceClock::Ptp {
                grandmaster: identity,
                domain,
            }
        });
        let origin = Origin {
            version: self.sdp_version,
            ttl,
            clock,
        };
        Some(sdp::write(&description, &origin))
    }
}

fn first_route(
    essence: Essence,
    destinations: &[SocketAddrV4],
    options: &SendOptions,
) -> Result<Route> {
    let mut legs = Vec::new();
    for (leg, &video) in destinations.iter().enumerate() {
        let named = options.interface_of(leg);
        let interface = match named {
            Some(name) => Interface::named(name)?,
            None => Interface::towards(*video.ip()).map_err(|error| {
                Error::conflict(format!("{error}; --interface says where to send"))
            })?,
        };
        let to = Destination {
            port: Port::open(interface, 0, named.is_some(), options.marking())?.into(),
            address: essence.destination(video),
        };
        legs.push(LegRoute {
            to,
            is_enabled: true,
        });
    }
    Ok(Route {
        is_enabled: true,
        legs,
    })
}

fn watch_ptp(daemon: &PtpDaemon, senders: &Weak<Senders>) {
    let mut bad_readings = 0;
    loop {
        thread::sleep(ASK_PTP_EVERY);
        let reading = daemon.grandmaster();
        bad_readings = if reading.is_ok() { 0 } else { bad_readings + 1 };
        let Some(senders) = senders.upgrade() else {
            return;
        };
        let now = &mut senders.shared.lock().now;
        let before = now.grandmaster();
        if before.is_none() || reading.is_ok() || bad_readings >= BAD_READINGS {
            now.ptp = Some(reading);
        }
        if now.grandmaster() != before {
            senders.describe(now);
        }
    }
}
