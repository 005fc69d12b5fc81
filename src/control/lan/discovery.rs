//! Announces the SCPI servers by mDNS.

use std::net::{IpAddr, SocketAddr};

use super::{identification::Ports, portmapper};
use crate::{
    control::{mdns::Responder, scpi::IDENTITY},
    support::error::Result,
};

/// The services are withdrawn when the responder is dropped.
pub fn announce(ports: &Ports) -> Result<Responder> {
    let services = [
        ("_scpi-raw._tcp", Some(ports.scpi)),
        (
            "_vxi-11._tcp",
            ports
                .vxi11
                .filter(|_| ports.has_portmapper)
                .map(|core| SocketAddr::new(core.ip(), portmapper::PORT)),
        ),
        ("_hislip._tcp", ports.hislip),
    ];
    let keys = ["Manufacturer", "Model", "SerialNumber", "FirmwareVersion"];
    let properties = Vec::from_iter(
        [("txtvers", "1")]
            .into_iter()
            .chain(keys.into_iter().zip(IDENTITY)),
    );
    let open = services
        .into_iter()
        .filter_map(|(kind, address)| Some((kind, address?)));
    let open = Vec::from_iter(open.filter(|(_, address)| !address.ip().is_loopback()));
    let addresses: Vec<IpAddr> = open.iter().map(|(_, address)| address.ip()).collect();
    let mut responder =
        Responder::start(format!("testcard-{:04x}", fastrand::u16(..)), &addresses)?;
    for (kind, address) in open {
        responder.announce(kind, address.port(), &properties)?;
    }
    Ok(responder)
}
