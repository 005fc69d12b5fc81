//! One picture as four links of a quarter the size, and the markers that show their seams.

pub mod check;
pub mod files;
pub mod mapping;
pub mod mark;
mod order;
pub mod sdi_join;
pub mod sdi_split;
pub mod y4m;
