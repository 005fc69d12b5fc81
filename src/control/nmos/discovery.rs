//! DNS-SD: finds registries, and while there is none announces the node itself.

use std::{
    collections::HashMap,
    net::{IpAddr, SocketAddrV4},
    time::Duration,
};

use mdns_sd::{IfKind, Receiver, ServiceDaemon, ServiceEvent, ServiceInfo};

use super::{
    resources::{Describer, NODE_VERSION, Resource, Type},
    unicast_dns::{self, Offer},
};
use crate::support::error::{Error, Kind, Result};

const REGISTRY_SERVICE: &str = "_nmos-register._tcp";
const NODE_SERVICE: &str = "_nmos-node._tcp.local.";

/// The keys of the counters by which peers see that something has changed, for each [`Type`].
const COUNTER_KEYS: [&str; 5] = ["ver_slf", "ver_dvc", "ver_src", "ver_flw", "ver_snd"];

/// A registry has this priority or more only during development, so it is tried last.
const NO_PRIORITY: u32 = 100;

/// Peers are given this long to hear that the node has gone.
const TIME_FOR_GOODBYE: Duration = Duration::from_millis(300);

pub struct Discovery {
    daemon: ServiceDaemon,
    events: Receiver<ServiceEvent>,
    /// The registries that mDNS has told of, by their full names.
    offers: HashMap<String, Offer>,
    name: String,
    endpoints: Vec<SocketAddrV4>,
    /// The resources that are announced, if any are.
    announced: Option<Vec<Resource>>,
    counters: [u8; 5],
}

impl Discovery {
    /// Only the networks on which the node listens are used.
    pub fn start(node: &Describer) -> Result<Self> {
        let start = || {
            let daemon = ServiceDaemon::new()?;
            daemon.disable_interface(IfKind::All)?;
            for endpoint in &node.endpoints {
                daemon.enable_interface(IfKind::Addr((*endpoint.ip()).into()))?;
            }
            Ok((
                daemon.browse(&format!("{REGISTRY_SERVICE}.local."))?,
                daemon,
            ))
        };
        let failed =
            |cause: mdns_sd::Error| Error::new(Kind::Io, format!("cannot start mDNS: {cause}"));
        let (events, daemon) = start().map_err(failed)?;
        Ok(Self {
            daemon,
            events,
            offers: HashMap::new(),
            name: format!("testcard-{}", node.identity.node),
            endpoints: node.endpoints.clone(),
            announced: None,
            counters: [0; 5],
        })
    }

    /// Gives the addresses of the registries that suit us, with the best first. Those that ordinary
    /// DNS names count alone, if there are any.
    pub fn registries(&mut self) -> Vec<String> {
        let mut offers = unicast_dns::browse(REGISTRY_SERVICE);
        offers.retain(is_suitable);
        if offers.is_empty() {
            self.take_events();
            offers.extend(
                self.offers
                    .values()
                    .filter(|offer| is_suitable(offer))
                    .cloned(),
            );
        }
        // Registries of one priority share the nodes among them.
        fastrand::shuffle(&mut offers);
        offers.sort_by_key(|offer| {
            offer
                .property("pri")
                .and_then(|text| text.parse().ok())
                .unwrap_or(NO_PRIORITY)
        });
        offers
            .iter()
            .map(|offer| format!("http://{}:{}", offer.host, offer.port))
            .collect()
    }

    fn take_events(&mut self) {
        for event in self.events.try_iter() {
            match event {
                ServiceEvent::ServiceResolved(service) => {
                    let offer = service
                        .get_addresses_v4()
                        .into_iter()
                        .min()
                        .map(|address| Offer {
                            host: address.to_string(),
                            port: service.get_port(),
                            properties: service.get_properties().clone().into_property_map_str(),
                        });
                    self.offers
                        .extend(offer.map(|offer| (service.get_fullname().to_owned(), offer)));
                }
                ServiceEvent::ServiceRemoved(_, name) => drop(self.offers.remove(&name)),
                _ => {}
            }
        }
    }

    /// Announces the node with these resources, or with `None` stops doing so.
    pub fn advertise(&mut self, resources: Option<Vec<Resource>>) {
        self.take_events();
        if resources == self.announced {
            return;
        }
        let before = std::mem::replace(&mut self.announced, resources);
        let Some(resources) = &self.announced else {
            if let Ok(done) = self
                .daemon
                .unregister(&format!("{}.{NODE_SERVICE}", self.name))
            {
                let _may_be_unheard = done.recv_timeout(TIME_FOR_GOODBYE);
            }
            return;
        };
        let mut properties = HashMap::from(
            [
                ("api_ver", NODE_VERSION),
                ("api_proto", "http"),
                ("api_auth", "false"),
                ("ver_rcv", "0"),
            ]
            .map(|(key, value)| (key.to_owned(), value.to_owned())),
        );
        for kind in Type::ALL {
            let is_of_kind = |resource: &&Resource| resource.kind == kind;
            let has_changed = before.as_ref().is_some_and(|old| {
                !old.iter()
                    .filter(is_of_kind)
                    .eq(resources.iter().filter(is_of_kind))
            });
            let counter = &mut self.counters[kind as usize];
            *counter = counter.wrapping_add(has_changed.into());
            properties.insert(COUNTER_KEYS[kind as usize].to_owned(), counter.to_string());
        }
        let addresses = Vec::from_iter(
            self.endpoints
                .iter()
                .map(|endpoint| IpAddr::V4(*endpoint.ip())),
        );
        let host = format!("{}.local.", self.name);
        let service = ServiceInfo::new(
            NODE_SERVICE,
            &self.name,
            &host,
            &addresses[..],
            self.endpoints[0].port(),
            properties,
        );
        if let Err(cause) = service.and_then(|service| self.daemon.register(service)) {
            tracing::warn!("cannot announce the NMOS node: {cause}");
        }
    }
}

impl Drop for Discovery {
    fn drop(&mut self) {
        self.advertise(None);
        let _has_ended = self.daemon.shutdown();
    }
}

fn is_suitable(offer: &Offer) -> bool {
    let mut versions = offer.property("api_ver").unwrap_or_default().split(',');
    versions.any(|version| version.trim() == NODE_VERSION)
        && offer
            .property("api_proto")
            .is_none_or(|protocol| protocol == "http")
        && offer.property("api_auth") != Some("true")
}
