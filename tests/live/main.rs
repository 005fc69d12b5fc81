//! The running instrument, through each way in.

#[path = "../common/mod.rs"]
mod common;

mod access;
mod http;
#[cfg(target_os = "linux")]
mod mishaps;
mod output;
mod panel;
mod reference;
mod reload;
mod scpi;
mod sequences;
mod state;
