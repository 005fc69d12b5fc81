//! One connector, from when it is taken until it is given back as it was found.

use std::{io, sync::Arc, time::Duration};

use super::{
    card::{Buffer, Card, Change, Flip, Object, Property, Route, Value, blob, find},
    color::Wish,
    mode::{self, Mode},
    survey::{Port, failed},
};
use crate::{
    output::screen::Copied,
    support::error::{Error, Kind, Result},
    video::{picture::Picture, signal::Signal},
};

/// A flip that takes longer than this will never come.
const LONGEST_FLIP: Duration = Duration::from_secs(2);

pub struct Session {
    card: Arc<dyn Card>,
    route: Route,
    name: String,
    modes: Vec<Mode>,
    edid: Vec<u8>,
    /// What each property held before we first changed it.
    found: Vec<Change>,
    showing: Option<Showing>,
}

struct Showing {
    signal: Signal,
    /// The first is on the screen, or will be once the flip has come.
    pages: [Page; 2],
    is_flipping: bool,
    doubts: Option<String>,
}

struct Page {
    buffer: Box<dyn Buffer>,
    copied: Copied,
}

impl Page {
    fn paint(&mut self, picture: &Picture) {
        let pitch = self.buffer.pitch();
        self.copied.paint(picture, self.buffer.bytes(), pitch);
    }
}

impl Session {
    pub fn take(Port { card, connector }: Port) -> Result<Self> {
        let name = connector.name;
        let route = card.route(connector.id);
        let route = route.map_err(|cause| failed(&*card, &format!("reach {name}"), &cause))?;
        card.claim(&route).map_err(|cause| match cause.kind() {
            io::ErrorKind::ResourceBusy | io::ErrorKind::PermissionDenied => Error::new(
                Kind::Io,
                format!(
                    "a desktop or another program holds {}; stop it, or run this from a text \
                     console (Ctrl-Alt-F3), or use window: in place of display:",
                    card.name()
                ),
            ),
            _ => failed(&*card, &format!("take {name}"), &cause),
        })?;
        let mut session = Self {
            card,
            route,
            name,
            modes: connector.modes,
            edid: Vec::new(),
            found: Vec::new(),
            showing: None,
        };
        session.edid = blob(&session.properties(session.connector())?, "EDID").to_vec();
        Ok(session)
    }

    fn connector(&self) -> Object {
        Object::Connector(self.route.connector)
    }

    fn failed(&self, action: &str, cause: &io::Error) -> Error {
        failed(&*self.card, action, cause)
    }

    fn properties(&self, object: Object) -> Result<Vec<Property>> {
        let properties = self.card.properties(object);
        properties.map_err(|cause| self.failed("read the settings", &cause))
    }

    /// Finds the mode for `signal`, or refuses one that this display or card cannot show.
    pub fn mode_for(&self, signal: &Signal) -> Result<&Mode> {
        let name = &self.name;
        if signal.pixel.depth() > 8 && !self.route.has_10_bits {
            return Err(Error::conflict(format!(
                "{name} takes only 8 bits; choose the pixel format rgb24"
            )));
        }
        mode::matching(&self.modes, signal.format).ok_or_else(|| {
            let modes = mode::names(&self.modes).join(", ");
            Error::conflict(format!(
                "{name} has no mode for {}; it has {modes}",
                signal.format
            ))
        })
    }

    /// Gives an error if the display has gone, or must be set up again.
    pub fn check_link(&self) -> Result<()> {
        let connector = self.card.connector(self.route.connector, false);
        let connector = connector.map_err(|cause| self.failed("read the connector", &cause))?;
        let properties = self.properties(self.connector())?;
        let status = find(&properties, "link-status").map(|status| &status.value);
        let news = if !connector.is_connected {
            "was unplugged"
        } else if blob(&properties, "EDID") != self.edid {
            "has another display"
        } else if status == Some(&Value::Name("Bad".to_owned())) {
            "has lost its link"
        } else {
            return Ok(());
        };
        Err(Error::new(Kind::Io, format!("{} {news}", self.name)))
    }

    pub fn doubts(&self) -> Option<String> {
        self.showing.as_ref()?.doubts.clone()
    }

    /// Puts `picture` on the screen from the next vertical blank on. It gives the flip of the
    /// picture before, which it has had to wait for.
    pub fn show(&mut self, picture: &Picture) -> Result<Option<Flip>> {
        let flip = self.finish_flip()?;
        let signal = picture.signal().with_all_channels();
        let Some(showing) = self
            .showing
            .as_mut()
            .filter(|showing| showing.signal == signal)
        else {
            // The old pages must stay until the new ones are on the screen.
            self.showing = Some(self.set_up(signal, picture)?);
            return Ok(None);
        };
        showing.pages.swap(0, 1);
        showing.pages[0].paint(picture);
        let asked = self
            .card
            .flip(self.route.crtc, showing.pages[0].buffer.id());
        showing.is_flipping = asked.is_ok();
        asked.map_err(|cause| self.failed("show a picture", &cause))?;
        Ok(flip)
    }

    fn finish_flip(&mut self) -> Result<Option<Flip>> {
        let showing = self.showing.as_mut();
        if !showing.is_some_and(|showing| std::mem::take(&mut showing.is_flipping)) {
            return Ok(None);
        }
        let flip = self.card.wait_for_flip(self.route.crtc, LONGEST_FLIP);
        flip.map(Some)
            .map_err(|cause| self.failed("show a picture", &cause))
    }

    /// Sets the mode and every property at once. None is sent again with a flip, since that makes
    /// some televisions hang.
    fn set_up(&mut self, signal: Signal, picture: &Picture) -> Result<Showing> {
        let mode = self.mode_for(&signal)?;
        let new_page = || {
            let buffer = self
                .card
                .new_buffer(mode.width, mode.height, signal.pixel.depth());
            let buffer = buffer.map_err(|cause| self.failed("make a frame buffer", &cause))?;
            Ok(Page {
                buffer,
                copied: Copied::default(),
            })
        };
        let mut pages = [new_page()?, new_page()?];
        pages[0].paint(picture);
        let connector = self.properties(self.connector())?;
        let wish = Wish {
            signal: &signal,
            mode,
            route: &self.route,
            driver: self.card.driver(),
            connector: &connector,
            crtc: &self.properties(Object::Crtc(self.route.crtc))?,
        };
        let doubts = wish.doubts();
        let mut changes = self.routing(mode, pages[0].buffer.id());
        changes.extend(wish.changes());
        self.note_what_is_found(&changes)?;
        if find(&connector, "link-status").is_some() {
            let value = Value::Name("Good".to_owned());
            changes.push(Change {
                object: self.connector(),
                property: "link-status",
                value,
            });
        }
        let action = format!("set {} at {} bits", signal.format, signal.pixel.depth());
        self.card
            .commit(&changes)
            .map_err(|cause| self.failed(&action, &cause))?;
        Ok(Showing {
            signal,
            pages,
            is_flipping: false,
            doubts,
        })
    }

    /// Lists the changes that lead `buffer` to the connector, one sample to one pixel.
    fn routing(&self, mode: &Mode, buffer: u32) -> Vec<Change> {
        let crtc = Object::Crtc(self.route.crtc);
        let plane = Object::Plane(self.route.plane);
        let mut numbers = vec![
            (self.connector(), "CRTC_ID", self.route.crtc),
            (crtc, "ACTIVE", 1),
            (plane, "CRTC_ID", self.route.crtc),
            (plane, "FB_ID", buffer),
            // The source's sizes have 16 bits after the point.
            (plane, "SRC_W", mode.width << 16),
            (plane, "SRC_H", mode.height << 16),
            (plane, "CRTC_W", mode.width),
            (plane, "CRTC_H", mode.height),
        ];
        numbers.extend(["SRC_X", "SRC_Y", "CRTC_X", "CRTC_Y"].map(|corner| (plane, corner, 0)));
        for &other in &self.route.other_planes {
            numbers.extend(["CRTC_ID", "FB_ID"].map(|link| (Object::Plane(other), link, 0)));
        }
        let mut changes =
            Vec::from_iter(
                numbers
                    .into_iter()
                    .map(|(object, property, number)| Change {
                        object,
                        property,
                        value: Value::Number(number.into()),
                    }),
            );
        changes.push(Change {
            object: crtc,
            property: "MODE_ID",
            value: Value::Blob(mode.record.clone()),
        });
        changes
    }

    fn note_what_is_found(&mut self, changes: &[Change]) -> Result<()> {
        if !self.found.is_empty() {
            return Ok(());
        }
        for of_one_object in changes.chunk_by(|one, other| one.object == other.object) {
            let properties = self.properties(of_one_object[0].object)?;
            self.found.extend(of_one_object.iter().filter_map(|change| {
                let value = find(&properties, change.property)?.value.clone();
                Some(Change { value, ..*change })
            }));
        }
        Ok(())
    }
}

impl Drop for Session {
    /// If the old picture cannot come back, at least the display must not be left in HDR.
    fn drop(&mut self) {
        drop(self.finish_flip());
        if self.showing.is_some() && self.card.commit(&self.found).is_err() {
            let connector = self.connector();
            self.found
                .retain(|change| change.object == connector && change.property != "CRTC_ID");
            drop(self.card.commit(&self.found));
        }
        self.showing = None;
        self.card.release(&self.route);
    }
}
