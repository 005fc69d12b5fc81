//! Judges a captured signal against the pattern that was sent. `docs/measuring.md` has the methods.
//!
//! The pattern is looked for until a frame has it. From then on each frame is added into sums of
//! a fixed size, and the readings are taken from those at the end.
//!
//! | Step | Files |
//! |---|---|
//! | Play what was sent again | `sent`, `replay`, `guess`, `blanking` |
//! | Find it in a captured picture | `identify`, with `locate` for its place and `cells` for its likeness; `absence` if it is not there |
//! | Tell which frame that is | `strip`, `frames`, `timeline` with `box_row`, `arrival`, `pace` |
//! | Predict every pixel, and judge what is left | `pixels`, on `tiles` |
//! | Sum the frames | `picture_sums` and `trace`; `training_sum` |
//! | Take the readings | `levels`, `linearity`, `depth`, `response`, `pulse`, `chroma`, `delay`, `placement`, `sound` |
//! | Judge them | `limits`, `evidence`, `faults`, `curves`, `findings`, `plot`, `exhibit` |
//!
//! `analyzer` and `tracking` run those steps in order.
//!
//! Throughout, `sent` is the pattern as it was played and `got` is the capture. Levels are shares
//! of white, and every picture is unpacked. Thresholds with no stated source are empirical: they
//! separate the cases that `tests/measure` holds.

mod absence;
mod analyzer;
pub mod arrival;
mod band;
mod blanking;
mod box_row;
mod cells;
mod chroma;
mod curves;
mod delay;
mod depth;
pub mod evidence;
mod exhibit;
mod faults;
mod findings;
mod frames;
mod geometry;
mod guess;
mod identify;
mod levels;
pub mod limits;
mod linearity;
mod locate;
mod meaning;
mod pace;
mod patch;
mod picture_sums;
mod pixels;
mod placement;
mod plot;
mod pulse;
mod replay;
mod response;
mod sent;
mod sound;
mod strip;
mod tiles;
mod timeline;
mod trace;
mod tracking;
mod training_sum;

pub use self::{
    analyzer::Analyzer,
    exhibit::Exhibit,
    findings::Verdict,
    plot::Plot,
    replay::check_measurable,
    sent::{Sent, SentSound},
};
