//! The DAC board: what is loaded into it, a model of it, and the host's side of its links.
//! `docs/board-protocol.md` is the definition, and `gateware/` the same board in Verilog.

pub mod bus;
pub mod capture;
pub mod dac;
pub mod file;
pub mod host;
pub mod image;
pub mod location;
mod mapped;
pub mod model;
pub mod registers;
mod serial;
pub mod serial_frame;
pub mod simulator;

#[cfg(test)]
mod gateware_tests;
#[cfg(test)]
mod tests;
