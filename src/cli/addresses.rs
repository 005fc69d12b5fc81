//! Addresses as the command line spells them, and listening on them.

use std::net::{IpAddr, Ipv4Addr, SocketAddr, ToSocketAddrs};

use ipnet::IpNet;
use tokio::net::TcpListener;

use crate::support::error::{Error, Result};

pub async fn listen(address: SocketAddr, option: &str) -> Result<(TcpListener, SocketAddr)> {
    let failed = |cause| {
        Error::io(
            format_args!("listen on {address} (choose another address with {option})"),
            &cause,
        )
    };
    let listener = TcpListener::bind(address).await.map_err(failed)?;
    let address = listener.local_addr().map_err(failed)?;
    Ok((listener, address))
}

/// `HOST:PORT`, or a port alone for loopback.
pub fn address(text: &str) -> Result<SocketAddr> {
    if let Ok(port) = text.trim_start_matches(':').parse::<u16>() {
        return Ok((Ipv4Addr::LOCALHOST, port).into());
    }
    let found = text
        .to_socket_addrs()
        .ok()
        .and_then(|addresses| addresses.min());
    found.ok_or_else(|| Error::usage("write HOST:PORT, as in 127.0.0.1:8080"))
}

pub fn network(text: &str) -> Result<IpNet> {
    let network = text
        .parse()
        .or_else(|_| text.parse::<IpAddr>().map(IpNet::from));
    network
        .map_err(|_| Error::usage("write an address or a network, as in 192.0.2.7 or 192.0.2.0/24"))
}
