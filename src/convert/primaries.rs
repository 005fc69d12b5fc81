//! Brings colours from one set of primaries to another in linear light, after ITU-R BT.2087.
//!
//! Of its two cases this is the first, which keeps the colours that a display shows.

use rayon::prelude::*;

use crate::video::{
    color::Rgb,
    gamut::Mix,
    levels::{round_row, subsampled},
    picture::Picture,
    pixel::{PixelFormat, Sampling},
    signal::Signal,
};

/// Gives a row's Y', Cb and Cr at every pixel.
type Rows<'a> = &'a (dyn Fn(usize) -> [Vec<f32>; 3] + Sync);

/// A curve that is mirrored below zero, as straight lines between many of its points.
struct Curve(Vec<f32>);

impl Curve {
    /// This many points to a unit keep the error far below a code of 12 bits.
    const POINTS_PER_UNIT: f32 = 4096.0;
    /// No code gives a level beyond this, or light whose fourth root is.
    const END: f32 = 3.0;

    fn new(curve: impl Fn(f64) -> f64) -> Self {
        let points = 0..=(Self::END * Self::POINTS_PER_UNIT) as usize + 1;
        Self(Vec::from_iter(points.map(|point| {
            curve(point as f64 / f64::from(Self::POINTS_PER_UNIT)) as f32
        })))
    }

    #[inline]
    fn at(&self, value: f32) -> f32 {
        let place = value.abs().min(Self::END) * Self::POINTS_PER_UNIT;
        let before = place as usize;
        let step = self.0[before + 1] - self.0[before];
        (self.0[before] + step * (place - before as f32)).copysign(value)
    }
}

pub struct Recolorer {
    from: Signal,
    to: Signal,
    mix: Mix,
    light_of_level: Curve,
    /// The curves are steep near black, and far less so against the fourth root of the light.
    level_of_root: Curve,
}

impl Recolorer {
    /// Gives `None` if the primaries are the same.
    pub fn new(from: &Signal, to: &Signal) -> Option<Self> {
        let transfer = from.transfer;
        (from.primaries() != to.primaries()).then(|| Self {
            from: *from,
            to: *to,
            mix: from.primaries().gamut().mix_to(to.primaries().gamut()),
            light_of_level: Curve::new(|level| transfer.light_of(level)),
            level_of_root: Curve::new(|root| transfer.level_of(root.powi(4))),
        })
    }

    /// Describes the rows that it takes: the output's size in 4:4:4, and still the input's matrix.
    pub fn input(&self) -> Signal {
        Signal {
            matrix: self.from.matrix,
            pixel: PixelFormat::planar(Sampling::Yuv444, self.to.pixel.depth()),
            ..self.to
        }
    }

    fn recolored(&self, levels: [f32; 3]) -> [f32; 3] {
        let old: Rgb = self.from.matrix.to_rgb(levels.map(f64::from));
        let light = old.map(|level| f64::from(self.light_of_level.at(level as f32)));
        // A colour beyond the new gamut is clipped, but what was below black stays there.
        let least = light.into_iter().fold(0.0, f64::min);
        let new = self.mix.apply(light).map(|light| {
            let light = light.max(least) as f32;
            f64::from(
                self.level_of_root
                    .at(light.abs().sqrt().sqrt().copysign(light)),
            )
        });
        self.to.matrix.to_ycbcr(new).map(|level| level as f32)
    }

    /// Gives a row in the new primaries, with as many chroma samples as the output has.
    fn row(&self, rows: Rows<'_>, y: usize) -> [Vec<f32>; 3] {
        let [mut luma, mut cb, mut cr] = rows(y);
        for ((luma, cb), cr) in luma.iter_mut().zip(&mut cb).zip(&mut cr) {
            [*luma, *cb, *cr] = self.recolored([*luma, *cb, *cr]);
        }
        let (spacing, _) = self.to.spacing(1);
        [luma, subsampled(cb, spacing), subsampled(cr, spacing)]
    }

    /// Writes the rows of `field` in `picture`, which is unpacked.
    pub fn write(&self, rows: Rows<'_>, field: u64, picture: &mut Picture) {
        let to = self.to;
        let is_in_field = |y: usize| to.format.scan().field_of(y) == field;
        let [mut luma, cb, cr] = picture.planes_mut();
        let luma_rows = luma.samples_mut().par_chunks_mut(to.width()).enumerate();
        let chroma: Vec<[Vec<f32>; 2]> = luma_rows
            .map(|(y, codes)| {
                if !is_in_field(y) {
                    return Default::default();
                }
                let [luma, cb, cr] = self.row(rows, y);
                round_row(&luma, to.quantizer(0), codes);
                [cb, cr]
            })
            .collect();
        for (index, mut plane) in [cb, cr].into_iter().enumerate() {
            for (row, codes) in plane
                .rows_mut()
                .enumerate()
                .filter(|(row, _)| is_in_field(*row))
            {
                let ([first, second], weight) = to.rows_of(1, row);
                let pairs = chroma[first][index].iter().zip(&chroma[second][index]);
                let levels = Vec::from_iter(pairs.map(|(a, b)| b + weight as f32 * (a - b)));
                round_row(&levels, to.quantizer(1), codes);
            }
        }
    }
}
