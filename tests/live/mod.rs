//! The running instrument, through each way in.

mod access;
mod backup;
mod http;
mod lan;
mod log;
#[cfg(target_os = "linux")]
mod mishaps;
mod output;
#[cfg(target_os = "linux")]
mod outputs;
mod panel;
mod reference;
mod reload;
mod scpi;
mod scpi_bytes;
mod sequences;
#[cfg(target_os = "linux")]
mod serial_clear;
#[cfg(target_os = "linux")]
mod serial_port;
mod settings;
mod sound;
mod state;
mod uploads;
