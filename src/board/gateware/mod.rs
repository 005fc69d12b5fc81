//! Tests of the Verilog in `gateware/`.

mod bench;
mod core;
mod files;
mod top;
