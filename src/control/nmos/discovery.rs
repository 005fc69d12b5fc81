//! DNS-SD: finds registries, and while there is none announces the node itself.

use std::{collections::HashMap, net::IpAddr};

use mdns_sd::{Receiver, ServiceEvent};

use super::{
    resources::{Describer, NODE_VERSION, Resource, Type},
    unicast_dns::{self, Offer},
};
use crate::{control::mdns::Responder, support::error::Result};

const REGISTRY_SERVICE: &str = "_nmos-register._tcp";
const NODE_SERVICE: &str = "_nmos-node._tcp";

/// The keys of the counters by which peers see that something has changed, for each [`Type`].
const COUNTER_KEYS: [&str; 5] = ["ver_slf", "ver_dvc", "ver_src", "ver_flw", "ver_snd"];

/// A registry has this priority or more only during development, so it is tried last.
const NO_PRIORITY: u32 = 100;

pub struct Discovery {
    responder: Responder,
    events: Receiver<ServiceEvent>,
    /// The registries that mDNS has told of, by their full names.
    offers: HashMap<String, Offer>,
    port: u16,
    /// The resources that are announced, if any are.
    announced: Option<Vec<Resource>>,
    counters: [u8; 5],
}

impl Discovery {
    /// Only the networks on which the node listens are used.
    pub fn start(node: &Describer) -> Result<Self> {
        let addresses = Vec::from_iter(
            node.endpoints
                .iter()
                .map(|endpoint| IpAddr::V4(*endpoint.ip())),
        );
        let responder = Responder::start(format!("testcard-{}", node.identity.node), &addresses)?;
        Ok(Self {
            events: responder.browse(REGISTRY_SERVICE)?,
            responder,
            offers: HashMap::new(),
            port: node.endpoints.first().map_or(0, |endpoint| endpoint.port()),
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
            return self.responder.withdraw_all();
        };
        for kind in Type::ALL {
            let is_of_kind = |resource: &&Resource| resource.kind == kind;
            let has_changed = before.as_ref().is_some_and(|old| {
                !old.iter()
                    .filter(is_of_kind)
                    .eq(resources.iter().filter(is_of_kind))
            });
            let counter = &mut self.counters[kind as usize];
            *counter = counter.wrapping_add(has_changed.into());
        }
        let counts = self.counters.map(|counter| counter.to_string());
        let mut properties = vec![
            ("api_ver", NODE_VERSION),
            ("api_proto", "http"),
            ("api_auth", "false"),
            ("ver_rcv", "0"),
        ];
        properties.extend(
            COUNTER_KEYS
                .into_iter()
                .zip(counts.iter().map(String::as_str)),
        );
        if let Err(cause) = self
            .responder
            .announce(NODE_SERVICE, self.port, &properties)
        {
            tracing::warn!("cannot announce the NMOS node: {cause}");
        }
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
