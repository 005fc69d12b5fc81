//! The DAC board: what is loaded into it, a model of it, and the host's side of its links.
//! `docs/board-protocol.md` is the definition, and `gateware/` the same board in Verilog.

pub mod bus;
pub mod capture;
pub mod dac;
pub mod file;
mod frame_rate;
pub mod host;
pub mod image;
pub mod location;
mod mapped;
mod mapped_words;
pub mod model;
pub mod registers;
mod repack;
mod separate_sync;
mod serial;
pub mod serial_frame;
pub mod simulator;

#[cfg(test)]
mod gateware;
#[cfg(test)]
mod released_tests;
#[cfg(test)]
mod tests;
