//! Finds the UDP datagrams in a captured frame.

use std::net::{IpAddr, SocketAddr};

use etherparse::{EtherType, LaxNetSlice, LaxSlicedPacket, TransportSlice, UdpHeader};
use pcap_file::DataLink;

use crate::link::st2110::{
    clock::Nanos,
    datagram::{Datagram, Path},
    rtp::{self, Rtp},
    video::VideoPayload,
};

pub struct Captured<'a> {
    pub time: Nanos,
    pub link: DataLink,
    pub interface: u32,
    pub bytes: &'a [u8],
}

impl<'a> Captured<'a> {
    /// Gives `None` for other traffic, and for a link of a kind that is not known here.
    pub fn datagram(&self) -> Option<Datagram<'a>> {
        let packet = self.slice()?;
        let Some(TransportSlice::Udp(udp)) = &packet.transport else {
            return None;
        };
        let (source, destination): (IpAddr, IpAddr) = match packet.net.as_ref()? {
            LaxNetSlice::Ipv4(ip) => (
                ip.header().source().into(),
                ip.header().destination().into(),
            ),
            LaxNetSlice::Ipv6(ip) => (
                ip.header().source().into(),
                ip.header().destination().into(),
            ),
            _ => return None,
        };
        Some(Datagram {
            time: self.time,
            path: Path {
                source,
                destination: SocketAddr::new(destination, udp.destination_port()),
                interface: self.interface,
                vlan: packet.vlan_ids().last().map_or(0, |id| id.value()),
            },
            bytes: udp.payload(),
            length: usize::from(udp.length()).checked_sub(UdpHeader::LEN)?,
        })
    }

    fn slice(&self) -> Option<LaxSlicedPacket<'a>> {
        let bytes = self.bytes;
        // `tcpdump -i any` writes a header of Linux's own, with the EtherType at `type_at`.
        let cooked = |type_at: usize, length: usize| {
            let ether_type = u16::from_be_bytes(*bytes.get(type_at..)?.first_chunk()?);
            Some(LaxSlicedPacket::from_ether_type(
                EtherType(ether_type),
                bytes.get(length..)?,
            ))
        };
        match self.link {
            DataLink::ETHERNET => LaxSlicedPacket::from_ethernet(bytes).ok(),
            DataLink::LINUX_SLL => cooked(14, 16),
            DataLink::LINUX_SLL2 => cooked(0, 20),
            DataLink::RAW | DataLink::IPV4 | DataLink::IPV6 => LaxSlicedPacket::from_ip(bytes).ok(),
            DataLink::NULL | DataLink::LOOP => LaxSlicedPacket::from_ip(bytes.get(4..)?).ok(),
            _ => None,
        }
    }
}

/// A capture on the sender sees a batch of video packets as one datagram, before the network card
/// has cut it up. This gives the length of each packet in such a batch.
pub fn length_in_batch(datagram: &Datagram<'_>) -> Option<usize> {
    let first = Rtp::parse(datagram.bytes, datagram.length)?;
    let length = rtp::HEADER_BYTES + VideoPayload::parse(&first)?.length();
    let rest = datagram.bytes.get(length..)?;
    let second = Rtp::parse(rest, rest.len())?;
    (second.header.ssrc == first.header.ssrc).then_some(length)
}
