//! Finds the cards and their connectors.

use std::{io, sync::Arc};

use serde::Serialize;

use super::{
    card::{Card, Connector, Object, blob, find},
    color::HDR,
    edid::Edid,
    mode,
};
use crate::support::{
    error::{Error, Kind, Result},
    suggest,
};

#[cfg(target_os = "linux")]
pub use super::kms::cards;

#[cfg(not(target_os = "linux"))]
pub fn cards() -> Result<Vec<Arc<dyn Card>>> {
    Err(Error::new(
        Kind::Io,
        "display: needs Linux; window: does not",
    ))
}

/// One connector of one card.
pub struct Port {
    pub card: Arc<dyn Card>,
    pub connector: Connector,
}

impl Port {
    fn full_name(&self) -> String {
        format!("{}-{}", self.card.name(), self.connector.name)
    }
}

pub fn failed(card: &dyn Card, action: &str, cause: &io::Error) -> Error {
    Error::new(
        Kind::Io,
        format!("cannot {action} on {}: {cause}", card.name()),
    )
}

fn ports(cards: Vec<Arc<dyn Card>>) -> Result<Vec<Port>> {
    let mut ports = Vec::new();
    for card in cards {
        let unread = |cause| failed(&*card, "list the connectors", &cause);
        for id in card.connector_ids().map_err(unread)? {
            let connector = card.connector(id, true).map_err(unread)?;
            ports.push(Port {
                card: card.clone(),
                connector,
            });
        }
    }
    Ok(ports)
}

/// Finds the connector called `wanted`, or with no name the first that has a display. A socket is
/// taken before a laptop's own screen.
pub fn choose(cards: Vec<Arc<dyn Card>>, wanted: &str) -> Result<Port> {
    let ports = ports(cards)?;
    let names = Vec::from_iter(ports.iter().map(|port| port.connector.name.clone()));
    let is_meant = |port: &Port| {
        let mut names = [port.connector.name.clone(), port.full_name()].into_iter();
        wanted.is_empty() || names.any(|name| name.eq_ignore_ascii_case(wanted))
    };
    let rank = |port: &Port| {
        let is_built_in = ["eDP", "LVDS", "DSI"]
            .iter()
            .any(|kind| port.connector.name.starts_with(kind));
        (!port.connector.is_connected, is_built_in)
    };
    let best = ports.into_iter().filter(is_meant).min_by_key(rank);
    best.ok_or_else(|| suggest::unknown("connector", wanted, names))
}

/// A connector as `testcard list displays` gives it.
#[derive(Serialize)]
pub struct Description {
    /// What follows `display:`.
    pub name: String,
    pub driver: String,
    pub connected: bool,
    /// The name that the display gives itself.
    pub monitor: Option<String>,
    /// The formats that it can be set to.
    pub modes: Vec<String>,
    /// The curves that the display lists, of `pq` and `hlg`.
    pub hdr: Vec<&'static str>,
    /// Whether the driver can announce HDR to it.
    pub driver_has_hdr: bool,
    /// The most bits that the card takes for each of red, green and blue.
    pub bits: u32,
}

pub fn describe_all() -> Result<Vec<Description>> {
    match cards() {
        Err(error) if error.kind() == Kind::Invalid => Ok(Vec::new()),
        cards => describe(cards?),
    }
}

pub fn describe(cards: Vec<Arc<dyn Card>>) -> Result<Vec<Description>> {
    let ports = ports(cards)?;
    let describe = |port: &Port| {
        let Port { card, connector } = port;
        let properties = card.properties(Object::Connector(connector.id));
        let properties = properties.map_err(|cause| failed(&**card, "read a connector", &cause))?;
        let edid = Edid::parse(blob(&properties, "EDID"));
        let curves = [("pq", edid.takes_pq), ("hlg", edid.takes_hlg)].into_iter();
        let namesakes = ports
            .iter()
            .filter(|other| other.connector.name == connector.name);
        let has_10_bits = card
            .route(connector.id)
            .is_ok_and(|route| route.has_10_bits);
        Ok(Description {
            name: if namesakes.count() > 1 {
                port.full_name()
            } else {
                connector.name.clone()
            },
            driver: card.driver().to_owned(),
            connected: connector.is_connected,
            monitor: edid.name,
            modes: mode::names(&connector.modes),
            hdr: curves
                .filter(|(_, is_listed)| *is_listed)
                .map(|(name, _)| name)
                .collect(),
            driver_has_hdr: find(&properties, HDR).is_some(),
            bits: if has_10_bits { 10 } else { 8 },
        })
    };
    ports.iter().map(describe).collect()
}
