//! The samples that the library makes, against published tables and separate formulas.

mod bars;
mod component;
mod formats;
mod geometry;
mod hdr_bars;
mod insertion;
mod lettering;
mod levels;
mod light;
mod overlays;
mod programs;
mod random_patterns;
mod waveforms;
