//! The ways in. Each turns what it receives into a [`Command`](crate::instrument::command::Command).

mod access;
pub mod calibration;
pub mod lan;
pub mod mdns;
pub mod network;
pub mod nmos;
pub mod scpi;
pub mod serial;
mod tcp;
pub mod web;
