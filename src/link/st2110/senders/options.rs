//! What the user may say of sending.

use std::{net::SocketAddrV4, path::PathBuf};

use crate::{
    link::st2110::{
        faults::Faults,
        net::{Marking, PtpDaemon},
        stream::Essence,
    },
    support::error::{Error, Result},
};

const USUAL_TTL: u8 = 64;

/// AES67 marks media as AF41, and ST 2110 follows it. The figure is from memory.
const USUAL_DSCP: u8 = 34;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct SendOptions {
    pub sdp_folder: Option<PathBuf>,
    /// Where the legs of a capture go.
    pub capture_legs: Vec<SocketAddrV4>,
    /// The name or the address of each leg's interface. One alone is for both.
    pub interfaces: Vec<String>,
    pub ttl: Option<u8>,
    pub dscp: Option<u8>,
    pub sends_single_packets: bool,
    pub ptp: Option<PtpDaemon>,
    pub faults: Faults,
}

impl SendOptions {
    pub fn marking(&self) -> Marking {
        Marking {
            ttl: self.ttl.unwrap_or(USUAL_TTL),
            dscp: self.dscp.unwrap_or(USUAL_DSCP),
        }
    }

    pub fn interface_of(&self, leg: usize) -> Option<&str> {
        self.interfaces
            .get(leg)
            .or(self.interfaces.first())
            .map(String::as_str)
    }

    pub fn check_legs(&self, legs: usize) -> Result<()> {
        if legs == 1 && (self.faults.need_a_second_leg() || self.interfaces.len() > 1) {
            return Err(Error::usage(
                "there is no second leg; give its address after a comma, as in 239.1.1.1:5004,239.2.1.1:5004",
            ));
        }
        Ok(())
    }

    /// Gives each essence its own SSRC.
    pub fn ssrcs(first: u32) -> [u32; 3] {
        Essence::ALL.map(|essence| first.wrapping_add(essence as u32))
    }
}
