//! The ways in. Each turns what it receives into a [`Command`](crate::instrument::command::Command).

pub mod calibration;
pub mod nmos;
pub mod scpi;
pub mod serial;
pub mod tcp;
pub mod web;
