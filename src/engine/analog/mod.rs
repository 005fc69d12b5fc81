//! A pattern compiled for the DAC board: the whole raster, four 8-bit words to an address.
//!
//! Layout, drawing and the tables are those of pictures. This adds sync and blanking around each
//! row, and chooses for each address whether its words go to all channels or one to each.

pub mod compile;
mod line;
pub mod sync;
pub mod timing;

pub use self::timing::{BoardTiming, TimingDescription};
