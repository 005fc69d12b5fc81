//! 8K, and 16-bit 4K, over the lanes of 100 GbE optics, after JP 6729573.
//!
//! On the way out, `mapping` spreads the rows of a picture over streams like HD-SDI's, and `sub_row`
//! and `pixels` make their words. `stream` lays out one line of one stream, and `blocks` cuts it
//! into blocks. `coding` makes a line of the lane from the blocks of all its streams, with
//! `multiplex` for their order and `code` for 8b/10b. Each of these also holds its inverse.

mod balance;
mod bits;
mod blocks;
mod code;
mod coding;
pub mod decode;
mod descriptor;
pub mod encode;
pub mod files;
mod mapping;
pub mod mode;
mod multiplex;
mod pixels;
pub mod plan;
mod receiver;
mod stream;
mod sub_row;
mod sync;
mod threads;
mod words;
