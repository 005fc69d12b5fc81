//! The DAC board: its analogue signal, its links, and the instrument that drives it.

#[cfg(unix)]
mod links;
#[cfg(unix)]
mod live;
mod separator;
mod signal;
