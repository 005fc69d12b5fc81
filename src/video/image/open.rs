//! Opens an image by its first bytes, whatever its name says.

use std::{
    fmt::Display,
    fs::File,
    io::{Cursor, Read},
    path::Path,
};

use image::{
    AnimationDecoder, ColorType, DynamicImage, ExtendedColorType, ImageDecoder, ImageFormat,
    ImageReader, ImageResult, codecs::gif::GifDecoder, metadata::Orientation,
};

use super::{
    dpx,
    raster::{Image, check_size},
    tiff_grey::GreyTiff,
    tiff_tags::{self, TiffTags},
};
use crate::{
    support::error::{Error, Result},
    video::{color::Range, color_space::ColorSpace},
};

/// The largest image takes this much when it is not compressed at all.
const MAX_FILE_BYTES: u64 = 1 << 31;
const FORMATS: [ImageFormat; 5] = [
    ImageFormat::Png,
    ImageFormat::Jpeg,
    ImageFormat::Tiff,
    ImageFormat::Bmp,
    ImageFormat::Gif,
];

/// What is done with colours that are not those of video, such as Display P3's.
#[derive(Clone, Copy, PartialEq)]
pub enum Colors {
    Converted,
    Kept,
}

/// A file's bytes, and what messages call it.
struct ImageFile {
    name: String,
    /// The kind of image that its name promises.
    kind: String,
    bytes: Vec<u8>,
}

impl Image {
    /// Reads a PNG, JPEG, TIFF, BMP, GIF or DPX file, and turns it as it says.
    pub fn open(path: &Path, colors: Colors) -> Result<Self> {
        Self::decode(&path.display().to_string(), Self::read_file(path)?, colors)
    }

    pub fn read_file(path: &Path) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(MAX_FILE_BYTES).read_to_end(&mut bytes))
            .map_err(|cause| Error::reading(path, &cause))?;
        Ok(bytes)
    }

    /// The same as [`Image::open`], for the bytes of a file that messages call `name`.
    pub fn decode(name: &str, bytes: Vec<u8>, colors: Colors) -> Result<Self> {
        let mut file = ImageFile {
            name: name.to_owned(),
            kind: match ImageFormat::from_path(name) {
                Ok(format) if FORMATS.contains(&format) => format!("{format:?}").to_uppercase(),
                _ => "image".to_owned(),
            },
            bytes,
        };
        let (mut image, space) = match image::guess_format(&file.bytes) {
            _ if dpx::is_it(&file.bytes) => dpx::decode(&file.name, &file.bytes)?,
            _ if tiff_tags::is_big_tiff(&file.bytes) => file.decode_tiff()?,
            Ok(ImageFormat::Png) => file.decode_png()?,
            Ok(ImageFormat::Tiff) => file.decode_tiff()?,
            Ok(ImageFormat::Gif) => file.decode_gif()?,
            Ok(ImageFormat::Jpeg) => file.decode_jpeg()?,
            Ok(ImageFormat::Bmp) => file.decode(ImageFormat::Bmp)?,
            _ => return Err(file.unreadable("it is none of PNG, JPEG, TIFF, BMP, GIF and DPX")),
        };
        image.take_colors(&file.name, &space, colors == Colors::Converted);
        Ok(image)
    }
}

impl ImageFile {
    fn unreadable(&self, cause: impl Display) -> Error {
        Error::invalid(format!(
            "{} is not a readable {}: {cause}",
            self.name, self.kind
        ))
    }

    fn decode(&self, format: ImageFormat) -> Result<(Image, ColorSpace)> {
        let failed = |cause| self.unreadable(cause);
        let mut reader = ImageReader::with_format(Cursor::new(&self.bytes[..]), format);
        // Our own limit comes next, and is put in terms of the image.
        reader.no_limits();
        let mut decoder = reader.into_decoder().map_err(failed)?;
        let (width, height) = decoder.dimensions();
        check_size(&self.name, width, height)?;
        let orientation = decoder.orientation().unwrap_or(Orientation::NoTransforms);
        let color = decoder.color_type();
        let space = match (
            decoder.icc_profile().unwrap_or(None),
            decoder.original_color_type(),
        ) {
            (_, ExtendedColorType::Cmyk8 | ExtendedColorType::Cmyk16) => {
                ColorSpace::unknown("inks for printing (CMYK)")
            }
            (Some(profile), _) => ColorSpace::of_profile(&profile),
            _ if matches!(color, ColorType::Rgb32F | ColorType::Rgba32F) => {
                ColorSpace::unknown("floats, which may be linear light")
            }
            _ => ColorSpace::default(),
        };
        let mut decoded = DynamicImage::from_decoder(decoder).map_err(failed)?;
        decoded.apply_orientation(orientation);
        let depth = if color.bytes_per_pixel() == color.channel_count() {
            8
        } else {
            16
        };
        Ok((Image::new(decoded.into_rgba16(), depth), space))
    }

    fn decode_png(&self) -> Result<(Image, ColorSpace)> {
        let mut decoder = png::Decoder::new(Cursor::new(&self.bytes[..]));
        let (width, height) = decoder
            .read_header_info()
            .map_err(|cause| self.unreadable(cause))?
            .size();
        check_size(&self.name, width, height)?;
        let reader = decoder
            .read_info()
            .map_err(|cause| self.unreadable(cause))?;
        let info = reader.info();
        if info.is_animated() {
            return Err(Error::invalid(format!(
                "{} is animated; save one frame of it",
                self.name
            )));
        }
        let (mut image, _) = self.decode(ImageFormat::Png)?;
        if info
            .coding_independent_code_points
            .is_some_and(|tags| !tags.is_video_full_range_image)
        {
            image.range = Range::Narrow;
        }
        if let Some(density) = info
            .pixel_dims
            .filter(|density| density.xppu > 0 && density.yppu > 0)
        {
            image.pixel_aspect = f64::from(density.yppu) / f64::from(density.xppu);
        }
        Ok((image, ColorSpace::of_png(info)))
    }

    fn decode_tiff(&mut self) -> Result<(Image, ColorSpace)> {
        let tags = TiffTags::take_from(&mut self.bytes);
        let (mut image, space) = match GreyTiff::open(&self.bytes) {
            Some(grey) => {
                check_size(&self.name, grey.size.0, grey.size.1)?;
                let image = grey.decode().map_err(|cause| self.unreadable(cause))?;
                (image, ColorSpace::default())
            }
            None => self.decode(ImageFormat::Tiff)?,
        };
        tiff_tags::apply(&tags, &mut image).map_err(|cause| self.unreadable(cause))?;
        Ok((image, space))
    }

    /// The decoder fills what a JPEG lacks with grey, and says nothing.
    fn decode_jpeg(&self) -> Result<(Image, ColorSpace)> {
        const START_OF_SCAN: [u8; 2] = [0xFF, 0xDA];
        const END_OF_IMAGE: [u8; 2] = [0xFF, 0xD9];
        let decoded = self.decode(ImageFormat::Jpeg)?;
        // The segments before the scan state their lengths, and may hold a whole thumbnail.
        let mut rest = &self.bytes[2..];
        while let [0xFF, marker, high, low, ..] = *rest
            && !rest.starts_with(&START_OF_SCAN)
        {
            let length = if marker == 0xFF {
                1
            } else {
                2 + usize::from(u16::from_be_bytes([high, low]))
            };
            rest = rest.get(length..).unwrap_or_default();
        }
        match rest.windows(2).any(|pair| pair == END_OF_IMAGE) {
            true => Ok(decoded),
            false => Err(self.unreadable("it is cut off")),
        }
    }

    fn decode_gif(&self) -> Result<(Image, ColorSpace)> {
        let (mut image, space) = self.decode(ImageFormat::Gif)?;
        let second: ImageResult<_> =
            GifDecoder::new(Cursor::new(&self.bytes[..])).map(|gif| gif.into_frames().nth(1));
        if let Ok(Some(Ok(_))) = second {
            image.remarks.push(format!(
                "{} is animated, and only its first frame is taken",
                self.name
            ));
        }
        Ok((image, space))
    }
}
