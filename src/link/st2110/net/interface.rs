//! This machine's network interfaces.

use std::net::{IpAddr, Ipv4Addr, SocketAddrV4, UdpSocket};

use crate::support::{
    error::{Error, Result},
    suggest,
};

/// An interface, with one of its IPv4 addresses.
#[derive(Clone, Debug, PartialEq)]
pub struct Interface {
    pub name: String,
    pub address: Ipv4Addr,
    /// This is all zeros for loopback, and where the system does not tell.
    pub mac: [u8; 6],
}

impl Interface {
    #[cfg(target_os = "linux")]
    pub fn all() -> Vec<Self> {
        let entries = Vec::from_iter(nix::ifaddrs::getifaddrs().into_iter().flatten());
        let mac_of = |name: &str| {
            let mut own = entries.iter().filter(|entry| entry.interface_name == name);
            own.find_map(|entry| entry.address?.as_link_addr()?.addr())
        };
        let with_ipv4 = entries.iter().filter_map(|entry| {
            Some(Self {
                name: entry.interface_name.clone(),
                address: entry.address?.as_sockaddr_in()?.ip(),
                mac: mac_of(&entry.interface_name).unwrap_or_default(),
            })
        });
        with_ipv4.collect()
    }

    #[cfg(not(target_os = "linux"))]
    pub fn all() -> Vec<Self> {
        Vec::new()
    }

    /// Finds an interface by its name or by its address.
    pub fn named(text: &str) -> Result<Self> {
        if let Ok(address) = text.parse() {
            return Self::with_address(address);
        }
        let all = Self::all();
        let found = all.iter().find(|interface| interface.name == text).cloned();
        let names = all.iter().map(|interface| &interface.name);
        found.ok_or_else(|| suggest::unknown("interface with an IPv4 address", text, names))
    }

    pub fn with_address(address: Ipv4Addr) -> Result<Self> {
        if address.is_unspecified()
            || address.is_multicast()
            || UdpSocket::bind((address, 0)).is_err()
        {
            return Err(Error::invalid(format!(
                "{address} is not an address of this machine"
            )));
        }
        let is_its_own = |own: &Self| {
            own.address == address || own.address.is_loopback() && address.is_loopback()
        };
        let unlisted = || Self {
            name: address.to_string(),
            address,
            mac: [0; 6],
        };
        let found = Self::all().into_iter().find(is_its_own);
        Ok(Self {
            address,
            ..found.unwrap_or_else(unlisted)
        })
    }

    /// Finds the interface that the routes choose for `destination`. Nothing is sent.
    pub fn towards(destination: Ipv4Addr) -> Result<Self> {
        let source = UdpSocket::bind((Ipv4Addr::UNSPECIFIED, 0)).and_then(|socket| {
            socket.connect(SocketAddrV4::new(destination, 9))?;
            socket.local_addr()
        });
        match source.map(|source| source.ip()) {
            // A route over loopback leaves the address open.
            Ok(IpAddr::V4(Ipv4Addr::UNSPECIFIED)) => Self::with_address(Ipv4Addr::LOCALHOST),
            Ok(IpAddr::V4(address)) => Self::with_address(address),
            _ => Err(Error::conflict(format!("no route leads to {destination}"))),
        }
    }
}
