//! Judges the sound of a capture: the level, frequency and identity of each channel, and lip sync.
//!
//! `listener` gathers a few seconds at a time, `tone` reads one channel of them, and `verdict` holds
//! what was heard to what was sent.

mod lipsync;
mod listener;
mod tone;
mod verdict;

pub use self::listener::Listener;
