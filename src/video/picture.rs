//! The one container of codes.

use std::{fmt, mem};

use super::{
    aligned_bytes::AlignedBytes,
    color::Range,
    pack::{self, PlaneLayout},
    pixel::PixelFormat,
    plane::Plane,
    signal::Signal,
};

/// The codes of one frame, laid out as its pixel format demands.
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
    pub(crate) planes: Vec<PlaneLayout>,
    pub(crate) bytes: AlignedBytes,
    /// Each row of each plane in turn has a stamp, which says what a player last drew there.
    pub(crate) stamps: Vec<Stamp>,
}

/// Names the content of a row: rows with equal stamps have equal bytes, so a row is drawn once,
/// copied where it repeats, and left alone when a picture is played into again.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stamp {
    /// The player that drew the row. 0 is nobody, and then the stamp says nothing of the bytes.
    pub player: u64,
    /// The line of the Program that each component shows.
    pub lines: [u32; 3],
    /// How far the row has been scrolled to the left, in half pixels.
    pub scrolled_half_px: u32,
    /// The row of each overlay that crosses it, counted from 1.
    pub overlay_rows: [u16; 5],
    /// The seam markers that the row has; 0 is none.
    pub seam_row: u16,
    /// The first row that could hold the same, counted from 1, if the content depends on the place.
    pub place: u32,
    /// The field that the row shows, if that matters.
    pub instant: u64,
}

impl Picture {
    /// Makes a picture whose bytes are all zero.
    pub(crate) fn new(signal: Signal) -> Self {
        let mut bytes = AlignedBytes::with_room_for(pack::picture_bytes(&signal));
        bytes.grow_to(pack::picture_bytes(&signal));
        Self::from_bytes(signal, bytes)
    }

    /// Makes a picture of `bytes`, which must be as many as `signal` needs.
    pub(super) fn from_bytes(signal: Signal, bytes: AlignedBytes) -> Self {
        let planes = pack::planes(&signal);
        let stamps = vec![Stamp::default(); planes.iter().map(|plane| plane.rows).sum()];
        Self {
            signal,
            planes,
            bytes,
            stamps,
        }
    }

    /// Gives `spare` if it is a picture of `signal`, whatever it shows, and otherwise a new one.
    pub(crate) fn reusing(spare: Option<Self>, signal: Signal) -> Self {
        spare
            .filter(|spare| spare.signal == signal)
            .unwrap_or_else(|| Self::new(signal))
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
        Some(order.map(|component| self.code_reader(component, y as usize)(x as usize)))
    }

    /// Borrows one component as rows of codes: Y, Cb, Cr or G, B, R.
    ///
    /// Like every view of codes, this is for unpacked pictures alone; see
    /// [`Picture::unpacked`].
    #[inline]
    pub(crate) fn plane(&self, component: usize) -> Plane<&[u16]> {
        assert!(self.signal.pixel.is_unpacked(), "the picture is packed");
        let layout = &self.planes[component];
        let codes = &self.bytes.words()[layout.offset / 2..layout.end() / 2];
        Plane::new(layout.row_bytes / 2, codes)
    }

    /// Borrows row `row` of one component's own rows.
    #[inline]
    pub(crate) fn row(&self, component: usize, row: usize) -> &[u16] {
        self.plane(component).row(row)
    }

    /// Borrows the row of one component that belongs to picture row `y`.
    #[inline]
    pub(crate) fn row_at(&self, component: usize, y: usize) -> &[u16] {
        self.row(component, self.signal.row_of(component, y))
    }

    /// Borrows all three components to write them.
    pub(crate) fn planes_mut(&mut self) -> [Plane<&mut [u16]>; 3] {
        assert!(self.signal.pixel.is_unpacked(), "the picture is packed");
        self.forget_stamps();
        let mut rest = self.bytes.words_mut();
        [0, 1, 2].map(|component| {
            let layout = &self.planes[component];
            let width = layout.row_bytes / 2;
            let (codes, after) = mem::take(&mut rest).split_at_mut(width * layout.rows);
            rest = after;
            Plane::new(width, codes)
        })
    }

    /// Borrows one component to write it.
    pub(crate) fn plane_mut(&mut self, component: usize) -> Plane<&mut [u16]> {
        let [first, second, third] = self.planes_mut();
        match component {
            0 => first,
            1 => second,
            _ => third,
        }
    }

    /// Borrows the bytes to write them, in any layout.
    pub(crate) fn bytes_mut(&mut self) -> &mut [u8] {
        self.forget_stamps();
        &mut self.bytes
    }

    /// Tells whether the picture is as a player left it, so that its stamps say what it holds.
    pub(crate) fn is_stamped(&self) -> bool {
        self.stamps[0].player != 0
    }

    fn forget_stamps(&mut self) {
        if self.is_stamped() {
            self.stamps.fill(Stamp::default());
        }
    }

    /// Makes the same picture in packed RGB. This rounds a second time, so it is only for pictures
    /// whose pattern is gone.
    pub(crate) fn recoded(&self, pixel: PixelFormat, range: Range) -> Self {
        let from = self.signal;
        let to = Signal {
            pixel,
            range,
            ..from
        };
        let old_quantizers = [0, 1, 2].map(|component| from.quantizer(component));
        let new_quantizer = to.quantizer(0);
        let mut recoded = Self::new(to);
        for y in 0..to.height() {
            let readers = [0, 1, 2].map(|component| self.code_reader(component, y));
            let mut rows = [Vec::new(), Vec::new(), Vec::new()];
            for x in 0..to.width() {
                let old_levels = [0, 1, 2]
                    .map(|component| old_quantizers[component].level(readers[component](x).into()));
                for (row, level) in rows.iter_mut().zip(to.components(from.color(old_levels))) {
                    row.push(new_quantizer.code(level));
                }
            }
            pack::pack(pixel, &rows, &mut recoded.bytes[recoded.planes[0].row(y)]);
        }
        recoded
    }

    /// Tells whether row `y` is the same as the one above it, in each plane that has every row.
    pub(crate) fn repeats_above(&self, y: usize) -> bool {
        let mut planes = self
            .planes
            .iter()
            .filter(|plane| plane.rows == self.planes[0].rows);
        y > 0 && planes.all(|plane| self.bytes[plane.row(y)] == self.bytes[plane.row(y - 1)])
    }

    /// Gives a function that reads the code of `component` at each pixel of row `y`, in any layout.
    #[inline]
    pub(crate) fn code_reader(&self, component: usize, y: usize) -> impl Fn(usize) -> u16 {
        let pixel = self.signal.pixel;
        let row = self.stored_row(component, self.signal.row_of(component, y));
        let shift = self.signal.spacing(component).0.ilog2();
        move |x| match row {
            Some(bytes) => pack::sample(pixel, bytes, component, x >> shift),
            None => pixel.neutral_chroma(),
        }
    }

    /// Gives the bytes that hold a row of `component`, or `None` for the chroma of monochrome.
    #[inline]
    pub(super) fn stored_row(&self, component: usize, row: usize) -> Option<&[u8]> {
        let mut planes = self.planes.iter();
        let plane = planes.find(|plane| plane.components.contains(&component))?;
        Some(&self.bytes[plane.row(row)])
    }
}

impl fmt::Debug for Picture {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Picture({})", self.signal)
    }
}
