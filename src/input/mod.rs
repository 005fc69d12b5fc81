//! Where frames come from. A new kind of input is one file here and one row in `table.rs`.

mod candidate;
pub mod composite;
mod conversion;
pub mod edtv;
mod ffmpeg;
mod interface;
pub mod lanes;
pub mod link;
mod png;
pub mod quad;
pub mod sdi;
mod table;
mod y4m;

pub use self::{
    conversion::Conversion,
    ffmpeg::{is_capture_device, is_live_source},
    interface::Input,
    table::{files_of, from_reader, open},
};
