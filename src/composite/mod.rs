//! NTSC and PAL at four times the subcarrier. `docs/composite.md` says where the figures come from.
//!
//! Levels here are 0 at blanking and 1 at white.

pub mod decode;
mod demodulate;
pub mod edtv;
pub mod encode;
pub mod file;
mod foreign;
mod hum;
mod separator;
mod set_up;
pub mod system;
pub mod yuv;
