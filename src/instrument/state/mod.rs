//! What the instrument is set to, and how each command changes that. It does no I/O and reads no
//! clock: what must be stored, or done to the playhead, comes back as `Effects`.

mod commands;
mod cue;
mod fields;
mod keeping;
mod sequencing;
mod switches;

pub use self::{
    fields::{State, Wiring},
    sequencing::Activity,
};

#[cfg(test)]
mod tests;
