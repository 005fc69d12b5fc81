//! From a pattern to pictures.
//!
//! `layout` resolves a pattern's units for one signal into a `scene`; `draw` samples the scene's
//! rows; `compile` rounds them and has `tables` store each stretch once in a `program`; the
//! `player` walks the tables. `analog` does the same for the DAC board, with sync.

pub mod analog;
mod compile;
mod draw;
pub mod features;
pub mod font;
mod layout;
pub mod marks;
pub mod overlay;
pub mod player;
pub mod program;
mod rows;
mod scene;
pub mod seams;
pub mod settings;
mod store;
mod tables;
mod zone;
