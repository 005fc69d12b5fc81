//! ST 2110 and NMOS. `tests/clients` has the same against other people's programs.

mod captures;
mod checking;
mod faults;
#[cfg(target_os = "linux")]
mod live;
#[cfg(target_os = "linux")]
mod network;
#[cfg(target_os = "linux")]
mod nmos;
mod packets;
mod receiving;
#[cfg(target_os = "linux")]
mod registry;
mod sending;
