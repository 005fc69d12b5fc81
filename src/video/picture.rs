//! One frame, in the bytes that go out.

use std::fmt;

use super::{
    color::Range,
    pack::{self, Plane},
    pixel::PixelFormat,
    signal::Signal,
};
use crate::support::memory;

/// One frame, laid out as its pixel format demands.
///
/// ```
/// use testcard::{Library, Player, Program, Settings};
///
/// let program = Program::compile(&Library::built_in().get("bars-75")?, &Settings::new())?;
/// let picture = Player::new(program).play(0);
/// assert_eq!(picture.bytes().len(), 1920 * 1080 * 4);
/// assert_eq!(picture.codes(100, 100), Some([721, 512, 512]));
/// # Ok::<(), testcard::Error>(())
/// ```
#[derive(Clone)]
pub struct Picture {
    signal: Signal,
    pub(crate) planes: Vec<Plane>,
    pub(crate) bytes: Vec<u8>,
    /// For each row of each plane in turn, what was last drawn there.
    pub(crate) stamps: Vec<Stamp>,
}

/// Names the content of a row: rows with equal stamps have equal bytes, so a row is drawn once,
/// copied where it repeats, and left alone when a picture is played into again.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stamp {
    /// Who drew it; 0 is nobody.
    pub player: u64,
    /// The line of each component.
    pub lines: [u32; 3],
    pub scrolled_half_px: u32,
    /// The row of each overlay that crosses it, counted from 1.
    pub overlay_rows: [u16; 4],
    /// Which seam markers it has; 0 is none.
    pub seam_row: u16,
    /// If what it holds depends on where it is: the first row that could hold the same, from 1.
    pub place: u32,
    /// The field that it shows, if that matters.
    pub instant: u64,
}

impl Picture {
    /// All zeros, and ready to be played into.
    pub(crate) fn new(signal: Signal) -> Self {
        let planes = pack::planes(&signal);
        let stamps = vec![Stamp::default(); planes.iter().map(|plane| plane.rows).sum()];
        let (mut bytes, length) = (Vec::new(), pack::picture_bytes(&signal));
        memory::reserve(&mut bytes, length);
        bytes.resize(length, 0);
        Self {
            signal,
            planes,
            bytes,
            stamps,
        }
    }

    /// What the bytes mean.
    pub fn signal(&self) -> &Signal {
        &self.signal
    }

    /// The frame as FFmpeg's `rawvideo` has it.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Y, Cb, Cr or R, G, B at a pixel counted from the top left; `None` outside the picture.
    ///
    /// Subsampled chroma is the sample that the pixel shares with its neighbours.
    pub fn codes(&self, x: u32, y: u32) -> Option<[u16; 3]> {
        let Signal { format, pixel, .. } = self.signal;
        if x >= format.width() || y >= format.height() {
            return None;
        }
        let order = if pixel.is_rgb() { [2, 0, 1] } else { [0, 1, 2] };
        Some(order.map(|component| self.row(component, y as usize)(x as usize)))
    }

    /// The same picture in packed RGB. This rounds a second time, so it is only for pictures whose
    /// pattern is gone.
    pub(crate) fn recoded(&self, pixel: PixelFormat, range: Range) -> Self {
        let (from, to) = (
            self.signal,
            Signal {
                pixel,
                range,
                ..self.signal
            },
        );
        let (mut recoded, (width, height)) = (Self::new(to), to.size_of(0));
        let (quantizers, quantizer) = (
            [0, 1, 2].map(|component| from.quantizer(component)),
            to.quantizer(0),
        );
        for y in 0..height {
            let codes = [0, 1, 2].map(|component| self.row(component, y));
            let color = |x| {
                from.color(
                    [0, 1, 2]
                        .map(|component| quantizers[component].level(codes[component](x).into())),
                )
            };
            let levels = Vec::from_iter((0..width).map(|x| to.components(color(x))));
            let rows = [0, 1, 2].map(|component| {
                Vec::from_iter(
                    levels
                        .iter()
                        .map(|levels| quantizer.code(levels[component])),
                )
            });
            pack::pack(pixel, &rows, &mut recoded.bytes[recoded.planes[0].row(y)]);
        }
        recoded
    }

    /// Whether row `y` is the same as the one above it, in each plane that has every row.
    pub(crate) fn repeats_above(&self, y: usize) -> bool {
        let mut planes = self
            .planes
            .iter()
            .filter(|plane| plane.rows == self.planes[0].rows);
        y > 0 && planes.all(|plane| self.bytes[plane.row(y)] == self.bytes[plane.row(y - 1)])
    }

    /// Reads the sample of `component` that belongs to each pixel of row `y`.
    #[inline]
    pub(crate) fn row(&self, component: usize, y: usize) -> impl Fn(usize) -> u16 {
        let Signal { format, pixel, .. } = self.signal;
        let plane = &self.planes[component.min(self.planes.len() - 1)];
        let (across, down) = pixel.sampling.spacing(component);
        let row = match (down, format.scan().fields()) {
            (1, _) => y,
            (_, 1) => y / 2,
            _ => (y / 4 * 2 + y % 2).min(plane.rows - 1),
        };
        let bytes = &self.bytes[plane.row(row)];
        move |x| pack::sample(pixel, bytes, component, x >> (across - 1))
    }
}

impl fmt::Debug for Picture {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Picture({})", self.signal)
    }
}
