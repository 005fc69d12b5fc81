//! FFmpeg as a child process: how it is run, and the words for our signals in its language.
//!
//! Pictures and sound cross one pipe together, as AVI. With two pipes, each side can end up waiting
//! for the one that the other is not serving.

pub mod avi;
pub mod codec;
pub mod container;
pub mod device;
pub mod layout;
pub mod probe;
pub mod program;
pub mod tags;
