//! Starts and stops the node with its server, its schedule and its registration.

use std::{
    net::{Ipv4Addr, SocketAddr, SocketAddrV4},
    path::Path,
    sync::{Arc, mpsc},
    time::Duration,
};

use tokio::net::TcpListener;

use super::{
    connection::Connection,
    identity::Identity,
    node::Node,
    registration::{Registrar, RegistryChoice},
    resources::Describer,
    server::{self, Access},
};
use crate::{
    instrument::Instrument,
    link::st2110::net::Interface,
    support::{
        error::{Error, Result},
        tai, task,
    },
};

/// The schedule is looked at this often, and again at the time of an activation.
const LOOK_EVERY: Duration = Duration::from_millis(10);

/// At the end, the registry gets this long to take our leave.
const TIME_TO_LEAVE: Duration = Duration::from_secs(5);

pub struct NmosOptions {
    pub access: Access,
    pub registries: Vec<RegistryChoice>,
    pub label: String,
}

/// A node that has its address and its IDs, and has yet to start.
pub struct Service {
    listener: TcpListener,
    describer: Describer,
    options: NmosOptions,
}

/// Dropping this takes the node out of its registry.
pub struct Registration {
    stop: Option<mpsc::Sender<()>>,
    done: mpsc::Receiver<()>,
}

impl Drop for Registration {
    fn drop(&mut self) {
        self.stop = None;
        let _expires_by_itself = self.done.recv_timeout(TIME_TO_LEAVE);
    }
}

impl Service {
    /// Does all that can fail before any output is touched.
    pub fn new(
        listener: TcpListener,
        state_folder: Option<&Path>,
        options: NmosOptions,
    ) -> Result<Self> {
        let folder = state_folder.ok_or_else(|| {
            Error::conflict("--nmos keeps its IDs in the state folder, so it needs --state")
        })?;
        let Ok(SocketAddr::V4(address)) = listener.local_addr() else {
            return Err(Error::usage("--nmos needs an IPv4 address"));
        };
        let describer = Describer {
            identity: Identity::kept_in(folder)?,
            label: options.label.clone(),
            endpoints: endpoints(address),
        };
        Ok(Self {
            listener,
            describer,
            options,
        })
    }

    pub fn url(&self) -> String {
        format!("http://{}/x-nmos/", self.describer.endpoints[0])
    }

    pub fn start(self, instrument: &Instrument) -> Result<Registration> {
        let outputs = instrument
            .senders()
            .iter()
            .map(|(_, senders)| senders.clone());
        let node = Arc::new(Node::new(self.describer, outputs));
        tokio::spawn(server::serve(
            self.listener,
            node.clone(),
            self.options.access,
        ));
        for connection in node.connections() {
            tokio::spawn(keep_the_schedule(connection.clone()));
        }
        let (stop, stopped) = mpsc::channel();
        let (is_done, done) = mpsc::channel();
        if !self.options.registries.is_empty() {
            let registrar =
                Registrar::new(node, instrument.notices.clone(), &self.options.registries)?;
            task::spawn("NMOS registration", move || {
                registrar.run(&stopped);
                drop(is_done);
            })?;
        }
        Ok(Registration {
            stop: Some(stop),
            done,
        })
    }
}

async fn keep_the_schedule(connection: Arc<Connection>) {
    loop {
        let left = connection
            .scheduled_time()
            .map(|time| time.saturating_sub(tai::now()));
        tokio::time::sleep(left.unwrap_or(LOOK_EVERY).min(LOOK_EVERY)).await;
        if left.is_some_and(|left| left <= LOOK_EVERY) {
            let connection = connection.clone();
            let _says_its_faults =
                tokio::task::spawn_blocking(move || connection.activate_if_due()).await;
        }
    }
}

/// A node that listens everywhere names each address of the machine, and loopback only if it must.
fn endpoints(address: SocketAddrV4) -> Vec<SocketAddrV4> {
    if !address.ip().is_unspecified() {
        return vec![address];
    }
    let mut addresses = Vec::from_iter(
        Interface::all()
            .into_iter()
            .map(|interface| interface.address),
    );
    addresses.retain(|address| !address.is_loopback());
    if addresses.is_empty() {
        addresses.push(Ipv4Addr::LOCALHOST);
    }
    addresses
        .into_iter()
        .map(|own| SocketAddrV4::new(own, address.port()))
        .collect()
}
