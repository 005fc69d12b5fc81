//! Other people's still images, for `import` and for logos.

mod dpx;
mod fit;
mod open;
mod raster;
mod tiff_grey;
mod tiff_tags;

pub use self::{fit::ImageFit, open::Colors, raster::Image};
