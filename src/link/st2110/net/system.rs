//! What only Linux offers: batches of packets in one call, and the kernel's times of arrival.

use crate::link::st2110::clock::Nanos;

/// What one call has received.
pub struct Arrival {
    pub bytes: usize,
    /// Each packet but the last has this many of them.
    pub packet_bytes: usize,
    pub time: Nanos,
    /// The packets that the socket has had no room for, in all.
    pub dropped: u32,
}

pub use self::platform::*;

#[cfg(target_os = "linux")]
mod platform {
    use std::{
        io::{self, IoSlice, IoSliceMut},
        net::{SocketAddrV4, UdpSocket},
        num::NonZeroU64,
        os::fd::AsRawFd,
    };

    use nix::sys::socket::{
        ControlMessage, ControlMessageOwned, MsgFlags, SockaddrIn, recvmsg, sendmsg, setsockopt,
        sockopt,
    };
    use socket2::Socket;

    use super::Arrival;
    use crate::{link::st2110::clock, support::tai};

    /// There is room here for the time, the count of drops and the size of a batch's packets.
    const CONTROL_BYTES: usize = 128;

    /// Sends `bytes` as packets of `packet_bytes`, which the kernel or the network card cuts apart.
    pub fn send_batch(
        socket: &UdpSocket,
        bytes: &[u8],
        packet_bytes: usize,
        to: SocketAddrV4,
    ) -> io::Result<()> {
        let size = packet_bytes as u16;
        let control = [ControlMessage::UdpGsoSegments(&size)];
        let to = SockaddrIn::from(to);
        sendmsg(
            socket.as_raw_fd(),
            &[IoSlice::new(bytes)],
            &control,
            MsgFlags::empty(),
            Some(&to),
        )?;
        Ok(())
    }

    /// Asks for buffers beyond the system's limit, which only root is given.
    pub fn force_buffers(socket: &Socket, bytes: usize) {
        let _is_not_allowed = setsockopt(socket, sockopt::RcvBufForce, &bytes);
        let _is_not_allowed = setsockopt(socket, sockopt::SndBufForce, &bytes);
    }

    pub fn bind_to_interface(socket: &Socket, name: &str) {
        let _leaves_it_to_the_routes = socket.bind_device(Some(name.as_bytes()));
    }

    /// Packets that come as batches cost less, but then each batch has one time.
    pub fn prepare_to_receive(socket: &Socket, takes_batches: bool) -> io::Result<()> {
        // Otherwise the socket gets a group from every interface on which any program has joined it.
        socket.set_multicast_all_v4(false)?;
        setsockopt(socket, sockopt::ReceiveTimestampns, &true)?;
        let _may_be_unknown = setsockopt(socket, sockopt::RxqOvfl, &1);
        let _may_be_unknown = setsockopt(socket, sockopt::UdpGroSegment, &takes_batches);
        Ok(())
    }

    pub fn receive(socket: &UdpSocket, buffer: &mut [u8]) -> io::Result<Arrival> {
        let mut control = [0_u64; CONTROL_BYTES / 8];
        let control = Some(bytemuck::cast_slice_mut(&mut control));
        let mut parts = [IoSliceMut::new(buffer)];
        let message = recvmsg::<()>(socket.as_raw_fd(), &mut parts, control, MsgFlags::empty())?;
        let mut arrival = Arrival {
            bytes: message.bytes,
            packet_bytes: message.bytes,
            time: 0,
            dropped: 0,
        };
        for control in message.cmsgs()? {
            match control {
                ControlMessageOwned::ScmTimestampns(time) => {
                    arrival.time = clock::nanos(std::time::Duration::from(time) + tai::offset());
                }
                ControlMessageOwned::UdpGroSegments(bytes) => arrival.packet_bytes = bytes as usize,
                ControlMessageOwned::RxqOvfl(count) => arrival.dropped = count,
                _ => {}
            }
        }
        Ok(arrival)
    }

    /// Linux otherwise lets a thread sleep 50 us too long, which is a dozen packets.
    pub fn wake_on_time() {
        let _keeps_its_slack = rustix::thread::set_current_timer_slack(Some(NonZeroU64::MIN));
    }
}

#[cfg(not(target_os = "linux"))]
mod platform {
    use std::{
        io,
        net::{SocketAddrV4, UdpSocket},
    };

    use socket2::Socket;

    use super::Arrival;
    use crate::link::st2110::clock;

    pub fn send_batch(_: &UdpSocket, _: &[u8], _: usize, _: SocketAddrV4) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn force_buffers(_: &Socket, _: usize) {}

    pub fn bind_to_interface(_: &Socket, _: &str) {}

    pub fn prepare_to_receive(_: &Socket, _: bool) -> io::Result<()> {
        Ok(())
    }

    pub fn receive(socket: &UdpSocket, buffer: &mut [u8]) -> io::Result<Arrival> {
        let bytes = socket.recv(buffer)?;
        Ok(Arrival {
            bytes,
            packet_bytes: bytes,
            time: clock::now(),
            dropped: 0,
        })
    }

    pub fn wake_on_time() {}
}
