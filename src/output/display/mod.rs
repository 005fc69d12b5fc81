//! `display:`, an HDMI or DisplayPort connector through Linux's KMS.
//!
//! `card` is all that is asked of a driver, and `kms` asks it of a real one. `session` holds one
//! connector and gives it back, `color` decides what the driver is told, and `output` plays.

mod card;
mod color;
mod edid;
#[cfg(target_os = "linux")]
mod kms;
#[cfg(target_os = "linux")]
mod kms_parts;
mod mode;
mod output;
mod session;
mod survey;
#[cfg(test)]
mod tests;

pub use self::{
    output::KIND,
    survey::{Description, describe_all},
};
