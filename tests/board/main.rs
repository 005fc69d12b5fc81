//! The DAC board: its analogue signal, its links, and the instrument that drives it.

#[path = "../common/mod.rs"]
mod common;

#[cfg(unix)]
mod links;
#[cfg(unix)]
mod live;
mod separator;
mod signal;
