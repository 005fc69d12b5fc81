//! Progressive wide pictures into the main signal and the helper.

use std::collections::VecDeque;

use super::{
    LINE, ROWS, TRAINING_LINES, WIDTH,
    parts::{Parts, Yiq, combined, each_row, pair_mean, turn},
    start_of, training_line,
};
use crate::{
    composite::{self, NTSC},
    video::resample::{self, Kernel, Levels, Resampler},
};

/// The samples over which a line's ends fall to blanking, outside the 754.
const EDGE: [f32; 4] = [1.0, 0.85, 0.5, 0.15];
/// Pictures before and after a frame's two that it depends on.
const REACH: usize = 2;

pub struct Encoder {
    parts: Parts,
    raster: composite::encode::Encoder,
    widen: Resampler,
    /// From `REACH` before the next frame's first.
    pictures: VecDeque<Yiq>,
    frames: u64,
    pictures_in: u64,
}

impl Encoder {
    pub fn new() -> Self {
        let widen = Resampler::over(720, 0.0..720.0, WIDTH, Kernel::Lanczos(20.0));
        Self {
            parts: Parts::new(),
            raster: composite::encode::Encoder::new(&NTSC),
            widen,
            pictures: VecDeque::new(),
            frames: 0,
            pictures_in: 0,
        }
    }

    /// Takes Y', U and V, and gives a frame's main signal and helper if one is ready.
    pub fn push(&mut self, mut picture: [Levels; 3]) -> Option<[Vec<f32>; 2]> {
        turn(&mut picture);
        let wide = picture.map(|levels| each_row(ROWS, |y| self.widen.apply(levels.row(y))));
        self.pictures.extend(std::iter::repeat_n(
            wide,
            if self.pictures_in == 0 { REACH + 1 } else { 1 },
        ));
        self.pictures_in += 1;
        (self.pictures.len() == 2 * REACH + 2).then(|| self.frame())
    }

    /// The frames that are left, with the last picture standing in for those after it.
    pub fn flush(&mut self) -> Option<[Vec<f32>; 2]> {
        let last = self
            .pictures
            .back()
            .filter(|_| 2 * self.frames < self.pictures_in)?
            .clone();
        self.pictures.resize(2 * REACH + 2, last);
        Some(self.frame())
    }

    /// A row of a picture, at a half, and its neighbours in height and time at an eighth each.
    fn filtered(&self, picture: usize, component: usize, y: usize) -> Vec<f32> {
        let row = |picture: usize, y: usize| self.pictures[picture][component].row(y.min(ROWS - 1));
        let mut out = vec![0.0; WIDTH];
        let around = [
            row(picture, y.saturating_sub(1)),
            row(picture, y + 1),
            row(picture - 1, y),
            row(picture + 1, y),
        ];
        resample::mix(
            &[
                &[(0.5, row(picture, y))][..],
                &around.map(|row| (0.125, row)),
            ]
            .concat(),
            &mut out,
        );
        out
    }

    fn frame(&mut self) -> [Vec<f32>; 2] {
        let (parts, frame) = (&self.parts, self.frames);
        let picture_of = |y: usize| REACH + 1 - y % 2;
        let wide = [0, 1, 2].map(|component| {
            each_row(ROWS, |y| {
                let row = self.filtered(picture_of(y), component, y);
                if component == 0 {
                    row
                } else {
                    parts.chroma_bands[component - 1].apply(&row)
                }
            })
        });
        let carried = each_row(ROWS, |y| parts.center_band.apply(wide[0].row(y)));

        // Part 1.
        let coded = each_row(ROWS, |y| {
            Parts::modulate(
                [
                    &parts.map(carried.row(y), 0),
                    &parts.map(wide[1].row(y), 1),
                    &parts.map(wide[2].row(y), 2),
                ],
                frame,
                y,
            )
        });
        let main = each_row(ROWS, |y| {
            let mean = pair_mean(&coded, y / 2);
            combined(
                &mean,
                &parts
                    .unaveraged
                    .apply(&combined(coded.row(y), &mean, |own, mean| own - mean)),
                |mean, low| mean + low,
            )
        });

        // Part 2 is whatever of the sides a decoder will not get from part 1, so the two add up.
        let lows = parts.split_main(&main, frame).map(|(_, sides)| sides);
        let extras = each_row(ROWS / 2, |pair| {
            let [luma, i, q] = [0, 1, 2].map(|component| {
                let whole = Parts::sides_of(&pair_mean(
                    if component == 0 {
                        &carried
                    } else {
                        &wide[component]
                    },
                    pair,
                ));
                combined(&whole, &pair_mean(&lows[component], pair), |whole, low| {
                    whole - low
                })
            });
            let sides = parts.stretch(&Parts::modulate([&luma, &i, &q], frame, 2 * pair), false);
            Parts::extra(
                [
                    &parts.compress(&sides),
                    &parts.compress(&parts.fold_detail(&pair_mean(&wide[0], pair))),
                ],
                frame,
                pair,
            )
        });

        // Part 4: each line carries the helper of the dropped row beside it.
        let helpers = each_row(ROWS, |y| {
            let [before, own, after] =
                [0, 1, 2].map(|offset| self.filtered(picture_of(y) + offset - 1, 0, y ^ 1));
            parts.helper_band.apply(&parts.map(
                &combined(
                    &own,
                    &combined(&before, &after, |a, b| (a + b) / 2.0),
                    |own, guess| own - guess,
                ),
                0,
            ))
        });

        let mut channels = [self.raster.black_burst(frame), vec![0.0; NTSC.samples]];
        for y in 0..ROWS {
            let sign = if y % 2 == 1 { 1.0 } else { -1.0 };
            let row = combined(main.row(y), extras.row(y / 2), |main, extra| {
                NTSC.set_up + (1.0 - NTSC.set_up) * (main + sign * extra)
            });
            lay(&mut channels[0], y, &row);
            lay(&mut channels[1], y, helpers.row(y));
        }
        for (field, line) in (2 * frame..).zip(TRAINING_LINES) {
            let (span, sign) = (
                (line - 1) * LINE + 128..line * LINE - 8,
                if field % 4 == 3 { -1.0 } else { 1.0 },
            );
            channels[0][span.clone()]
                .iter_mut()
                .zip(&training_line(sign)[128..])
                .for_each(|(level, training)| *level = *training as f32);
            channels[1][span].fill(0.0);
        }
        self.pictures.drain(..2);
        self.frames += 1;
        channels
    }
}

/// The last row of the first field is half a line, and an equalising pulse has the rest.
fn lay(frame: &mut [f32], y: usize, row: &[f32]) {
    let (start, row) = (
        start_of(y),
        if y == ROWS - 1 {
            &row[..LINE / 2 - 156]
        } else {
            row
        },
    );
    frame[start..][..row.len()].copy_from_slice(row);
    for (offset, share) in EDGE.into_iter().enumerate() {
        (frame[start - 1 - offset], frame[start + row.len() + offset]) =
            (share * row[0], share * row[row.len() - 1]);
    }
}
