//! A frame as plain rows of codes, for work on pictures that come from outside.

use std::{borrow::Cow, fmt};

use super::{
    color::Range,
    format::Format,
    pack,
    picture::Picture,
    pixel::{Layout, PixelFormat, Sampling},
    png::Image,
};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Plane {
    pub width: usize,
    pub codes: Vec<u16>,
}

impl Plane {
    pub fn new(width: usize, height: usize, code: u16) -> Self {
        Self {
            width,
            codes: vec![code; width * height],
        }
    }

    pub fn height(&self) -> usize {
        self.codes.len() / self.width
    }

    pub fn row(&self, y: usize) -> &[u16] {
        &self.codes[y * self.width..][..self.width]
    }

    pub fn row_mut(&mut self, y: usize) -> &mut [u16] {
        &mut self.codes[y * self.width..][..self.width]
    }

    /// What it then holds means nothing.
    pub fn resize(&mut self, width: usize, height: usize) {
        self.width = width;
        crate::support::memory::reserve(&mut self.codes, width * height);
        self.codes.resize(width * height, 0);
    }
}

/// Y, Cb, Cr or G, B, R.
pub type Planes = [Plane; 3];

/// Codes as files hold them.
pub fn little_endian(codes: &[u16]) -> Cow<'_, [u8]> {
    if cfg!(target_endian = "little") {
        bytemuck::cast_slice(codes).into()
    } else {
        codes.iter().flat_map(|code| code.to_le_bytes()).collect()
    }
}

/// What somebody else's frames say of themselves.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shape {
    pub width: usize,
    pub height: usize,
    /// Pixels across and rows down for each sample of the second and third planes.
    pub chroma_spacing: (usize, usize),
    pub depth: u32,
    pub is_rgb: bool,
    pub range: Option<Range>,
    /// The nearest of our formats, with the stream's own scan and aspect.
    pub format: Format,
    /// Whether the stream gave its rate.
    pub has_rate: bool,
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let range = if self.range == Some(Range::Full) {
            " in full range"
        } else {
            ""
        };
        let sampling = if self.chroma_spacing.0 == 4 {
            "4:1:1"
        } else {
            self.pixel().sampling.name()
        };
        write!(f, "{} at {}-bit {sampling}{range}", self.format, self.depth)
    }
}

impl Shape {
    /// 10-bit 4:2:2 in narrow range.
    pub fn of_sdi(format: Format) -> Self {
        let (width, height) = (format.width() as usize, format.height() as usize);
        Self {
            width,
            height,
            chroma_spacing: (2, 1),
            depth: 10,
            is_rgb: false,
            range: Some(Range::Narrow),
            format,
            has_rate: true,
        }
    }

    /// Twice as wide and as high.
    pub fn doubled(&self) -> crate::Result<Self> {
        let format = Format::nearest(
            2 * self.format.width(),
            2 * self.format.height(),
            self.format.scan(),
            self.format.frame_rate(),
        )?;
        Ok(Self {
            width: 2 * self.width,
            height: 2 * self.height,
            format,
            ..*self
        })
    }

    pub fn spacing(&self, component: usize) -> (usize, usize) {
        if component == 0 {
            (1, 1)
        } else {
            self.chroma_spacing
        }
    }

    pub fn size_of(&self, component: usize) -> (usize, usize) {
        let (across, down) = self.spacing(component);
        (self.width.div_ceil(across), self.height.div_ceil(down))
    }

    /// The nearest pixel format that can hold a picture of this size.
    pub fn pixel(&self) -> PixelFormat {
        let sampling = match self.chroma_spacing {
            _ if self.is_rgb => Sampling::Rgb,
            (2.., 2) if self.width.is_multiple_of(2) && self.height.is_multiple_of(2) => {
                Sampling::Yuv420
            }
            (2.., _) if self.width.is_multiple_of(2) => Sampling::Yuv422,
            _ => Sampling::Yuv444,
        };
        PixelFormat::planar(sampling, self.depth)
    }
}

impl Picture {
    pub(crate) fn shape(&self) -> Shape {
        let signal = self.signal();
        let (width, height) = signal.size_of(0);
        Shape {
            width,
            height,
            chroma_spacing: signal.pixel.sampling.spacing(1),
            depth: signal.pixel.depth(),
            is_rgb: signal.pixel.is_rgb(),
            range: Some(signal.range),
            format: signal.format,
            has_rate: true,
        }
    }

    pub(crate) fn to_planes(&self) -> Planes {
        let mut planes = Planes::default();
        self.copy_to(&mut planes);
        planes
    }

    pub(crate) fn copy_to(&self, planes: &mut Planes) {
        let pixel = self.signal().pixel;
        for (component, out) in planes.iter_mut().enumerate() {
            let (plane, (width, height)) = (
                &self.planes[component.min(self.planes.len() - 1)],
                self.signal().size_of(component),
            );
            out.resize(width, height);
            for (row, codes) in (0..height)
                .map(|y| &self.bytes[plane.row(y)])
                .zip(out.codes.chunks_mut(width))
            {
                if pixel.layout == Layout::Planar && pixel.depth() > 8 {
                    codes
                        .iter_mut()
                        .zip(row.as_chunks().0)
                        .for_each(|(code, &bytes)| *code = u16::from_le_bytes(bytes));
                } else {
                    codes
                        .iter_mut()
                        .enumerate()
                        .for_each(|(x, code)| *code = pack::sample(pixel, row, component, x));
                }
            }
        }
    }
}

impl Image {
    /// A still has no rate, so it takes a named format of its size, at 59.94 if there is one.
    pub fn shape(&self) -> crate::Result<Shape> {
        let usual = Format::all().filter(|format| format.to_string().ends_with("59.94"));
        let mut named = usual.chain(Format::all());
        let format =
            named.find(|format| (format.width(), format.height()) == (self.width, self.height));
        Ok(Shape {
            width: self.width as usize,
            height: self.height as usize,
            chroma_spacing: (1, 1),
            depth: self.depth,
            is_rgb: true,
            range: Some(self.range),
            format: format
                .map_or_else(|| format!("{}x{}p25", self.width, self.height).parse(), Ok)?,
            has_rate: false,
        })
    }

    pub fn to_planes(&self) -> Planes {
        let mut planes = [(); 3].map(|()| Plane {
            width: self.width as usize,
            codes: Vec::with_capacity(self.width as usize * self.height as usize),
        });
        for [red, green, blue] in (0..self.height).flat_map(|y| self.row(y)) {
            planes
                .iter_mut()
                .zip([green, blue, red])
                .for_each(|(plane, code)| plane.codes.push(code));
        }
        planes
    }
}
