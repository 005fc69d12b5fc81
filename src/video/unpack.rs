//! Moves a picture's codes between layouts, and changes none of them.
//!
//! Work on samples is done on *unpacked* pictures, whose components can be borrowed as rows of
//! `u16`. Planar pictures above 8 bits are unpacked as they come.

use super::{pack, picture::Picture};

impl Picture {
    /// Gives the picture itself if it is unpacked, and otherwise a copy that is made in `buffer`.
    /// A caller that keeps `buffer` from frame to frame takes memory only once.
    pub(crate) fn unpacked<'a>(&'a self, buffer: &'a mut Option<Self>) -> &'a Self {
        if self.signal().pixel.is_unpacked() {
            return self;
        }
        let copy = self.unpacked_copy(buffer.take());
        buffer.insert(copy)
    }

    /// Gives the picture itself if it is unpacked, and otherwise a copy.
    pub(crate) fn into_unpacked(self) -> Self {
        if self.signal().pixel.is_unpacked() {
            self
        } else {
            self.unpacked_copy(None)
        }
    }

    /// Makes an unpacked copy, in `spare` if that fits. Monochrome gets neutral chroma, and alpha
    /// is left out.
    pub(crate) fn unpacked_copy(&self, spare: Option<Self>) -> Self {
        let mut copy = Self::reusing(spare, self.signal().unpacked());
        for (component, mut plane) in copy.planes_mut().into_iter().enumerate() {
            for (row, codes) in plane.rows_mut().enumerate() {
                self.unpack_row(component, row, codes);
            }
        }
        copy
    }

    /// Reads the codes of one of a component's own rows, in any layout.
    pub(crate) fn unpack_row(&self, component: usize, row: usize, codes: &mut [u16]) {
        let pixel = self.signal().pixel;
        match self.stored_row(component, row) {
            Some(bytes) => pack::unpack(pixel, bytes, component, codes),
            None => codes.fill(pixel.neutral_chroma()),
        }
    }

    /// Gives the codes of an R'G'B' picture, pixel after pixel, with red first.
    pub(crate) fn interleaved_rgb(&self) -> Vec<u16> {
        let mut buffer = None;
        let unpacked = self.unpacked(&mut buffer);
        let (width, height) = self.signal().size_of(0);
        let mut codes = Vec::with_capacity(3 * width * height);
        for y in 0..height {
            let [green, blue, red] = [0, 1, 2].map(|component| unpacked.row(component, y));
            for x in 0..width {
                codes.extend([red[x], green[x], blue[x]]);
            }
        }
        codes
    }

    /// Copies the codes of this unpacked picture into `packed`, which has the same size and
    /// samples in any layout. Its alpha, if it has any, stays as it is.
    pub(crate) fn pack_into(&self, packed: &mut Self) {
        let pixel = packed.signal().pixel;
        let planes = packed.planes.clone();
        let bytes = packed.bytes_mut();
        for plane in planes.iter().take(3) {
            for row in 0..plane.rows {
                let components = plane.components.clone();
                let rows = Vec::from_iter(components.map(|component| self.row(component, row)));
                pack::pack(pixel, &rows, &mut bytes[plane.row(row)]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::video::{pixel::PixelFormat, signal::Signal};

    fn random_picture(signal: Signal) -> Picture {
        let mut random = fastrand::Rng::with_seed(1);
        let mut picture = Picture::new(signal.unpacked());
        for mut plane in picture.planes_mut() {
            let code = || random.u16(..) >> (16 - signal.pixel.depth());
            plane.samples_mut().fill_with(code);
        }
        picture
    }

    #[test]
    fn every_layout_gives_back_the_codes_that_it_was_given() {
        for pixel in PixelFormat::all() {
            let signal = Signal::new("50x6i50".parse().unwrap(), pixel);
            let given = random_picture(signal);
            let mut packed = Picture::new(signal);
            given.pack_into(&mut packed);
            assert_eq!(packed.codes(49, 5), given.codes(49, 5), "{pixel}");
            assert_eq!(packed.unpacked(&mut None).bytes(), given.bytes(), "{pixel}");
        }
    }

    #[test]
    fn an_unpacked_picture_is_not_copied() {
        let signal = Signal::new("8x2p25".parse().unwrap(), PixelFormat::default());
        let picture = random_picture(signal);
        assert!(std::ptr::eq(picture.unpacked(&mut None), &picture));
    }
}
