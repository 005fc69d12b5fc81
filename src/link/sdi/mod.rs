//! The serial digital interface: SD (SMPTE ST 259), HD (ST 292) and 3G level A (ST 425-1).

pub mod ancillary;
mod check;
pub mod decode;
mod detect;
pub mod embedded;
pub mod encode;
pub mod standard;
pub mod wire;
