//! Finds the streams among datagrams, and works out the kind and the format of each.

mod audio;
mod flow;
mod found;
mod frame_rate;
mod streams;
mod video;

pub use self::{
    found::Found,
    streams::{Claims, Extent, Survey},
};
