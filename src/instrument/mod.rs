//! The live instrument: one state, one command type, and playout.
//!
//! A command is applied to a copy of the state, and the result compiled and stored, on the
//! caller's time. Only if all that succeeds does playout get the new cue, which it takes up
//! between two frames.

mod background;
pub mod backup;
pub mod calibration;
mod capture;
pub mod catalog;
pub mod choice;
pub mod command;
pub mod descriptions;
pub mod dwell;
mod input;
pub mod keys;
pub mod line;
mod measuring;
pub mod panel;
pub mod playable;
pub mod relay;
mod reload;
mod remembered;
pub mod render;
mod running;
pub mod self_test;
pub mod sequence;
pub mod sequence_csv;
pub mod settings;
mod setup;
mod staging;
pub mod startup;
pub mod state;
mod store;

pub use self::{
    background::OnFailure,
    measuring::{MAX_FRAMES, Measurement, Progress, USUAL_FRAMES},
    running::{Instrument, OnAir},
    store::usual_folder as usual_state_folder,
};
