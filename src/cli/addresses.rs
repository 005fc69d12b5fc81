//! Addresses as the command line spells them, and listening on them.

use std::net::{IpAddr, Ipv4Addr, SocketAddr, TcpListener, ToSocketAddrs};

use ipnet::IpNet;

use crate::support::error::{Error, Result};

/// Gives the listener, which does not block, with the address that it got.
pub fn bind(address: SocketAddr, option: &str) -> Result<(TcpListener, SocketAddr)> {
    let failed = |cause| {
        Error::io(
            format_args!("listen on {address} (choose another address with {option})"),
            &cause,
        )
    };
    let listener = TcpListener::bind(address).map_err(failed)?;
    listener.set_nonblocking(true).map_err(failed)?;
    let address = listener.local_addr().map_err(failed)?;
    Ok((listener, address))
}

/// The same, for the runtime that calls it.
pub fn listen(address: SocketAddr, option: &str) -> Result<(tokio::net::TcpListener, SocketAddr)> {
    let (listener, address) = bind(address, option)?;
    let listener = listener
        .try_into()
        .map_err(|cause| Error::io("listen", &cause))?;
    Ok((listener, address))
}

/// A server that takes no token may be open to other machines only if they are named.
pub fn check_allowed(option: &str, address: SocketAddr, allowed: &[IpNet]) -> Result<()> {
    if !address.ip().is_loopback() && allowed.is_empty() {
        return Err(Error::usage(format!(
            "{option} {address} is open to other machines, so it needs --allow"
        )));
    }
    Ok(())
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
