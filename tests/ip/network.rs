//! Places on loopback for live streams, and a receiver that only keeps packets.

use std::net::{Ipv4Addr, SocketAddr, UdpSocket};

use super::packets::Packet;
use crate::common::server::PATIENCE;

/// This is small enough for an ordinary user's socket buffer on a busy machine.
pub const SMALL: &str = "160x90p25";

/// Gives a free port on a loopback address that nobody else has, so the ports above it are free too.
pub fn free_place() -> SocketAddr {
    let address = Ipv4Addr::new(
        127,
        fastrand::u8(1..),
        fastrand::u8(..),
        fastrand::u8(1..255),
    );
    UdpSocket::bind((address, 0)).unwrap().local_addr().unwrap()
}

pub struct Tap(UdpSocket);

impl Tap {
    pub fn at(place: SocketAddr) -> Self {
        let socket = socket2::Socket::from(UdpSocket::bind(place).unwrap());
        socket.set_recv_buffer_size(4 << 20).unwrap();
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        Self(socket.into())
    }

    /// A packet's `port` is the one that it came from.
    pub fn next(&self) -> Packet {
        let mut bytes = [0; 1500];
        let (count, from) = self.0.recv_from(&mut bytes).unwrap();
        Packet {
            time: 0,
            source: [0; 4],
            address: [0; 4],
            port: from.port(),
            rtp: bytes[..count].to_vec(),
        }
    }

    /// Gives the packets up to the next marker.
    pub fn field(&self) -> Vec<Packet> {
        let mut packets = vec![self.next()];
        while !packets[packets.len() - 1].marker() {
            packets.push(self.next());
        }
        packets
    }

    /// Takes what has come, and tells whether there was anything.
    pub fn drain(&self) -> bool {
        self.0.set_nonblocking(true).unwrap();
        let count = std::iter::from_fn(|| self.0.recv(&mut [0; 1]).ok()).count();
        self.0.set_nonblocking(false).unwrap();
        count > 0
    }
}
