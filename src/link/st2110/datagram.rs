//! What comes in: UDP datagrams, from a capture or from the network.

use std::{
    fmt,
    net::{IpAddr, SocketAddr},
};

use super::clock::Nanos;
use crate::support::error::Result;

/// What tells one leg of one stream from all other traffic.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Path {
    pub source: IpAddr,
    pub destination: SocketAddr,
    /// The capture's interface and the VLAN, in which two legs may differ alone.
    pub interface: u32,
    pub vlan: u16,
}

impl fmt::Display for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.destination)?;
        if !self.source.is_unspecified() {
            write!(f, " from {}", self.source)?;
        }
        if self.vlan != 0 {
            write!(f, " in VLAN {}", self.vlan)?;
        }
        Ok(())
    }
}

#[derive(Clone, Copy)]
pub struct Datagram<'a> {
    /// When it came, by the receiver's clock.
    pub time: Nanos,
    pub path: Path,
    /// As much of it as was captured.
    pub bytes: &'a [u8],
    /// Its length on the wire.
    pub length: usize,
}

pub trait Datagrams: Send {
    /// Gives `take` the next datagrams, which may be none. It gives false at the end.
    fn read(&mut self, take: &mut dyn FnMut(Datagram<'_>)) -> Result<bool>;

    /// Goes back to the first datagram. It can be done once.
    fn rewind(&mut self) -> Result<()>;

    /// Tells whether a source that was to be heard for some time fell silent before that.
    fn has_stopped_early(&self) -> bool {
        false
    }

    /// Gives what the user should know of the source itself.
    fn remarks(&self) -> Vec<String>;
}
