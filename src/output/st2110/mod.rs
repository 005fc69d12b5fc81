//! ST 2110: `st2110:` sends it, and `.pcap` holds it.

mod coding;
mod live;
mod pcap;

pub use self::{live::KIND as LIVE, pcap::KIND as PCAP};
