//! An image in memory.

use image::{ImageBuffer, Rgba};
use rayon::prelude::*;

use crate::{
    support::{
        error::{Error, Result},
        memory,
    },
    video::{
        color::{Primaries, Quantizer, Range, Transfer},
        color_space::ColorSpace,
        format::MAX_SIDE_PX,
        plane::LevelPlane,
        resample::{self, Kernel, Resampler},
    },
};

/// An image may have as many pixels as the largest picture, and be a panorama of this length.
const MAX_PIXELS: u64 = MAX_SIDE_PX as u64 * MAX_SIDE_PX as u64;
const MAX_LENGTH_PX: u32 = 65_535;
/// While it is read and turned, a pixel is held twice.
const BYTES_PER_PIXEL: usize = 16;

pub struct Image {
    /// Every code has 16 bits here, and alpha is always of full range.
    pub(super) pixels: ImageBuffer<Rgba<u16>, Vec<u16>>,
    /// This is 8 if the top 8 bits of each code say all, and otherwise 16.
    pub depth: u32,
    pub range: Range,
    /// Without any, they are sRGB's, which are BT.709's.
    pub primaries: Option<Primaries>,
    pub transfer: Transfer,
    /// The width of a pixel over its height.
    pub pixel_aspect: f64,
    /// The user should read these lines.
    pub remarks: Vec<String>,
}

/// Refuses an image that is too large, before memory is taken for it.
pub(super) fn check_size(name: &str, width: u32, height: u32) -> Result<()> {
    let pixels = u64::from(width) * u64::from(height);
    if pixels == 0 {
        return Err(Error::invalid(format!(
            "{name} is {width}x{height}, and so has no pixels"
        )));
    }
    if pixels > MAX_PIXELS || width.max(height) > MAX_LENGTH_PX {
        return Err(Error::out_of_range(format!(
            "{name} is {width}x{height}, beyond the limit of {} million pixels and {MAX_LENGTH_PX} on a side",
            MAX_PIXELS / 1_000_000
        )));
    }
    memory::check(
        format_args!("{name}, which is {width}x{height},"),
        pixels as usize * BYTES_PER_PIXEL,
    )
}

impl Image {
    pub(super) fn new(pixels: ImageBuffer<Rgba<u16>, Vec<u16>>, depth: u32) -> Self {
        Self {
            pixels,
            depth,
            range: Range::Full,
            primaries: None,
            transfer: Transfer::Sdr,
            pixel_aspect: 1.0,
            remarks: Vec::new(),
        }
    }

    pub fn size(&self) -> [usize; 2] {
        [self.pixels.width(), self.pixels.height()].map(|side| side as usize)
    }

    fn row(&self, y: usize) -> &[[u16; 4]] {
        let [width, _] = self.size();
        &self.pixels.as_raw().as_chunks().0[y * width..][..width]
    }

    /// Gives the R, G and B of a row, at the image's own depth.
    pub fn codes(&self, y: usize) -> Vec<[u16; 3]> {
        let own = |&[red, green, blue, _]: &[u16; 4]| {
            [red, green, blue].map(|code| code >> (16 - self.depth))
        };
        self.row(y).iter().map(own).collect()
    }

    /// Gives the level of every code of 16 bits.
    fn levels(&self) -> Vec<f64> {
        let quantizer = Quantizer::new(self.depth, self.range, false);
        Vec::from_iter(
            (0..=u16::MAX).map(|code| quantizer.level((code >> (16 - self.depth)).into())),
        )
    }

    /// Gives every pixel new levels, which are kept in 16 bits.
    fn recode(&mut self, levels_of: &(dyn Fn([u16; 4]) -> [f64; 3] + Sync)) {
        let quantizer = Quantizer::new(16, self.range, false);
        let pixels: &mut [[u16; 4]] = self.pixels.as_chunks_mut().0;
        pixels.par_iter_mut().for_each(|pixel| {
            let codes = levels_of(*pixel).map(|level| quantizer.code(level));
            pixel[..3].copy_from_slice(&codes);
        });
        self.depth = 16;
    }

    /// Takes the colours of `space`, and converts them to video's if they differ and that is wanted.
    pub(super) fn take_colors(&mut self, name: &str, space: &ColorSpace, may_convert: bool) {
        self.primaries = space.primaries;
        self.transfer = space.transfer;
        let Some(oddity) = space.oddity() else {
            return;
        };
        let Some(conversion) = space.conversion().filter(|_| may_convert) else {
            let remark = format!(
                "warning: {name} is tagged with {oddity}, and its codes are taken as they are"
            );
            return self.remarks.push(remark);
        };
        let levels = self.levels();
        let lights = [0, 1, 2].map(|channel| {
            Vec::from_iter(
                levels
                    .iter()
                    .map(|&level| conversion.light_of(channel, level)),
            )
        });
        self.recode(&|codes| {
            conversion
                .levels_of([0, 1, 2].map(|channel| lights[channel][usize::from(codes[channel])]))
        });
        self.primaries =
            Some(conversion.primaries).filter(|&primaries| primaries != Primaries::Bt709);
        self.remarks.push(format!(
            "{name} is converted from {oddity} to {} {}",
            conversion.primaries, self.transfer
        ));
    }

    /// Undoes the multiplication of each colour by its alpha, which some files have made.
    pub(super) fn divide_by_alpha(&mut self) {
        let levels = self.levels();
        self.recode(&|[rgb @ .., alpha]| {
            rgb.map(|code| levels[usize::from(code)] / share(alpha.max(1)))
        });
    }

    /// Lays it on black, and tells whether any of it was transparent.
    pub fn flatten(&mut self) -> bool {
        if self.pixels.pixels().all(|pixel| pixel[3] == u16::MAX) {
            return false;
        }
        let levels = self.levels();
        self.recode(&|[rgb @ .., alpha]| rgb.map(|code| levels[usize::from(code)] * share(alpha)));
        self.pixels
            .pixels_mut()
            .for_each(|pixel| pixel[3] = u16::MAX);
        true
    }

    /// Gives the levels of R, G and B, each times alpha, and then alpha. They have the new `size`,
    /// and show these `shares` of the image about its middle.
    pub fn scaled(&self, shares: [f64; 2], size: [usize; 2]) -> [LevelPlane; 4] {
        let [across, down] = [0, 1].map(|axis| {
            let length = self.size()[axis];
            let margin = length as f64 * (1.0 - shares[axis]) / 2.0;
            Resampler::over(
                length,
                margin..length as f64 - margin,
                size[axis],
                Kernel::Lanczos(3),
            )
        });
        let levels = self.levels();
        [0, 1, 2, 3].map(|channel| {
            let level = |pixel: &[u16; 4]| match channel {
                3 => share(pixel[3]) as f32,
                _ => (share(pixel[3]) * levels[usize::from(pixel[channel])]) as f32,
            };
            let narrowed = |y: usize| across.apply(&Vec::from_iter(self.row(y).iter().map(level)));
            let rows: Vec<Vec<f32>> = (0..self.size()[1]).into_par_iter().map(narrowed).collect();
            let mut plane = LevelPlane::zeros(size[0], size[1]);
            for (y, row) in plane.rows_mut().enumerate() {
                let taps = down.taps(y).map(|(own, weight)| (weight, &rows[own][..]));
                resample::mix(&Vec::from_iter(taps), row);
            }
            plane
        })
    }
}

fn share(alpha: u16) -> f64 {
    f64::from(alpha) / f64::from(u16::MAX)
}
