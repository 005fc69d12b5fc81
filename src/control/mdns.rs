//! Multicast DNS, on the networks that a server listens on and no others.

use std::{collections::BTreeSet, net::IpAddr, time::Duration};

use mdns_sd::{IfKind, Receiver, ServiceDaemon, ServiceEvent, ServiceInfo};

use crate::support::error::{Error, Kind, Result};

/// Peers are given this long to hear that a service has gone.
const TIME_FOR_GOODBYE: Duration = Duration::from_millis(300);

/// Dropping it withdraws all that it has announced. A `kind` is like `_http._tcp`.
pub struct Responder {
    daemon: ServiceDaemon,
    /// This names the host and each of its services.
    name: String,
    announced: BTreeSet<String>,
}

impl Responder {
    /// An address of 0.0.0.0 stands for every network.
    pub fn start(name: String, addresses: &[IpAddr]) -> Result<Self> {
        let daemon = ServiceDaemon::new().map_err(failed)?;
        daemon.disable_interface(IfKind::All).map_err(failed)?;
        for &address in addresses {
            let networks = if address.is_unspecified() {
                IfKind::IPv4
            } else {
                IfKind::Addr(address)
            };
            daemon.enable_interface(networks).map_err(failed)?;
        }
        Ok(Self {
            daemon,
            name,
            announced: BTreeSet::new(),
        })
    }

    pub fn browse(&self, kind: &str) -> Result<Receiver<ServiceEvent>> {
        self.daemon
            .browse(&format!("{kind}.local."))
            .map_err(failed)
    }

    /// Announces a service, or its new properties.
    pub fn announce(&mut self, kind: &str, port: u16, properties: &[(&str, &str)]) -> Result<()> {
        let host = format!("{}.local.", self.name);
        let service = ServiceInfo::new(
            &format!("{kind}.local."),
            &self.name,
            &host,
            (),
            port,
            properties,
        );
        self.daemon
            .register(service.map_err(failed)?.enable_addr_auto())
            .map_err(failed)?;
        self.announced.insert(kind.to_owned());
        Ok(())
    }

    pub fn withdraw_all(&mut self) {
        for kind in std::mem::take(&mut self.announced) {
            if let Ok(done) = self
                .daemon
                .unregister(&format!("{}.{kind}.local.", self.name))
            {
                let _may_be_unheard = done.recv_timeout(TIME_FOR_GOODBYE);
            }
        }
    }
}

impl Drop for Responder {
    fn drop(&mut self) {
        self.withdraw_all();
        let _has_ended = self.daemon.shutdown();
    }
}

fn failed(cause: mdns_sd::Error) -> Error {
    Error::new(Kind::Io, format!("cannot use mDNS: {cause}"))
}
