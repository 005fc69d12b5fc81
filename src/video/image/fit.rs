//! Brings an image to the size of a format.

use image::{ImageBuffer, Rgba};

use super::raster::Image;
use crate::{
    support::{error::Result, memory},
    video::{color::Quantizer, format::Format},
};

/// A picture with more pixels than this is kept in 8 bits, or its pattern would pass the limit on files.
const MOST_PIXELS_IN_16_BITS: usize = 4096 * 2160;

/// What is done with an image of another shape.
#[derive(Clone, Copy, PartialEq)]
pub enum ImageFit {
    Letterbox,
    Crop,
    Stretch,
}

impl Image {
    /// Scales an opaque image. One that has the format's size already keeps its codes.
    pub fn fitted(self, format: Format, fit: ImageFit) -> Result<Self> {
        let picture = [format.width(), format.height()].map(|side| side as usize);
        let [width, height] = self.size();
        let wideness = width as f64 * self.pixel_aspect / height as f64 / format.picture_aspect();
        let shares = [wideness.min(1.0), wideness.recip().min(1.0)];
        // Equal margins of whole chroma samples keep the image's edges sharp.
        let boxed = [0, 1].map(|axis| {
            let margin = 2 * (picture[axis] as f64 * (1.0 - shares[axis]) / 4.0).round() as usize;
            picture[axis].saturating_sub(2 * margin).max(1)
        });
        let (shown, size) = match fit {
            ImageFit::Letterbox => ([1.0; 2], boxed),
            ImageFit::Crop => ([shares[1], shares[0]], picture),
            ImageFit::Stretch => ([1.0; 2], picture),
        };
        if self.size() == picture || self.size() == size && shown == [1.0; 2] {
            return Ok(self);
        }
        memory::check(
            format_args!("scaling the image to {format}"),
            size[0] * (24 * size[1] + 4 * height),
        )?;
        let depth = if size[0] * size[1] > MOST_PIXELS_IN_16_BITS {
            8
        } else {
            16
        };
        let quantizer = Quantizer::new(depth, self.range, false);
        let [red, green, blue, _] = self.scaled(shown, size);
        let pixel_at = |x: u32, y: u32| {
            let code = |level: f32| quantizer.code(level.into()) << (16 - depth);
            let [red, green, blue] =
                [&red, &green, &blue].map(|plane| code(plane.row(y as usize)[x as usize]));
            Rgba([red, green, blue, u16::MAX])
        };
        Ok(Self {
            pixels: ImageBuffer::from_fn(size[0] as u32, size[1] as u32, pixel_at),
            depth,
            pixel_aspect: format.pixel_aspect().to_f64(),
            ..self
        })
    }
}
