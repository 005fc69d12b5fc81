//! Judges every pixel of every frame against a prediction of it.
//!
//! | Step | Files |
//! |---|---|
//! | Draw the frame that was sent, with its overlays | `sent_frame` |
//! | Fit what the device did to it | `alignment`, `model`, `fitting` |
//! | Judge that fit | `alignment`, `detail`, `bits` |
//! | Judge what the fit leaves, against the capture's own noise | `tolerance`, `defects` |
//!
//! `inspector` runs those steps, and `exact` compares codes with no fit at all.

mod alignment;
pub mod bits;
mod defects;
mod detail;
mod exact;
mod fitting;
mod inspector;
mod model;
mod sent_frame;
mod tolerance;

pub use self::{
    exact::ExactCount,
    inspector::{Inspector, Shown},
    sent_frame::{SentFrame, Timing},
};
