//! The ways out. [`Target`] is the one table from a name to its [`Output`].
//!
//! A new output is one file with a `KIND`, and one row in `table.rs`.

mod analog;
pub mod board;
mod caveat;
mod composite;
pub mod display;
mod edtv;
mod ffmpeg;
mod file;
mod kind;
mod lanes;
mod outlet;
mod pipe;
mod quad;
mod raw;
mod screen;
mod sdi;
mod st2110;
mod still;
mod stream;
mod table;
mod wav;
pub mod window;
mod y4m;

pub use self::{
    analog::check_coding as check_analog_coding,
    composite::KIND as COMPOSITE,
    edtv::KIND as EDTV,
    kind::{Coding, Fixed, Key, Kind, LaneOptions, Length, Options, Output, OutputState, Position},
    lanes::KIND as LANES,
    quad::{SDI_LINKS, Y4M_LINKS},
    screen::Copied as ScreenCopy,
    sdi::KIND as SDI,
    stream::StreamOutput,
    table::{Target, kinds},
    y4m::{Y4mPipe, nearest as nearest_in_y4m},
};
