//! The one way that frames go out: wait for a frame's time, take it from a source, and deliver it.
//!
//! `run` is that loop, and `pacer` is its sense of time. The `generator` is the source that plays
//! patterns, and draws them ahead of their time. `offline` delivers straight to the outputs, so
//! that a slow one slows the loop. `live` gives each output a queue and a thread, so that none can.

mod cue;
mod feed;
mod generator;
mod live;
mod offline;
mod outputs;
mod pacer;
mod renderer;
mod run;
mod schedule;
mod time_source;
pub mod timebase;

pub use self::{
    cue::{Cue, Rendition},
    feed::{Connection, OutputStatus},
    live::{Live, OnAir},
    offline::{Rendering, relay},
    renderer::Renderer,
    time_source::Machine,
};

#[cfg(test)]
mod tests;
