//! One row of a sub-image, on its way between the whole picture and the streams that carry it.

use std::ops::Range;

use multiversion::multiversion;

use super::{
    pixels,
    plan::LanePlan,
    stream::StreamLayout,
    words::{AsNumber, FourWords},
};

/// Holds the Y, Cb and Cr of a row with its border. In 4:2:2, chroma has a sample for each pair.
pub struct SubRow {
    plan: LanePlan,
    layout: StreamLayout,
    components: [Vec<u16>; 3],
}

impl SubRow {
    pub fn new(plan: LanePlan) -> Self {
        let pixels = 0..plan.width + plan.sub_image_border_px();
        Self {
            plan,
            layout: StreamLayout::of(&plan),
            components: samples_of(&plan, pixels).map(|samples| vec![0; samples.len()]),
        }
    }

    /// Takes its pairs of pixels out of a row of the whole picture.
    pub fn gather(&mut self, first_pair: usize, row: [&[u16]; 3]) {
        for (component, (own, row)) in self.components.iter_mut().zip(row).enumerate() {
            match (self.plan.scale(), self.plan.is_422 && component > 0) {
                (2, _) => gather::<2, 2>(row, first_pair, own),
                (_, false) => gather::<4, 2>(row, first_pair, own),
                (_, true) => gather::<4, 1>(row, first_pair, own),
            }
        }
    }

    /// Puts its pairs of pixels into a row of the whole picture.
    pub fn scatter(&self, first_pair: usize, row: &mut [&mut [u16]; 3]) {
        for (component, (own, row)) in self.components.iter().zip(row).enumerate() {
            match (self.plan.scale(), self.plan.is_422 && component > 0) {
                (2, _) => scatter::<2, 2>(own, first_pair, row),
                (_, false) => scatter::<4, 2>(own, first_pair, row),
                (_, true) => scatter::<4, 1>(own, first_pair, row),
            }
        }
    }

    /// Writes its pixels into the line of a stream, counted within the group that carries it.
    pub fn put(&self, stream: usize, line: &mut [u16]) {
        for run in self.layout.pixel_runs() {
            let [y, cb, cr] = samples_of(&self.plan, run.pixels);
            let [own_y, own_cb, own_cr] = &self.components;
            let samples = [&own_y[y], &own_cb[cb], &own_cr[cr]];
            pixels::put(&self.plan, stream, samples, &mut line[run.words]);
        }
    }

    /// Reads what [`Self::put`] wrote. The streams of a group must come in order.
    pub fn take(&mut self, stream: usize, line: &[u16]) {
        for run in self.layout.pixel_runs() {
            let [y, cb, cr] = samples_of(&self.plan, run.pixels);
            let [own_y, own_cb, own_cr] = &mut self.components;
            let samples = [&mut own_y[y], &mut own_cb[cb], &mut own_cr[cr]];
            pixels::take(&self.plan, stream, &line[run.words], samples);
        }
    }
}

/// Returns the samples that these pixels have in each component.
fn samples_of(plan: &LanePlan, pixels: Range<usize>) -> [Range<usize>; 3] {
    let chroma = if plan.is_422 {
        pixels.start / 2..pixels.end / 2
    } else {
        pixels.clone()
    };
    [pixels, chroma.clone(), chroma]
}

/// Takes one of every `SCALE` pairs of pixels, each of which is `UNIT` samples.
#[multiversion(targets("x86_64+avx2"))]
fn gather<const SCALE: usize, const UNIT: usize>(row: &[u16], first: usize, own: &mut [u16]) {
    #[inline(always)]
    fn pick<T: Copy, const SCALE: usize>(groups: &[[T; SCALE]], index: usize, own: &mut [T]) {
        for (own, group) in own.iter_mut().zip(groups) {
            *own = group[index % SCALE];
        }
    }
    let groups = row.as_chunks::<UNIT>().0.as_chunks::<SCALE>().0;
    let own = own.as_chunks_mut().0;
    // A constant index lets each of these be vector code.
    match first % SCALE {
        0 => pick(groups, 0, own),
        1 => pick(groups, 1, own),
        2 => pick(groups, 2, own),
        _ => pick(groups, 3, own),
    }
}

/// Puts back what [`gather`] took, and leaves the other pairs as they are.
#[multiversion(targets("x86_64+avx2"))]
fn scatter<const SCALE: usize, const UNIT: usize>(own: &[u16], first: usize, row: &mut [u16]) {
    let own = own.as_chunks::<UNIT>().0;
    if SCALE * UNIT == 4 {
        // A group is one number, so this is vector code, and not a store for each sample.
        let shift = 16 * UNIT * (first % SCALE);
        let kept = !(u64::MAX >> (64 - 16 * UNIT) << shift);
        for (group, own) in row.as_chunks_mut().0.iter_mut().zip(own) {
            *group = FourWords::from_number(group.number() & kept | own.number() << shift);
        }
    } else {
        let groups = row.as_chunks_mut::<UNIT>().0.as_chunks_mut::<SCALE>().0;
        for (group, own) in groups.iter_mut().zip(own) {
            group[first % SCALE] = *own;
        }
    }
}
