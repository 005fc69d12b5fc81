//! The network: interfaces, sockets that send and that listen, and the PTP daemon.

mod interface;
mod listener;
mod pacer;
mod port;
mod ptp;
mod system;

pub use self::{
    interface::Interface,
    listener::{Listener, Listening},
    pacer::{Destination, Pacer},
    port::{Marking, Port},
    ptp::{Grandmaster, PtpDaemon},
};
