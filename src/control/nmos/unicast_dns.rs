//! DNS-SD through the name servers and the search domains of `/etc/resolv.conf` (RFC 6763).

use std::{
    collections::HashMap,
    fs,
    net::{IpAddr, Ipv4Addr, Ipv6Addr, UdpSocket},
    time::Duration,
};

use simple_dns::{CLASS, Name, Packet, PacketFlag, Question, TYPE, rdata::RData};

const PATIENCE: Duration = Duration::from_secs(1);

/// No more instances than this are followed up in one domain.
const MAX_INSTANCES: usize = 16;

/// One instance of a service.
#[derive(Clone)]
pub struct Offer {
    pub host: String,
    pub port: u16,
    pub properties: HashMap<String, String>,
}

impl Offer {
    pub fn property(&self, key: &str) -> Option<&str> {
        self.properties.get(key).map(String::as_str)
    }
}

/// `service` is like `_http._tcp`. The first server that knows of any instance counts.
pub fn browse(service: &str) -> Vec<Offer> {
    let text = fs::read("/etc/resolv.conf").unwrap_or_default();
    let (config, _) = resolv_conf::Config::parse_with_errors(&text);
    for server in &config.nameservers {
        let in_domain = |domain| instances(server.into(), &format!("{service}.{domain}"));
        let offers = Vec::from_iter(config.get_last_search_or_domain().flat_map(in_domain));
        if !offers.is_empty() {
            return offers;
        }
    }
    Vec::new()
}

fn instances(server: IpAddr, service: &str) -> Vec<Offer> {
    let pointers = ask(server, Name::new_unchecked(service), TYPE::PTR);
    let instance = |record| match record {
        RData::PTR(pointer) => offer(server, &pointer.0),
        _ => None,
    };
    pointers
        .into_iter()
        .take(MAX_INSTANCES)
        .filter_map(instance)
        .collect()
}

fn offer(server: IpAddr, instance: &Name<'_>) -> Option<Offer> {
    let mut place = None;
    let mut properties = HashMap::new();
    for record in [TYPE::SRV, TYPE::TXT]
        .into_iter()
        .flat_map(|kind| ask(server, instance.clone(), kind))
    {
        match record {
            RData::SRV(service) => place = Some((service.target.to_string(), service.port)),
            RData::TXT(text) => {
                let attributes = text.attributes().into_iter();
                properties.extend(attributes.map(|(key, value)| (key, value.unwrap_or_default())));
            }
            _ => {}
        }
    }
    let is_a_name = |host: &str| {
        host.bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || b"-._".contains(&byte))
    };
    let (host, port) = place.filter(|(host, _)| is_a_name(host))?;
    Some(Offer {
        host,
        port,
        properties,
    })
}

/// Gives the records of the answer, which are none if anything fails.
fn ask(server: IpAddr, name: Name<'_>, kind: TYPE) -> Vec<RData<'static>> {
    let exchange = || {
        let mut query = Packet::new_query(fastrand::u16(..));
        query.set_flags(PacketFlag::RECURSION_DESIRED);
        query
            .questions
            .push(Question::new(name, kind.into(), CLASS::IN.into(), false));
        let any: IpAddr = if server.is_ipv4() {
            Ipv4Addr::UNSPECIFIED.into()
        } else {
            Ipv6Addr::UNSPECIFIED.into()
        };
        let socket = UdpSocket::bind((any, 0)).ok()?;
        socket.connect((server, 53)).ok()?;
        socket.set_read_timeout(Some(PATIENCE)).ok()?;
        socket.send(&query.build_bytes_vec().ok()?).ok()?;
        let mut bytes = [0; 4096];
        let count = socket.recv(&mut bytes).ok()?;
        let answer = Packet::parse(&bytes[..count])
            .ok()
            .filter(|answer| answer.id() == query.id())?;
        Some(
            answer
                .answers
                .into_iter()
                .map(|record| record.rdata.into_owned())
                .collect(),
        )
    };
    exchange().unwrap_or_default()
}
