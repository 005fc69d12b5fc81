//! Makes the main signal and the helper from progressive wide pictures.

use std::{collections::VecDeque, ops::Range};

use super::{
    layout::{CHANNELS, LINE_SAMPLES, ROWS, TRAINING_LINES, WIDTH, start_of, training_line},
    parts::{Parts, Yiq, rotate_chroma},
    rows::{combined, difference, each_row, mean, pair_mean, sum},
};
use crate::{
    composite::{
        encode::CompositeEncoder,
        system::{NTSC, PICTURE_WIDTH},
        yuv::Yuv,
    },
    video::{
        plane::LevelPlane,
        resample::{self, Kernel, Resampler},
        training,
    },
};

/// A line's ends fall to blanking over these samples, which lie outside the 754.
const EDGE: [f32; 4] = [1.0, 0.85, 0.5, 0.15];
/// A frame depends on this many pictures before and after its own two.
const REACH: usize = 2;
const PICTURES_HELD: usize = 2 * REACH + 2;
/// A training line replaces these samples, which lie between the burst and the next sync.
const TRAINING_SPAN: Range<usize> = 128..LINE_SAMPLES - 8;
/// The last row of the first field has this many samples, and an equalising pulse has the rest.
const HALF_ROW: usize = LINE_SAMPLES / 2 - 156;

pub struct WideScreenEncoder {
    parts: Parts,
    ntsc: CompositeEncoder,
    widen: Resampler,
    /// These begin `REACH` before the next frame's first picture.
    pictures: VecDeque<Yiq>,
    frames: u64,
    pictures_in: u64,
}

/// Gives the held picture that row `y` is taken from. Odd rows are the first field.
fn picture_of(y: usize) -> usize {
    REACH + 1 - y % 2
}

impl WideScreenEncoder {
    pub fn new() -> Self {
        Self {
            parts: Parts::new(),
            ntsc: CompositeEncoder::new(&NTSC),
            widen: Resampler::whole(PICTURE_WIDTH, WIDTH, Kernel::Lanczos(20)),
            pictures: VecDeque::new(),
            frames: 0,
            pictures_in: 0,
        }
    }

    /// Takes a picture, and gives a frame's main signal and helper if one is ready.
    pub fn push(&mut self, mut picture: Yuv) -> Option<[Vec<f32>; CHANNELS]> {
        rotate_chroma(&mut picture);
        let wide = picture.map(|plane| each_row(ROWS, |y| self.widen.apply(plane.row(y))));
        // The first picture stands in for those before it.
        let copies = if self.pictures_in == 0 { REACH + 1 } else { 1 };
        self.pictures.extend(std::iter::repeat_n(wide, copies));
        self.pictures_in += 1;
        if self.pictures.len() < PICTURES_HELD {
            return None;
        }
        Some(self.frame())
    }

    /// Gives one of the frames that are left, with the last picture standing in for those after it.
    pub fn flush(&mut self) -> Option<[Vec<f32>; CHANNELS]> {
        if 2 * self.frames >= self.pictures_in {
            return None;
        }
        let last = self.pictures.back()?.clone();
        self.pictures.resize(PICTURES_HELD, last);
        Some(self.frame())
    }

    fn frame(&mut self) -> [Vec<f32>; CHANNELS] {
        let [luma, i, q] = [0, 1, 2].map(|component| self.interlaced(component));
        let center_luma = each_row(ROWS, |y| self.parts.center_band.apply(luma.row(y)));
        let carried = [center_luma, i, q];
        let main = self.main_signal(&carried);
        let extras = self.extra_signal(&luma, &carried, &main);
        let helpers = each_row(ROWS, |y| self.helper(y));

        let mut channels = [self.ntsc.black_burst(self.frames), vec![0.0; NTSC.samples]];
        for y in 0..ROWS {
            let sign = if y % 2 == 1 { 1.0 } else { -1.0 };
            let row = combined(main.row(y), extras.row(y / 2), |main, extra| {
                NTSC.set_up + (1.0 - NTSC.set_up) * (main + sign * extra)
            });
            place_row(&mut channels[0], y, &row);
            place_row(&mut channels[1], y, helpers.row(y));
        }
        self.place_training(&mut channels);
        self.pictures.drain(..2);
        self.frames += 1;
        channels
    }

    /// Mixes a row of a picture, at a half, with its neighbours in height and time at an eighth each.
    fn filtered(&self, picture: usize, component: usize, y: usize) -> Vec<f32> {
        let row = |picture: usize, y: usize| self.pictures[picture][component].row(y.min(ROWS - 1));
        let rows = [
            (0.5, row(picture, y)),
            (0.125, row(picture, y.saturating_sub(1))),
            (0.125, row(picture, y + 1)),
            (0.125, row(picture - 1, y)),
            (0.125, row(picture + 1, y)),
        ];
        let mut filtered = vec![0.0; WIDTH];
        resample::mix(&rows, &mut filtered);
        filtered
    }

    /// Takes one component of both fields from their pictures, and limits the band of chroma.
    fn interlaced(&self, component: usize) -> LevelPlane {
        each_row(ROWS, |y| {
            let row = self.filtered(picture_of(y), component, y);
            match component {
                0 => row,
                _ => self.parts.chroma_bands[component - 1].apply(&row),
            }
        })
    }

    /// Makes part 1. Above its lowest band, both rows of a pair carry their mean.
    fn main_signal(&self, carried: &Yiq) -> LevelPlane {
        let parts = &self.parts;
        let coded = each_row(ROWS, |y| {
            let [luma, i, q] =
                [0, 1, 2].map(|component| parts.map(carried[component].row(y), component));
            Parts::modulate([&luma, &i, &q], self.frames, y)
        });
        each_row(ROWS, |y| {
            let mean = pair_mean(&coded, y / 2);
            let own_low_band = parts.unaveraged.apply(&difference(coded.row(y), &mean));
            sum(&mean, &own_low_band)
        })
    }

    /// Makes parts 2 and 3 for each pair. Part 2 is whatever of the sides a decoder will not get
    /// from part 1, so that the two add up.
    fn extra_signal(&self, luma: &LevelPlane, carried: &Yiq, main: &LevelPlane) -> LevelPlane {
        let parts = &self.parts;
        let decoded = parts.split_main(main, self.frames);
        each_row(ROWS / 2, |pair| {
            let missing = [0, 1, 2].map(|component| {
                let whole = Parts::sides_of(&pair_mean(&carried[component], pair));
                difference(&whole, &pair_mean(&decoded[component].sides, pair))
            });
            let missing = missing.each_ref().map(Vec::as_slice);
            let sides = parts.stretch(&Parts::modulate(missing, self.frames, 2 * pair));
            let detail = parts.fold_detail(&pair_mean(luma, pair));
            Parts::modulate_extra(
                &parts.compress(&sides),
                &parts.compress(&detail),
                self.frames,
                pair,
            )
        })
    }

    /// Makes part 4 for the dropped row beside row `y`: how it differs from a decoder's guess.
    fn helper(&self, y: usize) -> Vec<f32> {
        let [before, own, after] =
            [0, 1, 2].map(|offset| self.filtered(picture_of(y) + offset - 1, 0, y ^ 1));
        let error = difference(&own, &mean(&before, &after));
        self.parts.helper_band.apply(&self.parts.map(&error, 0))
    }

    fn place_training(&self, [main, helper]: &mut [Vec<f32>; CHANNELS]) {
        for (field, line) in (2 * self.frames..).zip(TRAINING_LINES) {
            let is_inverted = field % training::FIELDS == training::FIELDS - 1;
            let levels = training_line(if is_inverted { -1.0 } else { 1.0 });
            let line_start = (line - 1) * LINE_SAMPLES;
            for at in TRAINING_SPAN {
                main[line_start + at] = levels[at] as f32;
                helper[line_start + at] = 0.0;
            }
        }
    }
}

fn place_row(frame: &mut [f32], y: usize, row: &[f32]) {
    let start = start_of(y);
    let row = if y == ROWS - 1 { &row[..HALF_ROW] } else { row };
    frame[start..][..row.len()].copy_from_slice(row);
    for (offset, share) in EDGE.into_iter().enumerate() {
        frame[start - 1 - offset] = share * row[0];
        frame[start + row.len() + offset] = share * row[row.len() - 1];
    }
}
