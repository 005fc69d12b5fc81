//! A frame as plain rows of codes, for work on pictures that come from outside.

use super::{
    color::Range,
    format::Format,
    pack,
    picture::Picture,
    pixel::{PixelFormat, Sampling},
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
}

/// Y, Cb, Cr or G, B, R.
pub type Planes = [Plane; 3];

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

impl Shape {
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
        [0, 1, 2].map(|component| {
            let (plane, pixel) = (
                &self.planes[component.min(self.planes.len() - 1)],
                self.signal().pixel,
            );
            let (width, height) = self.signal().size_of(component);
            let mut codes = Vec::with_capacity(width * height);
            for row in (0..height).map(|y| &self.bytes[plane.row(y)]) {
                codes.extend((0..width).map(|x| pack::sample(pixel, row, component, x)));
            }
            Plane { width, codes }
        })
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
            codes: Vec::new(),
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
