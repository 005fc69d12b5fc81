//! Writes packets as pcap, with their times in nanoseconds.

use std::net::{Ipv4Addr, SocketAddrV4};

use etherparse::{IpDscp, IpHeaders, IpNumber, Ipv4Header, PacketBuilder};
use pcap_file::{
    Endianness,
    pcap::{PcapHeader, PcapTsResolution},
};

use crate::{
    link::st2110::{
        clock::{Nanos, SECOND},
        stream::MAX_LEGS,
    },
    support::error::{Error, Result},
};

/// The legs of a written capture come from these addresses, which are reserved for examples.
pub const SOURCES: [Ipv4Addr; MAX_LEGS] =
    [Ipv4Addr::new(192, 0, 2, 1), Ipv4Addr::new(198, 51, 100, 1)];

/// What the headers of a leg's packets say.
pub struct Hop {
    pub source: Ipv4Addr,
    pub destination: SocketAddrV4,
    pub ttl: u8,
    pub dscp: u8,
}

pub fn file_header() -> Vec<u8> {
    let header = PcapHeader {
        ts_resolution: PcapTsResolution::NanoSecond,
        endianness: Endianness::Little,
        ..PcapHeader::default()
    };
    let mut bytes = Vec::new();
    let _memory_cannot_fail = header.write_to(&mut bytes);
    bytes
}

/// Gives a group's Ethernet address, or makes up one of the locally administered ones for a host.
pub fn mac_of(address: Ipv4Addr) -> [u8; 6] {
    let [first, second, third, fourth] = address.octets();
    if address.is_multicast() {
        [0x01, 0x00, 0x5E, second & 0x7F, third, fourth]
    } else {
        [0x02, 0x00, first, second, third, fourth]
    }
}

pub fn write_record(time: Nanos, hop: &Hop, payload: &[u8], file: &mut Vec<u8>) -> Result<()> {
    let seconds = u32::try_from(time / SECOND).map_err(|_| {
        Error::out_of_range("pcap holds no time after 2106; choose an earlier --start-frame")
    })?;
    let ip = Ipv4Header {
        dscp: IpDscp::try_new(hop.dscp).unwrap_or_default(),
        dont_fragment: true,
        time_to_live: hop.ttl,
        protocol: IpNumber::UDP,
        source: hop.source.octets(),
        destination: hop.destination.ip().octets(),
        ..Ipv4Header::default()
    };
    let port = hop.destination.port();
    let packet = PacketBuilder::ethernet2(mac_of(hop.source), mac_of(*hop.destination.ip()))
        .ip(IpHeaders::Ipv4(ip, Default::default()))
        .udp(port, port);
    let length = packet.size(payload.len()) as u32;
    for word in [seconds, (time % SECOND) as u32, length, length] {
        file.extend(word.to_le_bytes());
    }
    let written = packet.write(file, payload);
    written.map_err(|cause| Error::invalid(format!("a packet cannot be made: {cause}")))
}
