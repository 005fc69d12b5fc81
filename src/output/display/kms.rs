//! A real card, through the `drm` crate.

use std::{
    collections::HashMap,
    fs::{self, File},
    io,
    os::unix::fs::OpenOptionsExt,
    path::Path,
    sync::{Arc, Weak},
    time::{Duration, Instant},
};

use drm::{
    ClientCapability, Device as _,
    buffer::DrmFourcc,
    control::{
        self, AtomicCommitFlags, Device as _, Event, PageFlipFlags, RawResourceHandle,
        atomic::AtomicModeReq,
        connector::{self, State},
        crtc, plane,
        property::{self, ValueType},
    },
};
use parking_lot::Mutex;
use rustix::{
    event::{PollFd, PollFlags, Timespec, poll},
    fs::OFlags,
    time::{ClockId, clock_gettime},
};

use super::{
    card::{Buffer, Card, Change, Connector, Flip, Object, Property, Route, Value, find},
    kms_parts::{Device, mode_of, new_buffer},
};
use crate::support::error::{Error, Kind, Result};

const FOLDER: &str = "/dev/dri";

/// Only one open file can be in charge of a card, so all our outputs on it share that.
static OPEN: Mutex<Vec<Weak<Kms>>> = Mutex::new(Vec::new());

/// Opens every card that has connectors. The error is [`Kind::Invalid`] if there is none.
pub fn cards() -> Result<Vec<Arc<dyn Card>>> {
    let entries = fs::read_dir(FOLDER).into_iter().flatten().flatten();
    let mut names =
        Vec::from_iter(entries.filter_map(|entry| entry.file_name().into_string().ok()));
    names.retain(|name| name.starts_with("card"));
    names.sort();
    let mut open = OPEN.lock();
    open.retain(|card| card.strong_count() > 0);
    let mut cards: Vec<Arc<dyn Card>> = Vec::new();
    let mut refusal = Error::invalid(format!(
        "this machine has no graphics card with a KMS driver in {FOLDER}"
    ));
    for name in names {
        let shared = open
            .iter()
            .filter_map(Weak::upgrade)
            .find(|card| card.name == name);
        match shared.map_or_else(|| Kms::open(&name), |card| Ok(Some(card))) {
            Ok(None) => {}
            Ok(Some(card)) => {
                open.retain(|known| known.as_ptr() != Arc::as_ptr(&card));
                open.push(Arc::downgrade(&card));
                cards.push(card);
            }
            Err(error) => refusal = error,
        }
    }
    if cards.is_empty() {
        Err(refusal)
    } else {
        Ok(cards)
    }
}

struct Kms {
    device: Arc<Device>,
    name: String,
    driver: String,
    claimed: Mutex<Vec<Route>>,
    /// The flips that have been read, for each CRTC until its output asks.
    flips: Mutex<HashMap<u32, Flip>>,
}

fn handle<T: From<RawResourceHandle>>(id: u32) -> io::Result<T> {
    control::from_u32(id).ok_or_else(|| io::ErrorKind::InvalidInput.into())
}

impl Kms {
    /// Gives `None` for a card that only computes, such as a Raspberry Pi's 3D unit.
    fn open(name: &str) -> Result<Option<Arc<Self>>> {
        let path = Path::new(FOLDER).join(name);
        let flags = OFlags::NONBLOCK.bits() as i32;
        let file = File::options()
            .read(true)
            .write(true)
            .custom_flags(flags)
            .open(&path);
        let device = Device(file.map_err(|cause| match cause.kind() {
            io::ErrorKind::PermissionDenied => Error::new(
                Kind::Io,
                format!(
                    "this user has no permission to open {}; join the group video, as with \
                     `sudo usermod -aG video $USER`, and log in again",
                    path.display()
                ),
            ),
            _ => Error::io(format_args!("open {}", path.display()), &cause),
        })?);
        if !device
            .resource_handles()
            .is_ok_and(|parts| !parts.connectors().is_empty())
        {
            return Ok(None);
        }
        let driver = device
            .get_driver()
            .map(|driver| driver.name().to_string_lossy().into_owned());
        let driver = driver.unwrap_or_default();
        // This also shows us the planes, and the aspect of each mode.
        if device
            .set_client_capability(ClientCapability::Atomic, true)
            .is_err()
        {
            let fault =
                format!("the {driver} driver of {name} has no atomic mode setting; use window:");
            return Err(Error::new(Kind::Io, fault));
        }
        Ok(Some(Arc::new(Self {
            device: device.into(),
            name: name.to_owned(),
            driver,
            claimed: Mutex::default(),
            flips: Mutex::default(),
        })))
    }

    fn raw_properties(&self, object: Object) -> io::Result<Vec<(property::Info, u64)>> {
        let set = match object {
            Object::Connector(id) => self.device.get_properties(handle::<connector::Handle>(id)?),
            Object::Crtc(id) => self.device.get_properties(handle::<crtc::Handle>(id)?),
            Object::Plane(id) => self.device.get_properties(handle::<plane::Handle>(id)?),
        }?;
        let described = set
            .iter()
            .map(|(&property, &raw)| Ok((self.device.get_property(property)?, raw)));
        described.collect()
    }

    fn property(&self, info: &property::Info, raw: u64) -> Property {
        let mut property = Property {
            name: info.name().to_string_lossy().into_owned(),
            value: Value::Number(raw),
            choices: Vec::new(),
            highest: None,
        };
        match info.value_type() {
            // There is no blob 0, and so that gives the empty one.
            ValueType::Blob => {
                property.value = Value::Blob(self.device.get_property_blob(raw).unwrap_or_default())
            }
            ValueType::UnsignedRange(_, highest) => property.highest = Some(*highest),
            ValueType::Enum(choices) => {
                for choice in choices.values().1 {
                    let name = choice.name().to_string_lossy().into_owned();
                    if choice.value() == raw {
                        property.value = Value::Name(name.clone());
                    }
                    property.choices.push(name);
                }
            }
            _ => {}
        }
        property
    }

    /// Adds a change to `request`. A blob that it has to make is noted in `blobs`.
    fn add(
        &self,
        change: &Change,
        request: &mut AtomicModeReq,
        blobs: &mut Vec<u64>,
    ) -> io::Result<()> {
        let missing =
            || io::Error::other(format!("the driver does not take {:?}", change.property));
        let mut properties = self.raw_properties(change.object)?.into_iter();
        let is_meant = |info: &property::Info| info.name().to_bytes() == change.property.as_bytes();
        let (info, _) = properties
            .find(|(info, _)| is_meant(info))
            .ok_or_else(missing)?;
        let raw = match (&change.value, info.value_type()) {
            (Value::Number(number), _) => *number,
            (Value::Blob(bytes), _) if bytes.is_empty() => 0,
            (Value::Blob(bytes), _) => {
                let blob = self.device.create_property_blob(&bytes[..])?.into();
                blobs.push(blob);
                blob
            }
            (Value::Name(name), ValueType::Enum(choices)) => {
                let mut choices = choices.values().1.iter();
                choices
                    .find(|choice| choice.name().to_bytes() == name.as_bytes())
                    .ok_or_else(missing)?
                    .value()
            }
            _ => return Err(missing()),
        };
        let (Object::Connector(id) | Object::Crtc(id) | Object::Plane(id)) = change.object;
        request.add_raw_property(handle(id)?, info.handle(), raw);
        Ok(())
    }

    /// Lists the CRTCs that can feed a connector, with the one that does so first, and then those
    /// that feed nothing. One that feeds another display is left to it.
    fn crtcs_for(&self, connector: u32) -> io::Result<Vec<crtc::Handle>> {
        let parts = self.device.resource_handles()?;
        let info = self.device.get_connector(handle(connector)?, false)?;
        let current = info
            .current_encoder()
            .map(|encoder| self.device.get_encoder(encoder));
        let mut crtcs = Vec::from_iter(current.transpose()?.and_then(|encoder| encoder.crtc()));
        for &encoder in info.encoders() {
            for crtc in parts.filter_crtcs(self.device.get_encoder(encoder)?.possible_crtcs()) {
                if self.device.get_crtc(crtc)?.mode().is_none() {
                    crtcs.push(crtc);
                }
            }
        }
        Ok(crtcs)
    }

    /// Reads the flips that have come. Their times are on the same clock as `Instant`'s.
    fn read_flips(&self, flips: &mut HashMap<u32, Flip>) -> io::Result<()> {
        let events = match self.device.receive_events() {
            Err(cause) if cause.kind() == io::ErrorKind::WouldBlock => return Ok(()),
            events => events?,
        };
        let now = Instant::now();
        let clock = Duration::try_from(clock_gettime(ClockId::Monotonic)).unwrap_or_default();
        for event in events {
            if let Event::PageFlip(flip) = event {
                let at = now
                    .checked_sub(clock.saturating_sub(flip.duration))
                    .unwrap_or(now);
                flips.insert(
                    flip.crtc.into(),
                    Flip {
                        sequence: flip.frame,
                        at,
                    },
                );
            }
        }
        Ok(())
    }
}

impl Card for Kms {
    fn name(&self) -> &str {
        &self.name
    }

    fn driver(&self) -> &str {
        &self.driver
    }

    fn connector_ids(&self) -> io::Result<Vec<u32>> {
        let parts = self.device.resource_handles()?;
        Ok(parts
            .connectors()
            .iter()
            .map(|&connector| connector.into())
            .collect())
    }

    fn connector(&self, id: u32, probes: bool) -> io::Result<Connector> {
        // A probe can disturb a picture, so a connector that we are playing on is spared it.
        let is_ours = self
            .claimed
            .lock()
            .iter()
            .any(|route| route.connector == id);
        let info = self.device.get_connector(handle(id)?, probes && !is_ours)?;
        let is_unknown = info.state() == State::Unknown && !info.modes().is_empty();
        Ok(Connector {
            id,
            name: format!("{}-{}", info.interface().as_str(), info.interface_id()),
            is_connected: info.state() == State::Connected || is_unknown,
            modes: info
                .modes()
                .iter()
                .filter_map(|&mode| mode_of(mode.into()))
                .collect(),
        })
    }

    fn properties(&self, object: Object) -> io::Result<Vec<Property>> {
        let raw = self.raw_properties(object)?;
        Ok(raw
            .iter()
            .map(|(info, raw)| self.property(info, *raw))
            .collect())
    }

    fn route(&self, connector: u32) -> io::Result<Route> {
        let claimed = self.claimed.lock().clone();
        if claimed.iter().any(|route| route.connector == connector) {
            return Err(io::Error::other("another output has it"));
        }
        let is_free = |id: u32| {
            claimed
                .iter()
                .all(|route| route.crtc != id && route.plane != id)
        };
        let crtc = self
            .crtcs_for(connector)?
            .into_iter()
            .find(|&crtc| is_free(crtc.into()));
        let crtc = crtc.ok_or_else(|| io::Error::other("the card can drive no more displays"))?;
        let parts = self.device.resource_handles()?;
        let mut primary = None;
        let mut other_planes = Vec::new();
        for plane in self.device.plane_handles()? {
            let info = self.device.get_plane(plane)?;
            let properties = self.properties(Object::Plane(plane.into()))?;
            let kind = find(&properties, "type").map(|kind| &kind.value);
            let is_usable = kind == Some(&Value::Name("Primary".to_owned()))
                && is_free(plane.into())
                && info.crtc().is_none_or(|own| own == crtc)
                && parts.filter_crtcs(info.possible_crtcs()).contains(&crtc);
            if is_usable && primary.is_none() {
                primary = Some(info);
            } else if info.crtc() == Some(crtc) {
                other_planes.push(plane.into());
            }
        }
        let primary = primary.ok_or_else(|| io::Error::other("the card has no plane for it"))?;
        Ok(Route {
            connector,
            crtc: crtc.into(),
            plane: primary.handle().into(),
            has_10_bits: primary.formats().contains(&(DrmFourcc::Xrgb2101010 as u32)),
            other_planes,
        })
    }

    fn claim(&self, route: &Route) -> io::Result<()> {
        self.device.acquire_master_lock()?;
        self.claimed.lock().push(route.clone());
        Ok(())
    }

    fn release(&self, route: &Route) {
        self.claimed
            .lock()
            .retain(|own| own.connector != route.connector);
        self.flips.lock().remove(&route.crtc);
    }

    fn new_buffer(&self, width: u32, height: u32, depth: u32) -> io::Result<Box<dyn Buffer>> {
        new_buffer(&self.device, width, height, depth)
    }

    fn commit(&self, changes: &[Change]) -> io::Result<()> {
        let mut request = AtomicModeReq::new();
        let mut blobs = Vec::new();
        let added = changes
            .iter()
            .try_for_each(|change| self.add(change, &mut request, &mut blobs));
        let outcome = added.and_then(|()| {
            self.device
                .atomic_commit(AtomicCommitFlags::ALLOW_MODESET, request)
        });
        // The kernel keeps a blob for as long as a property holds it.
        for blob in blobs {
            drop(self.device.destroy_property_blob(blob));
        }
        outcome
    }

    fn flip(&self, crtc: u32, buffer: u32) -> io::Result<()> {
        self.device
            .page_flip(handle(crtc)?, handle(buffer)?, PageFlipFlags::EVENT, None)
    }

    fn wait_for_flip(&self, crtc: u32, patience: Duration) -> io::Result<Flip> {
        /// Another output may read our flip, and that does not wake us.
        const NAP: Timespec = Timespec {
            tv_sec: 0,
            tv_nsec: 2_000_000,
        };
        let start = Instant::now();
        loop {
            let mut flips = self.flips.lock();
            self.read_flips(&mut flips)?;
            if let Some(flip) = flips.remove(&crtc) {
                return Ok(flip);
            }
            drop(flips);
            if start.elapsed() > patience {
                return Err(io::ErrorKind::TimedOut.into());
            }
            let _next_read_tells =
                poll(&mut [PollFd::new(&*self.device, PollFlags::IN)], Some(&NAP));
        }
    }
}
