//! The thread on which SCPI is served over the network, by every protocol.
//!
//! It reads connections in the order that they became ready. So a command sent just before a close
//! is ahead of the next connection's query.

use std::{
    io,
    net::{TcpListener, UdpSocket},
    sync::Arc,
};

use ipnet::IpNet;
use tokio::io::BufReader;

use super::{
    access::accept,
    lan::{hislip, portmapper, vxi11},
    scpi::Device,
    tcp,
};
use crate::support::{
    error::{Error, Result},
    task,
};

pub struct Sockets {
    pub raw: TcpListener,
    pub vxi11: Option<TcpListener>,
    pub portmapper: Option<TcpListener>,
    /// The portmapper's too. Clients discover the instrument by broadcasts to this.
    pub datagrams: Option<UdpSocket>,
    pub hislip: Option<TcpListener>,
}

/// Serves this machine, and the peers in `allowed`, for ever.
pub fn start(sockets: Sockets, device: Arc<Device>, allowed: &[IpNet]) -> Result<()> {
    let prepare = || {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()?;
        let inside = runtime.enter();
        spawn_servers(sockets, device, allowed)?;
        drop(inside);
        Ok(runtime)
    };
    let runtime = prepare().map_err(|cause| Error::io("start the SCPI server", &cause))?;
    task::spawn("SCPI server", move || {
        runtime.block_on(std::future::pending())
    })
}

fn spawn_servers(sockets: Sockets, device: Arc<Device>, allowed: &[IpNet]) -> io::Result<()> {
    let adopted = |listener: TcpListener| {
        listener.set_nonblocking(true)?;
        tokio::net::TcpListener::from_std(listener)
    };
    if let Some(listener) = sockets.vxi11 {
        let port = listener.local_addr()?.port();
        let server = Arc::new(vxi11::Server::new(device.clone(), port));
        tokio::spawn(accept(
            adopted(listener)?,
            "vxi11",
            allowed.to_vec(),
            move |stream, peer, client| {
                let server = server.clone();
                async move { server.converse(BufReader::new(stream), peer, client).await }
            },
        ));
        if let Some(listener) = sockets.portmapper {
            let converse = move |stream, _, _| portmapper::converse(BufReader::new(stream), port);
            tokio::spawn(accept(
                adopted(listener)?,
                "portmapper",
                allowed.to_vec(),
                converse,
            ));
        }
        if let Some(socket) = sockets.datagrams {
            socket.set_nonblocking(true)?;
            tokio::spawn(portmapper::serve_datagrams(
                socket.try_into()?,
                allowed.to_vec(),
                port,
            ));
        }
    }
    if let Some(listener) = sockets.hislip {
        let server = Arc::new(hislip::Server::new(device.clone()));
        tokio::spawn(accept(
            adopted(listener)?,
            "hislip",
            allowed.to_vec(),
            move |stream, peer, client| {
                let server = server.clone();
                async move { server.converse(BufReader::new(stream), peer, client).await }
            },
        ));
    }
    let converse = move |stream, _, client| tcp::converse(stream, device.clone(), client);
    tokio::spawn(accept(
        adopted(sockets.raw)?,
        "scpi",
        allowed.to_vec(),
        converse,
    ));
    Ok(())
}
