//! Who may connect to the servers that take no token.

use std::net::IpAddr;

use ipnet::IpNet;

pub fn admits(allowed: &[IpNet], peer: IpAddr) -> bool {
    let peer = peer.to_canonical();
    peer.is_loopback() || allowed.iter().any(|network| network.contains(&peer))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_this_machine_and_listed_peers_are_admitted() {
        let allowed = ["192.0.2.0/28".parse().unwrap()];
        for (peer, expected) in [
            ("127.0.0.1", true),
            ("192.0.2.9", true),
            ("::ffff:192.0.2.9", true),
            ("192.0.2.16", false),
        ] {
            assert_eq!(admits(&allowed, peer.parse().unwrap()), expected, "{peer}");
        }
    }
}
