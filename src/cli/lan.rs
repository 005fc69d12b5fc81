//! The options of VXI-11 and HiSLIP.

use std::net::{Ipv4Addr, SocketAddr, TcpListener, UdpSocket};

use clap::Args;
use ipnet::IpNet;

use super::addresses::{address, bind, check_allowed};
use crate::{
    control::{
        lan::{
            identification::Ports,
            portmapper::{self, Registration},
        },
        network::Sockets,
    },
    support::{
        error::{Error, Result},
        log::say,
    },
};

#[derive(Args)]
#[command(next_help_heading = "VXI-11 and HiSLIP")]
pub struct LanOptions {
    /// Where VXI-11 listens, for TCPIP::HOST::INSTR; with port 0 it takes a free one
    #[arg(long, value_name = "ADDR", value_parser = address)]
    vxi11: Option<SocketAddr>,
    /// Leaves port 111 alone, so that clients of VXI-11 must name its port
    #[arg(long, requires = "vxi11")]
    no_portmapper: bool,
    /// Where HiSLIP listens; its usual port is 4880
    #[arg(long, value_name = "ADDR", value_parser = address)]
    hislip: Option<SocketAddr>,
    /// Answers the broadcasts of VXI-11, and announces the SCPI servers by mDNS
    #[arg(long)]
    pub discoverable: bool,
}

/// The sockets of every SCPI server, bound and not yet served.
pub struct Bound {
    pub sockets: Sockets,
    pub ports: Ports,
    pub registration: Option<Registration>,
}

impl LanOptions {
    pub fn check(&self, allowed: &[IpNet], scpi: SocketAddr) -> Result<()> {
        let named = [
            ("--scpi", Some(scpi)),
            ("--vxi11", self.vxi11),
            ("--hislip", self.hislip),
        ];
        let mut is_open = false;
        for (option, address) in named
            .into_iter()
            .filter_map(|(option, address)| Some((option, address?)))
        {
            check_allowed(option, address, allowed)?;
            is_open |= !address.ip().is_loopback();
        }
        if self.discoverable && !is_open {
            return Err(Error::usage(
                "--discoverable needs --scpi, --vxi11 or --hislip on an address that other machines reach",
            ));
        }
        Ok(())
    }

    pub fn bind(&self, scpi: SocketAddr, http: SocketAddr) -> Result<Bound> {
        let (raw, scpi) = bind(scpi, "--scpi")?;
        let (vxi11, vxi11_address) = self
            .vxi11
            .map(|address| bind(address, "--vxi11"))
            .transpose()?
            .unzip();
        let (hislip, hislip_address) = self
            .hislip
            .map(|address| bind(address, "--hislip"))
            .transpose()?
            .unzip();
        let mut bound = Bound {
            sockets: Sockets {
                raw,
                vxi11,
                portmapper: None,
                datagrams: None,
                hislip,
            },
            ports: Ports {
                http,
                scpi,
                vxi11: vxi11_address,
                has_portmapper: false,
                hislip: hislip_address,
            },
            registration: None,
        };
        if let Some(core) = vxi11_address.filter(|_| !self.no_portmapper) {
            self.map_port(core, &mut bound);
        }
        Ok(bound)
    }

    /// We are the portmapper if we can be, and otherwise go into the system's.
    fn map_port(&self, core: SocketAddr, bound: &mut Bound) {
        let own = TcpListener::bind((core.ip(), portmapper::PORT));
        let outcome = own
            .map(|own| bound.sockets.portmapper = Some(own))
            .or_else(|cause| {
                let registration = Registration::make(core.port()).map_err(|_| cause)?;
                bound.registration = Some(registration);
                Ok::<_, std::io::Error>(())
            });
        bound.ports.has_portmapper = outcome.is_ok();
        if let Err(cause) = outcome {
            say(format_args!(
                "warning: there is no portmapper, since port 111 cannot be had ({cause}) and rpcbind does not answer; \
                 clients of VXI-11 must name port {}",
                core.port()
            ));
        }
        if self.discoverable && bound.sockets.portmapper.is_some() {
            // A socket gets broadcasts only if it has no address of its own.
            match UdpSocket::bind((Ipv4Addr::UNSPECIFIED, portmapper::PORT)) {
                Ok(socket) => bound.sockets.datagrams = Some(socket),
                Err(cause) => say(format_args!(
                    "warning: broadcasts to port 111 cannot be answered: {cause}"
                )),
            }
        }
    }
}
