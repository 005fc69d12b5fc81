//! VXI-11: SCPI in remote procedure calls.

mod connection;
mod link;

pub use self::connection::{CORE_PROGRAM, Server, VERSION};
