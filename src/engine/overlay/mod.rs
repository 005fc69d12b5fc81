//! What is laid over a pattern as it plays: a logo, ident text, timecode, a moving box, scrolling,
//! and the marks that `measure` reads.

mod caption;
mod graphic;
mod logo;
mod painter;
mod selection;
mod sprite;

pub use self::{logo::Logo, painter::Painter, selection::Overlays};
