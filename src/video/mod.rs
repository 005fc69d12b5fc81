//! Formats, colour, pictures, and the files that hold them.

pub mod color;
pub mod filter;
pub mod format;
mod format_table;
pub mod outlet;
pub mod pack;
pub mod picture;
pub mod pixel;
pub mod planes;
pub mod png;
pub mod raster;
pub mod ratio;
pub mod resample;
pub mod signal;
pub mod thumbnail;
pub mod timecode;
pub mod training;
pub mod y4m;
