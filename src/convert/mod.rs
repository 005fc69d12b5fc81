//! Standards conversion. `docs/converting.md` has the method.
//!
//! Each field of the input is made a whole picture. Each field of the output is the two nearest of
//! those, blended by time, and resampled to its own rows.

mod converter;
mod deinterlace;
mod grid;
mod original;
mod primaries;
mod request;
mod scale;

pub use self::{
    converter::{Converter, Profile},
    request::ConversionRequest,
    scale::AspectFit,
};
