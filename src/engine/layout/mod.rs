//! Runs a pattern's loops and arithmetic for one signal, giving a scene.

mod builder;
mod document;
mod figure;
mod flow;
mod line;
mod picture;
mod workload;

pub use self::document::lay_out;
