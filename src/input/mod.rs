//! Where frames come from. A new kind of input is one file here and one row in `table.rs`.

mod candidate;
pub mod composite;
mod conversion;
pub mod edtv;
mod ffmpeg;
mod interface;
pub mod lanes;
mod levels;
pub mod link;
mod png;
pub mod quad;
pub mod sdi;
mod st2110;
mod table;
mod y4m;

pub use self::{
    conversion::Conversion,
    interface::Input,
    table::{check_live_source, files_of, from_reader, has_no_end, is_live_source, open},
};
