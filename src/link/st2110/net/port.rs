//! A socket that sends one leg of one stream.

use std::{
    io,
    net::{SocketAddrV4, UdpSocket},
    sync::atomic::{AtomicBool, Ordering},
};

use socket2::{Domain, Socket, Type};

use super::{interface::Interface, system};
use crate::support::error::{Error, Result};

/// This holds 15 ms of 1080p50. The system may give less.
const BUFFER_BYTES: usize = 4 << 20;

/// What the IP header of each packet says.
#[derive(Clone, Copy, Debug)]
pub struct Marking {
    pub ttl: u8,
    pub dscp: u8,
}

#[derive(Debug)]
pub struct Port {
    /// It is not connected, so a receiver that is not there costs nothing, and the stream can move.
    socket: UdpSocket,
    pub interface: Interface,
    pub number: u16,
    sends_batches: AtomicBool,
}

impl Port {
    /// A `number` of 0 takes a free port. With `is_pinned`, the interface counts above the routes.
    pub fn open(
        interface: Interface,
        number: u16,
        is_pinned: bool,
        marking: Marking,
    ) -> Result<Self> {
        let address = SocketAddrV4::new(interface.address, number);
        let open = || {
            let socket = Socket::new(Domain::IPV4, Type::DGRAM, None)?;
            if is_pinned {
                system::bind_to_interface(&socket, &interface.name);
            }
            socket.bind(&address.into())?;
            socket.set_multicast_if_v4(&interface.address)?;
            socket.set_multicast_ttl_v4(marking.ttl.into())?;
            socket.set_ttl_v4(marking.ttl.into())?;
            socket.set_tos_v4(u32::from(marking.dscp) << 2)?;
            socket.set_send_buffer_size(BUFFER_BYTES)?;
            system::force_buffers(&socket, BUFFER_BYTES);
            // A leg whose link is slow or dead must not hold up the other.
            socket.set_nonblocking(true)?;
            let socket = UdpSocket::from(socket);
            Ok((socket.local_addr()?.port(), socket))
        };
        let (number, socket) =
            open().map_err(|cause| Error::io(format_args!("send from {address}"), &cause))?;
        Ok(Self {
            socket,
            interface,
            number,
            sends_batches: true.into(),
        })
    }

    /// Sends `bytes` as packets of `packet_bytes`, of which the last may be shorter.
    pub(super) fn send(
        &self,
        bytes: &[u8],
        packet_bytes: usize,
        to: SocketAddrV4,
    ) -> io::Result<()> {
        let is_a_batch = bytes.len() > packet_bytes && self.sends_batches.load(Ordering::Relaxed);
        if is_a_batch {
            match system::send_batch(&self.socket, bytes, packet_bytes, to) {
                Err(cause) if cause.kind() != io::ErrorKind::WouldBlock => {}
                outcome => return outcome,
            }
        }
        for packet in bytes.chunks(packet_bytes) {
            self.socket.send_to(packet, to)?;
        }
        if is_a_batch {
            // Single packets go where a batch did not, so the kernel or the card cannot cut one up.
            self.sends_batches.store(false, Ordering::Relaxed);
        }
        Ok(())
    }
}
