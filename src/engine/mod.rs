//! From a pattern to pictures.
//!
//! `layout` resolves a pattern's units for one signal into a `scene`; `draw` samples the scene's
//! rows; `compile` rounds them and has `tables` store each stretch once in a `program`; the
//! `player` walks the tables. `analog` does the same for the DAC board, with sync.

pub mod analog;
mod compile;
mod draw;
pub mod edge;
pub mod features;
pub mod font;
mod layout;
mod load;
pub mod marks;
pub mod overlay;
pub mod place;
pub mod player;
pub mod playhead;
pub mod playlist;
pub mod program;
mod rows;
mod save;
mod scene;
pub mod seams;
pub mod settings;
mod tables;
mod typeface;
mod zone;
