//! The ways in that VISA knows as `TCPIP::...::INSTR`: VXI-11 with its portmapper, and HiSLIP.

pub mod discovery;
pub mod hislip;
pub mod identification;
pub mod portmapper;
mod rpc;
pub mod vxi11;
