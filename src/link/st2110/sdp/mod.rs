//! Session descriptions (RFC 4566), as ST 2110 uses them.

mod read;
mod write;

pub use self::{
    read::{open, parse},
    write::{Origin, ReferenceClock, colorimetry, is_ours, transfer_name, write},
};
