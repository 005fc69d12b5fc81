//! The options of the NMOS node.

use std::net::SocketAddr;

use clap::Args;
use ipnet::IpNet;

use super::addresses::{address, check_allowed, listen};
use crate::{
    control::nmos::{Access, NmosOptions, RegistryChoice, Service, parse_origin},
    instrument::Instrument,
    output::Target,
    support::error::{Error, Result},
};

#[derive(Args)]
#[command(next_help_heading = "NMOS")]
pub struct NmosFlags {
    /// Where the NMOS node of the st2110: outputs listens; any address but loopback needs --allow
    #[arg(long, value_name = "ADDR", value_parser = address)]
    nmos: Option<SocketAddr>,
    /// A registry to register with, as http://HOST:PORT, or auto to look for one by DNS-SD (may be repeated)
    #[arg(long, value_name = "URL", requires = "nmos")]
    registry: Vec<RegistryChoice>,
    /// A web page that may move streams, as http://HOST:PORT (may be repeated)
    #[arg(long, value_name = "ORIGIN", requires = "nmos", value_parser = parse_origin)]
    nmos_origin: Vec<String>,
    /// The name that controllers show
    #[arg(
        long,
        value_name = "TEXT",
        requires = "nmos",
        default_value = "testcard"
    )]
    nmos_label: String,
}

impl NmosFlags {
    pub fn check(&self, allowed: &[IpNet], targets: &[Target]) -> Result<()> {
        let Some(address) = self.nmos else {
            return Ok(());
        };
        check_allowed("--nmos", address, allowed)?;
        if !targets.iter().any(Target::needs_tai) {
            return Err(Error::usage(
                "--nmos needs a stream to offer, such as --output st2110:239.1.1.1:5004",
            ));
        }
        Ok(())
    }

    pub fn service(&self, allowed: &[IpNet], instrument: &Instrument) -> Result<Option<Service>> {
        let Some(address) = self.nmos else {
            return Ok(None);
        };
        let options = NmosOptions {
            access: Access {
                peers: allowed.to_vec(),
                origins: self.nmos_origin.clone(),
            },
            registries: self.registry.clone(),
            label: self.nmos_label.clone(),
        };
        let (listener, _) = listen(address, "--nmos")?;
        Service::new(listener, instrument.state_folder(), options).map(Some)
    }
}
