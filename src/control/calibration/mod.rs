//! `serve --calibrate`: the pattern source for Calman, ColourSpace and DisplayCAL, in the protocol
//! that they call "Resolve". The calibration program listens, and we call it.

mod client;
mod framing;
mod message;

pub use self::client::{address, start};
