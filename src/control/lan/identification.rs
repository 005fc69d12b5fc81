//! The LXI identification document, from which a client learns the instrument's VISA resources.

use std::net::SocketAddr;

use crate::{control::scpi::IDENTITY, support::report::escaped};

pub const PATH: &str = "/lxi/identification";

/// Where each way in listens.
#[derive(Clone, Copy)]
pub struct Ports {
    pub http: SocketAddr,
    pub scpi: SocketAddr,
    pub vxi11: Option<SocketAddr>,
    pub has_portmapper: bool,
    pub hislip: Option<SocketAddr>,
}

const USUAL_HISLIP_PORT: u16 = 4880;

impl Ports {
    /// Gives the names by which VISA reaches the instrument on `host`.
    pub fn resources(&self, host: &str) -> Vec<String> {
        let mut resources = Vec::new();
        resources.extend(self.vxi11.map(|address| match self.has_portmapper {
            true => format!("TCPIP::{host}::inst0::INSTR"),
            false => format!("TCPIP::{host},{}::inst0::INSTR", address.port()),
        }));
        resources.extend(self.hislip.map(|address| match address.port() {
            USUAL_HISLIP_PORT => format!("TCPIP::{host}::hislip0::INSTR"),
            port => format!("TCPIP::{host}::hislip0,{port}::INSTR"),
        }));
        resources.push(format!("TCPIP::{host}::{}::SOCKET", self.scpi.port()));
        resources
    }

    /// `host` is the name by which the client has reached us.
    pub fn document(&self, host: &str) -> String {
        let element = |name: &str, text: &str| format!("<{name}>{}</{name}>\n", escaped(text));
        let names = ["Manufacturer", "Model", "SerialNumber", "FirmwareRevision"];
        let mut xml = String::from_iter(
            names
                .into_iter()
                .zip(IDENTITY)
                .map(|(name, text)| element(name, text)),
        );
        let home = format!("http://{host}:{}", self.http.port());
        xml += &element("ManufacturerDescription", "Video test-signal generator");
        xml += &element("HomepageURL", &home);
        xml += &element("DriverURL", "");
        xml += &element("UserDescription", IDENTITY[1]);
        xml += &element("IdentificationURL", &(home + PATH));
        xml += "<Interface InterfaceType=\"LXI\">\n";
        for resource in self.resources(host) {
            xml += &element("InstrumentAddressString", &resource);
        }
        xml += &element("Hostname", host);
        format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
             <LXIDevice xmlns=\"http://www.lxistandard.org/InstrumentIdentification/1.0\">\n\
             {xml}</Interface>\n<LXIVersion>1.5</LXIVersion>\n</LXIDevice>\n"
        )
    }
}
